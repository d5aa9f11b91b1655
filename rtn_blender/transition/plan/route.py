"""A path, which has no timing, becomes a route with a place and a heading on every frame."""

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, smoothstep
from ...motion.poses import Poses
from ...motion.rotations import wrap
from ...motion.signals import smoothed
from ..networks.base_motion import end_headings

SPEED_CHANGE_FRAMES = 12.0
TURN_FRAMES = 24.0
SAMPLES_PER_LEG = 20
SHORT_WAY = 3.0  # leg lengths
CLOSED = 0.005  # of its length, between a path's ends
NEAR_END = 0.9  # leg lengths from a key, in which a path's end is meant for it
FASTEST_TURN = 0.2  # radians a frame


def distances(points: Array) -> Array:
    """The length of a line of points up to each of them."""
    return np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=-1))])


def points_at(points: Array, wanted: Array) -> Array:
    along = distances(points)
    return np.stack([np.interp(wanted, along, axis) for axis in points.T], -1)


def nearest_on(path: Array, places: Array) -> tuple[Array, Array]:
    """For places (n, 2): the nearest points of the path, and how far along it they are."""
    steps = np.diff(path, axis=0)
    reach = places[:, None] - path[:-1]
    share = np.clip((reach * steps).sum(-1) / ((steps**2).sum(-1) + 1e-12), 0, 1)
    best = ((reach - share[..., None] * steps) ** 2).sum(-1).argmin(-1)
    share = share[np.arange(len(places)), best]
    along = distances(path)
    return path[best] + share[:, None] * steps[best], along[best] + share * np.diff(along)[best]


def attach(path: Array, start: Array, target: Array, ahead: Array) -> Array:
    """The part of `path` (n, 2) between the two places, bent to begin and end on them.

    The path may be drawn in either direction, overshoot the ends or miss them. A closed one is
    followed in the direction that is nearer to `ahead`, (2,). Leg lengths.
    """
    ends = np.stack([start, target])
    total = distances(path)[-1]
    wanted = np.linspace(0, total, int(np.clip(total * SAMPLES_PER_LEG, 8, 20_000)))
    path = points_at(path, wanted)
    forwards, backwards = (
        np.linalg.norm(path[i] - ends, axis=-1).sum() for i in ([0, -1], [-1, 0])
    )
    if np.linalg.norm(path[-1] - path[0]) < CLOSED * total:
        path = _opened(path, start, ahead)
    elif backwards + 1e-6 < forwards:
        path = path[::-1]
    # A path that passes an end twice, as a loop does, is kept as long as it can be.
    misses = np.linalg.norm(path - ends[:, None], axis=-1)
    is_lap = np.linalg.norm(target - start) < NEAR_END / 3
    if is_lap and np.linalg.norm(path[[0, -1]] - ends, axis=-1).max() < NEAR_END < total / 4:
        misses[np.stack([wanted > total / 2, wanted < total / 2])] = np.inf
    first = int((misses[0] + 0.05 * wanted).argmin())
    last = int((misses[1] - 0.05 * wanted).argmin())
    path = path[first : last + 1] if last > first else np.linspace(start, target, 8)
    along = distances(path)
    for miss, distance in ((start - path[0], along), (target - path[-1], along[-1] - along)):
        over = min(along[-1], 3 * float(np.linalg.norm(miss))) + 1e-9
        path = path + miss * (1 - np.minimum(distance / over, 1))[:, None] ** 2
    return path


def _opened(loop: Array, start: Array, ahead: Array) -> Array:
    """A closed path of evenly spaced points, so that it begins and ends nearest the start."""
    seam = np.linalg.norm(loop - start, axis=-1).argmin()
    loop = np.concatenate([loop[seam:], loop[1 : seam + 1]])
    along = len(loop) // 16 + 1
    return loop[::-1] if (loop[along] - loop[-1 - along]) @ ahead < 0 else loop


def route_along(path: Array, ends: Poses, known: Array, span: int) -> tuple[Array, Array]:
    """Places (span + 1, 2) and headings (span + 1,) on a path that joins the two ends.

    ends: (4, 22) the frame before the start, the start, the target and the frame after it, in the
    networks' space. known: (2,) whether each end's velocity is.
    """
    frames = np.arange(span + 1.0)
    total = distances(path)[-1]
    speeds = np.linalg.norm(np.diff(ends.positions[:, 0, :2], axis=0)[[0, 2]], axis=-1)
    fade = np.exp(-frames / SPEED_CHANGE_FRAMES) * (1 - frames / span) ** 2
    fades = np.stack([fade, fade[::-1]]) * known[:, None]
    cruise = np.maximum(1 - fades.sum(0), 0) + 1e-6
    speed = speeds @ fades + cruise * max(total - (speeds @ fades)[1:].sum(), 0) / cruise[1:].sum()
    along = np.concatenate([[0], np.cumsum(speed[1:] + speed[:-1] + 1e-9)])
    along *= total / along[-1]

    chords = points_at(path, along + 0.4) - points_at(path, along - 0.4)
    # A short way that doubles back is walked backwards from there. On a long one the body turns.
    period = np.pi if total < SHORT_WAY else 2 * np.pi
    tangent = np.unwrap(np.arctan2(chords[:, 1], chords[:, 0]), period=period)
    final = float(end_headings(ends[None], span)[0, 2])
    return points_at(path, along), _slowed(_headings(tangent, final, total, known, speeds))


def _headings(tangent: Array, final: float, total: float, known: Array, speeds: Array) -> Array:
    """The body turns with the path if that is long, and straight to the target's heading if not."""
    frames = np.arange(float(len(tangent)))
    share = frames / frames[-1]
    straight = final * share
    if total < 1.0:
        return straight
    skews = wrap(np.array([0, final]) - tangent[[0, -1]])
    # Going backwards or sideways at both ends, the character does so all the way.
    crabbing = abs(wrap(skews[1] - skews[0])) < 1.0 and (
        total < SHORT_WAY or (known * speeds).min() > 0.01
    )
    kept = skews[0] + wrap(skews[1] - skews[0]) * share if crabbing else np.zeros_like(share)
    fade = 1 - smoothstep(frames / min(TURN_FRAMES, frames[-1]))
    left = wrap(skews - kept[[0, -1]])
    headings = tangent + kept + left[0] * fade + left[1] * fade[::-1]
    headings -= headings[0]
    if abs(headings[-1] - final) > np.pi:  # a loop. A small one is not worth a whole turn.
        return np.asarray(straight if total < SHORT_WAY else headings)
    return straight + (headings - straight) * smoothstep(np.asarray(total - 1.0))


def _slowed(headings: Array) -> Array:
    """A corner of the path takes the body several frames."""
    for _ in range(20):
        if np.abs(np.diff(headings)).max() <= FASTEST_TURN:
            break
        headings = smoothed(headings, 2.0)
    return headings


def carried_on(start: Poses, place: Array, heading: Array, rise: Array) -> Poses:
    """A stand-in for an open end's target: `start` (batch, 22) at the route's end, twice."""
    shift = np.concatenate([place, rise[:, None]], -1)
    moved = start.turned(heading).moved(shift)
    rotations = rot.aligned(moved.rotations, start.rotations)
    pose = Poses(moved.positions.astype(np.float32), rotations.astype(np.float32))[:, None]
    return Poses.concatenate([pose, pose], axis=1)

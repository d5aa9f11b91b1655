"""Removing what the network leaves of its miss of a route and of known joints."""

from dataclasses import replace

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize, smoothstep
from ...motion.joints import ARMS, HIPS, LEGS
from ...motion.poses import Poses
from ...motion.signals import away_from, eased, smoothed
from ..networks.base_motion import base_motion
from ..plan.route import distances, nearest_on
from ..problem import Hints, Problem, Route

EASE_FRAMES = 10
SWAY = 0.015  # leg lengths that the hips may stray from a route
LEEWAY = 0.07  # and from a way that was found round obstacles
CORNER = 0.12  # leg lengths by which they may cut a corner
CORNER_BLUR = 2.0  # frames
SLIGHT_DETOUR = 0.3  # leg lengths
LONGEST_LEAN = 0.25  # leg lengths that the body moves so that a limb can reach
TIPTOE = 0.03  # that it rises


def without_slight_routes(problem: Problem) -> Problem:
    """A route that the body would nearly take anyway only steers: the network times it better."""
    if (route := problem.route) is None:
        return problem
    if problem.plan is not None:
        return replace(problem, route=None)  # the footsteps follow it
    usual, given = base_motion(replace(problem, route=None)).root[..., :2], route.given.copy()
    for row in np.flatnonzero(given & ~route.open_end):
        lines = usual[row], route.places[row]
        apart = max(norm(nearest_on(a, b)[0] - b).max() for a, b in (lines, lines[::-1]))
        longer = distances(lines[1])[-1] - distances(lines[0])[-1]
        given[row] = apart > SLIGHT_DETOUR or longer > 4 * SLIGHT_DETOUR
    return replace(problem, route=replace(route, given=given))


def steer(problem: Problem, poses: Poses) -> Poses:
    """poses: (batch, length + 2, 22). The body moves as a whole; the foot lock plants it again."""
    if problem.route is not None:
        poses = poses.moved(_towards_route(problem.route, poses))
    if problem.hints is None:
        return poses
    rows = [_meet_hints(poses[row], *_padded(problem.hints, row)) for row in range(len(problem))]
    return Poses.stack(rows)


def kept_near(poses: Poses, way: Array) -> Poses:
    """Hips cut inside a bend, but not so far as to meet the obstacle that it leads round.

    poses: (frames, 22). way: (n, 2).
    """
    places = poses.positions[:, HIPS, :2]
    shifts = smoothed(_misses(way, places, LEEWAY), 4.0)
    fade = smoothstep(np.minimum(np.arange(len(poses)), np.arange(len(poses))[::-1]) / EASE_FRAMES)
    return poses.moved(np.pad(shifts * fade[:, None], ((0, 0), (0, 1))))


def _misses(line: Array, places: Array, slack: float) -> Array:
    """From each place to the line, less a slack that is taken up gradually."""
    misses = nearest_on(line, places)[0] - places
    misses[[0, -1]] = 0
    return misses * (1 - np.tanh(norm(misses) / slack) * slack / norm(misses))


def reach_over_time(
    poses: Poses, limb: tuple[int, ...], goals: Array, known: Array, ease: float
) -> Poses:
    """Bring a hand or foot to `goals` (frames, 3) where `known`. The two ends stay as they are."""
    end = poses.positions[:, limb[2]]
    goals = end + eased_inside(goals - end, known, ease)
    return kinematics.reach(poses, limb, goals, kinematics.bend_direction(poses, limb))


def shortfall(poses: Poses, limb: tuple[int, ...], goals: Array, straightness: float) -> Array:
    """(frames, 3): how the limb's root must move for it to reach `goals`."""
    top, middle, end = (poses.positions[:, joint] for joint in limb[:3])
    reach = straightness * (norm(middle - top) + norm(end - middle))
    return normalize(goals - top) * np.maximum(norm(goals - top) - reach, 0)


def eased_inside(values: Array, known: Array, ease: float) -> Array:
    """Eases in and out of the known values, and is zero on the first and the last frame."""
    values, known = values.copy(), known.copy()
    values[[0, -1]], known[[0, -1]] = 0, True
    return eased(values, known, ease)


def _towards_route(route: Route, poses: Poses) -> Array:
    assert route.pivot is not None and route.trail is not None, "training never steers"
    hips = poses.positions[:, :, HIPS] + rot.rotate(
        poses.rotations[:, :, HIPS], route.pivot[:, None]
    )
    shifts = np.zeros_like(poses.positions[:, :, HIPS])
    for row in np.flatnonzero(route.given):
        shifts[row, :, :2] = _into_corners(hips[row, :, :2], route.trail[row])
        for blur in (3.0, 1.5, 1.0):
            places = hips[row, :, :2] + shifts[row, :, :2]
            shifts[row, :, :2] += smoothed(_misses(route.trail[row], places, SWAY), blur)
    return shifts


def _into_corners(places: Array, trail: Array) -> Array:
    """(frames, 2): a pull towards the parts of the trail that the hips come nowhere near."""
    apart = trail[:, None] - places
    nearest = norm(apart)[..., 0].argmin(1)
    misses = apart[np.arange(len(trail)), nearest]
    pulls = np.zeros_like(places)
    order = np.argsort(norm(misses)[:, 0])  # of several writes to a frame, the last stays
    pulls[nearest[order]] = misses[order]
    far = norm(pulls)[:, 0] > CORNER
    if not far.any():
        return 0 * pulls
    # Neighbouring frames are nearest to unlike parts of the trail, so their pulls differ.
    pulls = smoothed(eased_inside(pulls, far, 1.5 * EASE_FRAMES), CORNER_BLUR)
    return pulls - np.linspace(pulls[0], pulls[-1], len(pulls))


def _padded(hints: Hints, row: int) -> tuple[Array, Array]:
    ends = ((1, 1), (0, 0))
    return np.pad(hints.positions[row], (*ends, (0, 0))), np.pad(hints.known[row], ends)


def _meet_hints(poses: Poses, goals: Array, known: Array) -> Poses:
    limbs = [limb for limb in (*LEGS, *ARMS) if known[:, limb[2]].any()]
    ease, is_keyed = 1.5 * EASE_FRAMES, known[:, HIPS]
    poses = poses.moved(eased_inside(goals[:, HIPS] - poses.positions[:, HIPS], is_keyed, ease))
    shifts = np.zeros_like(goals[:, HIPS])
    for limb in limbs:
        lacking = shortfall(poses, limb, goals[:, limb[2]], 0.985) * known[:, limb[2], None]
        shifts += lacking * np.minimum(LONGEST_LEAN / norm(lacking), 1)
    shifts[:, 2] = np.minimum(shifts[:, 2], TIPTOE)
    free = away_from(is_keyed, ease)  # keyed hips do not lean for a limb
    poses = poses.moved(free[:, None] * eased_inside(shifts, known.any(1), ease))
    for limb in limbs:
        poses = reach_over_time(poses, limb, goals[:, limb[2]], known[:, limb[2]], EASE_FRAMES)
    return poses

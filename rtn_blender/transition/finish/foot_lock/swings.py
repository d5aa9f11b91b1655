"""A swinging foot's way: round the other foot, and over the ground and its edges. Leg lengths."""

from dataclasses import dataclass

import numpy as np

from ....motion import rotations as rot
from ....motion.arrays import Array, norm, normalize, smoothstep
from ....motion.signals import neighbours, runs, smoothed
from ...plan.floor import Floor
from ...skin import Skin
from .offsets import FIXED, end_frames, settle_above

CLEARANCE = 0.02  # of a swinging sole
OFF_THE_GROUND = 0.006  # of a swinging sole, a frame from a key that has it touching
OVERHANG = 0.02  # of the heel and the toes, beyond the sole
ANKLES_APART = 0.115
UNDER_A_THING = 0.25  # deeper than a keyed foot is ever sunk
STAIR = 0.12  # a rise between two footprints that changes how the foot swings
HIGHEST_EDGE = 0.65  # over a foot. Anything higher is a wall or a roof.
LIFT_SPEED, LIFT_GAIN = 0.04, 0.03  # the most that a foot rises for an edge: a frame, and squared
_Y, _Z = np.eye(3)[1:]


@dataclass(frozen=True)
class Foot:
    side: int
    skin: Skin
    floor: Floor
    ankles: Array  # (frames, 3)
    frames: Array  # (frames, ankle and toe, 4)
    stills: tuple[bool, bool]  # the body stands at that key


def stair_edges(first: Array, last: Array, floor: Floor) -> Array:
    """(11,) bool: where the ground steps, on the way between two places of unlike height."""
    if floor.terrain is None or abs(last[2] - first[2]) < STAIR:
        return np.zeros(11, bool)
    ground = floor.under(np.linspace(first, last, 12))
    return np.abs(np.diff(np.maximum(ground, min(first[2], last[2]) - 2))) > STAIR


def retime_on_stairs(ankles: Array, floor: Floor) -> None:
    """Going up, a foot rises before it goes on. Going down, it is past the edge before it drops."""
    rise, times = ankles[-1, 2] - ankles[0, 2], np.arange(len(ankles))
    edges = stair_edges(ankles[0], ankles[-1], floor)
    if len(ankles) < 6 or not (edges[:7] if rise > 0 else edges[-6:]).any():
        return
    share = times / times[-1]
    lag = times[-1] * share * (1 - share) * (0.5 * (1 - share) if rise > 0 else -0.9 * share)
    for axis in (0, 1):
        ankles[:, axis] = np.interp(times - lag, times, ankles[:, axis])


def keep_apart(feet: list[Foot], planted: Array, headings: Array) -> None:
    """A swinging foot goes round the other, on the side where it passes anyway."""
    allowed = min(ANKLES_APART, *norm(feet[0].ankles[[0, -1]] - feet[1].ankles[[0, -1]])[:, 0])
    for foot, other in (feet, feet[::-1]):
        free = ~planted[foot.side]
        free[[0, -1]] = False
        for swing in runs(free):
            own = foot.ankles[swing.start - 1 : swing.stop + 1]
            apart = own - other.ankles[swing.start - 1 : swing.stop + 1]
            nearest = norm(apart[1:-1]).argmin() + 1
            if norm(apart[nearest]) >= allowed:
                continue
            out = rot.turn(headings[swing.start + nearest - 1], (1 - 2 * foot.side) * _Y)
            way = own[-1] - own[0]
            aside = normalize(np.cross(_Z, way)) if norm(way[:2]) > 0.2 else out
            aside *= 1 if aside @ (apart[nearest] + 0.04 * out) > 0 else -1
            across = apart @ aside
            room = allowed**2 - (apart**2).sum(-1) + across**2
            needed = np.where(room > 0, np.sqrt(np.abs(room)) - across, -1)
            fixed = end_frames(len(own))
            own += settle_above(needed, FIXED * fixed, np.zeros(1), 60.0)[:, None] * aside


def clear_ground(foot: Foot, planted: Array) -> None:
    fixed = planted | end_frames(len(planted))
    if fixed.all():
        return
    frames, (before, after) = np.arange(len(fixed)), neighbours(fixed)
    since = np.minimum(frames - before, after - frames)
    highest = LIFT_SPEED * since + LIFT_GAIN * since**2
    needed = _lift_needed(foot, planted, fixed)
    if foot.floor.terrain and (is_steep := (needed > highest) & ~fixed).any():
        for swing in runs(~fixed):
            whole = slice(swing.start - 1, swing.stop + 1)
            _wait_at_edges(foot.ankles[whole], is_steep[whole])
        needed = np.minimum(_lift_needed(foot, planted, fixed), highest)
    foot.ankles[:, 2] += settle_above(needed, FIXED * fixed, np.zeros(1), 40.0)


def _wait_at_edges(ankles: Array, is_steep: Array) -> None:
    """A foot that stands against an edge rises before it goes on, and arrives before it drops."""
    times, steep = np.arange(len(ankles)), np.flatnonzero(is_steep)
    early, late = steep[steep < times[-1] / 2], steep[steep > times[-1] / 2]
    knots = [(0, 0), (times[-1], times[-1])]
    knots += [(early[-1], early[0] - 1)] if len(early) else []
    knots += [(late[0], late[-1] + 1)] if len(late) else []
    lags = smoothed(times - np.interp(times, *np.array(sorted(knots)).T), 0.7)
    for axis in (0, 1):
        ankles[1:-1, axis] = np.interp(times - lags, times, ankles[:, axis])[1:-1]


def _lift_needed(foot: Foot, planted: Array, fixed: Array) -> Array:
    """(frames,) for the sole to clear the ground."""
    points = foot.ankles[:, None] + foot.skin.around_ankle(foot.frames, foot.side)
    gaps, swings = _gaps(foot, points, fixed), runs(~fixed)
    before, after = neighbours(fixed)
    away = np.minimum(*(norm((points - points[at])[..., :2]).min((1, 2)) for at in (before, after)))
    margin = CLEARANCE * np.minimum(0.5 + away / 0.04, 1)
    if foot.floor.terrain:  # an edge may also fall between two of the sole's points
        rise = np.abs(foot.ankles[after, 2] - foot.ankles[before, 2])
        margin *= 1 + smoothstep(rise / STAIR - 0.7)
    # A key may skim the ground, or be in it.
    for key, since in ((0, np.arange(len(points))), (-1, np.arange(len(points))[::-1])):
        gap = (points[key, :, 2] - foot.floor.under(points[key], HIGHEST_EDGE)).min()
        if gap < -UNDER_A_THING:  # such as a seat, from which no foot gets out by rising
            gaps[swings[key]] = np.where(gaps[swings[key]] < -UNDER_A_THING, 0, gaps[swings[key]])
        if not planted[key]:
            lacking = max(CLEARANCE - max(gap, -0.1), 0)
            # The little that keeps a sole from dragging is gained at once, and the rest gently.
            lacking -= np.clip(OFF_THE_GROUND - max(gap, 0), 0, None)
            margin = margin - lacking * np.exp(-((since / 3) ** 2))
    return np.clip(margin - gaps, -1, 1.5)


def _gaps(foot: Foot, points: Array, fixed: Array) -> Array:
    """(frames,) the least height of the sole's `points` over the ground, where it swings."""
    gaps, rows = np.full(len(points), np.inf), np.flatnonzero(~fixed)
    if not foot.floor.terrain:
        gaps[rows] = (points[rows, :, 2] - foot.floor.under(points[rows])).min(1)
        return gaps
    # An edge may lie just beyond the heel or the toes, or pass between two frames.
    along = foot.skin.sole[foot.side, :, 0]
    lowest = points[np.arange(len(points)), points[..., 2].argmin(1)]
    outline = np.stack([lowest, points[:, along.argmin()], points[:, along.argmax()]], 1)
    outline[:, 1:] += OVERHANG * normalize(outline[:, 1:] - outline[:, :0:-1])
    halves = [(2 * outline[rows] + outline[rows + step]) / 3 for step in (-1, 1)]
    probes = np.concatenate([points[rows], outline[rows, 1:], *halves], 1)
    ground, own = foot.floor.under(probes, HIGHEST_EDGE), points.shape[1]
    lifts, landings = (ends[rows] for ends in neighbours(fixed))
    _, firsts, swings = np.unique(lifts, return_index=True, return_inverse=True)
    # A foot that dipped into a hole could graze a corner that lies between two probes.
    under_ends = foot.floor.under(points[np.stack([lifts[firsts], landings[firsts]])])
    rims = under_ends.max(-1).min(0)[swings, None]
    ground = np.where(ground < rims - 2 * STAIR, rims, ground)
    for swing in range(len(firsts)):  # what the sole itself only comes near, it need not get over
        near = ground[swings == swing]
        is_beside = near > near[:, :own].max() + 2 * STAIR
        ground[swings == swing] = np.where(is_beside, -np.inf, near)
    ground[:, own:] -= CLEARANCE
    gaps[rows] = (probes[..., 2] - ground).min(1)
    return gaps

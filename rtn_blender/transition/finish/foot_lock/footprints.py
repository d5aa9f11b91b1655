"""The foot lock for planned motion: each foot rolls over its footprint, and swings clear.

Poses are (frames, 22) in the world's axes, in leg lengths. A foot is handled in its sole's frame,
so a pitch of zero is flat whatever the rig.
"""

from dataclasses import dataclass, replace

import numpy as np

from ....motion import rotations as rot
from ....motion.arrays import Array, norm, normalize, smoothstep
from ....motion.joints import ANKLES, LEGS
from ....motion.poses import Poses
from ....motion.signals import neighbours, runs
from ...plan.floor import Floor
from ...plan.supports import Plan
from ...skin import Skin
from .legs import HipGive, stand_on
from .offsets import FIXED, end_frames, settle, settle_above

CLEARANCE = 0.02  # of a swinging sole
OVERHANG = 0.02  # of the heel and the toes, beyond the sole
ANKLES_APART = 0.115
DEEPEST_DROP = 0.35  # of the hips, so that a leg reaches its footprint
DROP_STIFFNESS = 20.0  # low enough for the hips to rise again within each step
HEEL_STRIKE, TOE_OFF, TOE_BEND = 0.4, 1.1, 0.6  # the most that a foot pitches, and its toes bend
SLAP_FRAMES, PEEL_FRAMES = 4.0, 10.0  # from heel strike to flat, and from flat to toe-off
KNEE_LEAD = 4.0  # frames by which a knee bends before its foot lifts
UNDER_A_THING = 0.25  # deeper than a keyed foot is ever sunk
STAIR = 0.12  # a rise between two footprints that changes how the foot swings
_X, _Y, _Z = np.eye(3)


@dataclass(frozen=True)
class _Foot:
    side: int
    skin: Skin
    floor: Floor
    ankles: Array  # (frames, 3)
    frames: Array  # (frames, ankle and toe, 4)
    stills: tuple[bool, bool]  # the body stands at that key


def roll_feet(
    poses: Poses,
    plan: Plan,
    skin: Skin,
    floor: Floor,
    stills: tuple[bool, bool],
    hips_stay: bool = False,
) -> tuple[Poses, Array]:
    """The poses, and how far each planted foot stays from its footprint, (2, frames)."""
    planted = _with_rolling(plan.down[0, :2])
    feet = []
    for side in (0, 1):
        frames = rot.continuous(skin.sole_frames(poses, side))
        foot = _Foot(side, skin, floor, poses.positions[:, ANKLES[side]], frames, stills)
        feet.append(_on_footprints(foot, planted[side], plan.places[0, side], plan.yaws[0, side]))
    _keep_apart(feet, planted, plan.headings[0])
    for foot, own in zip(feet, planted, strict=True):
        _clear_ground(foot, own)

    positions = [[f.ankles, f.ankles + rot.rotate(f.frames[:, 0], skin.ball[f.side])] for f in feet]
    rotations = [rot.multiply(foot.frames, rot.inverse(skin.flat[foot.side])) for foot in feet]
    wanted = Poses(np.array(positions).swapaxes(1, 2)[None], np.array(rotations)[None])
    ends = end_frames(len(poses)) | hips_stay
    give = HipGive(DEEPEST_DROP, DROP_STIFFNESS, 1 - plan.height_weights)
    stood = stand_on(poses[None], wanted, planted[None], ends[None], give, _peeling(planted))[0]
    toes = stood.positions[:, [leg[3] for leg in LEGS]].swapaxes(0, 1)
    return stood, norm(toes - wanted.positions[0, :, :, 1])[..., 0] * planted


def _peeling(planted: Array) -> Array:
    """From 0 to 1 over a stance's last frames, and back over its first: the knee must not snap."""
    frames = np.arange(planted.shape[1])
    before, after = neighbours(~planted)
    lifted = np.take_along_axis(~planted, before, 1), np.take_along_axis(~planted, after, 1)
    since = np.where(lifted, (frames - before, after - frames), np.inf).min(0)
    return smoothstep(1 - (since - 2) / KNEE_LEAD)


def _with_rolling(down: Array) -> Array:
    """A walker's heel lands a frame before the foot bears weight, and its toe leaves one later."""
    padded = np.pad(down, ((0, 0), (1, 1)))
    beside = (padded[:, 2:] | padded[:, :-2]) & down[::-1]
    beside[:, [0, -1]] = False
    before, after = neighbours(down)
    return down | (beside & (after - before > 8))


def _on_footprints(foot: _Foot, planted: Array, places: Array, yaws: Array) -> _Foot:
    ankles, frames = foot.ankles.copy(), foot.frames.copy()
    for stance in runs(planted):
        middle = (stance.start + stance.stop) // 2
        ankles[stance], frames[stance] = _stance(foot, stance, places[middle], yaws[middle])
    turns = rot.to_rotvec(rot.multiply(frames, rot.inverse(foot.frames))).reshape(-1, 6)
    known = planted.copy()
    known[[0, -1]] = True
    changes = np.concatenate([ankles - foot.ankles, turns], -1)
    changes = settle(FIXED * known, changes * known[:, None], 300.0).astype(float)
    frames = rot.multiply(rot.from_rotvec(changes[:, 3:].reshape(-1, 2, 3)), foot.frames)
    ankles = np.where(known[:, None], ankles, foot.ankles + changes[:, :3])
    for swing in runs(~known):
        _retime_on_stairs(ankles[swing.start - 1 : swing.stop + 1], foot.floor)
    return replace(foot, ankles=ankles, frames=frames)


def _stance(foot: _Foot, stance: slice, ball: Array, yaw: float) -> tuple[Array, Array]:
    """The ankle and the sole's frames while the foot is down."""
    skin, side, own = foot.skin, foot.side, foot.frames[stance]
    count, keyed = len(own), (stance.start == 0, stance.stop == len(foot.ankles))
    ground, level = _footprint(foot, ball, yaw)
    up = rot.rotate(ground, _Z)
    times = np.arange(count)
    if all(keyed):
        frames = rot.slerp(own[0], own[-1], smoothstep(times / (count - 1))[:, None])
    else:
        ahead = rot.rotate(rot.multiply(rot.inverse(ground), own[[0, -1], 0]), _X)
        pitches = _pitches(np.arctan2(-ahead[:, 2], ahead[:, 0]), count, keyed, foot.stills)
        bent = np.minimum(pitches, 0) + np.maximum(pitches - TOE_BEND, 0)
        frames = rot.multiply(
            ground, rot.from_rotvec(np.stack([pitches, bent], -1)[..., None] * _Y)
        )
        if any(keyed):
            key = 0 if keyed[0] else -1
            since = times if keyed[0] else times[::-1]
            fade = 1 - smoothstep(since / min(count, 12))
            miss = rot.to_rotvec(rot.multiply(own[key], rot.inverse(frames[key])))
            frames = rot.multiply(rot.from_rotvec(fade[:, None, None] * miss), frames)

    # Rolling: the point that touches stays where it is, and the ankle goes where that takes it.
    points = skin.around_ankle(frames, side)
    heights = points @ up
    touching = (heights[1:] + heights[:-1]).argmin(1)
    rolled = points[times[:-1], touching] - points[times[1:], touching]
    ankles = np.concatenate([np.zeros((1, 3)), np.cumsum(rolled, 0)])
    ankles += (-heights.min(1) - ankles @ up)[:, None] * up
    if all(keyed):
        misses = foot.ankles[[0, -1]] - ankles[[0, -1]]
        return ankles + misses[0] + smoothstep(times / (count - 1))[:, None] * np.diff(
            misses, axis=0
        ), frames
    if any(keyed):
        return ankles + foot.ankles[-int(keyed[1])] - ankles[-int(keyed[1])], frames
    flattest = rot.rotate(frames[:, 0], _Z) @ up
    flattest = int(flattest.argmax())
    shift = ball - ankles[flattest] - rot.rotate(frames[flattest, 0], skin.ball[side])
    return ankles + shift + (level - shift @ up) * up, frames


def _pitches(ends: Array, count: int, keyed: tuple[bool, bool], stills: tuple[bool, bool]) -> Array:
    """From heel strike through flat to toe-off. ends: the network's first and last pitch."""
    times = np.arange(count)
    key = int(keyed[1])
    if keyed[key] and stills[key] and abs(ends[key]) > HEEL_STRIKE and not -2 < ends[key] < 0:
        # A foot that a still key has on its toes, or on its instep, stays off its heel.
        return np.full(count, min(ends[key] % (2 * np.pi), TOE_OFF))
    landing = 0.0 if keyed[0] and count > 20 else np.clip(ends[0], -HEEL_STRIKE, TOE_OFF)
    leaving = np.clip(ends[1], -HEEL_STRIKE, TOE_OFF)
    slap = min(SLAP_FRAMES + 4 * max(landing, 0), 0.4 * count if not keyed[0] else count)
    peel = min(PEEL_FRAMES, 0.55 * count if not keyed[1] else count)
    arriving = landing * (1 - smoothstep(times / slap))
    peeling = leaving * np.maximum(1 - times[::-1] / peel, 0) ** 3.4
    if keyed[0] and ends[0] > 0.15 and count <= PEEL_FRAMES:  # the heel is up already
        return np.linspace(ends[0], max(leaving, ends[0]), count)
    return arriving + peeling


def _footprint(foot: _Foot, ball: Array, yaw: float) -> tuple[Array, float]:
    """The frame of a foot that lies flat there, and the ground's level along that frame's Z."""
    heel, turn = foot.skin.reach[0], rot.from_yaw(np.array(yaw))
    under = ball - foot.skin.ball_height[foot.side] * _Z
    spots = np.array(
        [[0, 0, 0], [0.3 * heel, 0, 0], [0.6 * heel, 0, 0], [0, 0.03, 0], [0, -0.03, 0]]
    )
    ground = np.maximum(foot.floor.under(under + rot.rotate(turn, spots), 0.3), under[2] - 1)
    slopes = []
    for first, middle, last, length in ((2, 1, 0, -0.6 * heel), (4, 0, 3, 0.06)):
        slope = (ground[last] - ground[first]) / length
        is_plane = abs(ground[first] + ground[last] - 2 * ground[middle]) < 0.1 * length
        slopes.append(slope if is_plane and abs(slope) < 0.8 else 0.0)
    if abs(ground[0] - under[2]) < 0.06:
        under[2] = ground[0]
    frame = rot.multiply(turn, rot.between(_Z, np.array([-slopes[0], -slopes[1], 1])))
    return frame, float(under @ rot.rotate(frame, _Z))


def _retime_on_stairs(ankles: Array, floor: Floor) -> None:
    """Going up, a foot rises before it goes on. Going down, it is past the edge before it drops."""
    rise, times = ankles[-1, 2] - ankles[0, 2], np.arange(len(ankles))
    if floor.terrain is None or abs(rise) < STAIR or len(ankles) < 6:
        return
    ground = floor.under(np.linspace(ankles[0], ankles[-1], 12))
    edges = np.abs(np.diff(np.maximum(ground, ankles[:, 2].min() - 2))) > STAIR
    if not (edges[:7] if rise > 0 else edges[-6:]).any():
        return
    share = times / times[-1]
    lag = times[-1] * share * (1 - share) * (0.5 * (1 - share) if rise > 0 else -0.9 * share)
    for axis in (0, 1):
        ankles[:, axis] = np.interp(times - lag, times, ankles[:, axis])


def _keep_apart(feet: list[_Foot], planted: Array, headings: Array) -> None:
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


def _clear_ground(foot: _Foot, planted: Array) -> None:
    fixed = planted.copy()
    fixed[[0, -1]] = True
    if fixed.all():
        return
    points = foot.ankles[:, None] + foot.skin.around_ankle(foot.frames, foot.side)
    swinging = ~fixed
    gaps = np.full(len(points), np.inf)
    near = points[swinging]
    if foot.floor.terrain:  # an edge may pass between two frames
        rows = np.flatnonzero(swinging)
        tips = (
            points[..., 2].argmin(1),
            *(
                np.full(len(points), f(foot.skin.sole[foot.side, :, 0]))
                for f in (np.argmin, np.argmax)
            ),
        )
        outline = np.stack([points[np.arange(len(points)), tip] for tip in tips], 1)
        outline[:, 1:] += OVERHANG * normalize(outline[:, 1:] - outline[:, :0:-1])
        halves = [(2 * outline[rows] + outline[rows + step]) / 3 for step in (-1, 1)]
        near = np.concatenate([near, outline[rows, 1:], *halves], 1)
        own = near[..., 2] - foot.floor.under(near, 0.65)
        own[:, points.shape[1] :] += CLEARANCE
    else:
        own = near[..., 2] - foot.floor.under(near)
    gaps[swinging] = own.min(1)
    before, after = neighbours(fixed)
    away = np.minimum(*(norm((points - points[at])[..., :2]).min((1, 2)) for at in (before, after)))
    margin = CLEARANCE * np.minimum(0.5 + away / 0.04, 1)
    if foot.floor.terrain:  # an edge may also fall between two of the sole's points
        margin *= 1 + smoothstep(
            np.abs(foot.ankles[after, 2] - foot.ankles[before, 2]) / STAIR - 0.7
        )
    # A key may skim the ground, or be in it.
    swings = runs(swinging)
    for key, since in ((0, np.arange(len(points))), (-1, np.arange(len(points))[::-1])):
        gap = (points[key, :, 2] - foot.floor.under(points[key], 0.65)).min()
        if gap < -UNDER_A_THING:  # such as a seat, from which no foot gets out by rising
            gaps[swings[key]] = np.where(gaps[swings[key]] < -UNDER_A_THING, 0, gaps[swings[key]])
        if not planted[key]:
            margin = margin - max(CLEARANCE - max(gap, -0.1), 0) * np.exp(-((since / 3) ** 2))
    needed = np.clip(margin - gaps, -1, 1.5)
    foot.ankles[:, 2] += settle_above(needed, FIXED * fixed, np.zeros(1), 40.0)

"""The foot lock for planned motion: each foot rolls over its footprint.

Poses are (frames, 22) in the world's axes, in leg lengths. A foot is handled in its sole's frame,
so a pitch of zero is flat whatever the rig.
"""

from dataclasses import replace

import numpy as np

from ....motion import rotations as rot
from ....motion.arrays import Array, norm, smoothstep
from ....motion.joints import ANKLES, LEGS
from ....motion.poses import Poses
from ....motion.signals import away_from, neighbours, runs
from ...plan.ends import HOVERING
from ...plan.floor import Floor
from ...plan.supports import Plan
from ...skin import Skin
from .legs import HipGive, stand_on
from .offsets import FIXED, end_frames, settle
from .swings import Foot, clear_ground, keep_apart, retime_on_stairs, stair_edges

DEEPEST_DROP = 0.35  # of the hips, so that a leg reaches its footprint
DROP_STIFFNESS = 20.0  # low enough for the hips to rise again within each step
HEEL_STRIKE, TOE_OFF, TOE_BEND = 0.4, 1.1, 0.6  # the most that a foot pitches, and its toes bend
TOES_FIRST = 0.4  # the pitch of a foot that lands on a lower stair
POINTED = 1.75  # for a foot on its instep. Rolled back onto its ball, it would be out of reach.
SLAP_FRAMES, PEEL_FRAMES = 4.0, 10.0  # from heel strike to flat, and from flat to toe-off
SETTLING_FRAMES = 7.0
HELD_FRAMES = 25.0  # round hips that are keyed, in which they do not follow the feet
KNEE_LEAD = 4.0  # frames by which a knee bends before its foot lifts
_X, _Y, _Z = np.eye(3)


def roll_feet(
    poses: Poses,
    plan: Plan,
    skin: Skin,
    floor: Floor,
    stills: tuple[bool, bool],
    hips_stay: Array | bool = False,
) -> tuple[Poses, Array]:
    """The poses, and how far each planted foot stays from its footprint, (2, frames)."""
    planted = _with_rolling(plan.down[0, :2])
    feet = []
    for side in (0, 1):
        frames = rot.continuous(skin.sole_frames(poses, side))
        foot = Foot(side, skin, floor, poses.positions[:, ANKLES[side]], frames, stills)
        feet.append(_on_footprints(foot, planted[side], plan.places[0, side], plan.yaws[0, side]))
    keep_apart(feet, planted, plan.headings[0])
    for foot, own in zip(feet, planted, strict=True):
        clear_ground(foot, own)

    positions = [[f.ankles, f.ankles + rot.rotate(f.frames[:, 0], skin.ball[f.side])] for f in feet]
    rotations = [rot.multiply(foot.frames, rot.inverse(skin.flat[foot.side])) for foot in feet]
    wanted = Poses(np.array(positions).swapaxes(1, 2)[None], np.array(rotations)[None])
    ends = end_frames(len(poses)) | hips_stay
    follows = (1 - plan.height_weights) * away_from(ends & hips_stay, HELD_FRAMES)
    give = HipGive(DEEPEST_DROP, DROP_STIFFNESS, follows)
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
    padded = np.pad(down[:, 1:-1], ((0, 0), (2, 2)))  # a key can be that very frame
    beside = (padded[:, 2:] | padded[:, :-2]) & down[::-1]
    beside[:, [0, -1]] = False
    before, after = neighbours(down)
    return down | (beside & (after - before > 8))


def _on_footprints(foot: Foot, planted: Array, places: Array, yaws: Array) -> Foot:
    ankles, frames = foot.ankles.copy(), foot.frames.copy()
    before = places[0]
    for stance in runs(planted):
        middle = (stance.start + stance.stop) // 2
        ball, least = places[middle], -HEEL_STRIKE
        if stair_edges(before, ball, foot.floor).any():  # nobody lands on a stair heel first
            least = TOES_FIRST * (ball[2] < before[2])
        ankles[stance], frames[stance] = _stance(foot, stance, ball, yaws[middle], least)
        before = ball
    turns = rot.to_rotvec(rot.multiply(frames, rot.inverse(foot.frames))).reshape(-1, 6)
    known = planted.copy()
    known[[0, -1]] = True
    changes = np.concatenate([ankles - foot.ankles, turns], -1)
    changes = settle(FIXED * known, changes * known[:, None], 300.0).astype(float)
    frames = rot.multiply(rot.from_rotvec(changes[:, 3:].reshape(-1, 2, 3)), foot.frames)
    ankles = np.where(known[:, None], ankles, foot.ankles + changes[:, :3])
    for swing in runs(~known):
        retime_on_stairs(ankles[swing.start - 1 : swing.stop + 1], foot.floor)
    return replace(foot, ankles=ankles, frames=frames)


def _stance(
    foot: Foot, stance: slice, ball: Array, yaw: float, least: float
) -> tuple[Array, Array]:
    """The ankle and the sole's frames while the foot is down. least: the pitch as it lands."""
    skin, side, own = foot.skin, foot.side, foot.frames[stance]
    count, keyed = len(own), (stance.start == 0, stance.stop == len(foot.ankles))
    ground, level = _footprint(foot, ball, yaw)
    up = rot.rotate(ground, _Z)
    times = np.arange(count)
    if all(keyed):
        frames = rot.slerp(own[0], own[-1], smoothstep(times / (count - 1))[:, None])
    else:
        ahead = rot.rotate(rot.multiply(rot.inverse(ground), own[[0, -1], 0]), _X)
        ends = np.arctan2(-ahead[:, 2], ahead[:, 0])
        ends[0] = ends[0] if keyed[0] else max(ends[0], least)
        pitches = _pitches(ends, count, keyed, foot.stills)
        bent = np.minimum(pitches, 0) + np.maximum(pitches - TOE_BEND * (pitches < POINTED), 0)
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
        key, since = (0, times) if keyed[0] else (-1, times[::-1])
        settling = _hovering(foot, key) * smoothstep(since / SETTLING_FRAMES)
        return ankles + foot.ankles[key] - ankles[key] - settling[:, None] * _Z, frames
    flattest = rot.rotate(frames[:, 0], _Z) @ up
    flattest = int(flattest.argmax())
    shift = ball - ankles[flattest] - rot.rotate(frames[flattest, 0], skin.ball[side])
    return ankles + shift + (level - shift @ up) * up, frames


def _hovering(foot: Foot, key: int) -> float:
    """How far over the ground a key has this sole. It comes down to bear the weight."""
    points = foot.ankles[key] + foot.skin.around_ankle(foot.frames[key], foot.side)
    gap = float((points[:, 2] - foot.floor.under(points)).min())
    return gap if foot.skin.measured and 0 < gap < HOVERING else 0.0


def _pitches(ends: Array, count: int, keyed: tuple[bool, bool], stills: tuple[bool, bool]) -> Array:
    """From heel strike through flat to toe-off. ends: the network's first and last pitch."""
    times = np.arange(count)
    key = int(keyed[1])
    heel_up = ends[key] % (2 * np.pi)
    if keyed[key] and stills[key] and HEEL_STRIKE < heel_up < 1.35 * np.pi:
        # A foot that a still key has on its toes, or on its instep, stays off its heel.
        return np.full(count, min(heel_up, TOE_OFF) if heel_up < POINTED else POINTED)
    landing = 0.0 if keyed[0] and count > 20 else np.clip(ends[0], -HEEL_STRIKE, TOE_OFF)
    leaving = np.clip(ends[1], -HEEL_STRIKE, TOE_OFF)
    slap = min(SLAP_FRAMES + 4 * max(landing, 0), 0.4 * count if not keyed[0] else count)
    peel = min(PEEL_FRAMES, 0.55 * count if not keyed[1] else count)
    arriving = landing * (1 - smoothstep(times / slap))
    peeling = leaving * np.maximum(1 - times[::-1] / peel, 0) ** 3.4
    if keyed[0] and ends[0] > 0.15 and count <= PEEL_FRAMES:  # the heel is up already
        return np.linspace(ends[0], max(leaving, ends[0]), count)
    return arriving + peeling


def _footprint(foot: Foot, ball: Array, yaw: float) -> tuple[Array, float]:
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

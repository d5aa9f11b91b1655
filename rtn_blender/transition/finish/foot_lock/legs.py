"""Bringing the legs to their planted feet with no leg stretched.

A trailing foot rolls onto its toe first, then the hips give way, and last the foot does.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....motion import kinematics
from ....motion import rotations as rot
from ....motion.arrays import UP, Array, norm, normalize
from ....motion.joints import LEGS
from ....motion.poses import Poses
from ....motion.signals import away_from
from .offsets import FIXED, end_frames, settle, settle_above
from .soles import feet_of

STRAIGHTEST = 0.997  # of the leg's length, unless it was straighter. Beyond this a knee snaps.
STEEPEST_ROLL = 0.5  # radians
PEELED, FLICK = 0.03, 0.007  # the most that a heel, or a whole foot, rises for its knee's sake
DROP = 0.05  # leg lengths that the hips may sink, besides following a foot to lower ground
STIFFNESS = 150.0


@dataclass(frozen=True)
class HipGive:
    """How the hips give way to the feet."""

    drop: float = DROP
    stiffness: float = STIFFNESS
    follows: Array | float = 1.0  # the share of a planted foot's rise that they take


def stand_on(
    poses: Poses,
    feet: Poses,
    planted: Array,
    anchored: Array,
    give: HipGive = HipGive(),
    peeling: Array | float = 0.0,
) -> Poses:
    """poses: (batch, frames, 22). planted: (batch, 2, frames). anchored: (batch, frames) hips.

    peeling: from 0 to 1, how far a trailing heel rises to leave the knee as bent as it was.
    """
    thighs, knees, ankles = (
        np.stack([poses.positions[:, :, leg[i]] for leg in LEGS], 1) for i in range(3)
    )
    full = norm(knees - thighs) + norm(ankles - knees)
    own = norm(ankles - thighs)[..., 0]
    # A leg that is straight for only a moment would snap its knee.
    lasting = sliding_window_view(np.pad(own, ((0, 0), (0, 0), (2, 2)), "edge"), 5, -1).min(-1)
    reach = np.maximum(STRAIGHTEST * full[..., 0], np.where(anchored[:, None], own, lasting))
    fixed = FIXED * anchored

    rises = (feet.positions - feet_of(poses).positions)[..., 0, 2] * planted
    mean_rise = rises.sum(1) / np.maximum(planted.sum(1), 1) * ~anchored * give.follows
    lift = settle(fixed + 2.0 * planted.any(1), mean_rise[..., None], 10 * STIFFNESS)
    bent = reach - peeling * np.clip(reach - own, 0, PEELED)
    feet = _rolled(feet, thighs + lift[:, None] * UP, bent, planted, fixed[:, None] + 0 * reach)

    way = thighs + lift[:, None] * UP - feet.positions[..., 0, :]
    highest = np.sqrt(np.maximum(reach**2 - (way[..., :2] ** 2).sum(-1), 0))
    needed = np.minimum(
        way[..., 2] - highest, give.drop + np.maximum(lift[:, None, :, 0] - rises, 0)
    )
    needed = np.where(planted & (way[..., 2] > 0.3), needed, -1).max(1)
    # Beside hips that a middle key holds, the feet give way, or the hips would leap to the key.
    for row, keyed in enumerate(anchored & ~end_frames(anchored.shape[1])):
        needed[row] = np.minimum(needed[row], needed[row] * away_from(keyed, 12.0))
    shifts = (lift - settle_above(needed, fixed, np.zeros(1), give.stiffness)[..., None]) * UP

    way = thighs + shifts[:, None] - feet.positions[..., 0, :]
    lacking = norm(way)[..., 0] - reach
    weights = fixed[:, None] + 100.0 * planted
    drawn = settle_above(lacking, weights, np.zeros(1), 10.0)
    drawn += _straightening(reach + lacking - drawn, full[..., 0]) * ~anchored[:, None]
    feet = feet.moved(normalize(way) * drawn[..., None])
    return _attached(poses.moved(shifts), feet)


def _straightening(lengths: Array, full: Array) -> Array:
    """By how much a leg is too long on a frame where its knee flicks straight."""
    angles = np.arccos(np.minimum(lengths / full, 1))
    padded = np.pad(angles, ((0, 0), (0, 0), (1, 1)), "reflect", reflect_type="odd")
    excess = lengths - full * np.cos(0.35 * (padded[..., 2:] + padded[..., :-2]) + 0.3 * angles)
    return np.where((excess > 0.001) & (angles < 0.25), np.minimum(excess, FLICK), 0)


def _rolled(feet: Poses, thighs: Array, reach: Array, planted: Array, fixed: Array) -> Poses:
    ankles, toes = feet.positions[..., 0, :], feet.positions[..., 1, :]
    axes, way = _pitch_axes(feet), thighs - ankles
    gain = (np.cross(axes, ankles - toes) * normalize(way)).sum(-1)
    trailing = np.clip(((way * normalize(toes - ankles))[..., :2]).sum(-1) / 0.15, 0, 1)
    needed = (norm(way)[..., 0] - reach) / np.maximum(gain, 0.05)
    needed = np.where(planted & (gain > 0), np.minimum(needed, STEEPEST_ROLL) * trailing, -1)
    angles = np.maximum(settle_above(needed, fixed, np.zeros(1), 10.0), 0)
    turns = rot.from_rotvec(axes * angles[..., None])
    positions = np.stack([toes + rot.rotate(turns, ankles - toes), toes], -2)
    rotations = [rot.multiply(turns, feet.rotations[..., 0, :]), feet.rotations[..., 1, :]]
    return Poses(positions, np.stack(rotations, -2))


def _pitch_axes(feet: Poses) -> Array:
    """(batch, 2, frames, 3) to each foot's left, also where it has tipped past the vertical."""
    turns = feet.rotations[..., 0, :]
    level = np.cross(UP, feet.positions[..., 1, :] - feet.positions[..., 0, :])
    own = rot.rotate(rot.inverse(turns), level).sum(-2, keepdims=True)
    return normalize(rot.rotate(turns, own))


def _attached(poses: Poses, feet: Poses) -> Poses:
    for side, leg in enumerate(LEGS):
        foot, (ankle, toe) = feet.positions[:, side], leg[2:]
        poses = kinematics.reach(poses, leg, foot[:, :, 0], kinematics.bend_direction(poses, leg))
        poses.rotations[:, :, [ankle, toe]] = feet.rotations[:, side]
        poses.positions[:, :, toe] = poses.positions[:, :, ankle] + foot[:, :, 1] - foot[:, :, 0]
    return poses

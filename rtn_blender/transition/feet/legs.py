"""Bringing the legs to their planted feet. The hips give way, so that no leg is stretched."""

import numpy as np

from ...motion import kinematics
from ...motion.arrays import Array, norm
from ...motion.joints import LEGS
from ...motion.poses import Poses
from .offsets import FIXED, settle, settle_above
from .soles import feet_of

STRAIGHTEST = 0.992  # of the leg's length, unless it was straighter. Beyond this a knee snaps.
DEEPEST_DROP = 0.25  # leg lengths
STIFFNESS = 150.0


def stand_on(poses: Poses, feet: Poses, planted: Array, anchored: Array) -> Poses:
    """poses: (batch, frames, 22). planted: (batch, 2, frames). anchored: (batch, frames) hips."""
    thighs, knees, ankles = (
        np.stack([poses.positions[:, :, leg[i]] for leg in LEGS], 1) for i in range(3)
    )
    goals = feet.positions[..., 0, :]
    full = norm(knees - thighs) + norm(ankles - knees)
    reach = np.maximum(STRAIGHTEST * full, norm(ankles - thighs))[..., 0]
    weights = FIXED * anchored

    # The hips follow the standing feet where those moved far, which keeps the body balanced.
    moves = ((goals - feet_of(poses).positions[..., 0, :]) * planted[..., None]).sum(1)
    moves /= np.maximum(planted.sum(1), 1)[..., None]
    shifts = settle(
        weights + 2.0 * planted.any(1),
        moves * np.float32([0, 0, 1]) * ~anchored[..., None],
        10 * STIFFNESS,
    )

    way = thighs + shifts[:, None] - goals
    highest = np.sqrt(np.maximum(reach**2 - (way[..., :2] ** 2).sum(-1), 0))
    needed = np.where(planted & (way[..., 2] > 0.3), way[..., 2] - highest, -1).max(1)
    drops = settle_above(
        np.minimum(needed, DEEPEST_DROP), weights, np.zeros_like(needed), STIFFNESS
    )
    shifts[..., 2] -= drops

    bends = [kinematics.bend_direction(poses, leg) for leg in LEGS]
    poses = poses.moved(shifts)
    way = goals - thighs - shifts[:, None]
    goals = goals - way * np.maximum(1 - reach[..., None] / norm(way), 0)
    for side, leg in enumerate(LEGS):
        poses = kinematics.reach(poses, leg, goals[:, side], bends[side])
        ankle, toe = leg[2:]
        poses.rotations[:, :, [ankle, toe]] = feet.rotations[:, side]
        foot = feet.positions[:, side]
        poses.positions[:, :, toe] = poses.positions[:, :, ankle] + foot[:, :, 1] - foot[:, :, 0]
    return poses

"""Keeping a body that lies, kneels or crawls out of the ground."""

import numpy as np

from ....motion import kinematics
from ....motion.arrays import UP, Array
from ....motion.joints import ARMS, FEET, HANDS, HIPS, JOINTS
from ....motion.poses import Poses
from ...problem import Ground
from .heights import excuse
from .offsets import FIXED, settle_above

FLESH = 0.04  # leg lengths around a joint
NEAR = 0.2  # over the feet. A body with no joint so low cannot touch the ground.
WALL = 0.35  # a joint deeper than this is beside something, and not in the ground
_OTHERS = [joint for joint in range(len(JOINTS)) if joint not in FEET]
_TRUNK = [joint for joint in _OTHERS if joint not in HANDS]


def keep_above(poses: Poses, ground: Ground, anchored: Array, sure: Array) -> Poses:
    """poses and anchored: (batch, frames, 22). sure: (batch,), where the ground is no guess."""
    heights = poses.positions[..., 2]
    if not (heights[..., _OTHERS].min(-1) < heights[..., FEET].min(-1) + NEAR).any():
        return poses
    gaps = (heights - ground(poses.positions + NEAR * UP) - FLESH).swapaxes(1, 2)
    anchored = anchored.swapaxes(1, 2)
    depths = np.where((gaps > -WALL) & sure[:, None, None], excuse(gaps, anchored) - gaps, -1)
    lift = _rise(depths[:, _TRUNK].max(1), anchored[:, HIPS])
    poses = poses.moved(lift[..., None] * UP)
    for arm, hand in zip(ARMS, HANDS, strict=True):
        rise = np.where(anchored[:, hand], -lift, _rise(depths[:, hand] - lift, anchored[:, hand]))
        goals = poses.positions[:, :, hand] + rise[..., None] * UP
        poses = kinematics.reach(poses, arm, goals, kinematics.bend_direction(poses, arm))
    return poses


def _rise(depths: Array, anchored: Array) -> Array:
    return settle_above(depths, FIXED * anchored, np.zeros(1), 60.0)

"""INT, the paper's baseline that needs no training."""

import numpy as np

from rtn_blender.motion import kinematics
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import JOINTS, PARENTS
from rtn_blender.transition.networks.base_motion import offsets
from rtn_blender.transition.problem import Problem


def interpolate(problem: Problem) -> Array:
    """Slerp on local rotations, and straight lines for local positions.

    Returns the positions after the start, (batch, length + 1, 22, 3).
    """
    start, target = problem.context[:, -1:], problem.target[:, :1]
    share = np.linspace(0, 1, problem.length + 2, dtype=np.float32)[:, None]
    local = rot.multiply(
        rot.inverse(target.rotations[:, :, kinematics.PARENT_OR_SELF]), target.rotations
    )
    local[:, :, 0] = target.rotations[:, :, 0]
    rotations = rot.slerp(start.rotations, local, share)  # the start's are all the identity
    for joint in range(1, len(JOINTS)):
        rotations[:, :, joint] = rot.multiply(
            rotations[:, :, PARENTS[joint]], rotations[:, :, joint]
        )
    root = (
        start.positions[:, :, :1]
        + share[..., None] * (target.positions - start.positions)[:, :, :1]
    )
    return np.asarray(kinematics.forward(rotations, offsets(problem)) + root)[:, 1:]

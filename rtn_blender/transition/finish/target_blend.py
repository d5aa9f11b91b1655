"""The target blend: the last frames draw the free motion onto the keyed pose."""

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import Array, smoothstep
from ...motion.joints import ARMS, PARENTS
from ...motion.poses import Poses
from ..networks.base_motion import offsets
from ..problem import Problem


def target_blend(positions: Array, target: Array, duration: int) -> Array:
    """The paper's: spread the miss at the target frame over the last `duration` frames, or all.

    positions: (..., frames, joints, 3), the last frame being the predicted target.
    """
    frames = positions.shape[-3]
    frames_left = np.arange(frames, dtype=positions.dtype)[::-1, None, None]
    weight = np.maximum(1 - frames_left / min(max(duration, 1), frames), 0)
    return positions + weight * (target[..., None, :, :] - positions[..., -1:, :, :])


def blend_free_arms(problem: Problem, poses: Poses, duration: int) -> Poses:
    """The same for arms that the body network swung with no regard to the keys, at both ends.

    poses: (batch, length + 2, 22). The miss is spread as turns, so the bones keep their length.
    """
    if problem.plan is None or not problem.plan.free_arms.any():
        return poses
    keys = Poses.concatenate([problem.context[:, -1:], problem.target[:, :1]], 1)
    span = problem.length + 1
    leaving = 1 - smoothstep(np.arange(span + 1) / min(max(duration, 1), span))
    weights = np.stack([leaving, leaving[::-1]], -1).astype(np.float32)
    rotations = poses.rotations
    # Fitting the skeleton to free arms moves the trunk a little too, so every joint takes part.
    misses = rot.to_rotvec(rot.multiply(keys.rotations, rot.inverse(rotations[:, [0, -1]])))
    turns = rot.from_rotvec(np.einsum("fe,bejk->bfjk", weights, misses))
    rotations = rot.multiply(turns, rotations)
    hips = poses.positions[:, :, 0]
    hips = hips + weights @ (keys.positions[:, :, 0] - hips[:, [0, -1]])
    for joint in (joint for arm in ARMS for joint in arm):
        own, keyed = (
            rot.multiply(rot.inverse(p.rotations[:, :, PARENTS[joint]]), p.rotations[:, :, joint])
            for p in (poses, keys)
        )
        misses = rot.to_rotvec(rot.multiply(keyed, rot.inverse(own[:, [0, -1]])))
        blended = rot.multiply(rot.from_rotvec(weights @ misses), own)
        rotations[:, :, joint] = rot.multiply(rotations[:, :, PARENTS[joint]], blended)
    return Poses(kinematics.forward(rotations, offsets(problem)) + hips[:, :, None], rotations)

"""An arm that carries something, such as a torch or a cup, while the other one swings."""

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import Array, norm, smoothstep
from ...motion.joints import ARMS, HIPS, PARENTS
from ...motion.poses import Poses
from ..networks.base_motion import offsets
from ..problem import Problem
from ..style.traits import raised_arms

ALIKE = 0.12  # leg lengths between the wrist's two keyed places on the body


def keep_held_arms(problem: Problem, poses: Poses) -> Poses:
    """One arm that two still keys hold up alike stays up. poses: (batch, length + 2, 22)."""
    if problem.plan is None:
        return poses
    keys, rotations = poses[:, [0, -1]], poses.rotations.copy()
    share = smoothstep(np.linspace(0, 1, problem.length + 2, dtype=np.float32))
    held = problem.plan.free_arms.all(1) & raised_arms(keys.positions).all(1).T & _alike(keys)
    held &= ~held[::-1]  # two arms are left to the network
    if not held.any():
        return poses
    for arm, rows in zip(ARMS, held, strict=True):
        for joint in arm:
            above = keys.rotations[rows, :, PARENTS[joint]]
            keyed = rot.multiply(rot.inverse(above), keys.rotations[rows, :, joint])
            carried = rot.slerp(keyed[:, :1], keyed[:, 1:], share)
            rotations[rows, :, joint] = rot.multiply(rotations[rows, :, PARENTS[joint]], carried)
    body = kinematics.forward(rotations, offsets(problem)) + poses.positions[:, :, [HIPS]]
    return Poses(body, rotations)


def _alike(keys: Poses) -> Array:
    """(2 sides, batch) bool, for keys (batch, 2, 22)."""
    shoulders, _, wrists = np.array(ARMS).T
    hands = keys.positions[:, :, wrists] - keys.positions[:, :, shoulders]
    on_body = rot.rotate(rot.inverse(keys.rotations[:, :, np.take(PARENTS, shoulders)]), hands)
    return norm(on_body[:, 1] - on_body[:, 0])[..., 0].T < ALIKE

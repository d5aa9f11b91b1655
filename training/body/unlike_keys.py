"""Keys that are unlike the motion between them, as an animator's are.

In capture, arms that hang at both ends hang in between, and the network would learn to copy them.
"""

from dataclasses import replace

import numpy as np

from rtn_blender.motion import kinematics
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import UP, Array, normalize, smoothstep
from rtn_blender.motion.joints import ARMS, INDEX, THIGHS
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.problem import Problem

HANGING = 0.6  # the share of keys whose arms hang; the others' point anywhere


def with_other_keys(
    rng: np.random.Generator, problem: Problem, truth: Poses, arms: Array, trunk: Array
) -> tuple[Problem, Poses]:
    """arms, trunk: (batch, 2) bool, what changes at the start and at the target.

    The trunk leans into the motion over some frames. The arms are left to the target blend.
    """
    rows = np.flatnonzero((arms | trunk).any(1))
    if not len(rows):
        return problem, truth
    before, frames = problem.context.positions.shape[1], problem.length + 2
    whole = Poses.concatenate([problem.context, truth, problem.target], 1)
    poses = whole[rows]
    times = np.r_[np.zeros(before), np.arange(frames), frames - 1, frames - 1]
    spans = np.minimum(rng.uniform(10, 28, (2, len(rows), 1)), frames / 2)
    shares = 1 - smoothstep(np.stack([times, times[-1] - times])[:, None] / spans)
    pitches = rng.normal(0, 0.13, (2, len(rows), 1)) * trunk[rows].T[..., None]
    poses = _turned(poses, INDEX["spine"], _left(poses) * (pitches * shares).sum(0)[..., None])

    for side, arm in zip((1, -1), ARMS, strict=True):
        bends = kinematics.bend_direction(poses, arm)
        for end, keys in enumerate((slice(0, before), slice(-2, None))):
            posed = _other_arm(rng, poses[:, keys], arm, side, bends[:, keys])
            chosen = arms[rows, end]
            poses.positions[chosen, keys] = posed.positions[chosen]
            poses.rotations[chosen, keys] = posed.rotations[chosen]

    whole.positions[rows] = poses.positions
    whole.rotations[rows] = rot.multiply(
        poses.rotations, rot.inverse(poses.rotations[:, [before - 1]])
    )
    return replace(problem, context=whole[:, :before], target=whole[:, -2:]), whole[:, before:-2]


def _other_arm(
    rng: np.random.Generator, poses: Poses, arm: tuple[int, ...], side: int, bends: Array
) -> Poses:
    count = len(poses)
    hangs = rng.random((count, 1, 1)) < HANGING
    raised = np.where(hangs, rng.normal(0, 0.1, hangs.shape), rng.uniform(-0.5, 2.6, hangs.shape))
    out = np.abs(rng.normal(0.16, np.where(hangs, 0.08, 0.5)))
    bend = np.where(hangs, rng.uniform(0.1, 0.6, hangs.shape), rng.uniform(0.1, 2.2, hangs.shape))
    left = _left(poses)
    shoulder, elbow, wrist = (poses.positions[:, :, joint] for joint in arm)
    upper, lower = normalize(elbow - shoulder), normalize(wrist - elbow)
    now = np.arccos((upper * lower).sum(-1, keepdims=True).clip(-1, 1))
    poses = _turned(poses, arm[1], normalize(np.cross(bends, wrist - shoulder)) * (bend - now))
    hanging = side * np.sin(out) * left - np.cos(out) * UP
    poses = _turned(poses, arm[0], rot.to_rotvec(rot.between(upper, hanging)))
    poses = _turned(poses, arm[0], -left * raised)
    return poses


def _left(poses: Poses) -> Array:
    across = poses.positions[:, :, THIGHS[0]] - poses.positions[:, :, THIGHS[1]]
    return normalize(across * (1 - UP))


def _turned(poses: Poses, joint: int, turns: Array) -> Poses:
    return kinematics.turn_joint(poses, joint, rot.from_rotvec(turns.astype(np.float32)))

"""Other bodies for the same motion. Windows are (batch, frames, 22), in the networks' space."""

import numpy as np

from rtn_blender.motion import kinematics
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array, norm
from rtn_blender.motion.joints import ARMS, INDEX, JOINTS, LEGS, MIRROR, THIGHS, TOES
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.networks.mirror import mirrored_poses
from rtn_blender.transition.problem import CONTEXT_FRAMES

_UPPER = np.arange(len(JOINTS)) >= INDEX["spine"]
_TORSO = [INDEX[name] for name in ("spine", "chest", "upper_chest", "neck", "head")]
_SHOULDERS = [INDEX["left_shoulder"], INDEX["right_shoulder"]]
_ARM_BONES = [joint for arm in ARMS for joint in arm[1:]]
# How often real rigs lack each group of joints.
_LACKING = (
    (TOES, 0.12),
    ([INDEX["neck"]], 0.08),
    ([INDEX["chest"]], 0.12),
    ([INDEX["chest"], INDEX["upper_chest"]], 0.04),
    (_SHOULDERS, 0.06),
)


def mirror(poses: Poses, present: Array, chosen: Array) -> tuple[Poses, Array]:
    positions, rotations = poses.positions.copy(), poses.rotations.copy()
    flipped = mirrored_poses(poses[chosen])
    positions[chosen], rotations[chosen] = flipped.positions, flipped.rotations
    return Poses(positions, rotations), np.where(chosen[:, None], present[:, MIRROR], present)


def other_body(
    rng: np.random.Generator, poses: Poses, present: Array, chance: float
) -> tuple[Poses, Array]:
    """Changes proportions, leaves joints out, and lets the upper body's pose drift."""
    count, frames = poses.positions.shape[:2]
    changed = rng.random(count) < chance
    present = present.copy()
    for joints, often in _LACKING:
        present[:, joints] &= ~(changed & (rng.random(count) < often))[:, None]

    rotations = poses.rotations.copy()
    rough = changed & (rng.random(count) < 0.3)
    drift = rng.normal(0, 0.07, (rough.sum(), 1, len(JOINTS), 3)) * _UPPER[:, None]
    share = (np.arange(frames) - CONTEXT_FRAMES + 1) / max(frames - CONTEXT_FRAMES, 30)
    turns = rot.from_rotvec(drift.astype(np.float32) * share.astype(np.float32)[:, None, None])
    rotations[rough] = rot.multiply(turns, rotations[rough])
    rows, lacking = np.nonzero(~present)
    rotations[rows, :, lacking] = rotations[rows, :, kinematics.hosts(present)[rows, lacking]]

    bones = kinematics.bone_vectors(poses.positions[:, CONTEXT_FRAMES - 1])
    bones = np.where(changed[:, None, None], _other_proportions(rng, bones), bones)
    positions = kinematics.forward(rotations, bones[:, None]) + poses.positions[:, :, :1]
    return Poses(positions, rotations), present


def _other_proportions(rng: np.random.Generator, bones: Array) -> Array:
    count = len(bones)
    scale = rng.normal(0, 0.06, (count, len(JOINTS)))
    scale = (scale + scale[:, MIRROR]) / np.sqrt(2)
    cartoon = rng.uniform(0, 0.8, (count, 1)) * (rng.random((count, 1)) < 0.1)
    scale += _UPPER * (rng.normal(0, 0.06, (count, 1)) + cartoon)
    scale[:, THIGHS] = rng.normal(0, 0.15, (count, 1)) + cartoon / 2
    # The legs keep their length, so the feet still meet the ground.
    knee = rng.normal(0, 0.02, count)
    for _, shin, foot, _ in LEGS:
        scale[:, shin], scale[:, foot] = knee, -knee
    bones = bones * np.exp(scale)[..., None]

    # People hold their arms differently.
    carriage = rot.from_rotvec(rng.normal(0, 0.08, (count, len(_ARM_BONES), 3)))
    bones[:, _ARM_BONES] = rot.rotate(carriage, bones[:, _ARM_BONES])

    # Rigs space their spines differently, and root their shoulders at different heights.
    shifts = np.zeros_like(bones)
    along = bones[:, _TORSO].sum(1, keepdims=True)
    shifts[:, _TORSO[:-1]] = along / norm(along) * rng.normal(0, 0.035, (count, 4, 1))
    shifts[:, _TORSO + _SHOULDERS] += rng.normal(0, 0.015, (count, 7, 3))
    children = [*_TORSO[1:], *_SHOULDERS, *(joint + 1 for joint in _SHOULDERS)]
    bones += shifts
    bones[:, children] -= shifts[:, kinematics.PARENT_OR_SELF[children]]
    return np.asarray(bones, np.float32)

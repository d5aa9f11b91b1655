"""Forward and inverse kinematics on world rotations, with any pose as the bind pose."""

import numpy as np

from . import rotations as rot
from .arrays import Array, cross, norm, normalize
from .joints import ANCESTRY, JOINTS, PARENTS
from .poses import Poses

# The hips count as their own parent, so their offset is zero.
PARENT_OR_SELF = np.maximum(PARENTS, 0)


def bone_vectors(positions: Array) -> Array:
    """From each joint's parent to the joint. (..., 22, 3) to the same."""
    return positions - positions[..., PARENT_OR_SELF, :]


def forward(rotations: Array, offsets: Array) -> Array:
    """Positions relative to the hips.

    rotations: (..., 22, 4), the changes since the pose whose bone vectors are `offsets`.
    """
    return ANCESTRY @ rot.rotate(rotations[..., PARENT_OR_SELF, :], offsets)


def hosts(present: Array) -> Array:
    """For each joint, itself or else the nearest one above it that the rig has. (..., 22)."""
    host = np.zeros(present.shape, dtype=int)
    for joint in range(1, len(JOINTS)):
        host[..., joint] = np.where(present[..., joint], joint, host[..., PARENTS[joint]])
    return host


def reach(poses: Poses, limb: tuple[int, ...], goal: Array, bend: Array | None = None) -> Poses:
    """Two-bone IK: bring the limb's third joint to `goal` (..., 3), or as near as it can get.

    The hand or foot keeps its world rotation. Any further bending goes towards `bend` (..., 3),
    the way that the knee or elbow points, or else stays in the limb's present plane.
    """
    top, middle, end = (poses.positions[..., joint, :] for joint in limb[:3])
    upper, lower = norm(middle - top), norm(end - middle)
    axis = normalize(end - top)
    outward = middle - top - axis * ((middle - top) * axis).sum(-1, keepdims=True)

    distance = np.clip(norm(goal - top), np.abs(upper - lower) + 1e-4 * upper, upper + lower)
    along = (upper**2 - lower**2 + distance**2) / (2 * distance)
    aside = np.sqrt(np.maximum(upper**2 - along**2, 0))
    if bend is not None:
        outward = outward + (4 * np.maximum(aside - norm(outward), 0) + 1e-5 * upper) * bend
        outward = outward - axis * (outward * axis).sum(-1, keepdims=True)
    # Bend about the present axis first, then swing the whole limb: that adds no twist.
    bent = axis * along + normalize(outward) * aside
    swing = rot.between(axis, goal - top)
    turns = rot.between(middle - top, bent), rot.between(end - middle, axis * distance - bent)

    positions, rotations = poses.positions.copy(), poses.rotations.copy()
    for joint, turn in zip(limb[:2], turns, strict=True):
        rotations[..., joint, :] = rot.multiply(rot.multiply(swing, turn), rotations[..., joint, :])
    positions[..., limb[1], :] = top + rot.rotate(swing, bent)
    shift = top + rot.rotate(swing, axis * distance) - end
    positions[..., list(limb[2:]), :] += shift[..., None, :]
    return Poses(positions, rotations)


def bend_direction(poses: Poses, limb: tuple[int, ...]) -> Array:
    """Where the knee or elbow points on each frame, also on those where the limb is straight.

    poses: (..., frames, 22). The hinge is fixed in the upper bone, so bent frames give it for all.
    """
    top, middle, end = (poses.positions[..., joint, :] for joint in limb[:3])
    upper = poses.rotations[..., limb[0], :]
    hinges = rot.rotate(rot.inverse(upper), cross(normalize(middle - top), normalize(end - middle)))
    if len(limb) > 3:  # a leg that never bends points its knee along its foot
        foot = normalize(poses.positions[..., limb[3], :] - end)
        hinges = hinges + 0.05 * rot.rotate(rot.inverse(upper), cross(foot, normalize(end - top)))
    hinge = rot.rotate(upper, hinges.mean(-2, keepdims=True) + 1e-9)
    return normalize(cross(end - top, hinge))


def turn_joint(poses: Poses, joint: int, turns: Array, pivot: Array | None = None) -> Poses:
    """Turns a joint, with all that hangs from it, by quaternions (..., 4) in world space."""
    below, turns = ANCESTRY[:, joint] > 0, turns[..., None, :]
    centre = (poses.positions[..., joint, :] if pivot is None else pivot)[..., None, :]
    positions, rotations = poses.positions.copy(), poses.rotations.copy()
    positions[..., below, :] = centre + rot.rotate(turns, positions[..., below, :] - centre)
    rotations[..., below, :] = rot.multiply(turns, rotations[..., below, :])
    return Poses(positions, rotations)

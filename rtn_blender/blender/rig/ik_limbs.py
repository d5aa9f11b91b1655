"""The geometry of a leg or an arm that IK bends."""

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize
from ...motion.kinematics import bend_direction
from ...motion.poses import Poses

Limb = tuple[int, ...]

NEARLY_STRAIGHT = 0.07  # a knee this far out, in lengths of the thigh


def bend(limb: Limb, poses: Poses) -> tuple[Array, Array]:
    """How far the knee or elbow stands out, and the limb's length. Both (..., 1)."""
    top, middle, end = (poses.positions[..., joint, :] for joint in limb[:3])
    out = norm(np.cross(middle - top, normalize(end - top)))
    return out, norm(middle - top) + norm(end - middle)


def hinge_of(limb: Limb, poses: Poses) -> Array | None:
    """The axis (3,) in the upper bone about which the limb bends, if any pose shows it."""
    top, middle, end = (poses.positions[:, joint] for joint in limb[:3])
    hinges = np.cross(normalize(middle - top), normalize(end - middle))
    most = norm(hinges).argmax()
    if norm(hinges[most]) < 0.05:
        return None
    return rot.rotate(rot.inverse(poses.rotations[most, limb[0]]), normalize(hinges[most]))


def limb_axes(limb: Limb, *motions: Poses, hinge: Array | None = None) -> list[Array]:
    """For each motion (frames, 3, 3): along the limb, towards its knee or elbow, and across."""
    poses = Poses.concatenate(motions)
    top, middle, end = (poses.positions[:, joint] for joint in limb[:3])
    along = normalize(end - top)
    out = middle - top - along * ((middle - top) * along).sum(-1, keepdims=True)
    # A straight limb has no knee to go by, so there its upper bone's twist decides.
    if hinge is None:
        natural = bend_direction(poses, limb)
    else:
        natural = normalize(np.cross(along, rot.rotate(poses.rotations[:, limb[0]], hinge)))
    lacking = np.maximum(NEARLY_STRAIGHT * norm(middle - top) - norm(out), 0)
    out = normalize(out + lacking * natural)
    axes = np.stack([along, out, np.cross(along, out)], -1)
    return np.split(axes, np.cumsum([len(motion) for motion in motions[:-1]]))

"""Poses between and beyond others, with the bones keeping their lengths."""

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array
from ...motion.joints import LEGS
from ...motion.kinematics import PARENT_OR_SELF, bend_direction, bone_vectors, forward, reach
from ...motion.poses import Poses


def posed_at(poses: Poses, frames: Array) -> Poses:
    """Like `Poses.at`, but keeps bone lengths: that would shorten a sprinter's shin."""
    frames = np.clip(frames, 0, len(poses) - 1)
    low = np.floor(frames).astype(int)
    posed = poses[low]
    if (between := frames > low).any():
        mixed = mix(posed[between], poses[low[between] + 1], (frames - low)[between])
        posed.positions[between], posed.rotations[between] = mixed.positions, mixed.rotations
    return posed


def coast(clip: Poses, frames: int) -> Poses:
    """The last two frames of a clip that ends, and `frames` more in which it comes to rest."""
    steps = 1 + np.cumsum(0.8 ** np.arange(frames))
    pair = clip[[max(len(clip) - 2, 0), -1]]
    before, last = (pair[np.full(frames, index)] for index in (0, 1))
    return Poses.concatenate([pair, mix(before, last, steps)])


def mix(a: Poses, b: Poses, weights: Array) -> Poses:
    """From a (0) to b (1) on each frame, with the bones keeping their lengths."""
    rotations = rot.slerp(a.rotations, b.rotations, weights[:, None])
    amount = weights[:, None, None]
    offsets = _offsets(a) * (1 - amount) + _offsets(b) * amount
    hips = a.positions[:, :1] * (1 - amount) + b.positions[:, :1] * amount
    mixed = Poses(hips + forward(rotations, offsets), rotations)
    # Mixing rotations alone would swing planted feet along and through the ground.
    misses = a.positions * (1 - amount) + b.positions * amount - mixed.positions
    for leg in LEGS:
        goal = mixed.positions[:, leg[2]] + misses[:, leg[3]]
        mixed = reach(mixed, leg, goal, bend_direction(mixed, leg))
    return mixed


def _offsets(poses: Poses) -> Array:
    """Each joint's place in its parent's axes."""
    parents = poses.rotations[:, PARENT_OR_SELF]
    return rot.rotate(rot.inverse(parents), bone_vectors(poses.positions))

"""Easing a transition out of one clip and into the next, so that neither seam jolts."""

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm, smoothstep
from ...motion.joints import LEGS
from ...motion.kinematics import PARENT_OR_SELF, bend_direction, bone_vectors, forward, reach
from ...motion.poses import Poses


def accelerations(positions: Array) -> Array:
    """(n, 22, 3) to (n - 2, 2): the joints' mean and greatest acceleration on each inner frame."""
    sizes = norm(np.diff(positions, 2, axis=0))[..., 0]
    return np.stack([sizes.mean(-1), sizes.max(-1)], -1)


def ease_out_of(clip: Poses, transition: Poses, limit: Array) -> Poses:
    """Fade from the clip into the transition, over as few frames as keep the seam within `limit`.

    clip: the two frames up to the seam, then how the clip would have gone on.
    limit: (2,) as from `accelerations`. Reverse time to ease into a clip.
    """
    eased = transition
    for frames in range(len(transition) // 2 + 1):
        if frames:
            weights = smoothstep(np.arange(1, frames + 1) / (frames + 1))
            faded = mix(clip[2 : 2 + frames], transition[:frames], weights)
            eased = Poses.concatenate([faded, transition[frames:]])
        seam = np.concatenate([clip.positions[:2], eased.positions[:1]])
        if (accelerations(seam) <= limit).all():
            break
    return eased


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
    return np.asarray(rot.rotate(rot.inverse(parents), bone_vectors(poses.positions)))

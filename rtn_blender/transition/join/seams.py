"""Easing a transition out of one clip and into the next, so that neither seam jolts."""

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm
from ...motion.joints import HANDS
from ...motion.poses import Poses, leg_length
from .mixing import mix

FINGERS = 0.15  # leg lengths from the wrist to the fingertips
NEAR_SEAM = 4  # frames
FADES = (0, 0.06, 0.11, 0.17, 0.25, 0.35, 0.5)  # shares of the transition


def accelerations(poses: Poses) -> Array:
    """(n - 2, 3) on each inner frame: the joints' mean and greatest, and the fingertips' mean."""
    sizes = norm(np.diff(poses.positions, 2, axis=0))[..., 0]
    hands = poses.rotations[:, HANDS]
    spins = rot.to_rotvec(rot.multiply(hands[1:], rot.inverse(hands[:-1])))
    flicks = norm(np.diff(spins, axis=0))[..., 0] * FINGERS * leg_length(poses.positions[0])
    return np.stack([sizes.mean(-1), sizes.max(-1), (sizes[:, HANDS] + flicks).mean(-1)], -1)


def ease_out_of(clip: Poses, transition: Poses, limit: Array, growth: float) -> Poses:
    """Fade from the clip into the transition, over as few frames as leave no jolt at the seam.

    clip: the two frames up to the seam, then how the clip would have gone on.
    limit: (3,) for the `accelerations` at the seam. growth: what each frame on adds to the mean's,
    so that the jolt is not just put off by a frame. Reverse time to ease into a clip.
    """
    limits = limit + growth * np.arange(min(len(transition), NEAR_SEAM))[:, None] * (1, 4, 4)
    best, least = transition, np.inf
    for frames in sorted({int(share * len(transition)) for share in FADES}):
        eased = transition
        if frames:
            weights = smootherstep(np.arange(1, frames + 1) / (frames + 1))
            faded = mix(clip[2 : 2 + frames], transition[:frames], weights)
            eased = Poses.concatenate([faded, transition[frames:]])
        shares = accelerations(Poses.concatenate([clip[:2], eased[: len(limits)]])) / limits
        # Weigh the seam most: further in, a fast move may have to exceed the limit.
        excess = 10 * max(shares[0].max() - 1, 0) + max(shares.max() - 1, 0)
        if excess < least - 0.05:
            best, least = eased, excess
        if not excess:
            return eased
    return best


def smootherstep(x: Array) -> Array:
    """From 0 to 1, with no velocity and no acceleration at either end."""
    return x**3 * (10 - 15 * x + 6 * x * x)

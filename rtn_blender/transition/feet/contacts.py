"""Which heels and toes are planted. Arrays are (batch, frames, 4), in the order of FEET."""

import numpy as np

from ...motion.arrays import Array
from ...motion.joints import FEET, HIPS

# Leg lengths a frame: under the first speed a foot is surely planted, over the second not.
PLANTED, MOVING = 0.007, 0.017
SHARE_OF_PACE = 0.15  # of the hips' speed, by which a generated contact may be faster


def stillness(positions: Array) -> Array:
    """From 0 to 1, by speed alone. It is what the refiner learns to predict."""
    return np.asarray(np.clip((MOVING - _speeds(positions[:, :, FEET])) / (MOVING - PLANTED), 0, 1))


def find_contacts(positions: Array, logits: Array | None) -> Array:
    """The network's odds cover every possible step pattern; the speeds tell which one it made."""
    allowed = (PLANTED + MOVING) / 2 + SHARE_OF_PACE * _speeds(positions[:, :, [HIPS], :2])
    haste = _speeds(positions[:, :, FEET]) / allowed
    belief = np.zeros_like(haste) if logits is None else logits.clip(-4, 3)
    odds = belief + 2.5 * (1 - haste)
    # Where the network is sure that some foot is down, the likeliest one is.
    down = (0.5 + 0.5 * np.tanh(belief / 2)).reshape(*haste.shape[:2], 2, 2).max(-1).sum(-1) > 0.55
    likeliest = (odds == odds.max(-1, keepdims=True)) & (haste < 2.5)
    contacts = (odds > 0) | (down[..., None] & likeliest)
    contacts[:, 1:-1] |= contacts[:, :-2] & contacts[:, 2:]
    return np.asarray(contacts)


def _speeds(points: Array) -> Array:
    return np.asarray(np.linalg.norm(np.gradient(points, axis=1), axis=-1))

"""Which heels and toes are planted. Arrays are (batch, frames, 4), in the order of FEET."""

import numpy as np

from ...motion.arrays import Array
from ...motion.joints import FEET

# Leg lengths a frame: under the first speed a foot is surely planted, over the second not.
PLANTED, MOVING = 0.007, 0.017


def stillness(positions: Array) -> Array:
    """From 0 to 1, by speed alone. It is what the refiner learns to predict."""
    speed = np.linalg.norm(np.gradient(positions[:, :, FEET], axis=1), axis=-1)
    return np.asarray(np.clip((MOVING - speed) / (MOVING - PLANTED), 0, 1))


def logits_from_speed(positions: Array) -> Array:
    return np.asarray(10 * stillness(positions) - 4)


def contacts_from_logits(logits: Array) -> Array:
    """Where the network is sure that a foot is down but not which, the likelier one is."""
    chances = 0.5 + 0.5 * np.tanh(logits / 2)
    feet = chances.reshape(*chances.shape[:2], 2, 2).max(-1)
    grounded = feet.sum(-1, keepdims=True) > 0.55
    contacts = (chances > 0.5) | (grounded & (chances == chances.max(-1, keepdims=True)))
    contacts[:, 1:-1] |= contacts[:, :-2] & contacts[:, 2:]
    return np.asarray(contacts)

"""Measures of motion. Positions are (..., frames, joints, 3), Z up; results keep their unit."""

import numpy as np

from .arrays import Array
from .joints import FEET


def error(positions: Array, truth: Array) -> Array:
    """The mean distance of the joints from the truth."""
    return np.linalg.norm(positions - truth, axis=-1).mean((-2, -1))


def slide(positions: Array) -> Array:
    """The mean horizontal step from frame to frame of the slowest ankle or toe."""
    steps = np.diff(positions[..., FEET, :2], axis=-3)
    return np.linalg.norm(steps, axis=-1).min(-1).mean(-1)


def acceleration(positions: Array) -> Array:
    """The joints' mean acceleration on every frame but the first and the last."""
    return np.linalg.norm(np.diff(positions, 2, axis=-3), axis=-1).mean(-1)

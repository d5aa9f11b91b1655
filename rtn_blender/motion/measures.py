"""Measures of motion. Positions are (..., frames, joints, 3), Z up; results keep their unit."""

import numpy as np

from .arrays import Array
from .joints import FEET, JOINTS

# Each part's share of the body's mass, spread over the joints at its two ends.
_SHARES = {"hips": 8.0, "spine": 9, "chest": 11, "upper_chest": 11, "neck": 3, "head": 7}
_SHARES |= {"thigh": 7, "shin": 7.5, "foot": 3, "toe": 0.5}
_SHARES |= {"shoulder": 1, "arm": 2.5, "forearm": 2.3, "hand": 1.7}
_MASSES = np.array([_SHARES[name.removeprefix("left_").removeprefix("right_")] for name in JOINTS])
_MASSES = _MASSES / _MASSES.sum()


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


def centre_of_mass(positions: Array) -> Array:
    """(..., 22, 3) to (..., 3)."""
    return _MASSES @ positions

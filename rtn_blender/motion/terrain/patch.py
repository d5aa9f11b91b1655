"""The 13x13 patch of ground heights round the hips, which the networks read."""

import numpy as np

from ..arrays import Array
from ..joints import HUMAN_LEG

PATCH_SIDE = 13
PATCH_SIZE = PATCH_SIDE**2
PATCH_WIDTH = 2.06 / HUMAN_LEG  # leg lengths

_steps = np.linspace(-PATCH_WIDTH / 2, PATCH_WIDTH / 2, PATCH_SIDE, dtype=np.float32)
# (169, 3) offsets from the patch's centre, in leg lengths.
PATCH_GRID = np.stack(np.meshgrid(_steps, _steps, np.float32(0), indexing="ij"), -1).reshape(-1, 3)
_PATCH_BASIS = np.concatenate([PATCH_GRID[:, :2], np.ones((PATCH_SIZE, 1), np.float32)], -1)


def patch_probes(centres: Array, headings: Array) -> Array:
    """(..., 169, 3): the patch around centres (..., 3), turned by headings (...)."""
    frames = np.zeros((*headings.shape, 3, 3), centres.dtype)
    frames[..., 0, 0] = frames[..., 1, 1] = np.cos(headings)
    frames[..., 0, 1], frames[..., 1, 0] = np.sin(headings), -np.sin(headings)
    frames[..., 2, :] = centres
    return _PATCH_BASIS @ frames

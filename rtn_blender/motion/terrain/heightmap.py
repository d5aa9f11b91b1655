"""Ground heights, and the 13x13 patch that the networks see."""

from dataclasses import dataclass
from typing import Protocol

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


class Terrain(Protocol):
    def heights(self, probes: Array) -> Array:
        """The ground's Z for each probe, (..., 3) to (...). NaN where there is none.

        A probe hangs at about the height of the hips, which picks the storey: its ground is the
        first surface under it or, when it is buried in a hill or a box, the first above it.
        """


@dataclass(frozen=True)
class Heightmap:
    """Heights on a square grid, bilinear between the nodes and constant past the edges."""

    grid: Array  # (nodes along X, nodes along Y)
    corner: Array  # (2,) where grid[0, 0] lies
    cell: float

    def heights(self, probes: Array) -> Array:
        rows, columns = self.grid.shape
        x = np.clip((probes[..., 0] - self.corner[0]) / self.cell, 0, rows - 1.001)
        y = np.clip((probes[..., 1] - self.corner[1]) / self.cell, 0, columns - 1.001)
        i, j = x.astype(int), y.astype(int)
        u, v = x - i, y - j
        near = self.grid[i, j] * (1 - v) + self.grid[i, j + 1] * v
        far = self.grid[i + 1, j] * (1 - v) + self.grid[i + 1, j + 1] * v
        return near * (1 - u) + far * u

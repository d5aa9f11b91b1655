"""What a terrain is, and the simplest one: heights on a grid."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array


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

"""The ground that a plan is made on. Places are the world's, divided by the leg's length."""

from dataclasses import dataclass

import numpy as np

from ...motion.arrays import UP, Array
from ...motion.terrain import Terrain

PROBE_HEIGHT = 0.5  # over a foot, so that it fits under a table


@dataclass(frozen=True)
class Floor:
    """A terrain or, with none, a ramp from under the start to under the target."""

    terrain: Terrain | None
    leg: float
    ends: Array  # (2, 3)

    def heights(self, probes: Array) -> Array:
        """As a Terrain's: NaN where there is a hole."""
        if self.terrain:
            return np.asarray(self.terrain.heights(probes * self.leg), float) / self.leg
        first, way = self.ends[0], self.ends[1] - self.ends[0]
        # It is level for a foot's length round each key.
        share = (probes[..., :2] - first[:2]) @ way[:2] / (way[:2] @ way[:2] + 1e-9)
        margin = min(0.3 / (float(np.linalg.norm(way[:2])) + 1e-9), 0.3)
        return first[2] + way[2] * np.clip((share - margin) / (1 - 2 * margin), 0, 1)

    def under(self, points: Array, reach: float = PROBE_HEIGHT) -> Array:
        """The ground at points on or near it. A hole, or a wall higher than `reach`, is -inf."""
        heights = self.heights(points + reach * UP)
        return np.where(heights < points[..., 2] + 2.6 * reach, heights, -np.inf)

"""A scene's terrain as the networks' ground: in their space, and with no holes."""

from dataclasses import dataclass

import numpy as np

from ..motion.arrays import Array
from ..motion.terrain import Terrain
from .problem import InferredGround, Space

_NEIGHBOURS = 256  # probes with ground, among which one in a hole finds its nearest


@dataclass(frozen=True)
class SceneGround:
    terrain: Terrain
    space: Space
    known: Array  # (batch,) bool
    inferred: InferredGround

    def __call__(self, probes: Array) -> Array:
        flat = probes.reshape(len(probes), -1, 3)
        inferred = self.inferred(flat)
        heights = inferred.astype(np.float32)
        found = self.terrain.heights(self.space.points_out(flat)[self.known])
        heights[self.known] = (found - self.space.origin[self.known, 2:]) / self.space.leg[
            self.known, None
        ]
        # A drop that the character could not go down and climb out of is a hole too.
        deepest = 0.7 + 0.35 * np.linalg.norm(self.inferred.travel, axis=-1, keepdims=True)
        holes = ~(heights > np.minimum(inferred, flat[..., 2] - 1) - deepest)
        for row in np.flatnonzero(holes.any(1)):
            hole, solid = holes[row], np.flatnonzero(~holes[row])
            if len(solid):
                solid = solid[:: len(solid) // _NEIGHBOURS + 1]
                places = flat[row, solid, :2]
                nearest = ((places**2).sum(-1) - 2 * flat[row, hole, :2] @ places.T).argmin(1)
                heights[row, hole] = heights[row, solid[nearest]]
            else:
                heights[row] = inferred[row]
        return heights.reshape(probes.shape[:-1])

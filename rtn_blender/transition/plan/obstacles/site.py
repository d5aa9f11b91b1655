"""Any terrain as columns of surfaces and solids, in a frame at human size."""

from dataclasses import dataclass

import numpy as np

from ....motion.arrays import Array
from ....motion.terrain import Heightmap, Terrain
from ....motion.terrain.mesh import Surface
from .limits import HIGHEST_HIPS, HIPS, STEP
from .posts import Posts, wall_posts

_SKY = 2000.0  # heights are clipped to this, so that a column and a height make one sort key
_RAYS_AT_ONCE = 4096
_MAX_PROBE_LEVELS = 12


@dataclass(frozen=True)
class Site:
    terrain: Terrain
    origin: Array  # (3,) in the world
    axis: complex  # the world's direction of the real axis, of length 1
    metre: float  # in world units
    headroom: float

    @property
    def is_mesh(self) -> bool:
        return isinstance(self.terrain, Surface)

    def local(self, points: Array) -> tuple[Array, Array]:
        """World points (..., 3) as places and heights."""
        offsets = (points - self.origin) / self.metre
        return (offsets[..., 0] + 1j * offsets[..., 1]) * self.axis.conjugate(), offsets[..., 2]

    def world(self, places: Array, heights: Array | float) -> Array:
        points = np.empty((*places.shape, 3))
        turned = places * self.axis
        points[..., 0], points[..., 1], points[..., 2] = turned.real, turned.imag, heights
        return points * self.metre + self.origin

    def ground(self, places: Array, probes: Array | float) -> Array:
        """The terrain's own choice of ground for probes at these heights. NaN where it has none."""
        heights = np.asarray(self.terrain.heights(self.world(places, probes)), float)
        return (heights - self.origin[2]) / self.metre

    def out_of_wall(self, place: complex, height: float) -> tuple[complex, float] | None:
        """The nearest place with ground below, and that ground, for a point just inside a wall."""
        around = np.outer([0.1, 0.2, 0.3], np.exp(2j * np.pi * np.arange(16) / 16)).ravel()
        grounds = self.ground(place + around, height + 0.1)
        free = np.flatnonzero((grounds <= height + 0.1) & (grounds > height - HIGHEST_HIPS))
        if not len(free):
            return None
        way_out = around[free[0]]
        return place + way_out * (1 + 0.1 / abs(way_out)), grounds[free[0]]

    def columns(self, places: Array, levels: Array) -> "Columns":
        """What lies over and under places (n,). `levels` are the heights of ground that matter."""
        if isinstance(self.terrain, Surface):
            points, found = self.world(places, 0.0), []
            for first in range(0, len(points), _RAYS_AT_ONCE):
                column, height, _ = self.terrain.index.hits(points[first : first + _RAYS_AT_ONCE])
                found.append((column + first, (height - self.origin[2]) / self.metre))
            column, top = (np.concatenate(part) for part in zip(*found, strict=True))
            known = np.isfinite(top)
            return Columns(column[known], top[known], top[known])

        # Other terrains show one storey to a probe, so probe each. A buried probe is in a solid.
        low, high = levels.min(), levels.max()
        count = min(int(np.ceil((high - low - STEP) / HIPS)) + 1, _MAX_PROBE_LEVELS)
        probes = np.linspace(low, high, 1 if isinstance(self.terrain, Heightmap) else count) + HIPS
        tops = np.stack([self.ground(places, probe) for probe in probes])
        bottoms = np.minimum(tops, probes[:, None])
        bottoms[0] = -_SKY
        known = np.isfinite(tops)
        return Columns(np.nonzero(known)[1], bottoms[known], tops[known])

    def posts(self, low: complex, high: complex) -> Posts:
        """The walls in the box between two corners. Only a mesh has walls that rays miss."""
        triangles = np.empty((0, 3, 3))
        if isinstance(self.terrain, Surface):
            corners = [low, high, complex(low.real, high.imag), complex(high.real, low.imag)]
            box = self.world(np.array(corners), 0.0)[:, :2]
            triangles = self.terrain.index.walls(box.min(0), box.max(0))
        return wall_posts(*self.local(triangles), low, high)


class Columns:
    """Vertical spans, filed by column. A surface with no thickness is a span too."""

    def __init__(self, column: Array, bottom: Array, top: Array) -> None:
        keys = sort_keys(column, bottom)
        order = np.argsort(keys, kind="stable")
        self.column, self.bottom, self.top = column[order], bottom[order], top[order]
        self._keys = keys[order]
        self._tops = np.maximum.accumulate(np.append(-np.inf, sort_keys(self.column, self.top)))

    def highest(self, column: Array, under: Array | float) -> Array:
        """The top of whatever begins below `under` in each column, or -inf."""
        tops = self._tops[np.searchsorted(self._keys, sort_keys(column, under))]
        tops = tops - column * (4 * _SKY)
        return np.where(tops < -2 * _SKY, -np.inf, tops)

    def floors(self, headroom: float) -> tuple[Array, Array]:
        """The columns and heights of the tops that have headroom, sorted."""
        clear = self.highest(self.column, self.top + headroom) <= self.top + 1e-5
        column, top = self.column[clear], self.top[clear]
        _, first = np.unique(np.round(sort_keys(column, top), 3), return_index=True)
        return column[first], top[first]

    def with_posts(self, column: Array, posts: Posts) -> "Columns":
        return Columns(
            np.append(self.column, column),
            np.append(self.bottom, posts.bottom),
            np.append(self.top, posts.top),
        )


def sort_keys(column: Array, height: Array | float) -> Array:
    """One number that orders by column, then by height."""
    return column * (4 * _SKY) + np.minimum(np.maximum(height, -_SKY), _SKY)


def lengths_along(places: Array) -> Array:
    return np.append(0.0, np.abs(np.diff(places)).cumsum())

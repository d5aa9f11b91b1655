"""Ground made of triangles, probed by many vertical rays at once."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

_LEVEL_RATIO = 3.0  # between the sizes of triangles that share a grid
_MAX_CELLS = 2**24  # along one side of a grid, so that a cell's key fits 64 bits
_EDGE = 1e-5  # of a triangle's size: a ray along a shared edge must hit one of its two sides
_PROBES_AT_ONCE = 4096  # bounds the memory that their candidates take
_TRIANGLES_AT_ONCE = 16384  # keeps the temporary arrays in the processor's cache
_STEEP = 4.0  # rise over run, beyond which vertical rays can miss a face
_VERTICAL = 1000  # added to the level of vertical faces, whose grids the rays skip


class TriangleIndex:
    """Finds the triangles over and under points, and the walls near them.

    Triangles of like size share a grid whose cells are as wide as the largest of them. Each is
    filed once, under its lowest corner, so a ray has only 2x2 cells to try in each grid. Unlike
    Blender's BVH tree, that answers thousands of rays in one call.
    """

    def __init__(self, vertices: Array, triangles: Array) -> None:
        """vertices: (n, 3). triangles: (m, 3), anticlockwise seen from outside."""
        self._vertices = vertices
        low, high, has_area, steep = _measure(vertices, triangles)
        usable = has_area | steep
        has_area, steep = has_area[usable], steep[usable]
        self._count = int(has_area.sum())
        triangles, low, high = triangles[usable], low.compress(usable, 1), high.compress(usable, 1)
        self._origin = low.min(1, initial=0).astype(float)
        span = float((high.max(1, initial=0) - self._origin).max())
        sizes = np.maximum((high - low).max(0), span / _MAX_CELLS)
        levels = np.floor(np.log(sizes) / np.log(_LEVEL_RATIO)).astype(np.int16)
        levels[~has_area] += _VERTICAL
        distinct = np.unique(levels)
        self._ray_grids = int((distinct < _VERTICAL / 2).sum())
        keys = np.empty(len(triangles), np.int64)
        cells = []
        for grid, level in enumerate(distinct):
            members = levels == level
            cells.append(float(sizes[members].max()) * 1.001)
            keys[members] = self._key(grid, cells[-1], low[0, members], low[1, members])
        del sizes, levels, usable, has_area  # with a million triangles, each array counts
        order = np.argsort(keys, kind="stable")
        self._cells = np.array(cells)
        keys = keys[order]
        triangles = triangles[order]
        low = low.take(order, 1)
        self._keys, self._triangles = keys, triangles
        self._low, self._high = low, high.take(order, 1)
        self._steep = np.flatnonzero(steep[order])
        self._steep_keys = keys[self._steep]

    def __len__(self) -> int:
        """The number of triangles that a vertical ray can hit."""
        return self._count

    def walls(self, low: Array, high: Array) -> Array:
        """Corners (n, 3, 3) of the steep triangles in a box from above, low (2,) to high (2,)."""
        grids = np.arange(len(self._cells))
        first = self._key(grids, self._cells, low[:1] - self._cells, low[1:] - self._cells)
        last = self._key(grids, self._cells, high[:1], high[1:])
        first, stop = np.searchsorted(self._steep_keys, [first, last + 1])
        found = self._steep[index_ranges(first, stop - first)]
        for axis in (1, 0):
            found = found[self._low[axis, found] <= high[axis]]
            found = found[self._high[axis, found] >= low[axis]]
        return self._vertices[self._triangles[found]]

    def hits(self, points: Array) -> tuple[Array, Array, Array]:
        """Every crossing of the vertical lines through points (n, 2 or 3).

        Returns the point's index, the height, and whether the surface faces up, each (hits,).
        """
        x, y = np.ascontiguousarray(points[:, :2].T, dtype=self._low.dtype)
        grids = np.arange(self._ray_grids)
        own = self._key(grids, self._cells[grids], x[:, None], y[:, None])
        # The cell before along Y is the key before, so each column of two cells is one run.
        columns = np.concatenate([own, own - 2 * _MAX_CELLS], 1)
        first = np.searchsorted(self._keys, columns - 1, "left")
        counts = np.searchsorted(self._keys, columns, "right") - first
        point = np.repeat(np.arange(len(points)), counts.sum(1))
        found = index_ranges(first.ravel(), counts.ravel())
        for values, low, high in zip((x, y), self._low, self._high, strict=True):
            value = values[point]
            within = (low[found] <= value) & (value <= high[found])
            point, found = point[within], found[within]

        corners = self._vertices.take(self._triangles.take(found, 0).T, 0).astype(float)
        dx, dy = corners[..., 0] - x[point], corners[..., 1] - y[point]
        after, before = [1, 2, 0], [2, 0, 1]
        areas = dx[after] * dy[before] - dx[before] * dy[after]
        total = areas.sum(0)
        weights = areas / np.where(total == 0, np.nan, total)
        inside = weights.min(0) >= -_EDGE
        return point[inside], (weights * corners[..., 2]).sum(0)[inside], total[inside] > 0

    def _key(self, grid: Array | int, cell: Array | float, x: Array, y: Array) -> Array:
        i, j = (
            np.clip((value.astype(float) - origin) / cell + 2, 1, _MAX_CELLS + 3).astype(np.int64)
            for value, origin in zip((x, y), self._origin, strict=True)
        )
        return (np.int64(2 * _MAX_CELLS) * grid + i) * (2 * _MAX_CELLS) + j


@dataclass(frozen=True)
class Surface:
    """A Terrain of any shape: storeys, bridges, boxes, holes."""

    index: TriangleIndex
    headroom: float  # a sheet that is this far over the ground is walked under, not on

    def heights(self, probes: Array) -> Array:
        flat = np.asarray(probes, dtype=float).reshape(-1, 3)
        heights = np.full(len(flat), np.nan)
        known = np.flatnonzero(np.isfinite(flat).all(1))
        for first in range(0, len(known), _PROBES_AT_ONCE):
            some = known[first : first + _PROBES_AT_ONCE]
            heights[some] = self._ground(flat[some])
        return heights.reshape(np.shape(probes)[:-1])

    def _ground(self, probes: Array) -> Array:
        probe, height, faces_up = self.index.hits(probes)
        rise = height - probes[probe, 2]
        # The distance to the nearest surface of each kind. Of several writes, the last stays.
        order = np.argsort(-np.abs(rise))
        nearest = np.full((4, len(probes)), np.inf)
        nearest[(2 * (rise > 0) + faces_up)[order], probe[order]] = np.abs(rise)[order]
        bottom, floor, ceiling, top = nearest
        below = np.minimum(bottom, floor)
        touching = 1e-4 * self.headroom

        in_solid = bottom <= floor + touching  # also true where nothing lies below
        buried = (top <= ceiling + touching) & (in_solid | (below + top < self.headroom))
        rise = np.where(buried & np.isfinite(top), top, -below)
        # A lone sheet just overhead that faces down is a hill with flipped normals.
        flipped = np.isinf(below) & np.isinf(top) & (ceiling < self.headroom / 2)
        rise = np.where(flipped, ceiling, rise)
        return np.where(np.isfinite(rise), probes[:, 2] + rise, np.nan)


def _measure(vertices: Array, triangles: Array) -> tuple[Array, Array, Array, Array]:
    """Low and high corners from above (2, m), which triangles rays hit, and which are steep."""
    low, high = (np.empty((2, len(triangles)), vertices.dtype) for _ in range(2))
    has_area, steep = np.empty((2, len(triangles)), bool)
    for first in range(0, len(triangles), _TRIANGLES_AT_ONCE):
        some = slice(first, first + _TRIANGLES_AT_ONCE)
        # (axis, corner, triangle). Reducing along a strided axis is far slower.
        corners = np.ascontiguousarray(vertices.take(triangles[some], 0).T)
        low[:, some], high[:, some] = corners[:2].min(1), corners[:2].max(1)
        with np.errstate(invalid="ignore", over="ignore"):
            (ux, uy, uz), (vx, vy, vz) = (corners[:, i] - corners[:, 0] for i in (1, 2))
            area, upright = ux * vy - vx * uy, np.hypot(uy * vz - vy * uz, uz * vx - vz * ux)
            has_area[some] = np.isfinite(area) & (area != 0)
            steep[some] = np.isfinite(upright) & (upright > _STEEP * np.abs(area))
    return low, high, has_area, steep


def index_ranges(firsts: Array, counts: Array) -> Array:
    """The runs first, first + 1, ... of each count, joined into one array."""
    offsets = np.repeat(firsts - counts.cumsum() + counts, counts)
    return offsets + np.arange(len(offsets))

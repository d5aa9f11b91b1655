"""A shot's terrain: a level floor, and blocks that stand on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtn_blender.motion.arrays import Array, normalize

_FLOOR_HALF_WIDTH = 20.0


@dataclass(frozen=True, eq=False)
class Block:
    """A prism with upright sides and a flat, perhaps sloping, top."""

    outline: Array  # (n, 2), convex and anticlockwise seen from above
    top: float  # its height at the origin
    bottom: float = 0.0
    slope: tuple[float, float] = (0.0, 0.0)  # the top's rise along X and Y
    role: str = "ground"  # or "tread", "seat" or "obstacle"

    @cached_property
    def normals(self) -> Array:
        """(n, 2) outwards, of each side."""
        along = normalize(np.roll(self.outline, -1, 0) - self.outline)
        return np.stack([along[:, 1], -along[:, 0]], -1)

    def insets(self, points: Array) -> Array:
        """How far points (..., 2 or 3) lie inside each side: (n, ...)."""
        offsets = (self.normals * self.outline).sum(-1).tolist()
        x, y = points[..., 0], points[..., 1]
        sides = zip(self.normals.tolist(), offsets, strict=True)
        return np.stack([offset - a * x - b * y for (a, b), offset in sides])

    def covers(self, points: Array) -> Array:
        return self.insets(points).min(0) >= 0

    def tops(self, points: Array) -> Array:
        return self.top + self.slope[0] * points[..., 0] + self.slope[1] * points[..., 1]

    def distances(self, points: Array) -> Array:
        """From points (m, 2 or 3) to the outline, seen from above; 0 inside it."""
        sides = np.roll(self.outline, -1, 0) - self.outline
        offsets = points[:, None, :2] - self.outline
        along = np.clip((offsets * sides).sum(-1) / (sides**2).sum(-1), 0, 1)
        nearest = np.linalg.norm(offsets - along[..., None] * sides, axis=-1).min(-1)
        return np.where(self.covers(points), 0.0, nearest)

    def mesh(self) -> tuple[Array, Array]:
        """Vertices, and triangles that face outwards."""
        count = len(self.outline)
        levels = self.tops(self.outline), np.full(count, self.bottom)
        vertices = np.concatenate([np.column_stack([self.outline, z]) for z in levels])
        triangles = [(0, i, i + 1) for i in range(1, count - 1)]
        triangles += [(count + a, count + c, count + b) for a, b, c in triangles]
        for a in range(count):
            b = (a + 1) % count
            triangles += [(a, a + count, b + count), (a, b + count, b)]
        return vertices, np.array(triangles)


def rectangle(x: tuple[float, float], y: tuple[float, float]) -> Array:
    (left, right), (near, far) = sorted(x), sorted(y)
    return np.array([(left, near), (right, near), (right, far), (left, far)], float)


@dataclass(frozen=True)
class Ground:
    blocks: tuple[Block, ...] = ()
    floor: float = 0.0

    def with_role(self, role: str) -> list[Block]:
        return [block for block in self.blocks if block.role == role]

    def heights(self, points: Array) -> Array:
        """Of the ground under or around points (rows, ..., 3). Blocks overhead do not count."""
        heights = np.full(points.shape[:-1], self.floor, points.dtype)
        if not self.blocks or not len(points):
            return heights
        rows = points.reshape(len(points), -1, 3)
        low, high = (np.stack([f(rows[..., i], 1) for i in (0, 1)], -1) for f in (np.min, np.max))
        for block in self.blocks:
            near = ((high >= block.outline.min(0)) & (low <= block.outline.max(0))).all(-1)
            tried = points[near]
            over = block.covers(tried)
            if block.bottom > self.floor:
                over &= tried[..., 2] >= block.bottom
            heights[near] = np.maximum(heights[near], np.where(over, block.tops(tried), -np.inf))
        return heights

    def depths(self, points: Array) -> Array:
        """For points (m, 3), the shortest way out: up, or through a riser. 0 in the open."""
        depths = np.maximum(self.heights(points) - points[:, 2], 0)
        for block in self.blocks:
            inside = np.flatnonzero(block.covers(points) & (points[:, 2] < block.tops(points)))
            if not len(inside):
                continue
            buried = points[inside]
            ways = [depths[inside] / np.hypot(1, np.hypot(*block.slope))]
            for normal, inset in zip(block.normals, block.insets(buried), strict=True):
                beyond = buried + np.outer(inset + 1e-4, [*normal, 0])
                climb = np.maximum(self.heights(beyond[None])[0] - buried[:, 2], 0)
                ways.append(np.hypot(inset, climb))
            depths[inside] = np.min(ways, 0)
        return depths

    def mesh(self) -> tuple[Array, Array]:
        """The floor and the blocks as vertices and triangles."""
        span = (-_FLOOR_HALF_WIDTH, _FLOOR_HALF_WIDTH)
        vertices = np.insert(rectangle(span, span), 2, self.floor, 1)
        triangles = np.array([(0, 1, 2), (0, 2, 3)])
        for corners, faces in (block.mesh() for block in self.blocks):
            triangles = np.concatenate([triangles, faces + len(vertices)])
            vertices = np.concatenate([vertices, corners])
        return vertices, triangles

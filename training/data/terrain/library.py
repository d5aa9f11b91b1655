"""A generated library of landscapes, from which terrains are cut."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import HUMAN_LEG

CELL_METRES = 0.08
CELL = CELL_METRES / HUMAN_LEG
SIDE = 128  # nodes. A tile is mirrored at its edges, so it has no end.
TILES_OF_EACH_KIND = 16

Rng = np.random.Generator

# The generators work in metres, in which stairs and kerbs have familiar sizes.
_WIDTH = SIDE * CELL_METRES
_X, _Y = np.meshgrid(*[np.arange(SIDE) * CELL_METRES] * 2, indexing="ij")


def _noise(rng: Rng, size: float) -> Array:
    """Smooth noise of unit deviation, whose features are about `size` metres across."""
    field = gaussian_filter(rng.standard_normal((SIDE, SIDE)), size / CELL_METRES / 2)
    return (field - field.mean()) / field.std()


def slopes(rng: Rng) -> Array:
    """Ramps of up to 28 degrees, and level stretches."""
    gradients = np.tan(np.radians(rng.uniform(-28, 28, 4))) * (rng.random(4) < 0.75)
    stretch = np.searchsorted(np.sort(rng.uniform(0, _WIDTH, 3)), _X)
    return np.cumsum(gradients[stretch], 0) * CELL_METRES


def hills(rng: Rng) -> Array:
    size = rng.uniform(1.2, 3.5)
    return _noise(rng, size) * size * rng.uniform(0.03, 0.14)


def rough(rng: Rng) -> Array:
    return np.asarray(sum(_noise(rng, s) * s * rng.uniform(0.01, 0.07) for s in (0.25, 0.6, 1.5)))


def stairs(rng: Rng) -> Array:
    """Flights that go up and down between landings."""
    rise, tread = rng.uniform(0.12, 0.24), rng.uniform(0.25, 0.45)
    heights, edge = np.zeros_like(_X), rng.uniform(0.5, 1.5)
    while edge < _WIDTH:
        steps = rng.integers(2, 9)
        heights += np.clip(np.ceil((_X - edge) / tread), 0, steps) * rise
        edge += steps * tread + rng.uniform(0.4, 2.0)
        rise = -rise
    return heights


def kerbs(rng: Rng) -> Array:
    heights = np.zeros_like(_X)
    for _ in range(rng.integers(3, 7)):
        along, _ = _random_axes(rng)
        heights += (along > 0) * rng.uniform(0.06, 0.2) * rng.choice([-1, 1])
    return heights


def boxes(rng: Rng) -> Array:
    heights = np.zeros_like(_X)
    for _ in range(rng.integers(10, 30)):
        along, across = _random_axes(rng)
        inside = (abs(along) < rng.uniform(0.12, 0.8)) & (abs(across) < rng.uniform(0.25, 1.0))
        heights = np.maximum(heights, inside * rng.uniform(0.1, 0.7))
    return heights


def _random_axes(rng: Rng) -> tuple[Array, Array]:
    """The nodes' coordinates from a random origin, along random axes."""
    x, y, angle = _X - rng.uniform(0, _WIDTH), _Y - rng.uniform(0, _WIDTH), rng.uniform(0, np.pi)
    return x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)


KINDS: tuple[Callable[[Rng], Array], ...] = (slopes, hills, rough, stairs, kerbs, boxes)


@cache
def library(seed: int = 0) -> Array:
    """(tiles, SIDE, SIDE) heights in leg lengths, kind after kind."""
    rng = np.random.default_rng(seed)
    tiles = [kind(rng) for kind in KINDS for _ in range(TILES_OF_EACH_KIND)]
    return np.asarray(np.stack(tiles) / HUMAN_LEG, np.float32)


@cache
def _mirrored_library() -> Array:
    """Tiles that repeat without a seam, so that a look-up needs only a bit mask."""
    return np.pad(library(), ((0, 0), (0, SIDE), (0, SIDE)), "symmetric")


@dataclass(frozen=True)
class Cuts:
    """Tiles of the library, each shifted, turned and perhaps flipped."""

    tiles: Array  # (n,) indices
    axes: Array  # (n, 2, 2) from the world to the tile's nodes
    shifts: Array  # (n, 2, 1) in nodes

    @staticmethod
    def random(rng: Rng, count: int) -> "Cuts":
        angle, flip = rng.uniform(-np.pi, np.pi, count), rng.choice([-1, 1], count)
        cos, sin = np.cos(angle), np.sin(angle)
        axes = np.stack([cos, -sin, sin * flip, cos * flip], -1).reshape(count, 2, 2) / CELL
        shifts = rng.uniform(0, 2 * SIDE, (count, 2, 1))
        tiles = rng.integers(len(library()), size=count)
        return Cuts(tiles, axes.astype(np.float32), shifts.astype(np.float32))

    def __getitem__(self, index: Array) -> "Cuts":
        return Cuts(self.tiles[index], self.axes[index], self.shifts[index])

    def heights(self, points: Array) -> Array:
        """At the nearest node, which keeps edges sharp. points: (m, 2). Returns (n, m)."""
        period = 2 * SIDE
        nodes = np.rint(self.axes @ points.T.astype(np.float32) + self.shifts).astype(np.int32)
        nodes &= period - 1
        first = self.tiles.astype(np.int32)[:, None] * period
        return _mirrored_library().take((first + nodes[:, 0]) * period + nodes[:, 1])

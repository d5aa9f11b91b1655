"""Steep triangles as rows of vertical posts, so that a wall with no thickness blocks its cells."""

from typing import NamedTuple

import numpy as np

from ....motion.arrays import Array
from ....motion.terrain.mesh import index_ranges
from .limits import CELL

_SPACING = CELL / 2
_MAX_ROWS = 64  # of posts up one leaning triangle


class Posts(NamedTuple):
    place: Array
    bottom: Array
    top: Array

    def only(self, chosen: Array) -> "Posts":
        return Posts(self.place[chosen], self.bottom[chosen], self.top[chosen])


def wall_posts(places: Array, heights: Array, low: complex, high: complex) -> Posts:
    """Posts in the box from `low` to `high`, for triangles whose corners are (n, 3)."""
    near = _overlap(places, low, high)
    places, heights = places[near], heights[near]
    if not len(places):
        return Posts(np.empty(0, complex), np.empty(0), np.empty(0))
    sides = np.abs(places[:, [1, 2, 0]] - places[:, [2, 0, 1]])
    small = sides.max(1) <= _SPACING
    single = places[small].mean(1), heights[small].min(1), heights[small].max(1)
    # Order the corners so that the longest side, seen from above, joins the first and the last.
    order = (sides[~small].argmax(1)[:, None] + [-1, 0, 1]) % 3
    corners = np.stack([places.real, places.imag, heights], -1)[np.nonzero(~small)[0], order.T]
    rows = _rows(*_halves(corners), (low + high) / 2, abs(high - low) / 2)
    posts = Posts(*(np.concatenate(part) for part in zip(single, rows, strict=True)))
    return posts.only(_overlap(posts.place[:, None], low, high))


def _overlap(places: Array, low: complex, high: complex) -> Array:
    x, y = np.ascontiguousarray(places.real.T), np.ascontiguousarray(places.imag.T)
    along = (x.max(0) >= low.real) & (x.min(0) <= high.real)
    return along & (y.max(0) >= low.imag) & (y.min(0) <= high.imag)


def _halves(corners: Array) -> tuple[Array, Array, Array]:
    """Cut each triangle (3, n, 3) at its middle corner. Returns each half's tip and two sides.

    The first side runs along the triangle's longest.
    """
    first, middle, last = corners
    side = last - first
    share = ((middle - first) * side)[:, :2].sum(1) / (side[:, :2] ** 2).sum(1)
    cut = first + share[:, None] * side
    tips = np.concatenate([first, last])
    return tips, np.concatenate([cut, cut]) - tips, np.concatenate([middle, middle]) - tips


def _rows(tip: Array, side: Array, other: Array, centre: complex, radius: float) -> Posts:
    """Cut halves into strips, and a leaning strip into rows. Each piece gives a post."""
    run = side[:, 0] + 1j * side[:, 1]
    length = np.maximum(np.abs(run), 1e-9)
    # A wall may be far longer than the box, so keep only the stretch that passes it.
    nearest = ((centre - tip[:, 0] - 1j * tip[:, 1]) * run.conj()).real / length
    begin, end = (np.clip((nearest + reach) / length, 0, 1) for reach in (-radius, radius))
    strips = np.ceil((end - begin) * length / _SPACING).astype(int)
    across = other - side
    rows = np.ceil(np.hypot(across[:, 0], across[:, 1]) / _SPACING).clip(1, _MAX_ROWS).astype(int)

    counts = strips * rows
    half = np.repeat(np.arange(len(tip)), counts)
    strip, row = np.divmod(index_ranges(np.zeros_like(counts), counts), rows[half])
    edges = np.array([[0], [1]])
    out = begin[half] + (end - begin)[half] * (strip + edges) / strips[half]
    up = (row + edges) / rows[half]
    tip, side, across = tip[half], side[half], across[half]
    heights = tip[:, 2] + out[:, None] * (side[:, 2] + up * across[:, 2])
    x, y = (tip[:, i] + out.mean(0) * (side[:, i] + up.mean(0) * across[:, i]) for i in (0, 1))
    return Posts(x + 1j * y, heights.min((0, 1)), heights.max((0, 1)))

"""Few Bézier keys through many values."""

import numpy as np

from ...motion.arrays import Array, norm
from .keys import ALIGNED, FREE, HANDLE_TYPES, LEFT, POINT, RIGHT, Keys, new_keys

WINDOW = 120  # rows fitted at once, which keeps the work linear in the length
_PULL = 1e-4  # towards the values and their slopes, for what the rows leave undecided


class Fit:
    """All components share their frames, as keys that are set by hand do.

    frames: (n,). values: (n, components). Both ends are met exactly.
    """

    def __init__(self, frames: Array, values: Array) -> None:
        self.frames, self.wanted = frames, values
        self.is_key = np.zeros(len(frames), bool)
        self.is_key[::WINDOW] = self.is_key[-1] = True
        self.values = values.copy()
        self._slopes = np.gradient(values, frames, axis=0)
        self._guides = self._slopes.copy()

    @staticmethod
    def straight(frames: Array, values: Array) -> "Fit":
        """With keys on its two ends alone."""
        fit = Fit(frames, np.linspace(values[0], values[-1], len(values)))
        fit.is_key[1:-1] = False
        return fit

    def part(self, components: slice) -> "Fit":
        """Some of the components, with the same keys."""
        fit = Fit(self.frames, self.wanted[:, components])
        fit.is_key, fit.values = self.is_key.copy(), self.values[:, components]
        fit._slopes = self._slopes[:, components]
        return fit

    def refine(self, allowed: Array) -> None:
        """Add keys until every row is within `allowed` (n,) of its value."""
        last = len(self.frames) - 1
        for first in range(0, last, WINDOW):
            rows = slice(first, min(first + WINDOW, last) + 1)
            while True:
                self.solve(rows, (allowed[rows].min() / allowed[rows]) ** 2)
                excess = norm(self.values[rows] - self.wanted[rows])[:, 0] / allowed[rows]
                free = np.flatnonzero(~self.is_key[rows])
                if excess.max() <= 1 or not len(free):
                    break
                self.is_key[first + free[np.abs(free - excess.argmax()).argmin()]] = True

    def keys(self, component: int) -> Keys:
        frames, slopes = self.frames[self.is_key], self._slopes[self.is_key, component]
        keys = new_keys(frames, self.values[self.is_key, component])
        thirds, tangents = (
            np.diff(frames)[:, None] / 3,
            np.stack([np.ones_like(slopes), slopes], -1),
        )
        keys[1:, LEFT] = keys[1:, POINT] - thirds * tangents[1:]
        keys[:-1, RIGHT] = keys[:-1, POINT] + thirds * tangents[:-1]
        keys[:, HANDLE_TYPES] = ALIGNED
        keys[[0, -1], HANDLE_TYPES] = FREE
        return keys

    def solve(self, rows: slice, weights: Array) -> None:
        """Weighted least squares for the values and slopes of a cubic Hermite spline."""
        frames, wanted = self.frames[rows], self.wanted[rows]
        knots = np.flatnonzero(self.is_key[rows])
        basis = _hermite(frames, knots)
        unknowns = np.vstack([wanted[knots], self._guides[rows][knots]])
        is_free = np.ones(len(unknowns), bool)
        is_free[[0, len(knots) - 1]] = False
        # Windows share their end keys, so those keep their slopes too.
        is_free[[len(knots), -1]] = rows.start == 0, rows.stop == len(self.frames)
        free = basis[:, is_free]
        weighted = free.T * weights
        normal = weighted @ free + _PULL * weights.min() * np.eye(free.shape[1])
        unknowns[is_free] += np.linalg.solve(normal, weighted @ (wanted - basis @ unknowns))
        self.values[rows] = basis @ unknowns
        self._slopes[rows.start + knots] = unknowns[len(knots) :]


def _hermite(frames: Array, knots: Array) -> Array:
    """(n, 2 * knots): the weight of each knot's value, then of each one's slope."""
    rows = np.arange(len(frames))
    segment = np.minimum(np.searchsorted(knots, rows, "right"), len(knots) - 1) - 1
    width = np.diff(frames[knots])[segment]
    t = (frames - frames[knots[segment]]) / width
    basis = np.zeros((len(frames), 2, len(knots)))
    basis[rows, 0, segment + 1] = t * t * (3 - 2 * t)
    basis[rows, 0, segment] = 1 - basis[rows, 0, segment + 1]
    basis[rows, 1, segment] = width * t * (1 - t) ** 2
    basis[rows, 1, segment + 1] = width * t * t * (t - 1)
    return basis.reshape(len(frames), -1)

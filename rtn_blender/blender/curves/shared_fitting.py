"""Bézier keys for many channels on the same few frames, so that each of them is a whole pose."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ...motion.arrays import Array
from .fitting import WINDOW, Fit

_SHARPNESS = 4  # the power of the errors that is summed, so that the worst count most


class SharedFit:
    """Several fits that lie on one list of frames and have their keys on the same ones.

    parts: each with the row on which it begins. fixed: rows that always have keys.
    seeds: rows that start with keys, which may be moved or dropped. rows: how many there are.
    """

    def __init__(
        self, parts: Sequence[tuple[int, Fit]], fixed: Array, seeds: Array, rows: int
    ) -> None:
        self._parts = parts
        self._is_fixed = np.zeros(rows, bool)
        self._is_fixed[fixed] = True
        for first, fit in parts:
            self._is_fixed[first + np.flatnonzero(fit.is_key)] = True
        self.is_key = self._is_fixed.copy()
        self.is_key[seeds] = True

    def refine(self, excess: Callable[[slice], Array]) -> None:
        """Add, nudge and drop keys until no row's excess is over 1.

        excess: for some rows, the fits' errors as a share of what is allowed.
        """
        edges = np.flatnonzero(self._is_fixed)
        edges = np.unique([*edges[np.searchsorted(edges, range(0, edges[-1], WINDOW))], edges[-1]])
        for first, last in pairwise(edges):
            self._refine(slice(first, last + 1), excess)

    def _refine(self, rows: slice, excess: Callable[[slice], Array]) -> None:
        is_key, is_fixed = self.is_key[rows], self._is_fixed[rows]

        def errors() -> Array:
            self._solve(rows)
            return excess(rows)

        def nudge() -> None:
            best = np.sum(errors() ** _SHARPNESS)
            for row in np.flatnonzero(is_key & ~is_fixed):
                for other in (other for other in (row - 1, row + 1) if not is_key[other]):
                    is_key[[row, other]] = False, True
                    if (cost := np.sum(errors() ** _SHARPNESS)) < best:
                        best = cost
                        break
                    is_key[[row, other]] = True, False

        while (found := errors()).max() > 1 and not is_key.all():
            free = np.flatnonzero(~is_key)
            is_key[free[np.abs(free - found.argmax()).argmin()]] = True
        if is_key.mean() < 0.7:  # with more, no nudge would leave a pose to grab
            before = is_key.copy()
            nudge()
            if errors().max() > 1:
                is_key[:] = before
            for row in np.flatnonzero(is_key & ~is_fixed):
                is_key[row] = False
                is_key[row] = errors().max() > 1
        self._solve(rows)

    def _solve(self, rows: slice) -> None:
        for first, fit in self._parts:
            own = slice(max(rows.start - first, 0), min(rows.stop - first, len(fit.frames)))
            if own.stop - own.start > 1:
                fit.is_key[own] = self.is_key[first + own.start : first + own.stop]
                fit.solve(own, np.ones(own.stop - own.start))

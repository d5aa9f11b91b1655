"""The animator's edits to generated keys, which show as differences from the history."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ...motion.arrays import Array
from .history import Change, History
from .keys import (
    ALIGNED,
    COLUMNS,
    FRAME,
    FREE,
    GENERATED,
    HANDLE_TYPES,
    INTERPOLATION,
    KIND,
    LEFT,
    POINT,
    RIGHT,
    TIMES,
    VALUE,
    Keys,
    Span,
    inside,
    read_keys,
    rows_at,
)
from .layers import CurveId, Layer

_EXACT = np.isin(np.arange(COLUMNS), [VALUE, *range(HANDLE_TYPES.start, INTERPOLATION + 1)])
_HANDLES = slice(LEFT.start, RIGHT.stop)


def differs(written: Keys, now: Keys) -> Array:
    """Which written keys are gone or were changed. Automatic handles move by themselves."""
    rows = rows_at(now[:, FRAME], written[:, FRAME])
    if not len(now):
        return rows < 0
    now, types = now.take(rows, 0), written[:, HANDLE_TYPES.start]
    found = (rows < 0) | ((now != written) @ _EXACT)
    if len(manual := np.flatnonzero((types == FREE) | (types == ALIGNED))):
        handles = now[manual, _HANDLES]
        moves = np.abs(handles - written[manual, _HANDLES])
        found[manual] |= (moves > 1e-4 + 1e-5 * np.abs(handles)).any(1)
    return found


def bent_handles(written: Keys, now: Keys) -> Array:
    """(written keys, left and right, 2): how far the free handles of the animator's keys moved.

    Those shape the motion beside a pose. A new value takes the handles along or, if a script sets
    it, leaves them behind; neither counts.
    """
    moves = np.zeros((len(written), 2, 2), np.float32)
    rows = np.flatnonzero(
        (written[:, KIND] != GENERATED) & (written[:, HANDLE_TYPES.start] == FREE)
    )
    found = rows_at(now[:, FRAME], written[rows, FRAME])
    old, new = written[rows[found >= 0]], now[found[found >= 0]]
    change = (new - old)[:, : RIGHT.stop].reshape(-1, 3, 2)
    moved, bent = change[:, 1:], change[:, 1:] - change[:, :1]
    noise = 1e-4 + 1e-5 * np.abs(new[:, None, POINT])
    moves[rows[found >= 0]] = bent * (np.minimum(np.abs(moved), np.abs(bent)) > noise)
    return moves


class HandEdits:
    """Those in live transitions. Writing elsewhere on a curve would record them as generated."""

    def __init__(self, layer: Layer, history: History) -> None:
        self._layer, self._history = layer, history
        self._found: list[tuple[dict[str, Any], CurveId, Change]] = []
        # For a handle: which end of the transition it is at, and that key's old record.
        self._bent: list[tuple[dict[str, Any], CurveId, int, Array]] = []

    def find_on(self, name: CurveId, now: Keys, spans: Collection[Span]) -> None:
        """Call before a curve's record changes in these live spans. now: the keys that it has."""
        if spans and (change := self._history.changes.get(name)):
            memories = {span: self._history.memories[span] for span in spans}
            self._found += _records(name, change, now, memories)
            if (moves := bent_handles(change.added, now)).any():
                for (span, memory), end in product(memories.items(), (0, 1)):
                    row = rows_at(change.added[:, FRAME], np.array([span[end]]))[0]
                    if row >= 0 and moves[row, 1 - end].any():
                        self._bent.append((memory, name, end, change.added[row]))

    def find_all(self) -> None:
        """Call before the transitions' spans change."""
        spans, curves = list(self._history.memories), self._layer.curves
        for name in [name for name in self._history.changes if spans and name in curves]:
            self.find_on(name, read_keys(curves[name]), spans)

    def keep_in(self, history: History) -> None:
        """Put their old records back, in the transitions that were not themselves replaced."""
        starts = {id(history.memories.get(span)): span[0] for span in history.spans}
        for memory, name, old in self._found:
            if id(memory) in starts:
                change, start = history.changes.get(name, Change()), starts[id(memory)]
                frames = old.added[:, FRAME] + start
                history.changes[name] = Change(
                    _replaced(change.removed, frames, _shifted(old.removed, start)),
                    _replaced(change.added, frames, _shifted(old.added, start)),
                    change.unkeyed,
                )
        spans = {id(history.memories.get(span)): span for span in history.spans}
        for memory, name, end, key in self._bent:
            if id(memory) in spans and (change := history.changes.get(name, Change())):
                added, inner = change.added.copy(), (RIGHT, LEFT)[end]
                row = rows_at(added[:, FRAME], np.array([spans[id(memory)][end]]))[0]
                if row >= 0:
                    added[row, inner] = added[row, POINT] + key[inner] - key[POINT]
                    history.changes[name] = replace(change, added=added)


def _records(
    name: CurveId, change: Change, now: Keys, memories: Mapping[Span, dict[str, Any]]
) -> Iterator[tuple[dict[str, Any], CurveId, Change]]:
    """The history's rows for the edited keys, in frames from their transition's start."""
    edited = change.added[differs(change.added, now) & (change.added[:, KIND] == GENERATED)]
    for span, memory in memories.items() if len(edited) else ():
        if len(added := edited[inside(edited[:, FRAME], [span])]):
            removed = change.removed[rows_at(added[:, FRAME], change.removed[:, FRAME]) >= 0]
            yield memory, name, Change(_shifted(removed, -span[0]), _shifted(added, -span[0]))


def _shifted(keys: Keys, frames: float) -> Keys:
    keys = keys.copy()
    keys[:, TIMES] += frames
    return keys


def _replaced(keys: Keys, frames: Array, others: Keys) -> Keys:
    keys = np.concatenate([keys[rows_at(frames, keys[:, FRAME]) < 0], others])
    return keys[np.argsort(keys[:, FRAME])]

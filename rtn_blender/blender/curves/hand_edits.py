"""The animator's edits to generated keys, which show as differences from the history."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...motion.arrays import Array
from .history import Change, History
from .keys import (
    ALIGNED,
    FRAME,
    FREE,
    GENERATED,
    HANDLE_TYPES,
    INTERPOLATION,
    KIND,
    LEFT,
    RIGHT,
    TIMES,
    VALUE,
    Keys,
    inside,
    read_keys,
    rows_at,
)
from .layers import CurveId, Layer


def differs(written: Keys, now: Keys) -> Array:
    """Which written keys are gone or were changed. Automatic handles move by themselves."""
    rows = rows_at(now[:, FRAME], written[:, FRAME])
    if not len(now):
        return rows < 0
    now, handles = now[rows], slice(LEFT.start, RIGHT.stop)
    exact = [VALUE, *range(HANDLE_TYPES.start, INTERPOLATION + 1)]
    is_manual = np.isin(written[:, HANDLE_TYPES.start], (FREE, ALIGNED))
    dragged = np.abs(now[:, handles] - written[:, handles]) > 1e-4 + 1e-5 * np.abs(now[:, handles])
    return (rows < 0) | (now[:, exact] != written[:, exact]).any(1) | (is_manual & dragged.any(1))


class HandEdits:
    """Those in live transitions. Writing elsewhere on a curve would record them as generated."""

    def __init__(self, layer: Layer, history: History) -> None:
        self._found = list(_records(layer, history)) if history.memories else []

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


def _records(layer: Layer, history: History) -> Iterator[tuple[dict[str, Any], CurveId, Change]]:
    """The history's rows for the edited keys, in frames from their transition's start."""
    for name, change in history.changes.items():
        if name in layer.curves:
            written = change.added[change.added[:, KIND] == GENERATED]
            edited = written[differs(written, read_keys(layer.curves[name]))]
            for span, memory in history.memories.items() if len(edited) else ():
                if len(added := edited[inside(edited[:, FRAME], [span])]):
                    removed = change.removed[
                        rows_at(added[:, FRAME], change.removed[:, FRAME]) >= 0
                    ]
                    yield (
                        memory,
                        name,
                        Change(_shifted(removed, -span[0]), _shifted(added, -span[0])),
                    )


def _shifted(keys: Keys, frames: float) -> Keys:
    keys = keys.copy()
    keys[:, TIMES] += frames
    return keys


def _replaced(keys: Keys, frames: Array, others: Keys) -> Keys:
    keys = np.concatenate([keys[rows_at(frames, keys[:, FRAME]) < 0], others])
    return keys[np.argsort(keys[:, FRAME])]

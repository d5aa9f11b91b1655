"""What generating changed in an action, saved with it so that it can be cleared later."""

from __future__ import annotations

import base64
import json
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...motion.arrays import Array
from ..records import read_record, write_record
from .keys import (
    COLUMNS,
    FRAME,
    GENERATED,
    KEYFRAME,
    KIND,
    SAME_FRAME,
    SELECTION,
    VALUE,
    VALUES,
    Keys,
    Span,
    rows_at,
)
from .layers import CurveId, Layer
from .warp import Warp

PROPERTY = "rtn_history"


@dataclass(frozen=True)
class Change:
    """How one curve differs from the user's own. A key with new handles is in both lists."""

    removed: Keys
    added: Keys
    unkeyed: float | None = None  # the property's value, if it had no curve

    @staticmethod
    def between(own: Keys, now: Keys, unkeyed: float | None) -> Change:
        rows = rows_at(own[:, FRAME], now[:, FRAME])
        same = rows >= 0
        same[same] = (own[rows[same], : SELECTION.start] == now[same, : SELECTION.start]).all(1)
        return Change(np.delete(own, rows[same], 0), now[~same], unkeyed)

    def untouched(self, points: Array) -> Array:
        """Which keys are still as they were written. points: (keys, 2 or more)."""
        rows = rows_at(self.added[:, FRAME], points[:, FRAME])
        found = rows >= 0
        found[found] = self.added[rows[found], VALUE] == points[found, VALUE]
        return np.asarray(found)

    def undone(self, now: Keys) -> Keys:
        """The user's own curve. What they have keyed, changed or deleted since stays so."""
        own = now[~self.untouched(now)]
        edited = rows_at(self.added[:, FRAME], own[:, FRAME]) >= 0
        own[edited & (own[:, KIND] == GENERATED), KIND] = KEYFRAME

        restyled = self.added[self.added[:, KIND] != GENERATED, FRAME]
        deleted = restyled[rows_at(now[:, FRAME], restyled) < 0]
        back = self.removed[rows_at(deleted, self.removed[:, FRAME]) < 0]
        rows = rows_at(own[:, FRAME], back[:, FRAME])
        taken = rows >= 0
        back[taken, VALUES] += (own[rows[taken], VALUE] - back[taken, VALUE])[:, None]
        back[taken, VALUE] = own[rows[taken], VALUE]
        own = np.concatenate([np.delete(own, rows[taken], 0), back])
        return np.asarray(own[np.argsort(own[:, FRAME])])


@dataclass
class History:
    """Of one slot, in the action's present time."""

    spans: list[Span] = field(default_factory=list)
    warp: Warp = field(default_factory=Warp)  # all changes of length together
    changes: dict[CurveId, Change] = field(default_factory=dict)

    def add_span(self, start: float, target: float) -> None:
        """Spans that overlap become one."""
        merged = [(start, target), *overlapping(self.spans, start, target)]
        whole = min(span[0] for span in merged), max(span[1] for span in merged)
        self.spans = sorted({*self.spans} - {*merged} | {whole})

    def move(self, warp: Warp) -> None:
        self.spans = [(float(warp(start)), float(warp(target))) for start, target in self.spans]
        self.changes = {
            curve: Change(warp.move(change.removed), warp.move(change.added), change.unkeyed)
            for curve, change in self.changes.items()
        }


def overlapping(spans: list[Span], start: float, target: float) -> list[Span]:
    return [(a, b) for a, b in spans if a < target - SAME_FRAME and b > start + SAME_FRAME]


def read_history(layer: Layer) -> History:
    def decoded(record: Any) -> History:
        entry = record.get(_entry(layer, record))
        if entry is None:
            return History()
        warp = Warp(*(tuple(map(float, entry[side])) for side in ("before", "after")))
        return History(_spans(entry), warp, dict(_changes(entry["changes"])))

    return read_record(layer.action, PROPERTY, decoded) or History()


def read_spans(layer: Layer) -> list[Span]:
    """Those of the history, without the work of reading the rest."""

    def decoded(record: Any) -> list[Span]:
        entry = record.get(_entry(layer, record))
        return [] if entry is None else _spans(entry)

    return read_record(layer.action, PROPERTY, decoded) or []


def write_history(layer: Layer, history: History, rollback: ExitStack) -> None:
    record = layer.action[PROPERTY].to_dict() if PROPERTY in layer.action else {}
    record.pop(_entry(layer, record), None)
    record.pop("version", None)
    if history.spans:
        changes = [
            [*curve, _text(change.removed), _text(change.added), change.unkeyed]
            for curve, change in history.changes.items()
        ]
        record[_entry(layer, {})] = {
            "spans": np.ravel(history.spans).tolist(),
            "before": list(history.warp.before),
            "after": list(history.warp.after),
            "changes": json.dumps(changes),
        }
    write_record(layer.action, PROPERTY, record, rollback)


def _entry(layer: Layer, stored: Any) -> str:
    """Before slots, an action had one set of curves. It becomes the first slot."""
    if layer.slot is None or ("action" in stored and layer.slot == layer.action.slots[0]):
        return "action"
    return f"slot {layer.slot.handle}"


def _spans(entry: Any) -> list[Span]:
    ends = list(map(float, entry["spans"]))
    return list(zip(ends[::2], ends[1::2], strict=True))


def _text(keys: Keys) -> str:
    return base64.b64encode(keys.astype("<f4").tobytes()).decode()


def _keys(text: str) -> Keys:
    return np.frombuffer(base64.b64decode(text), "<f4").reshape(-1, COLUMNS)


def _changes(text: str) -> Iterator[tuple[CurveId, Change]]:
    for path, index, removed, added, unkeyed in json.loads(text):
        yield (path, index), Change(_keys(removed), _keys(added), unkeyed)

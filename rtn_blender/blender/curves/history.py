"""What generating changed in an action, saved with it so that it can be cleared later."""

from __future__ import annotations

import base64
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...motion.arrays import Array
from ...motion.errors import RigError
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
VERSION = 1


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
    stored = layer.action.get(PROPERTY)
    if stored is None:
        return History()
    try:
        if stored["version"] > VERSION:
            raise RigError(
                f'The transitions in "{layer.action.name}" are from a newer RTN In-Between. '
                "Update the add-on."
            )
        name = _entry(layer, stored)
        return _decoded(json.loads(stored[name])) if name in stored else History()
    except (KeyError, TypeError, ValueError) as error:
        raise RigError(
            f'The record of transitions in "{layer.action.name}" is damaged. '
            f'Delete the action\'s custom property "{PROPERTY}".'
        ) from error


def write_history(layer: Layer, history: History) -> None:
    stored = dict(layer.action.get(PROPERTY, {}))
    stored.pop(_entry(layer, stored), None)
    if history.spans:
        stored[_entry(layer, {})] = json.dumps(_encoded(history))
    if stored.keys() - {"version"}:
        layer.action[PROPERTY] = stored | {"version": VERSION}
    else:
        layer.action.pop(PROPERTY, None)


def _entry(layer: Layer, stored: Any) -> str:
    """Before slots, an action had one set of curves. It becomes the first slot."""
    if layer.slot is None or ("action" in stored and layer.slot == layer.action.slots[0]):
        return "action"
    return f"slot {layer.slot.handle}"


def _encoded(history: History) -> dict[str, Any]:
    def text(keys: Keys) -> str:
        return base64.b64encode(keys.astype("<f4").tobytes()).decode()

    return {
        "spans": history.spans,
        "warp": [history.warp.before, history.warp.after],
        "changes": [
            [*curve, text(change.removed), text(change.added), change.unkeyed]
            for curve, change in history.changes.items()
        ],
    }


def _decoded(stored: dict[str, Any]) -> History:
    def keys(text: str) -> Keys:
        return np.frombuffer(base64.b64decode(text), "<f4").reshape(-1, COLUMNS)

    return History(
        [(float(start), float(target)) for start, target in stored["spans"]],
        Warp(*map(tuple, stored["warp"])),
        {
            (path, index): Change(keys(removed), keys(added), unkeyed)
            for path, index, removed, added, unkeyed in stored["changes"]
        },
    )

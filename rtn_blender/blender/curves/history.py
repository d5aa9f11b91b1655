"""What generating changed in an action, saved with it so that it can be cleared later."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TypeVar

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
    SELECTED,
    VALUE,
    VALUES,
    Keys,
    Span,
    rows_at,
)
from .layers import CurveId, Layer
from .sliding import moves_of
from .splicing import between
from .warp import Warp

T = TypeVar("T")

PROPERTY = "rtn_history"
_WITNESSES = 8  # curves that must all have moved, which is more than one bone has
_SHAPE = slice(0, SELECTED)  # all of a key but whether it is selected


def _no_keys() -> Keys:
    return np.empty((0, COLUMNS), np.float32)


def differing(a: Keys, b: Keys) -> tuple[Keys, Keys]:
    """Both, without the rows that they have in common at the top and at the bottom."""
    head, tail = _common_ends(a, b)
    return a[head : len(a) - tail], b[head : len(b) - tail]


def _common_ends(a: Keys, b: Keys) -> tuple[int, int]:
    """How many rows they have in common at the top, and at the bottom."""
    shared = min(len(a), len(b))
    differs = a[:shared].ravel() != b[:shared].ravel()
    top = _same_rows(differs)
    if len(a) != len(b):
        differs = a[len(a) - shared :].ravel() != b[len(b) - shared :].ravel()
    return top, min(_same_rows(differs[::-1]), shared - top)


def _same_rows(differs: Array) -> int:
    first = int(differs.argmax()) if len(differs) else 0
    return (first if len(differs) and differs[first] else len(differs)) // COLUMNS


def _unshared(a: Keys, b: Keys) -> tuple[Keys, Keys]:
    """Of each, the keys that the other lacks."""
    if a[:, FRAME].tobytes() == b[:, FRAME].tobytes():
        differs = (a != b)[:, _SHAPE].any(1)
        return a.compress(differs, 0), b.compress(differs, 0)
    rows = rows_at(a[:, FRAME], b[:, FRAME])
    same = rows >= 0
    same[same] = (a[rows[same], _SHAPE] == b[same, _SHAPE]).all(1)
    gone = np.ones(len(a), bool)
    gone[rows[same]] = False
    return a[gone], b[~same]


@dataclass(frozen=True)
class Change:
    """How one curve differs from the user's own. A key with new handles is in both lists."""

    removed: Keys = field(default_factory=_no_keys)
    added: Keys = field(default_factory=_no_keys)
    unkeyed: float | None = None  # the property's value, if it had no curve

    def __bool__(self) -> bool:
        return bool(len(self.removed) or len(self.added))

    def then(self, now: Keys, written: Keys) -> Change:
        """The change once `written` has taken the place of `now`."""
        # A long curve differs only in a short stretch, and the rest of the record stays.
        now, written = differing(now, written)
        frames = now[:, FRAME].tolist() + written[:, FRAME].tolist()
        if not frames:
            return self
        old, new = (between(keys, min(frames), max(frames)) for keys in (self.removed, self.added))
        own = Change(self.removed[old], self.added[new]).undone(now)
        gone, fresh = _unshared(own, written)
        removed = self.removed[: old.start], gone, self.removed[old.stop :]
        added = self.added[: new.start], fresh, self.added[new.stop :]
        return Change(np.concatenate(removed), np.concatenate(added), self.unkeyed)

    def moved(self, warp: Warp) -> Change:
        return Change(warp.move(self.removed), warp.move(self.added), self.unkeyed)

    def untouched(self, points: Array) -> Array:
        """Which keys are still as they were written. points: (keys, 2 or more)."""
        rows = rows_at(self.added[:, FRAME], points[:, FRAME])
        found = rows >= 0
        found[found] = self.added[rows[found], VALUE] == points[found, VALUE]
        return found

    def undone(self, now: Keys) -> Keys:
        """The user's own curve. What they have keyed, changed or deleted since stays so."""
        if not self:
            return now
        if np.array_equal(now[:, _SHAPE], self.added[:, _SHAPE]):  # nothing was edited
            return self.removed.copy()
        rows = rows_at(self.added[:, FRAME], now[:, FRAME])
        # A generated key that was given another type is the user's, even with its old value.
        was_generated = np.append(self.added[:, KIND] == GENERATED, False)[rows]
        retyped = (now[:, KIND] != GENERATED) & was_generated
        own = now[~self.untouched(now) | retyped]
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
        return own[np.argsort(own[:, FRAME])]


@dataclass
class History:
    """Of one slot, in the action's present time."""

    spans: list[Span] = field(default_factory=list)
    warp: Warp = field(default_factory=Warp)  # all changes of length together
    changes: dict[CurveId, Change] = field(default_factory=dict)
    memories: dict[Span, dict[str, Any]] = field(default_factory=dict)  # of the live spans

    def add_span(self, start: float, target: float) -> None:
        """Spans that overlap become one, which is not live."""
        merged = [(start, target), *overlapping(self.spans, start, target)]
        whole = min(span[0] for span in merged), max(span[1] for span in merged)
        self.spans = sorted({*self.spans} - {*merged} | {whole})
        self.memories = {span: m for span, m in self.memories.items() if span not in merged}

    def set_memory(self, span: Span, memory: dict[str, Any]) -> None:
        """Make these frames a live span of their own, cutting them out of a wider one."""
        for wider in overlapping(self.spans, *span):
            rests = (wider[0], span[0]), (span[1], wider[1])
            self.spans.remove(wider)
            self.spans += [(a, b) for a, b in rests if b - a > SAME_FRAME]
        self.spans = sorted([*self.spans, span])
        self.memories[span] = memory

    def keep_timing(self, start: float, target: float) -> None:
        """Forget any change of length between these frames: the user has retimed them since."""
        if self.warp:
            before, after = np.array(self.warp.before), np.array(self.warp.after)
            is_kept = (after[:-1] > start - SAME_FRAME) & (after[1:] < target + SAME_FRAME)
            widths = np.where(is_kept, np.diff(after), np.diff(before))
            self.warp = Warp(tuple(np.cumsum([before[0], *widths]).tolist()), self.warp.after)

    def move(self, warp: Warp) -> None:
        moved = {span: (float(warp(span[0])), float(warp(span[1]))) for span in self.spans}
        self.spans = list(moved.values())
        self.memories = {moved[span]: m for span, m in self.memories.items() if span in moved}
        self.changes = {curve: change.moved(warp) for curve, change in self.changes.items()}


def overlapping(spans: list[Span], start: float, target: float) -> list[Span]:
    return [(a, b) for a, b in spans if a < target - SAME_FRAME and b > start + SAME_FRAME]


def read_history(layer: Layer) -> History:
    def decoded(record: Any) -> History:
        entry = record.get(_entry(layer, record))
        if entry is None:
            return History()
        warp = Warp(*(tuple(map(float, entry[side])) for side in ("before", "after")))
        history = History(_spans(entry), warp, dict(_changes(entry)), _memories(entry))
        if slid := _slid(layer, history.spans, history.changes.items()):
            history.move(slid)
            history.warp = Warp(*(tuple(slid(side).tolist()) for side in (warp.before, warp.after)))
        return history

    return read_record(layer.action, PROPERTY, decoded) or History()


def read_spans(layer: Layer) -> list[Span]:
    """Those of the history, with less work."""

    def decoded(record: Any) -> list[Span]:
        entry = record.get(_entry(layer, record))
        if entry is None:
            return []
        slid = _slid(layer, _spans(entry), _changes(entry))
        return [(float(slid(start)), float(slid(target))) for start, target in _spans(entry)]

    return read_record(layer.action, PROPERTY, decoded) or []


def read_memories(layer: Layer, decode: Callable[[dict[str, Any]], T]) -> dict[Span, T]:
    """Those of the history, with less work."""

    def decoded(record: Any) -> dict[Span, T]:
        entry = record.get(_entry(layer, record))
        if entry is None or "live" not in entry:
            return {}
        slid = _slid(layer, _spans(entry), _changes(entry))
        return {
            (float(slid(a)), float(slid(b))): decode(m) for (a, b), m in _memories(entry).items()
        }

    return read_record(layer.action, PROPERTY, decoded) or {}


def write_history(layer: Layer, history: History, rollback: ExitStack) -> None:
    record = layer.action[PROPERTY].to_dict() if PROPERTY in layer.action else {}
    record.pop(_entry(layer, record), None)
    record.pop("version", None)
    if history.spans:
        changes = history.changes
        curves = [[*name, len(c.removed), len(c.added), c.unkeyed] for name, c in changes.items()]
        keys = [part for change in changes.values() for part in (change.removed, change.added)]
        record[_entry(layer, {})] = {
            **_encoded_spans(history),
            "before": list(history.warp.before),
            "after": list(history.warp.after),
            "curves": json.dumps(curves),
            "keys": np.concatenate([_no_keys(), *keys], dtype="<f4").tobytes(),
        }
    write_record(layer.action, PROPERTY, record, rollback)


def write_memories(layer: Layer, memories: dict[Span, dict[str, Any]], rollback: ExitStack) -> None:
    """Make these spans live. The record's keys, which are many, are rewritten only if they slid."""
    record = layer.action.get(PROPERTY, {})
    entry = record.get(_entry(layer, record))
    is_in_place = entry is not None and not _slid(layer, _spans(entry), _changes(entry))
    history = (
        History(_spans(entry), memories=_memories(entry)) if is_in_place else read_history(layer)
    )
    for span, memory in memories.items():
        history.set_memory(span, memory)
    if is_in_place:
        rollback.callback(_write_spans, layer, History(_spans(entry), memories=_memories(entry)))
        _write_spans(layer, history)
    else:
        write_history(layer, history, rollback)


def _write_spans(layer: Layer, history: History) -> None:
    record = layer.action[PROPERTY]
    entry = record[_entry(layer, record)]
    for name in ("spans", "live"):
        entry.pop(name, None)
    entry.update(_encoded_spans(history))


def _encoded_spans(history: History) -> dict[str, Any]:
    memories = [history.memories.get(span) for span in history.spans]
    live = {"live": json.dumps(memories)} if any(memories) else {}
    return {"spans": np.ravel(history.spans).tolist(), **live}


def _slid(layer: Layer, spans: list[Span], changes: Iterable[tuple[CurveId, Change]]) -> Warp:
    """How the animator has moved or scaled whole transitions in time since they were recorded."""
    known = ((layer.curves[name], c.added) for name, c in changes if name in layer.curves)
    found = (moves_of(curve, added, spans) for curve, added in known)
    slid = Warp()
    for slid in islice((warp for warp in found if warp is not None), _WITNESSES):
        if not slid:
            break
    return slid


def _entry(layer: Layer, record: Any) -> str:
    """Before slots, an action had one set of curves. Blender takes that for the first slot's."""
    if layer.slot is None:
        return str(min(set(record.keys()) - {"version"}, default="action"))
    if "action" in record and layer.slot == layer.action.slots[0]:
        return "action"
    return f"slot {layer.slot.handle}"


def _spans(entry: Any) -> list[Span]:
    ends = list(map(float, entry["spans"]))
    return list(zip(ends[::2], ends[1::2], strict=True))


def _memories(entry: Any) -> dict[Span, dict[str, Any]]:
    memories = json.loads(entry.get("live", "[]"))
    return {span: m for span, m in zip(_spans(entry), memories, strict=False) if m is not None}


def _changes(entry: Any) -> Iterator[tuple[CurveId, Change]]:
    keys = np.frombuffer(entry["keys"], "<f4").reshape(-1, COLUMNS)
    for path, index, removed, added, unkeyed in json.loads(entry["curves"]):
        if removed + added > len(keys):
            raise ValueError("keys are missing")
        yield (path, index), Change(keys[:removed], keys[removed : removed + added], unkeyed)
        keys = keys[removed + added :]

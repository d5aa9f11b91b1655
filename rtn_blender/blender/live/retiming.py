"""Making an action's generated keys and its history agree with key poses that were moved."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...motion.arrays import Array
from ...motion.errors import RangeError, TransitionError
from ..curves import destination
from ..curves.editor import Editor
from ..curves.history import Change, overlapping, read_spans
from ..curves.keys import (
    FRAME,
    GENERATED,
    KIND,
    SAME_FRAME,
    TIMES,
    VALUE,
    Keys,
    Span,
    read_keys,
    rows_at,
)
from ..curves.layers import live_layers
from ..rig.empties import ik_objects
from .following import Followed, follow
from .memory import encoded
from .recording import at_poses


def check_room(moved: Sequence[Followed], followed: Sequence[Followed]) -> None:
    for each in (each for each in moved if each.poses):
        others = [other.span for other in followed if other is not each and other.poses]
        for start, target in overlapping(others, *each.span):
            raise RangeError(
                f"The transition from {each.span[0]:g} to {each.span[1]:g} now overlaps the one "
                f"from {start:g} to {target:g}. Move its key back, or clear one of them."
            )


def follow_unedited(armature: Object, rollback: ExitStack) -> None:
    """Call before keys are generated or cleared, so that none is left behind a moved pose."""
    try:
        followed = follow(armature)
        stuck = {each.chain for each in followed if each.is_retimed and each.is_edited}
        chains = {each.chain for each in followed if each.poses} - stuck
        moved = [each for each in followed if each.is_retimed and each.chain in chains]
        check_room(moved, followed)
    except TransitionError:  # they stay stale, and an update says why
        return
    follow_moved_keys(armature, moved, rollback)


def follow_moved_keys(armature: Object, moved: Sequence[Followed], rollback: ExitStack) -> None:
    """The transitions get their new spans, and stay stale until they are generated again."""
    moved = [each for each in moved if not each.was.is_strip]
    for obj in (armature, *ik_objects(armature)) if moved else ():
        for layer in live_layers(obj):
            spans = [(layer.to_scene(a), layer.to_scene(b)) for a, b in read_spans(layer)]
            here = [each for each in moved if overlapping(spans, each.was.start, each.was.target)]
            if here:
                editor = _Mover(obj, destination.made_own(obj, layer, rollback, []), rollback)
                editor.follow(here, is_body=obj == armature)
                editor.save_history()
                editor.refresh()


class _Mover(Editor):
    def follow(self, moved: Sequence[Followed], is_body: bool) -> None:
        self.hand_edits.find_all()
        history, own = self.history, self.layer.to_action
        old = [(own(each.was.start), own(each.was.target)) for each in moved]
        new = {each: (own(each.span[0]), own(each.span[1])) for each in moved if each.poses}
        moves = {own(a): own(b) for each in moved for a, b in each.moves.items() if a != b}
        for span in old:
            history.keep_timing(*span)
        lost = [span for span in old if not overlapping(list(new.values()), *span)]
        history.spans = [span for span in history.spans if not overlapping(old, *span)]
        for each, span in new.items():
            history.add_span(*span)
            if is_body:
                memory = at_poses(each.was.memory, each.poses, each.keys)
                memory = replace(memory, inputs=memory.inputs | {"timing": 0})
                history.set_memory(span, encoded(memory))

        for name in [name for name in history.changes if name in self.layer.curves]:
            now = read_keys(self.layer.curves[name])
            history.changes[name] = _with_moved_keys(history.changes[name], now, moves)
            keys = _moved(now, moves, now[:, KIND] == GENERATED, history.changes[name])
            frames = keys[:, FRAME]
            stray = (keys[:, KIND] == GENERATED) & _on(frames, old) & ~_on(frames, history.spans)
            if stray.all() or (lost and not history.spans):
                self._restore(name)
            elif stray.any() or keys is not now:
                self._write(name, now, keys[~stray])


def _with_moved_keys(change: Change, now: Keys, moves: Mapping[float, float]) -> Change:
    """The record of a key that the animator has dragged goes with it."""
    dragged = {}
    for old, new in moves.items():
        row = rows_at(change.added[:, FRAME], np.array([old]))[0]
        found = rows_at(now[:, FRAME], np.array([new]))[0]
        if min(row, found) >= 0:
            was, key = change.added[row], now[found]
            left = rows_at(now[:, FRAME], np.array([old]))[0]
            stayed = left >= 0 and now[left, VALUE] == was[VALUE] and old not in moves.values()
            is_own = GENERATED not in (was[KIND], key[KIND])
            if is_own or (was[VALUE] == key[VALUE] and not stayed):
                dragged[old] = new
    removed, added = (
        _moved(keys, dragged, np.ones(len(keys), bool)) for keys in (change.removed, change.added)
    )
    return Change(removed, added, change.unkeyed)


def _moved(
    keys: Keys, moves: Mapping[float, float], may_move: Array, change: Change | None = None
) -> Keys:
    """Keys replace those that they land on. With a `change`, only those move that it records."""
    if not moves or not len(keys):
        return keys
    old, new = np.array(list(moves.items())).T
    rows = rows_at(keys[:, FRAME], old)
    going = (rows >= 0) & may_move[rows]
    if change is not None:
        going &= rows_at(change.added[:, FRAME], old) >= 0
        landed = rows_at(keys[:, FRAME], new)
        going &= (landed < 0) | may_move[landed]
    if not going.any():
        return keys
    movers = keys[rows[going]]
    movers[:, TIMES] += (new - old)[going, None]
    rest = np.delete(keys, rows[going], 0)
    keys = np.concatenate([rest[rows_at(np.sort(new[going]), rest[:, FRAME]) < 0], movers])
    return keys[np.argsort(keys[:, FRAME])]


def _on(frames: Array, spans: Sequence[Span]) -> Array:
    """Which frames lie in a span, its ends included."""
    first, last = np.reshape(spans, (-1, 2)).T
    return ((frames[:, None] > first - SAME_FRAME) & (frames[:, None] < last + SAME_FRAME)).any(1)

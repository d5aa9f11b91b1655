"""Edits to one action's curves, each of which can be rolled back now or cleared later."""

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np
from bpy.types import FCurve, Object

from ...motion.errors import RangeError
from .. import compat
from ..readings import keys_changed
from . import modifiers
from .hand_edits import HandEdits
from .history import Change, differing, overlapping, read_history, write_history
from .keys import (
    AUTO_CLAMPED,
    FRAME,
    GENERATED,
    HANDLE_TYPES,
    INTERPOLATION,
    LINEAR,
    SAME_FRAME,
    TIMES,
    VALUE,
    VALUES,
    Keys,
    Span,
    inside,
    new_keys,
    read_keys,
    read_property,
    write_keys,
    write_settled,
)
from .layers import CurveId, Layer
from .splicing import anchored, between, spliced
from .warp import Warp


class Editor:
    """Frames here are the action's. Closing `rollback` takes back all that was done."""

    def __init__(self, obj: Object, layer: Layer, rollback: ExitStack) -> None:
        self.obj, self.layer, self.rollback = obj, layer, rollback
        self.history = read_history(layer)
        self.hand_edits = HandEdits(layer, self.history)
        rollback.callback(self.refresh)

    def put(self, name: CurveId, group: str, pieces: Sequence[Keys]) -> None:
        """Replace what lies between each piece's ends. A new curve stands still elsewhere."""
        resting = float(pieces[0][0, VALUE])
        curve = self.layer.curves.get(name) or self._add_curve(name, group, resting)
        now = read_keys(curve)
        keys = now if len(now) else new_keys(pieces[0][:1, FRAME], np.array([resting]), LINEAR)
        spans = [(float(piece[0, FRAME]), float(piece[-1, FRAME])) for piece in pieces]
        keys = anchored(keys, np.ravel(spans), curve)
        # Among the straight segments of baked or captured motion, a key a frame is straight too.
        is_baked = np.count_nonzero(now[:, INTERPOLATION] == LINEAR) > len(now) / 2
        for piece in pieces:
            piece = _less_modifiers(_straightened(piece) if is_baked else piece, curve)
            keys = spliced(keys, piece, curve)
        self.rollback.callback(write_keys, curve, now)
        before, after = differing(now, write_settled(curve, keys, now, spans))
        if frames := [*before[:, FRAME].tolist(), *after[:, FRAME].tolist()]:
            # A frame further, for the neighbours that share a key at either end.
            reached = overlapping(list(self.history.memories), min(frames) - 1, max(frames) + 1)
            self.hand_edits.find_on(name, now, [s for s in reached if not overlapping(spans, *s)])
        self._note(name, before, after)

    @staticmethod
    def is_retimed(layer: Layer) -> bool:
        return bool(read_history(layer).warp)

    def retime(self, warp: Warp) -> None:
        """Move the keys of every curve. Between the warp's frames, the shapes stay as they are."""
        self.hand_edits.find_all()
        curves = self.layer.curves
        for name, curve in curves.items():
            now = read_keys(curve)
            if len(now) and np.ptp(now[:, VALUES]):
                ends = [f for f in warp.before if now[0, FRAME] < f < now[-1, FRAME]]
                if len(keys := anchored(now, ends, curve)) > len(now):
                    self._write(name, now, keys)
        self._record(warp)
        for name, curve in curves.items():
            now = read_keys(curve)
            if len(now) and now[-1, FRAME] > warp.before[0] + SAME_FRAME:
                moved = warp.move(now)
                self.rollback.callback(write_keys, curve, now)
                self._note(name, moved, write_settled(curve, moved, now))

    def clear(self, start: float, target: float) -> list[Span]:
        """Bring back the user's keys and timing where a transition overlaps this span."""
        history = self.history
        cleared = overlapping(history.spans, start, target)
        if not cleared:
            return []
        self._check_in_place(cleared)
        self.hand_edits.find_all()
        history.spans = [span for span in history.spans if span not in cleared]
        for span in reversed(cleared):
            self._unwarp(history.warp.undoing(*span))
        for name in list(history.changes):
            if name in self.layer.curves:
                self._restore(name)
            else:
                del history.changes[name]
        self.refresh()
        return cleared

    def save_history(self) -> None:
        self.hand_edits.keep_in(self.history)
        write_history(self.layer, self.history, self.rollback)

    def refresh(self) -> None:
        """Bulk writes do not tell Blender that the pose must be evaluated again."""
        keys_changed()
        self.layer.action.update_tag()
        self.obj.update_tag(refresh={"TIME"})

    def _write(self, name: CurveId, now: Keys, keys: Keys) -> None:
        curve = self.layer.curves[name]
        self.rollback.callback(write_keys, curve, now)
        self._note(name, now, write_settled(curve, keys, now))

    def _note(self, name: CurveId, before: Keys, written: Keys) -> None:
        changes = self.history.changes
        changes[name] = changes.get(name, Change()).then(before, written)
        if not changes[name]:
            del changes[name]

    def _check_in_place(self, spans: Sequence[Span]) -> None:
        """Old keys would land in the middle of motion that has been moved or scaled since."""
        kept = changed = 0
        for name, change in self.history.changes.items():
            if (curve := self.layer.curves.get(name)) is not None:
                points = read_property(curve, "co")
                points = points[read_property(curve, "type")[:, 0] == GENERATED]
                points = points[inside(points[:, FRAME], spans)]
                kept += (count := np.count_nonzero(change.untouched(points)))
                changed += len(points) - count
        if changed > kept:
            raise RangeError(
                f'Most generated keys in "{self.layer.action.name}" were moved or edited, so the '
                "old ones no longer fit. Delete them by hand."
            )

    def _restore(self, name: CurveId) -> None:
        """The user's own curve, with the transitions that remain laid over it again."""
        curve, change = self.layer.curves[name], self.history.changes[name]
        now = read_keys(curve)
        keys = own = change.undone(now)
        spans = [s for s in self.history.spans if len(change.added[between(change.added, *s)])]
        if spans and len(now):
            ends = np.ravel(spans)
            kept = anchored(now, ends, curve)
            keys = own if len(own) else kept[between(kept, *ends[[0, 0]])]
            # The user's keys have their shape only in their own timing, so they are cut there.
            back = self.history.warp.inverse
            keys = back.inverse.move(anchored(back.move(keys), back(ends), curve))
            for span in spans:
                keys = spliced(keys, kept[between(kept, *span)], curve)
            self.rollback.callback(write_keys, curve, now)
            self.history.changes[name] = Change(unkeyed=change.unkeyed)
            self._note(name, own, write_settled(curve, keys, now))
            return
        del self.history.changes[name]
        if change.unkeyed is not None and not len(own):
            self._remove_curve(name, change.unkeyed)
        else:
            self.rollback.callback(write_keys, curve, now)
            write_keys(curve, own, now)
            curve.keyframe_points.handles_recalc()

    def _unwarp(self, warp: Warp) -> None:
        if not warp:
            return
        for curve in self.layer.curves.values():
            now = read_keys(curve)
            self.rollback.callback(write_keys, curve, now)
            write_keys(curve, warp.move(now), now)
        self._record(warp)

    def _record(self, warp: Warp) -> None:
        self.history.move(warp)
        self.history.warp = self.history.warp.then(warp)
        action = self.layer.action
        if action.use_frame_range:
            self.rollback.callback(setattr, action, "frame_end", action.frame_end)
            action.frame_end = float(warp(action.frame_end))
        self.refresh()

    def _add_curve(self, name: CurveId, group: str, resting: float) -> FCurve:
        layer = self.layer
        layer.curves[name] = compat.new_curve(layer.action, layer.slot, *name, group)
        self.history.changes[name] = Change(unkeyed=resting)
        self.rollback.callback(self._remove_curve, name, resting)
        return layer.curves[name]

    def _remove_curve(self, name: CurveId, resting: float) -> None:
        compat.remove_curve(self.layer.action, self.layer.slot, self.layer.curves.pop(name))
        path, index = name
        try:  # the property would keep whichever value the curve gave it last
            values = self.obj.path_resolve(path)
        except ValueError:  # its bone is gone
            return
        values[index] = resting


def _less_modifiers(piece: Keys, curve: FCurve) -> Keys:
    """The keys that show `piece` once the curve's modifiers have added to them."""
    first, last = piece[[0, -1], FRAME].tolist()
    if not any(map(modifiers.is_additive, modifiers.acting(curve, (first, last)))):
        return piece
    # Noise differs on every frame, so reduced keys will not do.
    piece = anchored(piece, np.arange(np.ceil(first), last), curve).copy()
    frames = piece[:, FRAME]
    added = modifiers.added_by_modifiers(curve, frames)
    piece[:, VALUES] -= np.interp(piece[:, TIMES], frames, added)
    return piece


def _straightened(piece: Keys) -> Keys:
    if piece[0, HANDLE_TYPES.start] != AUTO_CLAMPED:  # its handles were fitted
        return piece
    piece = piece.copy()
    piece[:, INTERPOLATION] = np.minimum(piece[:, INTERPOLATION], LINEAR)
    return piece

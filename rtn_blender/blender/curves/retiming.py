"""Making room for a transition of another length, in actions and in the NLA."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from bpy.types import NlaStrip, Object

from ...motion.errors import RigError
from ..records import read_record, write_record
from . import tracks
from .destination import is_retimable, made_own
from .editor import Editor
from .history import read_history
from .keys import SAME_FRAME, VALUE, Span, read_property
from .layers import Layer, live_layers, obstacle
from .warp import Warp

PROPERTY = "rtn_timing"  # on the object: how its strips were moved


def retime(
    obj: Object, warp: Warp, spans: Sequence[Span], spare: bool, rollback: ExitStack
) -> list[str]:
    """Move all that the object plays. Returns warnings.

    spans: those whose length changes, before they do. spare: change copies of the actions.
    """
    warnings: list[str] = []
    for layer in live_layers(obj):
        crossed = [s for s in spans if s[0] < layer.span[1] - SAME_FRAME and s[1] > layer.span[0]]
        if not crossed:
            continue
        _check(layer, min(crossed)[0])
        is_spared = spare and not tracks.is_ours(layer) and not Editor.is_retimed(layer)
        layer = made_own(obj, layer, rollback, warnings, "stays as it is" if is_spared else None)
        # A strip's own start moves with the strip, so only what happens after that counts.
        shift = float(warp(layer.span[0])) - layer.span[0] if layer.strip else 0.0
        before, after = np.array(warp.before), np.array(warp.after) - shift
        editor = Editor(obj, layer, rollback)
        editor.retime(Warp(*(tuple(layer.to_action(f).tolist()) for f in (before, after))))
        for span in crossed:
            editor.history.add_span(*layer.to_action(warp(span) - shift).tolist())
        editor.save_history()
    _move_strips(obj, warp, rollback)
    return warnings


def restore_strips(obj: Object, spans: Sequence[Span], rollback: ExitStack) -> None:
    """Take back what changing the lengths of these spans did to the NLA."""
    for span in sorted(spans, reverse=True):
        if warp := _moved(obj).undoing(*span):
            _move_strips(obj, warp, rollback)


def expect_strips(obj: Object, rollback: ExitStack) -> None:
    """Before an object gets its first strips, record how earlier lengths retimed its action."""
    layers = live_layers(obj)
    if all(layer.strip is None for layer in layers):
        _record(obj, read_history(layers[0]).warp, rollback)


def forget_strips(obj: Object) -> None:
    """Drop the record of moved strips once there are no NLA tracks."""
    if not obj.animation_data.nla_tracks:
        _record(obj, Warp(), None)


def _record(obj: Object, warp: Warp, rollback: ExitStack | None) -> None:
    content = {"before": warp.before, "after": warp.after} if warp else {}
    write_record(obj, PROPERTY, content, rollback)


def _check(layer: Layer, start: float) -> None:
    if not is_retimable(layer):
        assert layer.strip is not None
        raise RigError(
            f'The strip "{layer.strip.name}" repeats or has its time changed, so its keys cannot '
            "move. Keep the gap's own length."
        )
    for (path, _), curve in layer.curves.items():
        is_stuck = obstacle(curve) == "locked" and curve.range()[1] > layer.to_action(start)
        if is_stuck and np.ptp(read_property(curve, "co")[:, VALUE]):
            raise RigError(
                f"The curve {path} is locked, so its keys cannot move. "
                "Unlock it, or keep the gap's own length."
            )


def _moved(obj: Object) -> Warp:
    def decoded(record: Any) -> Warp:
        return Warp(tuple(map(float, record["before"])), tuple(map(float, record["after"])))

    return read_record(obj, PROPERTY, decoded) or Warp()


def _move_strips(obj: Object, warp: Warp, rollback: ExitStack) -> None:
    strips = [layer.strip for layer in live_layers(obj) if layer.strip is not None]
    if not strips:
        return
    # All are measured first: Blender adjusts a strip's neighbours when it changes.
    places = [(strip, *_place(strip)) for strip in strips]
    for strip, span, played in places:
        rollback.callback(tracks.place_strip, strip, span, played)
    for strip, span, played in places:
        first, last = warp(span).tolist()
        longer = (last - first - span[1] + span[0]) / (strip.scale * strip.repeat)
        tracks.place_strip(strip, (first, last), (played[0], played[1] + longer))
    _record(obj, _moved(obj).then(warp), rollback)


def _place(strip: NlaStrip) -> tuple[Span, Span]:
    return (strip.frame_start, strip.frame_end), (strip.action_frame_start, strip.action_frame_end)

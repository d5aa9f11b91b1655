"""Taking generated transitions off an armature again. Either all is done, or nothing."""

from contextlib import ExitStack

import numpy as np
from bpy.types import Object

from ...motion.errors import RangeError
from ..curves import destination, retiming, tracks
from ..curves.editor import Editor
from ..curves.history import overlapping, read_spans
from ..curves.keys import Span
from ..curves.layers import Layer, live_layers
from ..rig.empties import ik_objects
from ..rig.mapping import check_armature


def generated_spans(armature: Object) -> list[Span]:
    """The start and target of each transition that can be cleared, in scene frames."""
    spans = {layer.span for layer in tracks.transitions(armature)}
    for layer in live_layers(armature):
        spans.update((layer.to_scene(a), layer.to_scene(b)) for a, b in read_spans(layer))
    return sorted({(round(a, 3), round(b, 3)) for a, b in spans})


def clear_transitions(
    armature: Object, start: float = -np.inf, target: float = np.inf
) -> list[Span]:
    """Bring back the keys and the timing from before each transition that overlaps these frames."""
    check_armature(armature)
    destination.check_editable(armature)
    spans = overlapping(generated_spans(armature), start, target)
    if not spans:
        where = (
            "" if np.isinf([start, target]).all() else f" between frames {start:g} and {target:g}"
        )
        raise RangeError(f'"{armature.name}" has no generated transition{where} to clear.')
    first, last = max(spans[0][0], start), min(max(end for _, end in spans), target)
    owners = [armature, *filter(generated_spans, ik_objects(armature))]
    with ExitStack() as rollback:
        strips = [_clear(obj, spans, first, last, rollback) for obj in owners]
        rollback.pop_all()
    for obj, cleared in zip(owners, strips, strict=True):
        tracks.remove(obj, cleared)
        retiming.forget_strips(obj)
    return spans


def _clear(
    obj: Object, spans: list[Span], first: float, last: float, rollback: ExitStack
) -> list[Layer]:
    """Returns the strips to remove, which cannot be rolled back."""
    strips = [layer for layer in tracks.transitions(obj) if overlapping([layer.span], first, last)]
    if strips:
        destination.check_not_tweaking(obj)
    rollback.enter_context(tracks.muted(strips))
    for layer in live_layers(obj):
        ends = layer.to_action(first), layer.to_action(last)
        if overlapping(read_spans(layer), *ends):
            editor = Editor(obj, destination.made_own(obj, layer, rollback, []), rollback)
            editor.clear(*ends)
            editor.save_history()
    retiming.restore_strips(obj, spans, rollback)
    return strips

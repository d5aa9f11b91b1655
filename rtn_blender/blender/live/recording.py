"""Making freshly baked transitions live."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ...motion.joints import HIPS
from ...motion.poses import leg_length
from ...transition.request import Range, Transition
from ...transition.schedule.gaps import moved_middle_poses
from ..curves import destination, tracks
from ..curves.history import overlapping
from ..curves.keys import SAME_FRAME, Span
from ..curves.layers import Layer
from .footsteps import as_stored
from .memory import Memory, forget, remember, remembered, shares_of
from .own_keys import OwnKeys, own_keys, strip_checksum
from .recipe import Recipe, Surroundings, ground_bounds
from .survey import inputs_of

_ROUTE_POINTS = 200
_NEARBY = 50  # keys on each side that are searched for copies of a pose
_FAR = 1e7  # frames


@dataclass(frozen=True)
class Made:
    id: str
    recipe: Recipe
    asked: Range
    result: Transition


def record(armature: Object, made: Sequence[Made], warnings: Sequence[str] = ()) -> None:
    """warnings: of the bake as a whole. Those of no transition are kept with the first."""
    keys, surroundings = own_keys(armature), Surroundings(armature)
    general = [text for text in warnings if not any(text in m.result.warnings for m in made)]
    layers: dict[object, Layer] = {}
    memories: dict[object, dict[Span, Memory]] = defaultdict(dict)
    for each in made:
        result = each.result
        span = float(result.start), float(result.target)
        poses = [span[0], *(frame for frame, _ in moved_middle_poses(each.asked, *span)), span[1]]
        poses = [round(frame, 3) for frame in poses]
        layer = _holder(armature, span)
        steps = result.footsteps if each.asked.footsteps is None else each.asked.footsteps
        route = result.poses.positions[:, HIPS] if result.route is None else result.route
        rows = np.unique(np.linspace(0, len(route) - 1, _ROUTE_POINTS).round().astype(int))
        leg = float(leg_length(result.poses.positions[0]))
        memory = replace(
            at_poses(Memory(each.id, [], []), poses, keys),
            strip_keys=strip_checksum(layer) if tracks.is_ours(layer) else 0,
            leg=leg,
            bounds=ground_bounds(route, leg),
            footsteps=as_stored(steps, span),
            own_footsteps=each.asked.footsteps is not None,
            route=route[rows].round(5).tolist(),
            warnings=[*result.warnings, *(general if each is made[0] else ())],
        )
        inputs = inputs_of(memory, poses, each.recipe, keys, surroundings)
        layers[layer.strip] = layer
        memories[layer.strip][span] = replace(memory, inputs=inputs)
    with ExitStack() as rollback:
        for strip, layer in layers.items():
            remember(layer, memories[strip], rollback)
        if any(map(tracks.is_ours, layers.values())):
            _forget_covered(armature, made, rollback)
        rollback.pop_all()


def at_poses(memory: Memory, poses: list[float], keys: OwnKeys) -> Memory:
    """With what `following` needs to find these poses again."""
    span, marks = (poses[0], poses[-1]), [keys.marks.get(frame, 0) for frame in poses]
    earlier = keys.between(-_FAR, span[0])[-_NEARBY:]
    later = keys.between(span[1], _FAR)[:_NEARBY]
    before, after = max(earlier, default=-_FAR), min(later, default=_FAR)
    others = [*earlier, *keys.between(*span), *later]
    copies = [f for f in others if keys.marks[f] in marks and f not in poses]
    return replace(
        memory,
        poses=shares_of(poses, span),
        marks=marks,
        copies=shares_of(copies, span),
        room=shares_of((before, after), span),
        hidden=shares_of([f for f in keys.between(*span) if f not in poses], span),
    )


def _holder(armature: Object, span: Span) -> Layer:
    """The layer that has just been given this span's keys."""
    strips = [
        layer
        for layer in tracks.transitions(armature)
        if np.allclose(layer.span, span, rtol=0, atol=SAME_FRAME)
    ]
    layer = strips[-1] if strips else destination.top_layer(armature, span)
    assert layer is not None, "without a layer, the bake makes a strip"
    return layer


def _forget_covered(armature: Object, made: Sequence[Made], rollback: ExitStack) -> None:
    """A transition under a new strip no longer shows, and updating it would remove the strip."""
    spans = [(each.result.start, each.result.target) for each in made]
    for old in remembered(armature):
        is_new = any(each.id == old.memory.id for each in made)
        if not is_new and overlapping(spans, old.start, old.target):
            forget(old.layer, old.memory.id, rollback)

"""Transitions as NLA strips, which leave the animator's action as it is.

The active action plays above all tracks, so it is pushed down under them while there are any.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress

import bpy
import numpy as np
from bpy.types import Action, NlaStrip, NlaTrack, Object

from .. import compat
from ..records import read_record, write_record
from .keys import FRAME, LINEAR, SAME_FRAME, VALUE, Keys, Span, new_keys, write_keys
from .layers import CurveId, Layer, is_endless, live_layers

PROPERTY = "rtn_strip"  # on our own actions
_TRANSITION, _HELD = "transition", "held"
_PUSHED = " (under transitions)"  # ends the name of the track that the active action went to
_MARGIN = 1000  # frames beyond the scene's for which a pushed action keeps repeating


def is_ours(layer: Layer) -> bool:
    return _role(layer.action) is not None


def is_pushed(layer: Layer) -> bool:
    return layer.track is not None and layer.track.name.endswith(_PUSHED)


def transitions(obj: Object) -> list[Layer]:
    return [layer for layer in _strips(obj) if _role(layer.action) == _TRANSITION]


def within(obj: Object, spans: Sequence[Span]) -> list[Layer]:
    """The transition strips that generating these spans again would replace."""
    runs: list[Span] = []
    for start, target in sorted(spans):
        touches = bool(runs) and start <= runs[-1][1] + SAME_FRAME
        runs.append((runs.pop()[0] if touches else start, target))
    return [
        layer
        for layer in transitions(obj)
        if any(a - SAME_FRAME < layer.span[0] and layer.span[1] < b + SAME_FRAME for a, b in runs)
    ]


@contextmanager
def muted(layers: Sequence[Layer]) -> Iterator[None]:
    with ExitStack() as stack:
        for strip in (layer.strip for layer in layers if layer.strip is not None):
            stack.callback(setattr, strip, "mute", strip.mute)
            strip.mute = True
        yield


def add(
    obj: Object,
    strips: Sequence[Mapping[CurveId, Keys]],
    groups: Mapping[str, str],
    rollback: ExitStack,
) -> None:
    """Put a strip for each set of curves on a new track. groups: their names, by data path."""
    data = obj.animation_data
    animated = {name for layer in live_layers(obj) for name in layer.curves}
    name = data.action.name if data.action else obj.name
    if data.action is not None:
        _push_down(obj, rollback)
    # Outside a strip, Blender resets what only that strip keys. An unkeyed pose must stay.
    held = {
        curve: new_keys(keys[:1, FRAME], keys[:1, VALUE], LINEAR)
        for curves in strips
        for curve, keys in curves.items()
        if curve not in animated and abs(keys[0, VALUE] - _default(curve)) > 1e-7
    }
    if held:
        layer = _new_layer(obj, f"{name} Held Pose", _HELD, held, groups, rollback)
        _new_strip(_new_track(obj, "Held Pose", rollback), layer, *layer.action.frame_range)
    track = _new_track(obj, "Transitions", rollback)
    for curves in strips:
        start, target = next(iter(curves.values()))[[0, -1], FRAME].tolist()
        title = f"Transition {start:g}-{target:g}"
        layer = _new_layer(obj, title, _TRANSITION, curves, groups, rollback)
        _new_strip(track, layer, start, target).extrapolation = "NOTHING"
    obj.update_tag(refresh={"OBJECT", "TIME"})


def remove(obj: Object, layers: Sequence[Layer]) -> None:
    """With the last transition go its held poses, and the pushed action is active again."""
    if not layers:
        return
    resting = {name: _default(name) for layer in layers for name in layer.curves}
    if len(layers) == len(transitions(obj)):
        held = [layer for layer in _strips(obj) if _role(layer.action) == _HELD]
        resting |= {name: c.evaluate(0) for layer in held for name, c in layer.curves.items()}
        layers = [*layers, *held]
    data = obj.animation_data
    for layer in layers:
        assert layer.track is not None
        layer.track.strips.remove(layer.strip)
        if not layer.track.strips:
            data.nla_tracks.remove(layer.track)
        if not layer.action.users:
            bpy.data.actions.remove(layer.action)
    top = _strips(obj)[-1:]
    if top and is_pushed(top[0]) and data.action is None and len(data.nla_tracks[-1].strips) == 1:
        _lift(obj, top[0])
    animated = {name for layer in live_layers(obj) for name in layer.curves}
    for path, index in resting.keys() - animated:
        with suppress(ValueError):  # its bone is gone
            obj.path_resolve(path)[index] = resting[path, index]
    obj.update_tag(refresh={"OBJECT", "TIME"})


def _strips(obj: Object) -> list[Layer]:
    tracks = obj.animation_data.nla_tracks if obj.animation_data else ()
    return [
        Layer(strip.action, compat.slot_of(strip), strip, track)
        for track in tracks
        for strip in track.strips
        if strip.action is not None
    ]


def _role(action: Action) -> str | None:
    return read_record(action, PROPERTY, lambda record: str(record["role"]))


def _default(curve: CurveId) -> float:
    ones = (("rotation_quaternion", 0), ("rotation_axis_angle", 2))
    name = curve[0].rpartition(".")[2]
    return float(name == "scale" or (name, curve[1]) in ones)


def _push_down(obj: Object, rollback: ExitStack) -> None:
    data, scene = obj.animation_data, bpy.context.scene
    active = Layer(data.action, compat.slot_of(data))
    ends = np.ravel([curve.range() for curve in active.curves.values()] or [0, 1])
    if any(is_endless(curve) for curve in active.curves.values()):
        ends = np.r_[ends, scene.frame_start - _MARGIN, scene.frame_end + _MARGIN]
    track = _new_track(obj, active.action.name[:40] + _PUSHED, rollback)
    strip = _new_strip(track, active, ends.min(), ends.max())
    strip.blend_type, strip.extrapolation = data.action_blend_type, data.action_extrapolation
    if data.action_influence != 1:
        strip.use_animated_influence, strip.influence = True, data.action_influence
        for curve in strip.fcurves:
            curve.keyframe_points[0].co.y = data.action_influence
    rollback.callback(compat.assign, data, active.action, active.slot)
    data.action = None


def _lift(obj: Object, layer: Layer) -> None:
    assert layer.strip is not None
    data = obj.animation_data
    compat.assign(data, layer.action, layer.slot)
    data.action_blend_type, data.action_extrapolation = (
        layer.strip.blend_type,
        layer.strip.extrapolation,
    )
    data.nla_tracks.remove(layer.track)


def _new_track(obj: Object, name: str, rollback: ExitStack) -> NlaTrack:
    tracks = obj.animation_data.nla_tracks
    track = tracks.new()
    rollback.callback(tracks.remove, track)
    track.name = name
    return track


def _new_layer(
    obj: Object,
    name: str,
    role: str,
    curves: Mapping[CurveId, Keys],
    groups: Mapping[str, str],
    rollback: ExitStack,
) -> Layer:
    layer = Layer(*compat.new_action(obj, name))
    rollback.callback(bpy.data.actions.remove, layer.action)
    write_record(layer.action, PROPERTY, {"role": role})
    for (path, index), keys in curves.items():
        curve = compat.new_curve(layer.action, layer.slot, path, index, groups[path])
        write_keys(curve, keys)
        curve.keyframe_points.handles_recalc()
    return layer


def _new_strip(track: NlaTrack, layer: Layer, first: float, last: float) -> NlaStrip:
    """One that plays the action at its own frames."""
    last = max(last, first + 1e-2)
    # It starts out far from the others, which Blender does not let it overlap.
    place = max((strip.frame_end for strip in track.strips), default=first) + 1
    strip = track.strips.new(layer.action.name, int(np.ceil(place)), layer.action)
    compat.assign(strip, layer.action, layer.slot)
    strip.use_sync_length = False
    place_strip(strip, (first, last), (first, last))
    return strip


def place_strip(strip: NlaStrip, span: Span, played: Span) -> None:
    """Set where a strip lies and which of its action's frames it plays, past Blender's clamps."""
    strip.action_frame_start = min(played[0], strip.action_frame_start)
    strip.action_frame_end, strip.action_frame_start = played[1], played[0]
    strip.frame_start_raw, strip.frame_end_raw = span

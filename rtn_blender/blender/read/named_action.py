"""Editing one action of a library by itself, wherever it lies in the NLA."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from bpy.types import Action, Object

from .. import compat
from ..curves.history import read_history
from ..curves.layers import Layer, live_layers
from .actions import play_action, set_until, slot_for
from .held_pose import release_pose


@contextmanager
def edited_alone(obj: Object, action: Action, stays_active: bool) -> Iterator[None]:
    """Make `action` the active one, with the NLA muted so that no other clip shows through.

    An action that the NLA plays goes back there afterwards, unless it `stays_active`.
    """
    data = obj.animation_data or obj.animation_data_create()
    data.use_tweak_mode = False
    layers, previous, previous_slot = live_layers(obj), data.action, compat.slot_of(data)
    is_pushed_down = any(layer.strip and layer.action == action for layer in layers)
    if previous == action and not is_pushed_down:
        yield  # it is played as the animator layered it
        return
    layer = Layer(action, slot_for(obj, action))
    old_timing = read_history(layer).warp
    with ExitStack() as stack:
        release_pose(obj, {path for each in layers for path, _ in each.curves})
        for track in data.nla_tracks:
            set_until(stack, track, is_solo=False, mute=True)
        set_until(stack, data, action_influence=1.0, action_blend_type="REPLACE")
        play_action(obj, action)
        tracks = list(data.nla_tracks)
        yield
    # A new length has moved keys, and the strips must play the same ones as before.
    if moved := old_timing.inverse.then(read_history(layer).warp):
        for strip in (each for track in tracks for each in track.strips if each.action == action):
            first, last = moved((strip.action_frame_start, strip.action_frame_end)).tolist()
            strip.action_frame_end = max(last, strip.action_frame_end)
            strip.action_frame_start, strip.action_frame_end = first, last
    if is_pushed_down and not stays_active and data.action == action:
        compat.assign(data, previous, previous_slot)

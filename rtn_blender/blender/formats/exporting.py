"""Passing changes to the scene that the FBX and glTF exporters both need."""

from contextlib import ExitStack

import bpy
from bpy.types import Object

from .. import compat
from ..clips import clip_curves, clips_of, slot_for
from ..held_pose import held_off_rest, resting_values


def was_imported() -> bool:
    """An imported file's custom properties are game data. A .blend's are mostly its rig's."""
    return not bpy.data.filepath


def hide_own_properties(stack: ExitStack) -> None:
    """Our records describe Blender's keys, and would be wrong for those of another format."""
    for block in (*bpy.data.objects, *bpy.data.actions):
        for name in [name for name, _ in block.items() if name.startswith("rtn_")]:
            value = block[name]
            kept = value.to_dict() if hasattr(value, "to_dict") else value
            stack.callback(block.__setitem__, name, kept)
            del block[name]


def complete_clips(obj: Object, stack: ExitStack) -> None:
    """Key what a clip leaves unkeyed, or it would get the pose of the clip exported before it."""
    clips = {action: clip_curves(obj, action) for action in clips_of(obj)}
    keyed = {curve.data_path for curves in clips.values() for curve in curves}
    held = resting_values(obj, keyed) | held_off_rest(obj)
    for action, curves in clips.items():
        slot, first = slot_for(obj, action), action.frame_range[0]
        missing = held.keys() - {curve.data_path for curve in curves} if curves else ()
        for path in missing:
            for index, value in enumerate(held[path]):
                curve = compat.new_curve(action, slot, path, index, "Unkeyed")
                stack.callback(compat.remove_curve, action, slot, curve)
                curve.keyframe_points.insert(first, value)

"""Temporary changes to the scene that the FBX and glTF exporters both need."""

from contextlib import ExitStack

import bpy
from bpy.types import Object

from .. import compat
from ..read.actions import clip_curves, clips_of, key_where_unkeyed
from ..read.held_pose import held_off_rest, resting_values


def was_imported() -> bool:
    """If so, custom properties are game data and are exported. A .blend's are rig internals."""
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
    keyed = {curve.data_path for action in clips_of(obj) for curve in clip_curves(obj, action)}
    for added in key_where_unkeyed(obj, resting_values(obj, keyed) | held_off_rest(obj)):
        stack.callback(compat.remove_curve, *added)

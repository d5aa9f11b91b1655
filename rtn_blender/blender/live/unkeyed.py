"""Keeping a pose that is not keyed yet while the keys under it are replaced."""

import bpy
from bpy.types import Object

from ..read.held_pose import PoseValues, put_back
from ..rig.empties import ik_objects
from ..scene_time import playhead


class UnkeyedPose:
    """Making it evaluates the animation, which drops that pose until `restore` is called."""

    def __init__(self, armature: Object) -> None:
        empties = ik_objects(armature)
        shown = PoseValues(armature, empties)
        for obj in (armature, *empties):
            obj.update_tag(refresh={"TIME"})
        bpy.context.view_layer.update()
        self._changes = shown.unlike(PoseValues(armature, empties))
        self._frame = playhead()

    def restore(self) -> None:
        if playhead() != self._frame:  # Blender drops it on a change of frame
            self._changes = []
        put_back(self._changes)

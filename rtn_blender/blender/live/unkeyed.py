"""Keeping a pose that is not keyed yet while the keys under it are replaced."""

from typing import Any

import bpy
from bpy.types import Object

from ..read.held_pose import AT_REST
from ..rig.empties import ik_objects
from ..scene_time import playhead


class UnkeyedPose:
    """Making it evaluates the animation, which drops that pose until `restore` is called."""

    def __init__(self, armature: Object) -> None:
        objects = [armature, *ik_objects(armature)]
        owners = [*objects, *armature.pose.bones]
        shown = _values(owners)
        for obj in objects:
            obj.update_tag(refresh={"TIME"})
        bpy.context.view_layer.update()
        keyed = _values(owners)
        self._changes = [
            (owners[i], n, value) for (i, n), value in shown.items() if value != keyed[i, n]
        ]
        self._frame = playhead()

    def restore(self) -> None:
        if playhead() != self._frame:  # Blender drops it on a change of frame
            self._changes = []
        for owner, name, value in self._changes:
            if name in AT_REST:
                setattr(owner, name, value)
            else:
                owner[name] = value


def _values(owners: list[Any]) -> dict[tuple[int, str], Any]:
    values: dict[tuple[int, str], Any] = {}
    for index, owner in enumerate(owners):
        values |= {(index, k): v for k, v in owner.items() if isinstance(v, int | float)}
        values |= {(index, name): getattr(owner, name)[:] for name in AT_REST}
    return values

"""The vertices of the meshes that an armature moves, as they lie in its rest pose."""

import bpy
import numpy as np
from bpy.types import Object

from ...motion.arrays import Array


def rest_vertices(armature: Object, placed: Array) -> Array | None:
    """(n, 3) in the world, with the armature's object at the matrix `placed`."""
    parts = []
    for obj in bpy.context.scene.objects:
        if (
            obj.type == "MESH"
            and not obj.hide_render
            and (matrix := _at_rest(obj, armature)) is not None
        ):
            vertices = np.empty(3 * len(obj.data.vertices), np.float32)
            obj.data.attributes["position"].data.foreach_get("vector", vertices)
            matrix = placed @ matrix
            parts.append(vertices.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3])
    found = np.concatenate(parts) if parts else np.zeros((0, 3))
    return found if len(found) and np.isfinite(found).all() else None


def _at_rest(obj: Object, armature: Object) -> Array | None:
    """The mesh's matrix in the armature's space, or None if it is no part of this character."""
    if not len(obj.data.vertices):
        return None
    relative = armature.matrix_world.inverted_safe() @ obj.matrix_world
    if any(m.type == "ARMATURE" and m.object == armature for m in obj.modifiers):
        return np.array(relative)
    if obj.parent == armature and obj.parent_type == "BONE":
        bone = armature.pose.bones.get(obj.parent_bone)
        return (
            None
            if bone is None
            else np.array(bone.bone.matrix_local @ bone.matrix.inverted_safe() @ relative)
        )
    return None

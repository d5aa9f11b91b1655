"""The meshes that an armature moves, as they lie in its rest pose."""

import bpy
import numpy as np
from bpy.types import Object

from ...motion.arrays import Array
from ...transition.skin import SkinMesh
from ..rig.nodes import Rig
from ..rig.skinning import joints_moving


def rest_mesh(rig: Rig, placed: Array) -> SkinMesh | None:
    """In the world, with the armature's object at the matrix `placed`."""
    skins, parts = [], []
    for obj in bpy.context.scene.objects:
        if (
            obj.type == "MESH"
            and not obj.hide_render
            and (matrix := _at_rest(obj, rig.obj)) is not None
        ):
            vertices = np.empty(3 * len(obj.data.vertices), np.float32)
            obj.data.attributes["position"].data.foreach_get("vector", vertices)
            matrix = placed @ matrix
            skins.append(obj)
            parts.append(vertices.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3])
    if not parts or not np.isfinite(found := np.concatenate(parts)).all():
        return None
    names = {name for obj in skins for name in (obj.parent_bone, *obj.vertex_groups.keys())}
    joints, firsts = joints_moving(rig, names), np.cumsum([0, *map(len, parts)])

    def joints_of(rows: Array) -> Array:
        each = np.split(rows, np.searchsorted(rows, firsts[1:-1]))
        pairs = zip(skins, each, firsts, strict=False)
        return np.concatenate([_heaviest(obj, own - first, joints) for obj, own, first in pairs])

    return SkinMesh(found, joints_of)


def _heaviest(obj: Object, rows: Array, joints: dict[str, int]) -> Array:
    """The joint that moves each of these vertices most. With no weights, that of a parent bone."""
    by_group = {
        group.index: joints[group.name] for group in obj.vertex_groups if group.name in joints
    }
    vertices, found = obj.data.vertices, []
    for row in rows.tolist():
        weights = {joints.get(obj.parent_bone, -1): 0.0}
        for member in vertices[row].groups:
            if (joint := by_group.get(member.group)) is not None:
                weights[joint] = weights.get(joint, 0.0) + member.weight
        found.append(max(weights, key=weights.__getitem__))
    return np.array(found, int)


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

"""Sets an imported character up as the book's own are: one skin, at rest on Z = 0, facing -Y."""

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from rtn_blender.blender import api
from rtn_blender.motion.errors import RigError
from rtn_blender.motion.joints import ANKLES, THIGHS


def square_up(armature: Object) -> None:
    """Everything else in the scene is removed, as are all actions and shape keys."""
    skins = [
        obj for obj in bpy.data.objects if obj.type == "MESH" and obj.find_armature() == armature
    ]
    if not skins:
        raise RigError(f'"{armature.name}" deforms no mesh; give a skinned character.')
    if any(bone.constraints for bone in armature.pose.bones):
        raise RigError(
            f'"{armature.name}" has constraints; export its deform bones, and give that.'
        )
    bones = api.bone_map(armature).bones
    bpy.data.batch_remove(list(bpy.data.actions))
    for bone in armature.pose.bones:
        bone.matrix_basis = Matrix()
    bpy.context.view_layer.update()
    for obj, world in [(obj, obj.matrix_world.copy()) for obj in (armature, *skins)]:
        obj.shape_key_clear()
        obj.data = obj.data.copy() if obj.data.users > 1 else obj.data
        obj.data.transform(world)
        obj.parent, obj.matrix_basis = None, Matrix()
    bpy.context.view_layer.update()
    body = skins[0]
    if len(skins) > 1:
        with bpy.context.temp_override(active_object=body, selected_editable_objects=skins):
            bpy.ops.object.join()
    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj not in (armature, body)])

    thighs, ankles = (
        np.array([armature.data.bones[bones[joint]].head_local for joint in pair])
        for pair in (THIGHS, ANKLES)
    )
    x, y, _ = thighs[0] - thighs[1]
    floor = min(vertex.co.z for vertex in body.data.vertices)
    shift = Matrix.Translation(-np.array([*ankles.mean(0)[:2], floor]))
    for obj in (armature, body):
        obj.data.transform(Matrix.Rotation(-np.arctan2(y, x), 4, "Z") @ shift)
    bpy.context.view_layer.update()

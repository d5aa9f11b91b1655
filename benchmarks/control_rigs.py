"""Control rigs with a row of blocked standing poses, a walk apart."""

from pathlib import Path

import bpy
from bpy.types import Object
from mathutils import Vector

from rtn_blender.blender.rig.channels import ROTATION, property_names

from .clicks import BLOCKED
from .scenes import note_bones, shared_rig

_STEP = 2.0  # metres from one pose to the next
_CONTROLS = {  # the torso's, and a foot's and a hand's for each side
    "rigify": ("torso", "foot_ik.{}", "hand_ik.{}", "LR"),
    "auto_rig_pro": ("c_root_master.x", "c_foot_ik.{}", "c_hand_ik.{}", "lr"),
    "cloudrig": ("MSTR-Torso", "IK-MSTR-Foot.{}", "IK-MSTR-Wrist.{}", "LR"),
}
_LOOSE_POLES = {"cloudrig": ("IK-POLE-Leg.{}", "IK-POLE-Arm.{}")}  # they do not follow the body


def prepare(folder: Path, name: str) -> bool:
    """Write the rig's file. Returns whether there is such a rig here."""
    if name == "rigify":
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.ops.preferences.addon_enable(module="rigify")
        bpy.ops.object.armature_human_metarig_add()
        bpy.ops.pose.rigify_generate()
    elif path := shared_rig(folder, f"{name}.blend", "control-rigs"):
        bpy.ops.wm.open_mainfile(filepath=str(path))
    else:
        return False
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    torso, foot, hand, sides = _CONTROLS[name]
    armature = next(obj for obj in bpy.data.objects if obj.pose and torso in obj.pose.bones)
    poles = [(pole, 0.0) for pole in _LOOSE_POLES.get(name, ())]
    for index, frame in enumerate(BLOCKED):
        for control, drop in ((torso, 0.03), (foot, 0), (hand, 0.03), *poles):
            for bone in {control.format(side) for side in sides}:
                _key(armature, bone, frame, Vector((0, -_STEP * index, -drop)))
    for collection in armature.data.collections_all:  # Bake Action passes over hidden bones
        collection.is_visible = True
    note_bones(armature)
    bpy.context.scene.render.fps = 30
    bpy.context.view_layer.objects.active = armature
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{name}.blend"))
    return True


def _key(armature: Object, name: str, frame: int, shift: Vector) -> None:
    bone = armature.pose.bones[name]
    rest = bone.bone.matrix_local.to_3x3()
    bone.location = rest.inverted() @ shift if bone.bone.use_local_location else shift
    for path in ("location", property_names(bone.rotation_mode)[ROTATION]):
        bone.keyframe_insert(path, frame=frame, group=name)

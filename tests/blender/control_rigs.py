"""Rigs that are keyed through controls."""

import subprocess
import sys
from itertools import pairwise

import bpy
import numpy as np
from mathutils import Quaternion, Vector

from rtn_blender.motion.joints import JOINTS, PARENTS
from tests.blender import scenes
from tests.blender.scenes import START, TARGET

SIDES = ("left", "right")
# Without face and fingers, which take most of the time to generate.
GENERATE_RIGIFY = """
import os, sys, bpy, addon_utils
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.context.scene.render.fps = 30
addon_utils.enable("rigify", default_set=True)
bpy.ops.object.armature_basic_human_metarig_add()
bpy.ops.pose.rigify_generate()
bpy.ops.object.mode_set(mode="OBJECT")
bpy.data.batch_remove([obj for obj in bpy.data.objects if obj.name != "rig"])
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
os._exit(0)
"""


def save_rigify_human(path):
    """In a process of its own, because Rigify reads `bpy.context.layer_collection`.

    On bpy 4.2 that leaves the context pointing at the scene, even after a file load has freed it.
    """
    subprocess.run([sys.executable, "-c", GENERATE_RIGIFY, path], check=True, timeout=150)


def key(obj, name, frame, shift=(0, 0, 0), turn=(0, 0, 0)):
    """Key a control, moved and turned in the armature's axes from its rest."""
    bone = obj.pose.bones[name]
    rest = bone.bone.matrix_local.to_quaternion()
    rotation = rest.inverted() @ Quaternion(Vector(np.radians(turn))) @ rest
    bone.location = rest.inverted() @ Vector(shift) if bone.bone.use_local_location else shift
    bone.rotation_quaternion = rotation
    bone.rotation_euler = rotation.to_euler(
        bone.rotation_mode if len(bone.rotation_mode) == 3 else "XYZ"
    )
    mode = "rotation_quaternion" if bone.rotation_mode == "QUATERNION" else "rotation_euler"
    for path in ("location", mode):
        bone.keyframe_insert(path, frame=frame, group=name)


def key_rigify_step(obj, fk=False, poles=False, turn=0):
    """Standing with bent knees, then the same 0.8 m further on."""
    for side, sign in (("L", 1), ("R", -1)):
        for limb in ("thigh", "upper_arm"):
            switches = obj.pose.bones[f"{limb}_parent.{side}"]
            switches["IK_FK"], switches["pole_vector"] = float(fk), poles
        _key_rigify_side(obj, side, sign, START, 0, 0, fk, poles)
        _key_rigify_side(obj, side, sign, TARGET, -0.8, turn, fk, poles)
    obj.update_tag()


def _key_rigify_side(obj, side, sign, frame, ahead, yaw, fk, poles):
    shifts = {"torso": (0, 0, -0.03)}
    if fk:
        for name, angle in (("thigh", -12), ("shin", 24), ("foot", -12)):
            key(obj, f"{name}_fk.{side}", frame, turn=(angle, 0, 0))
        key(obj, f"upper_arm_fk.{side}", frame, turn=(0, 45 * sign, 0))
    else:
        shifts |= {f"foot_ik.{side}": (0, 0, 0), f"hand_ik.{side}": (-0.4 * sign, -0.1, -0.22)}
    if poles:
        shifts |= {f"{limb}_ik_target.{side}": (0, 0, 0) for limb in ("thigh", "upper_arm")}
    for name, shift in shifts.items():
        head = obj.data.bones[name].head_local
        place = Quaternion((0, 0, 1), np.radians(yaw)) @ (head + Vector(shift))
        key(obj, name, frame, place + Vector((0, ahead, 0)) - head, (0, 0, yaw))


def home_made(poles=True, feet="copy"):
    """The walking mannequin, with IK on its legs and arms and the walk on their targets.

    feet: "copy" the target's rotation, hang on the target as its "child", or keep their "own".
    """
    obj = scenes.walker()
    limbs = [
        [f"{side}_{part}" for part in parts]
        for side in SIDES
        for parts in (("thigh", "shin", "foot"), ("arm", "forearm", "hand"))
    ]
    walked = dict(zip(JOINTS, scenes.matrices(obj, scenes.FRAMES).swapaxes(0, 1), strict=True))
    bpy.ops.object.mode_set(mode="EDIT")
    bones = obj.data.edit_bones
    root = _new_bone(bones, "root", (0, 0, 0), (0, 0.3, 0), None)
    bones["hips"].parent = root
    for upper, lower, end in limbs:
        target = _new_bone(bones, f"{end}_ik", bones[end].head, bones[end].tail, root)
        target.roll = bones[end].roll
        out = bones[lower].head + Vector((0, -0.5 if "shin" in lower else 0.5, 0))
        _new_bone(bones, f"{upper}_pole", out, out + Vector((0, 0, 0.1)), root)
        if feet == "child":
            bones[end].parent = target
    bpy.ops.object.mode_set(mode="OBJECT")
    for upper, lower, end in limbs:
        for curve in scenes.curves(obj):
            if curve.group.name in (upper, lower, *([] if feet == "own" else [end])):
                scenes.remove_curve(obj, curve)
        for name in (upper, lower, end):
            obj.pose.bones[name].rotation_quaternion = (1, 0, 0, 0)
        _add_ik(obj, upper, lower, end, poles, feet)
        top, middle, tip = (walked[bone][:, :3, 3] for bone in (upper, lower, end))
        out = 2 * middle - top - tip
        pole = walked[end].copy()
        pole[:, :3, 3] = middle + 0.5 * out / np.linalg.norm(out, axis=1, keepdims=True)
        scenes.key_world(obj, f"{end}_ik", walked[end])
        if poles:
            scenes.key_world(obj, f"{upper}_pole", pole)
    return obj


def _new_bone(bones, name, head, tail, parent):
    bone = bones.new(name)
    bone.head, bone.tail, bone.parent, bone.use_deform = head, tail, parent, False
    return bone


def _add_ik(obj, upper, lower, end, poles, feet):
    ik = obj.pose.bones[lower].constraints.new("IK")
    ik.target, ik.subtarget, ik.chain_count = obj, f"{end}_ik", 2
    if poles:
        ik.pole_target, ik.pole_subtarget = obj, f"{upper}_pole"
        bone = obj.data.bones[upper]
        towards = bone.matrix_local.inverted() @ obj.data.bones[ik.pole_subtarget].head_local
        ik.pole_angle = np.arctan2(towards.z, towards.x)
    if feet == "copy":
        copy = obj.pose.bones[end].constraints.new("COPY_ROTATION")
        copy.target, copy.subtarget = obj, f"{end}_ik"


def reverse_foot(obj):
    """The target rolls on the foot's control, and the foot and the toe point at bones on it."""
    with scenes.editing(obj) as bones:
        for side in SIDES:
            foot, toe, control = (bones[f"{side}_{name}"] for name in ("foot", "toe", "foot_ik"))
            roll = _new_bone(bones, f"{side}_roll", toe.head, foot.head, control)
            _new_bone(bones, f"{side}_goal", foot.head, foot.tail, roll)
    for side in SIDES:
        obj.pose.bones[f"{side}_shin"].constraints["IK"].subtarget = f"{side}_goal"
        foot = obj.pose.bones[f"{side}_foot"]
        foot.constraints.remove(foot.constraints[0])
        aim = foot.constraints.new("IK")
        aim.target, aim.subtarget, aim.chain_count = obj, f"{side}_roll", 1


def poles_on_the_feet(obj):
    """Through Child Of constraints, and with no keys."""
    for side in SIDES:
        pole = obj.pose.bones[f"{side}_thigh_pole"]
        for curve in [c for c in scenes.curves(obj) if c.group.name == pole.name]:
            scenes.remove_curve(obj, curve)
        pole.location, pole.rotation_quaternion = (0, 0, 0), (1, 0, 0, 0)
        child = pole.constraints.new("CHILD_OF")
        child.target, child.subtarget = obj, f"{side}_foot_ik"
        child.inverse_matrix = obj.data.bones[child.subtarget].matrix_local.inverted()
        child.set_inverse_pending = False


def ik_on_the_hands(obj):
    """The constraint sits on the hand, and its chain takes in the shoulder."""
    for side in SIDES:
        forearm = obj.pose.bones[f"{side}_forearm"]
        forearm.constraints.remove(forearm.constraints[0])
        ik = obj.pose.bones[f"{side}_hand"].constraints.new("IK")
        ik.target, ik.subtarget, ik.use_tail, ik.chain_count = obj, f"{side}_hand_ik", False, 3


def deform_copies(obj):
    """What was the body becomes a layer of controls, which deforming twins copy."""
    for joint in JOINTS:
        obj.data.bones[joint].use_deform = False
        obj.data.bones[joint].name = f"ctrl_{joint}"
    with scenes.editing(obj) as bones:
        for joint, parent in zip(JOINTS, PARENTS, strict=True):
            control, above = bones[f"ctrl_{joint}"], bones["root" if parent < 0 else JOINTS[parent]]
            twin = _new_bone(bones, joint, control.head, control.tail, above)
            twin.roll, twin.use_deform = control.roll, True
    for joint in JOINTS:
        copy = obj.pose.bones[joint].constraints.new(
            "COPY_TRANSFORMS" if joint == "hips" else "COPY_ROTATION"
        )
        copy.target, copy.subtarget = obj, f"ctrl_{joint}"


def _constrain(obj, name, kind, target, **settings):
    constraint = obj.pose.bones[name].constraints.new(kind)
    constraint.target, constraint.subtarget = obj, target
    for setting, value in settings.items():
        setattr(constraint, setting, value)


def targets_on_stretch_bones(obj):
    """The IK target is at the tail of a bone that stretches from a limb root to the control."""
    with scenes.editing(obj) as bones:
        for side in SIDES:
            thigh, foot, control = (
                bones[f"{side}_{part}"] for part in ("thigh", "foot", "foot_ik")
            )
            thigh.parent = _new_bone(bones, f"{side}_root", thigh.head, foot.tail, thigh.parent)
            _new_bone(bones, f"{side}_band", thigh.head, foot.head, thigh.parent)
            _new_bone(bones, f"{side}_goal", foot.head, foot.tail, control)
    for side in SIDES:
        length = obj.data.bones[f"{side}_band"].length
        _constrain(obj, f"{side}_band", "STRETCH_TO", f"{side}_foot_ik", rest_length=length)
        _constrain(obj, f"{side}_goal", "COPY_LOCATION", f"{side}_band", head_tail=1)
        obj.pose.bones[f"{side}_shin"].constraints["IK"].subtarget = f"{side}_goal"


def feet_aimed_at_controls(obj):
    """Each foot points at a second control, which does not hang on the first."""
    balls = scenes.matrices(obj, scenes.FRAMES, [f"{side}_toe" for side in SIDES])
    with scenes.editing(obj) as bones:
        for side in SIDES:
            toe = bones[f"{side}_toe"]
            _new_bone(bones, f"{side}_ball_ik", toe.head, toe.tail, bones["root"])
    for side, world in zip(SIDES, balls.swapaxes(0, 1), strict=True):
        foot = obj.pose.bones[f"{side}_foot"]
        foot.constraints.remove(foot.constraints[0])
        _constrain(obj, foot.name, "IK", f"{side}_ball_ik", chain_count=1)
        scenes.key_world(obj, f"{side}_ball_ik", world)


def stretching_skin(obj):
    """Deforming leg bones hang on tweak bones, and each stretches to the next tweak."""
    parts = ("thigh", "shin", "foot", "toe")
    for name in (f"{side}_{part}" for side in SIDES for part in parts):
        obj.data.bones[name].use_deform = False
    with scenes.editing(obj) as bones:
        for name in (f"{side}_{part}" for side in SIDES for part in parts):
            bone = bones[name]
            tweak = _new_bone(
                bones, f"{name}_nudge", bone.head, bone.head.lerp(bone.tail, 0.2), bone
            )
            _new_bone(bones, f"{name}_skin", bone.head, bone.tail, tweak).use_deform = True
    for side in SIDES:
        for part, following in pairwise(parts):
            _constrain(obj, f"{side}_{part}_skin", "STRETCH_TO", f"{side}_{following}_nudge")


def idle_twins(obj):
    """A second skeleton with better names, which moves nothing."""
    for joint in JOINTS:
        obj.data.bones[joint].name = f"b{JOINTS.index(joint)}"
    with scenes.editing(obj) as bones:
        for index, (joint, parent) in enumerate(zip(JOINTS, PARENTS, strict=True)):
            bone, above = bones[f"b{index}"], bones[JOINTS[parent]] if index else None
            _new_bone(bones, joint, bone.head, bone.tail, above)

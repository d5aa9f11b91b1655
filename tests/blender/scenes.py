"""Scenes to test on, and ways to look at them that use Blender alone."""

from contextlib import contextmanager

import bpy
import numpy as np
from mathutils import Quaternion

from rtn_blender.blender import api, compat
from rtn_blender.blender.demo.mannequin import build_mannequin, key_pose, key_poses
from rtn_blender.blender.demo.mannequin_poses import walk
from rtn_blender.blender.read.armature import ArmatureSource
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.joints import JOINTS, PARENTS
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.request import Range, Transition

START, TARGET, LAST = 10, 30, 40
FRAMES = np.arange(1, LAST + 1)
BETWEEN = np.arange(START + 1, TARGET)
OUTSIDE = np.r_[np.arange(-2, START + 0.1, 0.75), START, np.arange(TARGET, LAST + 4, 0.75)]
GAP = [Range(START, TARGET)]
_KEY_PROPERTIES = ("interpolation", "type", "handle_left_type", "handle_right_type")


def empty_scene(fps=30):
    bpy.data.batch_remove(
        [*bpy.data.objects, *bpy.data.actions, *bpy.data.armatures, *bpy.data.libraries]
    )
    scene = bpy.context.scene
    scene.render.fps, scene.render.fps_base = fps, 1
    scene.frame_set(1)


def bare_mannequin():
    obj = build_mannequin()
    bpy.data.objects.remove(obj.children[0])
    return obj


def walker(frames=FRAMES):
    """A mannequin in a scene of its own, with a walk keyed on these frames."""
    empty_scene()
    obj = bare_mannequin()
    key_poses(obj, np.asarray(frames).tolist(), walk(LAST, fps=30)[np.asarray(frames) - 1])
    return obj


def two_keys(turn=0, at=(0, -0.8, 0)):
    empty_scene()
    obj = bare_mannequin()
    key_pose(obj, START, "stand")
    key_pose(obj, TARGET, "stand", at=at, turn=turn)
    return obj


def curves(obj, action=None):
    data = obj.animation_data
    if action is None:
        return compat.curves_of(data.action, compat.slot_of(data))
    return compat.curves_of(action, action.slots[0] if compat.HAS_SLOTS else None)


def curve(obj, bone, name, index=0):
    path = obj.pose.bones[bone].path_from_id(name)
    return next(c for c in curves(obj) if (c.data_path, c.array_index) == (path, index))


def snapshot(obj, action=None):
    """Every key, by curve."""
    return {
        (c.data_path, c.array_index): [
            (*k.co, *k.handle_left, *k.handle_right, *(getattr(k, p) for p in _KEY_PROPERTIES))
            for k in c.keyframe_points
        ]
        for c in curves(obj, action)
    }


def changed_paths(before, after):
    return {name[0] for name in before.keys() | after.keys() if before.get(name) != after.get(name)}


def changed_bones(before, after):
    return {path.split('"')[1] if '"' in path else "" for path in changed_paths(before, after)}


def wipe(obj, start=START, target=TARGET):
    for each in curves(obj):
        points = each.keyframe_points
        for index in reversed(range(len(points))):
            if start + 0.01 < points[index].co.x < target - 0.01:
                points.remove(points[index], fast=True)
        each.update()


def drag_keys(keyed, old, new, with_generated=True):
    """As the Dope Sheet does: the keys replace those that they land on. None deletes them."""
    for curve in keyed:
        points = curve.keyframe_points
        if any(k.co.x == old and (with_generated or k.type != "GENERATED") for k in points):
            for key in [k for k in points if k.co.x == (old if new is None else new)]:
                points.remove(key)
            for key in [k for k in points if k.co.x == old]:
                key.co_ui.x = new
            curve.update()


def matrices(obj, frames, bones=None):
    """(frames, bones, 4, 4) in the world, as the viewport shows them."""
    bones = bones or [bone for bone in api.bone_map(obj).bones if bone]
    found = []
    for frame in np.asarray(frames, float).tolist():
        bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
        poses = [np.eye(4) if b == api.OBJECT else obj.pose.bones[b].matrix for b in bones]
        found.append(np.array(obj.matrix_world) @ np.array(poses))
    return np.array(found)


def heads(obj, frames, bones=None):
    return matrices(obj, frames, bones)[..., :3, 3]


def miss(obj, transition):
    """How far the rig's bones are from the transition's joints, at worst."""
    bone_map = ArmatureSource(obj).bone_map  # left and right change places in a mirror
    found = heads(obj, transition.frames, [bone for bone in bone_map.bones if bone])
    return np.linalg.norm(found - transition.poses.positions[:, bone_map.present], axis=-1).max()


def fastest_turn(obj, first, last):
    """Degrees a frame, of any bone, measured between frames too."""
    axes = matrices(obj, np.arange(first, last + 0.01, 0.25))[..., :3, :3]
    axes /= np.linalg.norm(axes, axis=-2, keepdims=True)
    cosines = (np.einsum("fbij,fbij->fb", axes[1:], axes[:-1]) - 1) / 2
    return 4 * np.degrees(np.arccos(cosines.clip(-1, 1))).max()


def transition_of(poses, start=START, target=TARGET):
    """A transition with known motion, for testing the bake apart from the model."""
    frames = np.arange(np.floor(start) + 1, np.ceil(target))
    feet = poses.positions[:, [3, 4, 7, 8], :2]
    contacts = np.linalg.norm(np.gradient(feet, axis=0), axis=-1) < 0.004
    return Transition(start, target, frames, poses, contacts, 0.0, 0.0)


def recorded(obj, start=START, target=TARGET):
    """What the rig does now between these frames, as a transition."""
    frames = np.arange(np.floor(start) + 1, np.ceil(target))
    return transition_of(ArmatureSource(obj).sample(frames), start, target)


def swerved(transition, radians=0.4, aside=(0.1, 0, -0.03)):
    """The same, but turning and stepping aside on the way."""
    time = (transition.frames - transition.start) / (transition.target - transition.start)
    weight, poses = np.sin(np.pi * time) ** 2, transition.poses
    hips = poses.positions[:, 0]
    poses = poses.moved(-hips).turned(radians * weight).moved(hips + weight[:, None] * aside)
    return transition_of(poses, transition.start, transition.target)


def spin(obj, degrees):
    """The start pose turning on the spot, all the way to the target."""
    start = ArmatureSource(obj).sample(np.array([START]))
    angles = np.radians(degrees) * (BETWEEN - START) / (TARGET - START)
    positions = rot.turn(angles[:, None], np.repeat(start.positions, len(angles), 0))
    return transition_of(
        Poses(positions, rot.multiply(rot.from_yaw(angles)[:, None], start.rotations))
    )


def bake(obj, transition, span=None, **output):
    span = span or Range(transition.start, transition.target)
    return api.bake_transitions(obj, [span], [transition], api.Output(**output))


def check_bake(obj, start=START, target=TARGET, outside=OUTSIDE, within=1e-4, **output):
    """Bake other motion over the rig's own: it must show, and nothing else may change."""
    transition, before = swerved(recorded(obj, start, target)), matrices(obj, outside)
    report = bake(obj, transition, **output)
    assert miss(obj, transition) < within
    np.testing.assert_allclose(matrices(obj, outside), before, atol=2e-5, rtol=2e-5)
    return report


def push_down(obj, start=None, name="Base"):
    data = obj.animation_data
    action, slot = data.action, compat.slot_of(data)
    strip = data.nla_tracks.new().strips.new(name, int(start or action.frame_range[0]), action)
    compat.assign(strip, action, slot)
    data.action = None
    return strip


def reopen(obj, folder):
    name, path = obj.name, str(folder / "saved.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.open_mainfile(filepath=path)
    return bpy.data.objects[name]


def remove_curve(obj, doomed):
    compat.remove_curve(obj.animation_data.action, compat.slot_of(obj.animation_data), doomed)


@contextmanager
def editing(obj):
    bpy.context.view_layer.objects.active = obj
    bpy.ops.object.mode_set(mode="EDIT")
    yield obj.data.edit_bones
    bpy.ops.object.mode_set(mode="OBJECT")


def tweak(obj):
    """Enter Tweak Mode on the selected strip, as the NLA editor does."""
    area = bpy.context.window_manager.windows[0].screen.areas[0]
    kind, area.type = area.type, "NLA_EDITOR"
    with bpy.context.temp_override(window=bpy.context.window_manager.windows[0], area=area):
        bpy.ops.nla.tweakmode_enter()
    area.type = kind
    assert obj.animation_data.use_tweak_mode


def key_world(obj, name, world):
    """Key a bone whose parents are at rest. world: (40, 4, 4)."""
    bone = obj.pose.bones[name]
    local = np.linalg.inv(np.array(bone.bone.matrix_local)) @ world
    for frame, matrix in zip(FRAMES.tolist(), local, strict=True):
        before = bone.rotation_quaternion.copy()
        bone.matrix_basis = matrix.T
        bone.rotation_quaternion.make_compatible(before)
        for path in ("location", "rotation_quaternion"):
            bone.keyframe_insert(path, frame=frame, group=name)


def set_rotation_modes(obj, modes, frames):
    """Key the same rotations again on these frames, in other modes."""
    for name, mode in modes.items():
        bone, old = (
            obj.pose.bones[name],
            [curve(obj, name, "rotation_quaternion", i) for i in range(4)],
        )
        turns = [Quaternion([each.evaluate(frame) for each in old]) for frame in frames]
        for each in old:
            remove_curve(obj, each)
        bone.rotation_mode = mode
        for frame, turn in zip(frames, turns, strict=True):
            if mode == "QUATERNION":
                path, value = "rotation_quaternion", turn
            elif mode == "AXIS_ANGLE":
                path, value = "rotation_axis_angle", (turn.angle, *turn.axis)
            else:
                path, value = "rotation_euler", turn.to_euler(mode, bone.rotation_euler)
            setattr(bone, path, value)
            bone.keyframe_insert(path, frame=frame, group=name)


def empty(name, location=(0, 0, 0)):
    obj = bpy.data.objects.new(name, None)
    obj.location = location
    bpy.context.scene.collection.objects.link(obj)
    return obj


def key_whole(obj, frames, world):
    """Key the mannequin's bones. world: (frames, 22, 4, 4)."""
    rest = np.array([obj.data.bones[joint].matrix_local for joint in JOINTS])
    change = world @ np.linalg.inv(rest)
    above = change[:, PARENTS]
    above[:, 0] = np.eye(4)
    for frame, pose in zip(frames, np.linalg.inv(above @ rest) @ world, strict=True):
        for joint, matrix in zip(JOINTS, pose, strict=True):
            obj.pose.bones[joint].matrix_basis = matrix.T
            obj.pose.bones[joint].keyframe_insert("rotation_quaternion", frame=frame, group=joint)
        obj.pose.bones["hips"].keyframe_insert("location", frame=frame, group="hips")

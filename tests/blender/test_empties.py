"""Rigs whose IK targets and poles are Empties."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from rtn_blender.blender import api
from rtn_blender.blender.join import make_loop
from rtn_blender.motion.errors import RigError
from rtn_blender.transition.request import MiddlePose, Range
from tests.blender import control_rigs, scenes
from tests.blender.scenes import FRAMES, GAP, OUTSIDE, START, TARGET, snapshot


def with_empties(frames=FRAMES, mode="XYZ", parent=lambda obj, name: None):
    """The home-made IK rig, with each control bone's motion moved to an Empty of its name."""
    obj = control_rigs.home_made()
    names = [bone.name for bone in obj.pose.bones if bone.name.endswith(("_ik", "_pole"))]
    names.sort(key=lambda name: name.endswith("_pole"))
    for name, world in zip(names, scenes.matrices(obj, frames, names).swapaxes(0, 1), strict=True):
        empty = scenes.empty(name)
        empty.rotation_mode, empty.parent = mode, parent(obj, name)
        for frame, matrix in zip(frames, world, strict=True):
            bpy.context.scene.frame_set(int(frame))
            empty.matrix_world = Matrix(matrix)
            for path in ("location", "rotation_euler" if mode == "XYZ" else "rotation_quaternion"):
                empty.keyframe_insert(path)
    for constraint in (c for bone in obj.pose.bones for c in bone.constraints):
        constraint.target, constraint.subtarget = bpy.data.objects[constraint.subtarget], ""
        if constraint.type == "IK":
            constraint.pole_target = bpy.data.objects[constraint.pole_subtarget]
    return obj


def all_keys():
    return {obj.name: snapshot(obj) for obj in bpy.data.objects if obj.animation_data}


def on_a_turned_root(obj, name):
    if "Root" not in bpy.data.objects:
        root = scenes.empty("Root", (1, 2, 0))
        root.rotation_euler.z, root.scale = 1, (2, 2, 2)
    return bpy.data.objects["Root"]


def poles_on_the_targets(obj, name):
    target = name.replace("thigh_pole", "foot_ik").replace("arm_pole", "hand_ik")
    return obj if target == name else bpy.data.objects[target]


def on_a_travelling_armature():
    obj = with_empties([1, 5, START, 20, TARGET, 35, 40], parent=lambda obj, name: obj)
    for frame, place, turn in ((1, (0, 0, 0), 0), (18, (0.4, -0.3, 0), 0.3), (40, (0, -1, 0), 0.5)):
        obj.location, obj.rotation_euler.z = place, turn
        obj.keyframe_insert("location", frame=frame)
        obj.keyframe_insert("rotation_euler", frame=frame)
    return obj


@pytest.mark.parametrize("output", [{}, {"nla_track": True}])
@pytest.mark.parametrize("length", [None, 28])
def test_empties_that_hang_on_a_travelling_armature_lead_their_limbs(length, output):
    obj = on_a_travelling_armature()
    span = [Range(START, TARGET, length=length)]
    report = api.generate_transitions(obj, span, output=api.Output(**output))
    assert scenes.miss(obj, report.transitions[0]) < 0.012
    assert not any("constraint" in warning for warning in report.warnings)


def test_empties_on_an_object_that_must_move_the_hips_are_left_and_named():
    obj = on_a_travelling_armature()
    for name in ("root", "hips"):
        obj.pose.bones[name].lock_location = (True, True, True)
    keys = snapshot(bpy.data.objects["left_foot_ik"])
    report = api.generate_transitions(obj, GAP)
    assert snapshot(bpy.data.objects["left_foot_ik"]) == keys
    assert any('follows "left_foot_ik"' in warning for warning in report.warnings)


@pytest.mark.parametrize(
    "build",
    [{}, {"mode": "QUATERNION", "parent": on_a_turned_root}, {"parent": poles_on_the_targets}],
)
def test_the_limbs_follow_and_nothing_else_changes(build):
    obj = with_empties(**build)
    report = scenes.check_bake(obj, within=0.01)
    assert not report.warnings


@pytest.mark.parametrize("output", [{}, {"nla_track": True}, {"tolerance": 0.005}])
def test_another_length_moves_the_empties_too_and_clearing_brings_all_back(output):
    obj = with_empties([1, 5, START, 20, TARGET, 35, 40])
    keys, later = all_keys(), scenes.heads(obj, [TARGET, 33, 40])
    span = [Range(START, TARGET, length=25)]
    report = api.generate_transitions(obj, span, output=api.Output(**output))
    assert scenes.miss(obj, report.transitions[0]) < 0.012
    np.testing.assert_allclose(scenes.heads(obj, [TARGET + 6, 39, 46]), later, atol=1e-4)
    api.clear_transitions(obj)
    for name, curves in all_keys().items():
        for curve, points in curves.items():
            np.testing.assert_allclose(
                [key[:6] for key in points], [key[:6] for key in keys[name][curve]], atol=1e-4
            )


def test_generating_again_gives_the_same_motion():
    obj = with_empties([1, 5, START, 20, TARGET, 35, 40])
    first, second = (api.generate_transitions(obj, GAP).transitions[0] for _ in range(2))
    np.testing.assert_allclose(first.poses.positions, second.poses.positions, atol=1e-3)


def test_a_middle_pose_keeps_the_empties_where_they_were():
    obj = with_empties([1, 5, START, 20, TARGET, 35, 40])
    pose = scenes.matrices(obj, [20, *OUTSIDE])
    api.generate_transitions(obj, [Range(START, TARGET, middle_poses=(MiddlePose(20),))])
    np.testing.assert_allclose(scenes.matrices(obj, [20, *OUTSIDE]), pose, atol=1e-4)


def test_only_the_selected_limbs_empties_get_keys():
    obj = with_empties()
    keys = all_keys()
    api.generate_transitions(obj, GAP, output=api.Output(bones=["left_shin", "left_toe"]))
    changed = {name for name, curves in all_keys().items() if curves != keys[name]}
    assert changed == {obj.name, "left_foot_ik", "left_thigh_pole"}


def carry_a_prop(empty):
    prop = bpy.data.objects.new("Door", bpy.data.meshes.new("Door"))
    bpy.context.scene.collection.objects.link(prop)
    prop.parent = empty


def lock_a_curve(empty):
    scenes.curves(empty)[0].lock = True


@pytest.mark.parametrize("hold", [carry_a_prop, lock_a_curve])
def test_an_empty_that_is_not_ours_to_move_is_left_and_named(hold):
    obj, empty = with_empties(), bpy.data.objects["left_hand_ik"]
    hold(empty)
    keys = snapshot(empty)
    report = api.generate_transitions(obj, GAP)
    assert snapshot(empty) == keys
    assert any('follows "left_hand_ik"' in warning for warning in report.warnings)


def test_a_failure_on_the_armature_takes_the_empties_keys_back():
    obj = with_empties()
    scenes.curve(obj, "hips", "location").lock = True
    keys = all_keys()
    with pytest.raises(RigError, match="locked"):
        api.generate_transitions(obj, GAP)
    assert all_keys() == keys


def test_a_loop_leaves_the_empties_alone_and_says_that_they_hold_the_limbs():
    obj = with_empties()
    keys = all_keys()
    report = make_loop(obj, obj.animation_data.action)
    assert all_keys() == keys
    assert any('follows "left_foot_ik"' in warning for warning in report.warnings)


def test_limbs_with_no_pole_bend_the_way_that_was_generated():
    obj = with_empties([1, START, TARGET, 40])
    for constraint in (c for bone in obj.pose.bones for c in bone.constraints if c.type == "IK"):
        constraint.pole_target = None
    report = api.generate_transitions(obj, GAP)
    assert scenes.miss(obj, report.transitions[0]) < 0.01

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion

from rtn_blender.blender import api, compat
from rtn_blender.blender.demo.mannequin import key_pose
from rtn_blender.blender.read.armature import ArmatureSource
from rtn_blender.blender.rig.bone_overrides import read_overrides, write_overrides
from rtn_blender.motion.errors import CancelledError, RangeError, RigError
from rtn_blender.motion.joints import INDEX, JOINTS
from rtn_blender.transition.request import MiddlePose, Range
from tests.blender import scenes
from tests.blender.scenes import BETWEEN, GAP, OUTSIDE, START, TARGET, snapshot

SPARSE = [1, 6, 10, 17, 23, 30, 35, 40]


def select(obj, frames):
    for curve in scenes.curves(obj):
        for key in curve.keyframe_points:
            key.select_control_point = key.co.x in frames


def test_the_rig_shows_the_generated_motion_and_the_scene_is_not_stepped():
    obj = scenes.walker(SPARSE)
    before = scenes.matrices(obj, OUTSIDE)
    bpy.context.scene.frame_set(7)
    report = api.generate_transitions(obj, GAP)
    assert bpy.context.scene.frame_current == 7
    assert report.summary == 'Generated 19 frames between 10 and 30 on "Mannequin".'
    assert scenes.miss(obj, report.transitions[0]) < 1e-3
    np.testing.assert_allclose(scenes.matrices(obj, OUTSIDE), before, atol=2e-5)


@pytest.mark.parametrize("constrained", [False, True])
def test_reading_matches_the_viewport_and_changes_nothing(constrained):
    obj = scenes.walker(SPARSE)
    if constrained:
        obj.pose.bones["neck"].constraints.new("DAMPED_TRACK").target = scenes.empty("Bird")
    frames, keys = np.array([1, 8.25, 17, 33.5]), snapshot(obj)
    seen = scenes.heads(obj, frames)
    pose = [bone.matrix_basis.copy() for bone in obj.pose.bones]
    np.testing.assert_allclose(ArmatureSource(obj).sample(frames).positions, seen, atol=1e-5)
    api.compute_transitions(obj, GAP)
    assert snapshot(obj) == keys and pose == [bone.matrix_basis for bone in obj.pose.bones]


def test_what_lay_inside_the_range_has_no_say():
    results = []
    for inside in ("walk", "nothing", "nonsense", "generated"):
        obj = scenes.walker(SPARSE)
        if inside == "nothing":
            scenes.wipe(obj)
        elif inside == "nonsense":
            key_pose(obj, 11, "lie", at=(5, 5, 5))
        elif inside == "generated":
            api.generate_transitions(obj, GAP)
        api.generate_transitions(obj, GAP)
        results.append(scenes.heads(obj, BETWEEN))
    np.testing.assert_allclose(results[1:], [results[0]] * 3, atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_placement_rolls_rest_pose_and_rotation_modes_leave_the_world_motion_the_same(seed):
    random = np.random.default_rng(seed)
    frames = [*range(1, START + 1), *range(TARGET, 41)]
    obj = scenes.walker(frames)
    world = scenes.matrices(obj, frames)
    expected = api.compute_transitions(obj, GAP)[0].poses.positions

    obj.animation_data_clear()
    for bone in obj.pose.bones:  # another rest pose, with the legs still standing
        is_upper = INDEX[bone.name] > INDEX["spine"]
        bone.matrix_basis = Quaternion(random.normal(0, 0.2, 3) * is_upper).to_matrix().to_4x4()
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.armature_apply()
    rolls = random.uniform(-np.pi, np.pi, len(JOINTS))
    with scenes.editing(obj) as bones:
        for joint, roll in zip(JOINTS, rolls, strict=True):
            bones[joint].roll += roll
    world = world @ np.array([Matrix.Rotation(roll, 4, "Y") for roll in rolls])
    scenes.key_whole(obj, frames, world)
    modes = random.choice(["QUATERNION", "AXIS_ANGLE", "XYZ", "YZX", "ZXY"], len(JOINTS))
    scenes.set_rotation_modes(obj, dict(zip(JOINTS, modes.tolist(), strict=True)), frames)
    obj.location, obj.rotation_euler.z = random.uniform(-5, 5, 3), random.uniform(-3, 3)
    obj.scale = [(0.01, 1, 100)[seed]] * 3
    obj.location *= obj.scale.x
    api.generate_transitions(obj, GAP)
    found = np.linalg.inv(obj.matrix_basis) @ scenes.matrices(obj, BETWEEN)
    assert np.linalg.norm(found[..., :3, 3] - expected, axis=-1).max() < 0.002


def test_selected_keys_give_one_range_or_all_gaps():
    obj = scenes.walker([1, 2, 10, 17, 30])
    select(obj, [2, 10, 30])
    assert api.selected_ranges(obj) == [Range(2, 30)]
    assert api.selected_ranges(obj, fill_all_gaps=True) == [Range(2, 10), Range(10, 30)]
    select(obj, [])
    gaps = api.selected_ranges(obj, fill_all_gaps=True)
    assert gaps == [Range(2, 10), Range(10, 17), Range(17, 30)]
    blocked = scenes.matrices(obj, [1, 2, 10, 17, 30])
    report = api.generate_transitions(obj, gaps)
    assert max(scenes.miss(obj, transition) for transition in report.transitions) < 1e-3
    np.testing.assert_allclose(scenes.matrices(obj, [1, 2, 10, 17, 30]), blocked, atol=1e-6)
    assert api.selected_ranges(obj, fill_all_gaps=True) == gaps
    with pytest.raises(RangeError, match="Select a start key"):
        api.selected_ranges(obj)


def test_in_pose_mode_the_keys_of_the_selected_bones_count():
    obj = scenes.walker(SPARSE)
    bpy.ops.object.mode_set(mode="POSE")
    for bone in obj.pose.bones:
        compat.select(bone, bone.name == "hips")
    for curve in scenes.curves(obj):
        for key in curve.keyframe_points:
            key.select_control_point = curve.group.name != "hips" or key.co.x in (10, 30)
    assert api.selected_bones(obj) == ["hips"] and api.selected_ranges(obj) == GAP


@pytest.mark.parametrize("length, frame", [(None, 17), (39, 24)])
@pytest.mark.parametrize("output", [api.Output(), api.Output(True), api.Output(tolerance=0.005)])
def test_a_whole_middle_pose_is_hit_and_keeps_its_keys(length, frame, output):
    obj = scenes.walker([1, 10, 17, 30, 40])
    pose, poses = scenes.matrices(obj, [17]), api.middle_poses(obj, START, TARGET)
    assert poses == (MiddlePose(17),)
    report = api.generate_transitions(obj, [Range(START, TARGET, length, poses)], output=output)
    np.testing.assert_allclose(scenes.matrices(obj, [frame]), pose, atol=1e-5)
    assert scenes.miss(obj, report.transitions[0]) < 0.001 + output.tolerance
    target = report.transitions[0].target
    assert api.middle_poses(obj, START, target) == (MiddlePose(frame),)
    api.clear_transitions(obj)
    assert api.key_frames(obj) == [1, 10, 17, 30, 40]


def test_a_key_on_one_bone_binds_only_that_bone():
    obj = scenes.walker([1, 10, 30, 40])
    arm = obj.pose.bones["left_arm"]
    arm.rotation_quaternion = raised = Quaternion((0, 0, 1), 0.5)
    arm.keyframe_insert("rotation_quaternion", frame=20)
    poses = api.middle_poses(obj, START, TARGET)
    assert poses == (MiddlePose(20, turned=(INDEX["left_arm"],)),)
    report = api.generate_transitions(obj, [Range(START, TARGET, middle_poses=poses)])
    assert scenes.miss(obj, report.transitions[0]) < 0.002
    bpy.context.scene.frame_set(20)
    assert arm.rotation_quaternion == raised
    assert api.middle_poses(obj, START, TARGET) == poses


def test_a_generated_key_that_was_changed_becomes_a_middle_pose():
    obj = scenes.two_keys()
    api.generate_transitions(obj, GAP)
    assert api.middle_poses(obj, START, TARGET) == ()
    bpy.context.scene.frame_set(20)
    obj.pose.bones["head"].rotation_quaternion = Quaternion((0, 1, 0), 0.8)
    obj.pose.bones["head"].keyframe_insert("rotation_quaternion")
    assert api.middle_poses(obj, START, TARGET) == (MiddlePose(20, turned=(INDEX["head"],)),)


@pytest.mark.parametrize("output", [api.Output(), api.Output(True, tolerance=0.005)])
def test_the_shortest_length_works(output):
    obj = scenes.walker()
    keys, before = snapshot(obj), scenes.matrices(obj, [START, TARGET, 40])
    api.generate_transitions(obj, [Range(START, TARGET, 1)], output=output)
    moved = [START, START + 2, START + 12]
    np.testing.assert_allclose(scenes.matrices(obj, moved), before, atol=1e-5)
    api.clear_transitions(obj)
    for name, restored in snapshot(obj).items():
        assert [key[:2] for key in restored] == [key[:2] for key in keys[name]]


@pytest.mark.parametrize("in_strip", [False, True])
@pytest.mark.parametrize("nla_track", [False, True])
def test_several_lengths_add_up_and_are_cleared_one_by_one(in_strip, nla_track):
    obj = scenes.walker(SPARSE)
    frames = np.array([1, 4, 8, 13, 17, 23, 33, 37, 40])
    old, before = scenes.matrices(obj, scenes.FRAMES), scenes.matrices(obj, frames)
    if in_strip:
        scenes.push_down(obj)
    ranges = [Range(4, 8, 9), Range(13, 17), Range(23, 33, 4)]
    report = api.generate_transitions(obj, ranges, output=api.Output(nla_track))
    assert max(scenes.miss(obj, transition) for transition in report.transitions) < 1e-3
    moved = frames + 6 * (frames >= 8) - 5 * (frames >= 33)
    np.testing.assert_allclose(scenes.matrices(obj, moved), before, atol=2e-5)
    assert api.clear_transitions(obj, 5, 6) == [(4, 14)]
    assert api.generated_spans(obj) == [(13, 17), (23, 28)]
    np.testing.assert_allclose(scenes.matrices(obj, frames - 5 * (frames >= 33)), before, atol=2e-5)
    api.clear_transitions(obj)
    np.testing.assert_allclose(scenes.matrices(obj, scenes.FRAMES), old, atol=2e-5)
    assert not obj.keys()


def test_corrections_to_the_bone_map_are_used_and_saved(tmp_path):
    obj = scenes.walker(SPARSE)
    write_overrides(obj, {"left_toe": "", "right_toe": ""})
    obj = scenes.reopen(obj, tmp_path)
    keys = snapshot(obj)
    assert read_overrides(obj) == {"left_toe": "", "right_toe": ""}
    api.generate_transitions(obj, GAP)
    assert scenes.changed_bones(keys, snapshot(obj)) == set(JOINTS) - {"left_toe", "right_toe"}
    for record, problem in (({"version": 2}, "newer"), ({"bones": 1}, "damaged"), (3, "damaged")):
        del obj["rtn_bones"]
        obj["rtn_bones"] = record
        with pytest.raises(RigError, match=problem):
            api.bone_map(obj)


def not_a_number(obj):
    scenes.curve(obj, "hips", "location").keyframe_points[2].co.y = np.nan


def flattened(obj):
    obj.pose.bones["spine"].scale.z = 0


@pytest.mark.parametrize(
    "spoil, message",
    [
        (not_a_number, '"hips" has a value that is not a number'),
        (flattened, '"spine" has a scale of zero'),
        (lambda obj: setattr(obj, "scale", (0, 0, 0)), "scale of zero"),
        (lambda obj: setattr(obj.data, "pose_position", "REST"), "rest position"),
        (lambda obj: bpy.ops.object.mode_set(mode="EDIT"), "Edit Mode"),
        (lambda obj: setattr(obj.animation_data, "action", None), "has no action"),
    ],
)
def test_a_rig_that_cannot_be_used_gets_a_sentence_and_stays_as_it_was(spoil, message):
    obj = scenes.walker(SPARSE)
    action = obj.animation_data.action
    spoil(obj)
    keys = repr(snapshot(obj, action))
    with pytest.raises(RigError, match=message):
        api.generate_transitions(obj, GAP)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert repr(snapshot(obj, action)) == keys and len(bpy.data.scenes) == 1


@pytest.mark.parametrize(
    "ranges, output, message",
    [
        ([], {}, "range"),
        ([Range(30, 10)], {}, "30"),
        ([Range(10, np.inf)], {}, "inf"),
        ([Range(np.nan, 30)], {}, "nan"),
        ([Range(2e6, 2e6 + 10)], {}, "Blender's last frame"),
        ([Range(100, 120)], {}, "outside the animation"),
        (GAP, {"tolerance": -1}, "tolerance"),
        (GAP, {"bones": []}, "No bone is selected"),
        (GAP, {"bones": ["tail"]}, 'no bone "tail"'),
    ],
)
def test_a_request_that_cannot_be_met_changes_nothing(ranges, output, message):
    obj = scenes.walker(SPARSE)
    keys = snapshot(obj)
    with pytest.raises((RangeError, RigError), match=message):
        api.generate_transitions(obj, ranges, output=api.Output(**output))
    assert snapshot(obj) == keys


def test_no_armature_and_a_single_key_are_refused():
    obj = scenes.walker([10])
    for attempt in (lambda: api.selected_ranges(obj), lambda: api.generate_transitions(obj, GAP)):
        with pytest.raises(RangeError, match="fewer than two"):
            attempt()
    for other, message in ((None, "Nothing is selected"), (scenes.empty("Cup"), "not an armature")):
        assert api.selected_frames(other) == []
        with pytest.raises(RigError, match=message):
            api.generate_transitions(other, GAP)


def test_cancelling_changes_nothing():
    def cancel(fraction):
        raise CancelledError("Cancelled.")

    obj = scenes.walker(SPARSE)
    keys = snapshot(obj)
    with pytest.raises(CancelledError):
        api.generate_transitions(obj, GAP, progress=cancel)
    assert snapshot(obj) == keys

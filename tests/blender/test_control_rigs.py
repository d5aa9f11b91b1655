import bpy
import numpy as np
import pytest

from rtn_blender.blender import api
from rtn_blender.blender.rig import responses
from rtn_blender.motion.errors import RigError
from rtn_blender.motion.joints import ANKLES, INDEX, LEGS
from rtn_blender.transition.request import MiddlePose, Range
from tests.blender import control_rigs, scenes
from tests.blender.scenes import BETWEEN, GAP, START, TARGET, snapshot
from tests.conftest import unpacked

ENDS = [START - 2, START, TARGET, TARGET + 2]
DEFORM = {
    "DEF-spine": "hips",
    "DEF-spine.003": "upper_chest",
    "DEF-spine.006": "head",
    **{
        f"DEF-{bone}.{side[0].upper()}": f"{side}_{bone.removeprefix('upper_')}"
        for side in ("left", "right")
        for bone in ("thigh", "shin", "foot", "toe", "upper_arm", "forearm", "hand")
    },
}


@pytest.fixture(scope="module")
def rigify_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("rigify") / "human.blend"
    control_rigs.save_rigify_human(path)
    return path


@pytest.fixture
def rigify(rigify_file):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_file))
    return bpy.data.objects["rig"]


def check_deform_bones_follow(obj):
    """Returns the bones that got keys."""
    keys, ends = snapshot(obj), scenes.matrices(obj, ENDS, list(DEFORM))
    report = api.generate_transitions(obj, GAP)
    wanted = report.transitions[0].poses.positions[:, [INDEX[joint] for joint in DEFORM.values()]]
    assert np.linalg.norm(scenes.heads(obj, BETWEEN, list(DEFORM)) - wanted, axis=-1).max() < 0.01
    np.testing.assert_allclose(scenes.matrices(obj, ENDS, list(DEFORM)), ends, atol=1e-4)
    assert report.warnings == report.transitions[0].warnings
    assert (len(bpy.data.scenes), len(bpy.data.objects), len(bpy.data.actions)) == (1, 1, 1)
    keyed = scenes.changed_bones(keys, snapshot(obj))
    assert not any(name.startswith(("DEF-", "ORG-", "MCH-")) for name in keyed)
    return keyed


@pytest.mark.parametrize(
    "switches, keyed, unkeyed",
    [
        ({"fk": True}, {"thigh_fk.L", "hand_fk.R"}, {"foot_ik.L", "thigh_ik.L"}),
        ({}, {"foot_ik.L", "hand_ik.R", "thigh_ik.L"}, {"thigh_fk.L", "thigh_ik_target.L"}),
        ({"poles": True}, {"foot_ik.L", "thigh_ik_target.L"}, {"thigh_fk.L", "foot_heel_ik.L"}),
    ],
)
def test_rigify_is_keyed_through_the_controls_that_its_switches_use(
    rigify, switches, keyed, unkeyed
):
    control_rigs.key_rigify_step(rigify, turn=100, **switches)
    found = check_deform_bones_follow(rigify)
    assert found >= keyed | {"torso", "hips", "chest", "head"} and not found & unkeyed
    assert not any(name.startswith("spine_fk") or "tweak" in name for name in found)


def test_a_linked_control_rig_is_keyed_through_its_override(rigify_file):
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(rigify_file), link=True) as (_, linked):
        linked.objects = ["rig"]
    scene, (original,) = bpy.context.scene, linked.objects
    scene.collection.objects.link(original)
    obj = original.override_hierarchy_create(scene, bpy.context.view_layer, do_fully_editable=True)
    control_rigs.key_rigify_step(obj)
    counts = len(bpy.data.objects), len(bpy.data.armatures)
    report = api.generate_transitions(obj, GAP)
    assert report.warnings == report.transitions[0].warnings
    assert scenes.miss(obj, report.transitions[0]) < 0.02
    assert (len(bpy.data.objects), len(bpy.data.armatures)) == counts


def test_a_spine_control_that_the_animator_posed_is_the_one_keyed(rigify):
    control_rigs.key_rigify_step(rigify)
    for frame in (START, TARGET):
        control_rigs.key(rigify, "spine_fk.003", frame, turn=(8, 0, 0))
    found = check_deform_bones_follow(rigify)
    assert "spine_fk.003" in found and "chest" not in found


def test_a_lifted_heel_goes_to_the_heel_control_and_the_foot_control_stays(rigify):
    control_rigs.key_rigify_step(rigify)
    for frame, pitch in ((START, 0), (20, 30), (TARGET, 0)):
        control_rigs.key(rigify, "foot_ik.L", frame)
        control_rigs.key(rigify, "torso", frame, (0, 0, -0.03))
        heel = rigify.pose.bones["foot_heel_ik.L"]
        heel.rotation_euler.x = np.radians(pitch)
        heel.keyframe_insert("rotation_euler", frame=frame)
    transition, planted = scenes.recorded(rigify), scenes.matrices(rigify, BETWEEN, ["foot_ik.L"])
    transition.contacts[:, :2] = False, True
    scenes.wipe(rigify)
    scenes.bake(rigify, transition)
    pitch = scenes.curve(rigify, "foot_heel_ik.L", "rotation_euler").evaluate(20)
    assert np.degrees(pitch) == pytest.approx(30, abs=1)
    np.testing.assert_allclose(scenes.matrices(rigify, BETWEEN, ["foot_ik.L"]), planted, atol=0.01)


def test_an_arm_that_is_stretched_at_the_target_still_bends_on_the_way(rigify):
    control_rigs.key_rigify_step(rigify)
    control_rigs.key(rigify, "hand_ik.L", TARGET, (-0.4, -0.9, -0.42))
    check_deform_bones_follow(rigify)


REAL_RIGS = {  # the controls of torso, foot and hand, the sides, and others that must get keys
    "auto_rig_pro": (
        "c_root_master.x",
        "c_foot_ik.",
        "c_hand_ik.",
        "lr",
        {"c_leg_pole.l", "c_head.x"},
    ),
    "cloudrig": ("MSTR-Torso", "IK-MSTR-Foot.", "IK-MSTR-Wrist.", "LR", {"ROLL-Foot.L", "FK-Neck"}),
    "rigify_2_93": ("torso", "foot_ik.", "hand_ik.", "LR", {"foot_heel_ik.L", "chest"}),
}


@pytest.mark.parametrize("name", REAL_RIGS)
def test_real_control_rigs_walk_with_keys_on_their_own_controls(name):
    bpy.ops.wm.open_mainfile(filepath=str(unpacked("control-rigs") / f"{name}.blend"))
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    torso, foot, hand, sides, others = REAL_RIGS[name]
    obj = next(obj for obj in bpy.data.objects if obj.pose and torso in obj.pose.bones)
    size, feet = obj.data.bones[torso].head_local.z, [foot + side for side in sides]
    poles = [
        bone.name for bone in obj.pose.bones if bone.name[:-2] in ("IK-POLE-Leg", "IK-POLE-Arm")
    ]
    for frame, ahead in ((1, 0), (41, -1.3)):
        for control in (torso, *feet, *(hand + side for side in sides), *poles):
            drop = 0 if control in feet else -0.03
            control_rigs.key(obj, control, frame, (0, ahead * size, drop * size))
    keys, report = snapshot(obj), api.generate_transitions(obj, [Range(1, 41)])
    (transition,) = report.transitions
    assert report.warnings == transition.warnings
    keyed = scenes.changed_bones(keys, snapshot(obj))
    assert keyed >= {torso, *feet, *others}
    assert all(obj.pose.bones[bone].custom_shape for bone in keyed)
    joints = [joint for leg in LEGS for joint in leg]
    bones = [api.bone_map(obj).bones[joint] for joint in joints]
    legs = scenes.heads(obj, transition.frames[::3], bones)
    assert (
        np.linalg.norm(legs - transition.poses.positions[::3, joints], axis=-1).max() < 0.01 * size
    )
    assert np.abs(legs[:, 2, 1] - legs[:, 6, 1]).max() > 0.25 * size


def test_a_real_rig_whose_idle_ik_still_feeds_its_legs_walks_in_fk():
    bpy.ops.wm.open_mainfile(filepath=str(unpacked("control-rigs") / "auto_rig_pro.blend"))
    bpy.ops.object.mode_set(mode="OBJECT")
    obj = bpy.data.objects["rig"]
    for name in ("c_foot_ik.l", "c_foot_ik.r", "c_hand_ik.l", "c_hand_ik.r"):
        obj.pose.bones[name]["ik_fk_switch"] = 1.0
    for frame, ahead in ((START, 0), (TARGET, -0.6)):
        control_rigs.key(obj, "c_traj", frame, (0, ahead, 0))
    keys, report = snapshot(obj), api.generate_transitions(obj, GAP)
    assert report.warnings == report.transitions[0].warnings
    keyed = scenes.changed_bones(keys, snapshot(obj))
    assert keyed >= {"c_traj", "c_thigh_fk.l", "c_leg_fk.r"} and "c_foot_ik.l" not in keyed


def test_a_switch_that_moves_inside_the_range_gets_both_sets_of_controls(rigify):
    control_rigs.key_rigify_step(rigify, fk=True)
    control_rigs.key_rigify_step(rigify)
    switches = rigify.pose.bones["upper_arm_parent.L"]
    for frame, state in ((START, 0.0), (TARGET, 1.0)):
        switches["IK_FK"] = state
        switches.keyframe_insert('["IK_FK"]', frame=frame)
    found = check_deform_bones_follow(rigify)
    assert found >= {"hand_ik.L", "hand_fk.L"} and "hand_fk.R" not in found


def test_a_key_on_an_ik_hand_binds_that_hand_alone(rigify):
    control_rigs.key_rigify_step(rigify)
    control_rigs.key(rigify, "hand_ik.L", 20, (-0.35, -0.75, 0.1))
    poses = api.middle_poses(rigify, START, TARGET)
    assert poses == (MiddlePose(20, (INDEX["left_hand"],)),)
    control = scenes.matrices(rigify, [20], ["hand_ik.L"])
    api.generate_transitions(rigify, [Range(START, TARGET, middle_poses=poses)])
    np.testing.assert_allclose(scenes.matrices(rigify, [20], ["hand_ik.L"]), control, atol=1e-5)


@pytest.mark.parametrize(
    "poles, feet", [(True, "copy"), (True, "child"), (True, "own"), (False, "copy")]
)
def test_a_home_made_ik_rig_is_keyed_through_its_targets(poles, feet):
    obj = control_rigs.home_made(poles, feet)
    keys, ends = snapshot(obj), scenes.matrices(obj, ENDS)
    report = api.generate_transitions(obj, GAP)
    assert scenes.miss(obj, report.transitions[0]) < 0.01
    np.testing.assert_allclose(scenes.matrices(obj, ENDS), ends, atol=1e-4)
    keyed = scenes.changed_bones(keys, snapshot(obj))
    assert "left_foot_ik" in keyed and "root" not in keyed
    assert ("left_thigh_pole" in keyed, "left_shin" in keyed) == (poles, not poles)


@pytest.mark.parametrize(
    "rebuild",
    [
        "reverse_foot",
        "poles_on_the_feet",
        "ik_on_the_hands",
        "deform_copies",
        "targets_on_stretch_bones",
        "feet_aimed_at_controls",
        "stretching_skin",
        "idle_twins",
    ],
)
def test_other_ways_to_build_an_ik_rig_work_too(rebuild):
    obj = control_rigs.home_made()
    getattr(control_rigs, rebuild)(obj)
    obj.scale, obj.rotation_euler.z = (0.5, 0.5, 0.5), 2
    keys, report = snapshot(obj), api.generate_transitions(obj, GAP)
    assert report.warnings == report.transitions[0].warnings
    assert scenes.miss(obj, report.transitions[0]) < 0.005
    keyed = scenes.changed_bones(keys, snapshot(obj))
    assert "left_foot_ik" in keyed and not keyed & {"left_roll", "left_goal", "left_root"}
    assert not any(name.endswith(("_nudge", "_skin")) for name in keyed)
    assert ("left_foot" in keyed) == (rebuild == "feet_aimed_at_controls")


def test_a_rig_is_tried_out_again_only_once_it_has_changed(monkeypatch):
    obj, probe, calls = control_rigs.home_made(), responses.probe, []
    transition = scenes.swerved(scenes.recorded(obj))
    scenes.bake(obj, transition)
    monkeypatch.setattr(responses, "probe", lambda *given: calls.append(1) or probe(*given))
    scenes.bake(obj, transition)
    assert not calls
    obj.pose.bones["left_foot"].constraints[0].use_z = False
    scenes.bake(obj, transition)
    assert len(calls) == 1


def test_no_handler_runs_while_a_rig_is_read_and_solved():
    obj, calls = control_rigs.home_made(), []
    lists = bpy.app.handlers.frame_change_pre, bpy.app.handlers.frame_change_post
    for handlers in lists:
        handlers.append(lambda scene, *_: calls.append(scene.name))
    try:
        api.generate_transitions(obj, GAP)
        assert not calls
        bpy.context.scene.frame_set(2)
        assert calls == [bpy.context.scene.name] * 2
    finally:
        for handlers in lists:
            handlers.pop()


def test_a_solve_that_tears_a_limb_off_is_refused_with_nothing_changed():
    obj = control_rigs.home_made()
    transition = scenes.swerved(scenes.recorded(obj))
    tether = obj.pose.bones["left_thigh"].constraints.new("LIMIT_LOCATION")
    tether.name, tether.use_min_y, tether.owner_space = "Tether", True, "WORLD"
    keys = snapshot(obj)
    with pytest.raises(RigError, match=r'left thigh \d+ cm out of place.*"Tether"'):
        scenes.bake(obj, transition)
    assert snapshot(obj) == keys and not api.generated_spans(obj)
    assert [len(each) for each in (bpy.data.scenes, bpy.data.objects, bpy.data.armatures)] == [
        1
    ] * 3


def test_legs_that_end_at_the_shin_walk():
    obj = scenes.two_keys()
    with scenes.editing(obj) as bones:
        for name in ("left_foot", "left_toe", "right_foot", "right_toe"):
            bones.remove(bones[name])
    (transition,) = api.generate_transitions(obj, GAP).transitions
    shins = scenes.matrices(obj, BETWEEN, ["left_shin", "right_shin"])
    tips = (shins @ (0, obj.data.bones["left_shin"].length, 0, 1))[..., :3]
    np.testing.assert_allclose(tips, transition.poses.positions[:, ANKLES], atol=0.005)
    assert np.abs(tips[:, 0, 1] - tips[:, 1, 1]).max() > 0.25


def test_reduced_keys_hold_their_tolerance_through_ik():
    obj = control_rigs.home_made()
    transition = scenes.swerved(scenes.recorded(obj))
    dense = scenes.bake(obj, transition).keys
    assert scenes.bake(obj, transition, tolerance=0.005).keys < 0.6 * dense
    assert scenes.miss(obj, transition) < 0.006


def test_a_knee_that_is_locked_to_one_axis_still_brings_the_foot_there():
    obj = scenes.walker([1, 6, 10, 30, 35])
    transition = scenes.swerved(scenes.recorded(obj))
    thigh = transition.poses.positions[:, 2] - transition.poses.positions[:, 1]
    twist = scenes.rot.from_rotvec(thigh * np.sin(np.linspace(0, np.pi, len(thigh)))[:, None])
    transition.poses.rotations[:, 1] = scenes.rot.multiply(twist, transition.poses.rotations[:, 1])
    scenes.set_rotation_modes(obj, {"left_shin": "XYZ"}, [1, 6, 10, 30, 35])
    obj.pose.bones["left_shin"].lock_rotation = (False, True, True)
    scenes.bake(obj, transition)
    assert scenes.miss(obj, transition) < 0.01
    sideways = scenes.curve(obj, "left_shin", "rotation_euler", 2)
    assert max(abs(key.co.y) for key in sideways.keyframe_points) < 0.02


def limit(obj):
    constraint = obj.pose.bones["left_shin"].constraints.new("LIMIT_ROTATION")
    constraint.name, constraint.use_limit_x, constraint.owner_space = "Stiff", True, "LOCAL"


def drive(obj):
    obj.pose.bones["left_arm"].driver_add("rotation_quaternion", 1).driver.expression = "0.3"


def look_at(obj):
    obj.pose.bones["head"].constraints.new("DAMPED_TRACK").target = scenes.empty("Bird", (2, 0, 3))


def ik_to_an_empty(obj):
    constraint = obj.pose.bones["left_shin"].constraints.new("IK")
    constraint.target, constraint.chain_count = scenes.empty("Step", (0.1, -0.8, 0.2)), 2


@pytest.mark.parametrize(
    "defeat, named",
    [
        (limit, 'constraint "Stiff" on "left_shin"'),
        (drive, 'driver on the rotation of "left_arm"'),
        (look_at, 'constraint "Damped Track" on "head", which follows "Bird"'),
        (ik_to_an_empty, 'constraint "IK" on "left_shin", which follows "Step"'),
    ],
)
def test_what_defeats_the_result_is_named(defeat, named):
    obj = scenes.walker()
    transition = scenes.recorded(obj)
    defeat(obj)
    (warning,) = scenes.bake(obj, transition).warnings
    assert named in warning and warning.endswith("change it and generate again.")


def test_hips_that_a_constraint_holds_are_refused():
    obj = scenes.walker()
    obj.pose.bones["hips"].constraints.new("COPY_LOCATION").target = scenes.empty("Seat", (0, 0, 1))
    keys = snapshot(obj)
    with pytest.raises(RigError, match='"Copy Location" on "hips", which follows "Seat"'):
        api.generate_transitions(obj, GAP)
    assert snapshot(obj) == keys

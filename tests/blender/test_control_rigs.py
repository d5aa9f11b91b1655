import bpy
import numpy as np
import pytest

from rtn_blender.blender import api
from rtn_blender.motion.errors import RigError
from rtn_blender.motion.joints import INDEX
from rtn_blender.transition.request import MiddlePose, Range
from tests.blender import control_rigs, scenes
from tests.blender.scenes import BETWEEN, GAP, START, TARGET, snapshot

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
    assert found >= keyed | {"torso", "spine_fk.003", "head"} and not found & unkeyed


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
    "rebuild", ["reverse_foot", "poles_on_the_feet", "ik_on_the_hands", "deform_copies"]
)
def test_other_ways_to_build_an_ik_rig_work_too(rebuild):
    obj = control_rigs.home_made()
    getattr(control_rigs, rebuild)(obj)
    obj.scale, obj.rotation_euler.z = (0.5, 0.5, 0.5), 2
    keys, report = snapshot(obj), api.generate_transitions(obj, GAP)
    assert report.warnings == report.transitions[0].warnings
    assert scenes.miss(obj, report.transitions[0]) < 0.005
    keyed = scenes.changed_bones(keys, snapshot(obj))
    assert "left_foot_ik" in keyed and not keyed & {"left_roll", "left_goal", "left_foot"}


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
    assert named in warning


def test_hips_that_a_constraint_holds_are_refused():
    obj = scenes.walker()
    obj.pose.bones["hips"].constraints.new("COPY_LOCATION").target = scenes.empty("Seat", (0, 0, 1))
    keys = snapshot(obj)
    with pytest.raises(RigError, match='"Copy Location" on "hips", which follows "Seat"'):
        api.generate_transitions(obj, GAP)
    assert snapshot(obj) == keys

import bpy
import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin import key_pose, key_poses
from rtn_blender.blender.demo.mannequin_poses import walk
from rtn_blender.blender.formats import scene_files
from rtn_blender.blender.join import join_actions, make_loop
from rtn_blender.blender.join.actions import join_strips, selected_strips
from rtn_blender.blender.read import actions as clips
from rtn_blender.motion.errors import ModelError, RangeError, RigError
from rtn_blender.motion.joints import FEET, JOINTS
from rtn_blender.transition.join import JoinSettings
from rtn_blender.transition.request import Options
from tests.blender import control_rigs, scenes

CYCLE = 33  # frames of a walk, whose last repeats its first


def shelved(obj, name):
    action = obj.animation_data.action
    action.name, action.use_fake_user = name, True
    obj.animation_data.action = None
    return action


def walking(obj, name, frames=CYCLE, **gait):
    key_poses(obj, range(1, frames + 1), walk(frames, **gait))
    return shelved(obj, name)


def standing(obj, name, pose="stand", frames=(1, 20)):
    for frame in frames:
        key_pose(obj, frame, pose)
    return shelved(obj, name)


def played(obj, action, bones=None):
    """(frames, bones, 3) as Blender shows the whole action."""
    clips.play_action(obj, action)
    return scenes.heads(obj, clips.played_frames(obj), bones)


def accelerations(heads):
    return np.linalg.norm(np.diff(heads, 2, axis=0), axis=-1).mean(-1)


def steps(heads):
    return np.linalg.norm(np.diff(heads, axis=0), axis=-1)


def check_join(obj, report, first, second):
    """Both clips keep their shape, and neither seam jolts. Returns the result's bones."""
    a, b, joined = (played(obj, action) for action in (first, second, report.action))
    origin = round(report.action.frame_range[0])
    start, target = (frame - origin for frame in report.range)
    assert target - start - 1 == report.length
    for part, source in (
        (joined[: start + 1], a),
        (joined[target:], b[::-1][: len(joined) - target][::-1]),
    ):
        spans = [
            np.linalg.norm(x[:, :, None] - x[:, None], axis=-1) for x in (part, source[: len(part)])
        ]
        np.testing.assert_allclose(*spans, atol=2e-4)
    assert len(joined) - target == second.frame_range[1] - report.target + 1
    peak = max(accelerations(a).max(), accelerations(b).max())
    seams = [frame - 1 for frame in (start, target) if 0 < frame < len(joined) - 1]
    assert accelerations(joined)[seams].max(initial=0) <= 1.2 * peak
    assert not any("rig keeps" in warning for warning in report.warnings)
    return joined


@pytest.fixture
def obj():
    scenes.empty_scene()
    return scenes.bare_mannequin()


def test_clips_that_play_in_place_are_joined_in_place(obj):
    idle, stroll = standing(obj, "Idle"), walking(obj, "Walk", in_place=True)
    keys = [scenes.snapshot(obj, action) for action in (idle, stroll)]
    report = join_actions(obj, idle, stroll)
    assert (report.action.name, report.in_place) == ("Idle_to_Walk", True)
    assert obj.animation_data.action is None
    assert report.speeds == pytest.approx((0, 1.2), abs=0.06)
    assert [scenes.snapshot(obj, action) for action in (idle, stroll)] == keys
    joined = check_join(obj, report, idle, stroll)
    assert np.abs(joined[:, 0, :2]).max() < 0.3
    np.testing.assert_allclose(joined[-1], played(obj, stroll)[-1], atol=1e-5)


def test_root_motion_plants_the_feet_of_clips_that_play_in_place(obj):
    slow = walking(obj, "Slow", speed=0.6, in_place=True)
    fast = walking(obj, "Fast", speed=1.3, in_place=True)
    report = join_actions(obj, slow, fast, JoinSettings(root_motion=True))
    joined = check_join(obj, report, slow, fast)
    assert np.median(steps(joined[:, FEET, :2]).min(-1)) * 30 < 0.05
    speeds = -np.diff(joined[:, 0, 1]) * 30
    assert (speeds[:10].mean(), speeds[-10:].mean()) == pytest.approx((0.6, 1.3), abs=0.1)


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
def test_the_second_clip_is_placed_where_the_first_arrives(obj, mode):
    obj.rotation_euler, obj.scale, obj.location = (0, 0, 1), (2, 2, 2), (5, 1, 0)
    actions = [walking(obj, "Here", 45), walking(obj, "There", 45, at=(9, 4, 0), turn=170)]
    for action in actions:
        clips.play_action(obj, action)
        obj.pose.bones["hips"].rotation_mode = "QUATERNION"
        scenes.set_rotation_modes(obj, {"hips": mode}, range(1, 46))
    hips = check_join(obj, join_actions(obj, *actions), *actions)[:, 0]
    np.testing.assert_allclose(hips[-1] - hips[-17], hips[16] - hips[0], atol=0.05)
    assert steps(hips).max() * 30 < 2 * 2.0
    assert scenes.fastest_turn(obj, 1, len(hips)) < 45


def test_a_short_cycle_with_root_motion_does_not_snap_back(obj):
    creep = walking(obj, "Creep", speed=0.35)
    report = join_actions(obj, creep, standing(obj, "Idle"))
    assert not report.in_place
    assert played(obj, report.action)[-1, 0, 1] < -0.25


def test_travel_on_the_object_stays_on_the_object(obj):
    actions = []
    for name in ("One", "Two"):
        key_poses(obj, range(1, CYCLE + 1), walk(CYCLE, in_place=True))
        for frame in range(1, CYCLE + 1):
            obj.location.y = -0.04 * frame
            obj.keyframe_insert("location", frame=frame)
        actions.append(shelved(obj, name))
    report = join_actions(obj, *actions)
    hips = check_join(obj, report, *actions)[:, 0]
    origins = played(obj, report.action, ["(object)"])[:, 0]
    assert np.abs(hips - origins)[:, :2].max() < 0.15
    assert steps(origins) == pytest.approx(0.04, abs=0.004)


def test_a_root_bone_gets_the_root_motion_at_an_even_pace(obj):
    with scenes.editing(obj) as bones:
        root = bones.new("root")
        root.tail, bones["hips"].parent = (0, 0.2, 0), root
    idle, stroll = standing(obj, "Idle"), walking(obj, "Walk", in_place=True)
    report = join_actions(obj, idle, stroll, JoinSettings(root_motion=True))
    root, hips = played(obj, report.action, ["root", "hips"]).swapaxes(0, 1)
    assert np.abs(hips - root)[:, :2].max() < 0.3
    assert np.abs(root[:, [0, 2]]).max() < 0.01
    gains = np.diff(-root[:, 1], 2) * 30
    assert gains.min() > -1e-3
    assert gains.max() < 1.1 * 1.2 / (report.length + 1)


def test_an_ik_rig_is_joined_through_its_controls():
    obj = control_rigs.home_made()
    stroll = obj.animation_data.action
    report = join_actions(obj, stroll, stroll)
    assert steps(check_join(obj, report, stroll, stroll)).max() < 0.2


def test_what_is_not_generated_goes_smoothly_from_clip_to_clip(obj):
    actions = []
    for grip in (0.0, 1.0):
        obj["grip"] = grip
        obj.keyframe_insert('["grip"]', frame=1)
        actions.append(standing(obj, "Clip"))
    report = join_actions(obj, *actions)
    (curve,) = (c for c in clips.all_curves(report.action) if "grip" in c.data_path)
    values = np.array([curve.evaluate(f) for f in range(report.range[0], report.range[1] + 1)])
    assert (values[0], values[-1]) == (0, 1)
    assert 0 <= np.diff(values).min() < np.diff(values).max() < 2 / report.length


def test_cuts_and_length_are_as_given(obj):
    idle, stroll = standing(obj, "Idle", frames=[5]), walking(obj, "Walk", in_place=True)
    report = join_actions(obj, stroll, idle, JoinSettings(12, 5, 9, transition_only=True))
    assert (report.start, report.target, report.length, report.range) == (12, 5, 9, (1, 11))
    assert [marker.frame for marker in report.action.pose_markers] == [1, 11]
    ends = [played(obj, stroll)[11], played(obj, idle)[0]]
    np.testing.assert_allclose(played(obj, report.action)[[0, -1]], ends, atol=1e-5)


def test_a_take_keeps_the_cuts(obj):
    idle, stroll = standing(obj, "Idle"), walking(obj, "Walk", in_place=True)
    one, two = (join_actions(obj, idle, stroll, options=Options(take=take)) for take in (1, 2))
    assert (one.start, one.target, one.length) == (two.start, two.target, two.length)
    assert np.abs(played(obj, one.action) - played(obj, two.action)).max() > 1e-3


@pytest.mark.parametrize("in_place", [True, False])
def test_a_loop_has_no_pop_in_pose_or_velocity(obj, in_place):
    stroll = walking(obj, "Walk", 55, in_place=in_place)  # it ends in mid-step
    source, report = played(obj, stroll), make_loop(obj, stroll)
    loop = played(obj, report.action)
    shift = loop[-1, 0] - loop[0, 0]
    assert report.action.name == "Walk_loop"
    np.testing.assert_allclose(loop[-1] - shift, loop[0], atol=1e-5)
    assert -shift[1] * 30 / (len(loop) - 1) == pytest.approx(0 if in_place else 1.2, abs=0.1)
    wrap = np.stack([loop[-2] - shift, loop[0], loop[1]])
    assert accelerations(wrap)[0] <= 1.2 * accelerations(source).max()


def test_a_cycle_with_a_pop_keeps_its_frames_and_loses_the_pop(obj):
    poses = walk(CYCLE, in_place=True)
    key_poses(obj, range(1, CYCLE + 1), poses.moved(np.linspace(0, (0, 0, 0.006), CYCLE)))
    stroll = shelved(obj, "Walk")
    report = make_loop(obj, stroll)
    source, loop = played(obj, stroll), played(obj, report.action)
    assert len(loop) == CYCLE
    np.testing.assert_allclose(loop[[*range(20), -1]], source[[*range(20), 0]], atol=1e-5)


def test_fast_runs_keep_their_steps(obj):
    """Beyond the model's speeds each foot must still come to rest on the ground, in turn."""
    gaits = [{"speed": 2.7, "period": 16 / 30}, {"speed": 3.6, "period": 12 / 30}]
    jog, run = (walking(obj, "Run", round(30 * g["period"]) + 1, in_place=True, **g) for g in gaits)
    report = join_actions(obj, jog, run, JoinSettings(length=28, root_motion=True))
    toes = check_join(obj, report, jog, run)[report.range[0] : report.range[1], FEET[1::2], :2]
    planted = steps(toes) * 30 < 0.5
    assert planted.any(-1).mean() > 0.8
    assert 0.3 < planted[:, 0].mean() < 0.7


def test_strips_are_joined_as_they_play(obj):
    first = clips.add_strip(obj, walking(obj, "Walk", in_place=True), "Walk")[1]
    second = clips.add_strip(obj, standing(obj, "Crouch", "crouch"), "Crouch")[1]
    first.frame_start_ui, first.repeat, first.scale, second.frame_start_ui = 11, 2, 0.75, 100
    second.extrapolation, first.select, second.select = "HOLD_FORWARD", True, True
    before, crouch = scenes.heads(obj, range(11, 60)), scenes.heads(obj, [110])
    report = join_strips(obj, *selected_strips(obj))
    assert (report.action.name, len(obj.animation_data.nla_tracks)) == ("Walk_to_Crouch", 3)
    assert 35 < report.start <= 59 and 100 <= report.target < 120
    kept = range(11, report.start + 1)
    np.testing.assert_allclose(scenes.heads(obj, kept), before[: len(kept)], atol=1e-4)
    np.testing.assert_allclose(scenes.heads(obj, [report.range[1]]), crouch, atol=1e-4)
    assert (first.frame_start, second.frame_start) == (11, 100)


@pytest.mark.parametrize(
    ("settings", "options", "error", "words"),
    [
        (JoinSettings(start=99), Options(), RangeError, "Give 1 to 33"),
        (JoinSettings(length=0), Options(), RangeError, "length of 0"),
        (JoinSettings(start=5, target=9), Options(), RangeError, "comes after the target"),
        (JoinSettings(), Options(model="none.npz"), ModelError, "none.npz"),
    ],
)
def test_a_refused_loop_changes_nothing(obj, settings, options, error, words):
    stroll = walking(obj, "Walk")
    clips.play_action(obj, stroll)
    before = scenes.heads(obj, [7])[0]
    with pytest.raises(error, match=words):
        make_loop(obj, stroll, settings, options)
    assert list(bpy.data.actions) == [stroll] == [obj.animation_data.action]
    bpy.context.view_layer.update()
    np.testing.assert_allclose([obj.pose.bones[joint].head for joint in JOINTS], before, atol=1e-6)


def test_an_action_of_something_else_is_refused(obj):
    with pytest.raises(RigError, match='"Camera" moves no bone'):
        join_actions(obj, standing(obj, "Idle"), bpy.data.actions.new("Camera"))


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("Xbot.glb", "idle", "run"),
        ("RobotExpressive.glb", "Walking", "Idle"),  # its feet hang on the root
        ("kaykit_knight.glb", "Walking_A", "Running_A"),  # its thighs slide on the hips
        ("ozz_walk.fbx", "walk", "walk"),  # the object is the hips
        ("mixamo_walking.fbx", "mixamo.com", "mixamo.com"),
    ],
)
def test_real_rigs(rigs_dir, name, first, second):
    scene_files.open_scene(rigs_dir / name)
    obj = scene_files.find_armature()
    bpy.data.batch_remove([other for other in bpy.data.objects if other.type == "MESH"])
    actions = [clips.find_action(obj, first), clips.find_action(obj, second)]
    check_join(obj, join_actions(obj, *actions, JoinSettings(root_motion=True)), *actions)

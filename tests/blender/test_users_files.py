"""What is found in real files. Each case must show the generated motion and lose nothing."""

import bpy
import numpy as np
import pytest
from mathutils import Quaternion

from rtn_blender.blender import api, compat
from rtn_blender.blender.demo.mannequin import key_poses
from rtn_blender.blender.demo.mannequin_poses import walk
from rtn_blender.blender.read.armature import ArmatureSource
from rtn_blender.motion.errors import RigError
from rtn_blender.motion.joints import JOINTS
from rtn_blender.transition.request import Range
from tests.blender import scenes
from tests.blender.scenes import BETWEEN, FRAMES, GAP, LAST, START, TARGET, snapshot

SPARSE = [1, 6, 10, 17, 23, 30, 35, 40]


def add_root(obj):
    with scenes.editing(obj) as bones:
        root = bones.new("root")
        root.tail = (0, 0, 0.3)
        bones["hips"].parent = root
    return obj.pose.bones["root"]


def travelling(carrier, share):
    """A walker with this share of its travel on the object or on a root bone."""
    scenes.empty_scene()
    obj = scenes.bare_mannequin()
    owner = obj if carrier == "object" else add_root(obj)
    travel = share * 1.2 * (FRAMES - 1) / 30
    key_poses(
        obj, FRAMES.tolist(), walk(LAST, fps=30, speed=1.2).moved(np.outer(travel, (0, 1, 0)))
    )
    for frame, distance in zip(FRAMES.tolist(), travel, strict=True):
        owner.location = (0, -distance, 0) if owner == obj else (0, 0, distance)
        owner.keyframe_insert("location", frame=frame)
    return obj


@pytest.mark.parametrize("carrier, share", [("object", 1), ("root", 1), ("root", 0.5), ("root", 0)])
def test_new_travel_goes_where_the_old_travel_was(carrier, share):
    obj = travelling(carrier, share)
    bone = [api.OBJECT if carrier == "object" else "root"]
    transition = scenes.swerved(scenes.recorded(obj), aside=(0.6, 0, 0))
    scenes.bake(obj, transition)
    assert scenes.miss(obj, transition) < 1e-4
    carried = scenes.heads(obj, [20], bone)[0, 0]
    assert carried[0] == pytest.approx(0.6 * share, abs=0.25 * share + 1e-6)
    assert carried[2] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("scale", [(0.01,) * 3, (100,) * 3, (-1, 1, 1), (-2, -2, -2)])
def test_a_scaled_or_mirrored_object_is_left_alone(scale):
    obj = scenes.walker(SPARSE)
    obj.scale, obj.rotation_euler = scale, (np.pi * (scale[2] < 0), 0, 1)
    size, before = abs(scale[0]), np.array(obj.matrix_basis)
    transition = scenes.swerved(scenes.recorded(obj), aside=(0.1 * size, 0, 0))
    assert not scenes.bake(obj, transition).warnings
    assert scenes.miss(obj, transition) < 1e-4 * size
    assert (np.array(obj.matrix_basis) == before).all()
    assert all(curve.data_path.startswith("pose.") for curve in scenes.curves(obj))


def test_a_non_uniform_scale_that_distorts_the_motion_is_named():
    obj = scenes.walker(SPARSE)
    obj.scale = (1.5, 1, 1)
    assert not scenes.bake(obj, scenes.recorded(obj)).warnings
    report = scenes.bake(obj, scenes.swerved(scenes.recorded(obj), 1.5))
    assert 'non-uniform scale of "Mannequin"' in report.warnings[0]


def test_each_bone_is_keyed_in_its_own_rotation_mode():
    obj = scenes.walker(SPARSE)
    modes = ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "AXIS_ANGLE", "QUATERNION"] * 3
    scenes.set_rotation_modes(obj, dict(zip(JOINTS, modes, strict=False)), SPARSE)
    names = snapshot(obj).keys()
    scenes.check_bake(obj)
    assert [obj.pose.bones[joint].rotation_mode for joint in JOINTS] == modes[:22]
    assert snapshot(obj).keys() == names
    assert scenes.fastest_turn(obj, START, TARGET) < 25


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "ZXY", "AXIS_ANGLE"])
@pytest.mark.parametrize("output", [{}, {"nla_track": True}, {"tolerance": 0.005}])
def test_a_turn_past_half_a_circle_never_flips(mode, output):
    obj = scenes.two_keys(turn=-90, at=(0, 0, 0))
    scenes.set_rotation_modes(obj, {"hips": mode}, [START, TARGET])
    ends = scenes.matrices(obj, [START, TARGET])
    scenes.bake(obj, scenes.spin(obj, 270), **output)
    assert scenes.fastest_turn(obj, START - 1, TARGET + 1) < 1.5 * 270 / 20
    np.testing.assert_allclose(scenes.matrices(obj, [START, TARGET]), ends, atol=1e-5)


def test_quaternions_of_opposite_sign_at_the_two_ends_never_flip():
    obj = scenes.two_keys()
    transition = scenes.swerved(scenes.recorded(obj))
    root = add_root(obj)
    for frame in (START, TARGET):
        root.keyframe_insert("rotation_quaternion", frame=frame)
    for curve in scenes.curves(obj):
        if "quaternion" in curve.data_path:
            curve.keyframe_points[1].co_ui.y *= -1
    scenes.bake(obj, transition)
    assert scenes.miss(obj, transition) < 1e-4
    assert scenes.fastest_turn(obj, START - 1, TARGET + 1) < 6


def test_keys_on_fractional_frames_stay_where_they_are():
    obj = scenes.walker()
    for curve in scenes.curves(obj):
        for key in curve.keyframe_points:
            key.co.x *= 0.8
        curve.update()
    frames = [key.co.x for key in scenes.curves(obj)[0].keyframe_points]
    start, target = frames[10], frames[30]
    scenes.check_bake(obj, start, target, outside=[*frames[:11], 8.5, 25.1, *frames[30:]])
    after = [key.co.x for key in scenes.curves(obj)[0].keyframe_points]
    assert after == [*frames[:11], *range(9, 25), *frames[30:]]


@pytest.mark.parametrize("fps, base", [(24, 1.001), (30, 1.001), (60, 1), (120, 1)])
def test_the_motion_is_the_same_in_seconds_at_any_frame_rate(fps, base):
    def halfway(fps, base):
        obj = scenes.two_keys()
        render = bpy.context.scene.render
        render.fps, render.fps_base = fps, base
        for curve in scenes.curves(obj):
            curve.keyframe_points[1].co_ui.x = START + fps / base
        api.generate_transitions(obj, [Range(START, START + fps / base)])
        return scenes.heads(obj, START + np.array([0.25, 0.5, 0.75]) * fps / base)

    assert np.linalg.norm(halfway(fps, base) - halfway(30, 1), axis=-1).mean() < 0.01


@pytest.mark.skipif(not compat.HAS_SLOTS, reason="slots came with Blender 4.4")
def test_an_action_with_no_slot_assigned_gets_a_message_that_names_the_slot():
    obj = scenes.two_keys()
    obj.animation_data.action_slot = None
    with pytest.raises(RigError, match='Pick the slot "Mannequin"'):
        api.generate_transitions(obj, GAP)


def test_another_object_that_shares_the_action_is_left_alone():
    obj = scenes.walker(SPARSE)
    twin = obj.copy()
    bpy.context.scene.collection.objects.link(twin)
    keys = snapshot(twin)
    assert f'also played by "{twin.name}"' in scenes.check_bake(obj).warnings[0]
    assert snapshot(twin) == keys


@pytest.mark.parametrize("tweaking", [False, True])
def test_a_strip_that_is_offset_and_scaled_is_keyed_in_its_own_time(tweaking):
    obj = scenes.walker(SPARSE)
    strip = scenes.push_down(obj, 101)
    strip.scale = 2
    if tweaking:
        obj.animation_data.nla_tracks.active = obj.animation_data.nla_tracks[0]
        strip.select = True
        scenes.tweak(obj)
    assert api.key_frames(obj) == [99 + 2 * frame for frame in SPARSE]
    assert not scenes.check_bake(obj, 119, 159, [90, 105, 118.5, 119, 159, 170, 200]).warnings
    keyed = [key.co.x for key in scenes.curves(obj, strip.action)[0].keyframe_points]
    assert keyed == [1, 6, *np.arange(10, 30.1, 0.5), 35, 40]
    assert api.clear_transitions(obj) == [(119, 159)]


@pytest.mark.parametrize("extra", [0, -4, 9])
def test_the_gap_between_two_strips_is_filled_on_a_new_track(extra):
    obj = scenes.walker(range(1, 11))
    first = scenes.push_down(obj)
    key_poses(obj, range(30, 41), walk(LAST, fps=30)[29:])
    second = scenes.push_down(obj, name="Later")
    second.extrapolation = "HOLD_FORWARD"
    keys = [snapshot(obj, strip.action) for strip in (first, second)]
    before = scenes.matrices(obj, [5, 10, 30, 36])
    report = api.generate_transitions(obj, [Range(START, TARGET, len(BETWEEN) + extra)])
    assert any("new NLA track" in warning for warning in report.warnings)
    assert scenes.miss(obj, report.transitions[0]) < 1e-3
    np.testing.assert_allclose(
        scenes.matrices(obj, [5, 10, 30 + extra, 36 + extra]), before, atol=1e-5
    )
    api.clear_transitions(obj)
    assert (second.frame_start, second.frame_end) == (30, 40) and not obj.keys()
    assert [snapshot(obj, strip.action) for strip in (first, second)] == keys


@pytest.mark.parametrize("blend, influence", [("REPLACE", 1), ("COMBINE", 1), ("REPLACE", 0.4)])
def test_a_layer_over_a_strip_is_read_as_it_is_seen(blend, influence):
    obj = scenes.walker(SPARSE)
    scenes.push_down(obj)
    spine = obj.pose.bones["spine"]
    for frame, angle in ((1, 0.1), (LAST, 0.5)):
        spine.rotation_quaternion = Quaternion((1, 0, 0), angle)
        spine.keyframe_insert("rotation_quaternion", frame=frame)
    data = obj.animation_data
    data.action_blend_type, data.action_influence = blend, influence
    seen, layer = scenes.matrices(obj, FRAMES), data.action
    read = ArmatureSource(obj).sample(FRAMES).positions
    np.testing.assert_allclose(read, seen[..., :3, 3], atol=1e-5)
    scenes.check_bake(obj)
    api.clear_transitions(obj)
    assert data.action == layer
    np.testing.assert_allclose(scenes.matrices(obj, FRAMES), seen, atol=1e-5)


def test_a_linked_rig_needs_an_override_and_then_gets_a_local_action(tmp_path):
    path = str(tmp_path / "library.blend")
    bpy.data.libraries.write(path, {scenes.walker(SPARSE)})
    scenes.empty_scene()
    with bpy.data.libraries.load(path, link=True) as (_, wanted):
        wanted.objects = ["Mannequin"]
    linked = wanted.objects[0]
    with pytest.raises(RigError, match="Library Override"):
        api.generate_transitions(linked, GAP)
    obj, keys = linked.override_create(), snapshot(linked)
    bpy.context.scene.collection.objects.link(obj)
    assert "linked from a library" in scenes.check_bake(obj).warnings[0]
    assert obj.animation_data.action.library is None and snapshot(linked) == keys
    baked = scenes.matrices(obj, BETWEEN)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    obj = bpy.data.objects["Mannequin", None]
    np.testing.assert_allclose(scenes.matrices(obj, BETWEEN), baked, atol=1e-5)


def test_curves_that_are_not_ours_are_untouched():
    obj = scenes.walker(SPARSE)
    data = obj.animation_data
    for curve in scenes.curves(obj):
        curve.group = None
    gone = compat.new_curve(data.action, compat.slot_of(data), 'pose.bones["x"].location', 0, "x")
    gone.keyframe_points.insert(20, 1)
    obj["mood"] = 0.5
    obj.keyframe_insert('["mood"]', frame=20)
    before = snapshot(obj)
    assert not scenes.check_bake(obj).warnings
    assert not scenes.changed_paths(before, snapshot(obj)) & {gone.data_path, '["mood"]'}


@pytest.mark.parametrize("state, word", [("lock", "locked"), ("mute", "muted")])
def test_a_locked_or_muted_curve_is_untouched_and_named(state, word):
    obj = scenes.walker(SPARSE)
    setattr(scenes.curve(obj, "left_arm", "rotation_quaternion", 1), state, True)
    before, transition = snapshot(obj), scenes.swerved(scenes.recorded(obj))
    (warning,) = scenes.bake(obj, transition).warnings
    assert f'"left_arm" are {word}' in warning and "Graph Editor" in warning
    assert scenes.changed_bones(before, snapshot(obj)) == set(JOINTS) - {"left_arm"}
    setattr(scenes.curve(obj, "hips", "location"), state, True)
    with pytest.raises(RigError, match=f'location curves of "hips" are {word}'):
        scenes.bake(obj, transition)


def test_a_cycles_modifier_stays_and_is_named():
    obj = scenes.walker(SPARSE)
    for curve in scenes.curves(obj):
        curve.modifiers.new("CYCLES")
    (warning,) = scenes.check_bake(obj, outside=[1, 4.5, 10, 30, 37, 40]).warnings
    assert "Cycles" in warning and "remove it" in warning
    assert all(curve.modifiers for curve in scenes.curves(obj))
    with pytest.raises(RigError, match="Cycles"):
        scenes.check_bake(obj, 50, 70)
    scenes.check_bake(obj, 50, 70, [-20, 20, 45, 50, 70, 75, 200], nla_track=True)


def test_of_hundreds_of_bones_only_the_generated_get_keys():
    obj = scenes.walker(SPARSE)
    with scenes.editing(obj) as bones:
        for index in range(300):
            hair = bones.new(f"hair.{index:03}")
            hair.head, hair.tail = (0, index * 1e-4, 1.75), (0, 0.1, 1.8)
            hair.parent = bones["head"]
    for frame in SPARSE:
        obj.pose.bones["hair.007"].scale.x = frame
        obj.pose.bones["hair.007"].keyframe_insert("scale", frame=frame)
    before = snapshot(obj)
    scenes.check_bake(obj)
    assert scenes.changed_bones(before, snapshot(obj)) == set(JOINTS)


def test_prefixes_quotes_and_other_scripts_in_names_work_the_same():
    obj = scenes.walker(SPARSE)
    for bone in obj.data.bones:
        bone.name = f'Héroïne "骨"\\.]:{bone.name}'
    names = snapshot(obj).keys()
    scenes.check_bake(obj)
    assert snapshot(obj).keys() == names


@pytest.mark.parametrize(
    "loose", [["spine"], ["left_thigh", "right_thigh"], ["left_foot", "right_foot"]]
)
def test_bones_that_hang_on_the_root_are_put_in_their_places(loose):
    obj = scenes.walker()
    transition = scenes.swerved(scenes.recorded(obj))
    world = scenes.matrices(obj, FRAMES, loose)
    add_root(obj)
    with scenes.editing(obj) as bones:
        for name in loose:
            bones[name].parent = bones["root"]
    for index, name in enumerate(loose):
        scenes.key_world(obj, name, world[:, index])
    assert api.bone_map(obj).bones == JOINTS
    assert not scenes.bake(obj, transition).warnings
    assert scenes.miss(obj, transition) < 1e-4


@pytest.mark.parametrize(
    "setting, value",
    [("use_inherit_rotation", False), ("use_local_location", False), ("inherit_scale", "NONE")],
)
def test_bones_may_inherit_less_from_their_parents(setting, value):
    obj = scenes.walker(SPARSE)
    add_root(obj).rotation_quaternion = Quaternion((0, 1, 0), 0.7)
    for name in ("hips", "head", "left_arm"):
        setattr(obj.data.bones[name], setting, value)
    scenes.check_bake(obj)


def test_a_moving_parent_and_delta_transforms_count():
    obj = travelling("object", 1)
    obj.parent = boat = bpy.data.objects.new("Boat", None)
    bpy.context.scene.collection.objects.link(boat)
    obj.delta_rotation_euler.z, obj.hide_viewport = 0.5, False
    for frame in (1, LAST):
        boat.location.x = boat.rotation_euler.z = frame / LAST
        boat.keyframe_insert("location", frame=frame)
        boat.keyframe_insert("rotation_euler", frame=frame)
    scenes.check_bake(obj)

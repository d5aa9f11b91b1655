"""Live transitions. Without a window Blender runs no timers, so the watcher is ticked by hand."""

import json
from dataclasses import replace

import bpy
import numpy as np
import pytest

from rtn_blender.blender import api, compat
from rtn_blender.blender.demo.mannequin import key_pose
from rtn_blender.blender.ui.live_view import shown, watching
from rtn_blender.blender.ui.status import read_status
from rtn_blender.motion.errors import RangeError, RigError
from rtn_blender.transition.request import Footstep, Range
from tests.blender import scenes
from tests.blender.test_empties import with_empties

ops = bpy.ops.rtn


def settle():
    for _ in range(1000):
        watching.current.tick()
        if watching.current.is_idle:
            return {(t.start, t.target): t.changes for t in shown.transitions(bpy.context)}
    raise AssertionError("Live never came to rest")


def between(keys, start, target):
    return {name: [k for k in points if start <= k[0] <= target] for name, points in keys.items()}


def largest_step(rig, first, last):
    return np.abs(np.diff(rig.track("hips", range(first, last + 1)), axis=0)).max(0)


def shin_key(rig, frame):
    curve = next(c for c in rig.curves if "left_shin" in c.data_path and c.array_index == 1)
    rig.obj.animation_data.action.update_tag()
    return curve, next(key for key in curve.keyframe_points if key.co.x == frame)


@pytest.fixture(scope="module")
def saved():
    return {}


@pytest.fixture
def filled(request, blank_rig, saved, tmp_path):
    """Both gaps of `rig`, generated once and then opened from a file."""
    rig = blank_rig
    if not saved:
        saved.update(blocking=request.getfixturevalue("rig").keys(), file=str(tmp_path / "a.blend"))
        rig.select()
        ops.fill_all_gaps()
        bpy.ops.wm.save_as_mainfile(filepath=saved["file"])
    bpy.ops.wm.open_mainfile(filepath=saved["file"])
    rig.obj, rig.blocking = bpy.data.objects["Mannequin"], saved["blocking"]
    assert settle() == {(1, 31): (), (31, 61): ()}
    return rig


def test_a_new_pose_updates_only_the_transition_that_ends_in_it(filled):
    before = filled.keys()
    key_pose(filled.obj, 61, "stand", at=(0.3, -2.2, 0))
    assert settle() == {(1, 31): (), (31, 61): ()}
    assert between(filled.keys(), 1, 31) == between(before, 1, 31)
    assert largest_step(filled, 55, 61)[0] < 0.04


@pytest.mark.parametrize(
    ("old", "new", "spans"),
    [
        (61, 51, [(1, 31), (31, 51)]),
        (1, -4, [(-4, 31), (31, 61)]),
        (31, 25, [(1, 25), (25, 61)]),
        (31, 75, [(1, 61), (61, 75)]),
        (31, None, [(1, 61)]),
        (61, None, [(1, 31)]),
    ],
)
def test_transitions_follow_a_moved_or_deleted_key_and_still_clear(filled, old, new, spans):
    filled.drag(old, new)
    assert settle() == dict.fromkeys(spans, ())
    assert api.generated_spans(filled.obj) == spans
    assert filled.frames() == [*range(spans[0][0], spans[-1][1] + 1)]
    ops.clear_transition(all=True)
    assert filled.keys() == {
        name: sorted((new if f == old else f, v) for f, v in points if f != old or new)
        for name, points in filled.blocking.items()
    }
    assert {k.handle_left_type for c in filled.curves for k in c.keyframe_points} == {
        "AUTO_CLAMPED"
    }
    assert not bpy.context.scene.rtn.transitions


def test_a_bone_with_only_generated_keys_follows_too_and_keeps_its_other_poses(rig):
    data = rig.obj.animation_data
    for curve in [curve for curve in rig.curves if '"head"' in curve.data_path]:
        compat.remove_curve(data.action, compat.slot_of(data), curve)
    rig.select()
    ops.fill_all_gaps()
    before = rig.keys()
    head = rig.obj.pose.bones["head"]
    head.rotation_quaternion = (0.8, 0, 0.6, 0)
    head.keyframe_insert("rotation_quaternion", frame=61)
    assert settle() == {(1, 31): (), (31, 61): ()}
    rig.drag(61, 55, with_generated=False)
    assert settle() == {(1, 31): (), (31, 55): ()}
    assert rig.keys()[head.path_from_id("rotation_quaternion"), 2][-1] == pytest.approx((55, 0.6))
    assert between(rig.keys(), 1, 31) == between(before, 1, 31)


def test_with_live_off_they_are_marked_and_one_click_updates_all(filled):
    settings = bpy.context.scene.rtn
    settings.live = False
    key_pose(filled.obj, 1, "stand", at=(0.2, 0, 0))
    filled.drag(61, 51)
    before = filled.keys()
    assert settle() == {(1, 31): ("poses",), (31, 51): ("timing",)}
    assert filled.keys() == before
    bpy.context.scene.frame_set(51)
    assert "19 frames from 31 to 51" in str(read_status(bpy.context).lines)
    ops.update_transitions()
    assert settle() == {(1, 31): (), (31, 51): ()}


def test_generating_again_by_hand_leaves_no_key_behind_a_moved_target(filled):
    settings = bpy.context.scene.rtn
    filled.drag(61, 51)
    bpy.context.scene.frame_set(40)
    ops.generate_transition(use_panel=True)
    assert filled.frames() == [*range(1, 52)]
    assert len(settings.transitions) == 2


def test_a_length_or_a_slide_moves_later_transitions_without_making_them_stale(filled):
    settings = bpy.context.scene.rtn
    settings.live = False
    ops.generate_transition(start=1, target=31, length=34)
    assert settle() == {(1, 36): (), (36, 66): ()}
    for curve in filled.curves:
        for key in curve.keyframe_points:
            key.co_ui.x += 100
    filled.obj.animation_data.action.update_tag()
    assert settle() == {(101, 136): (), (136, 166): ()}
    assert not any(each.is_edited for each in shown.transitions(bpy.context))


def test_its_own_settings_path_pins_and_nearby_terrain_make_it_stale(rig, settings, bend, platform):
    settings.live, settings.path = False, bend
    settings.terrain_type, settings.terrain_collection = "COLLECTION", platform
    ops.add_pin(joint="right_hand")
    marker = settings.pins[0].object
    np.testing.assert_allclose(marker.location, rig.track("right_hand", [16])[0], atol=1e-4)
    ops.generate_transition(use_panel=True)
    far = bpy.data.objects.new("Far", platform.objects["Cube"].data)
    far.location.x = 20
    platform.objects.link(far)
    settings.take = 3  # the panel's, which is for the next click
    assert settle() == {(1, 31): ()}
    for obj, change in ((bend, "path"), (marker, "pins"), (platform.objects["Cube"], "terrain")):
        obj.location.z += 0.125
        assert settle() == {(1, 31): (change,)}
        obj.location.z -= 0.125
    settings.transitions[0].take = 2
    assert settle() == {(1, 31): ("settings",)}
    settings.live = True
    bpy.context.scene.collection.objects.unlink(bend)
    before = rig.keys()
    settle()
    assert 'named "Bend"' in str(watching.current.problems)
    assert rig.keys() == before


@pytest.mark.parametrize("edit", ["value", "handle", "deleted", "retyped"])
def test_hand_edits_are_overwritten_only_when_asked(filled, edit):
    curve, key = shin_key(filled, 45)
    if edit == "value":
        key.co_ui.y += 0.1
    elif edit == "handle":
        key.handle_left_type = "VECTOR"
    elif edit == "deleted":
        curve.keyframe_points.remove(key)
    else:
        key.type = "BREAKDOWN"
    filled.drag(31, 28)
    before = filled.keys()
    assert settle() == {(1, 28): ("timing",), (28, 61): ("timing",)}
    ops.update_transitions()
    assert filled.keys() == before
    ops.update_transitions(hand_edits="KEEP" if edit in ("value", "retyped") else "OVERWRITE")
    assert settle() == {(1, 28): (), (28, 61): ()}
    assert not any(each.is_edited for each in shown.transitions(bpy.context))
    if edit in ("value", "retyped"):
        name = curve.data_path, 1
        assert dict(filled.keys()[name])[45] == dict(before[name])[45]


def test_hand_edits_are_still_known_after_work_on_a_neighbour(filled):
    curve, key = shin_key(filled, 45)
    key.co_ui.y += 0.1
    curve.keyframe_points.remove(shin_key(filled, 50)[1])
    api.generate_transitions(filled.obj, [Range(1, 31, length=32)])
    api.clear_transitions(filled.obj, 1, 20)
    assert settle() == {(31, 61): ()}
    assert shown.transitions(bpy.context)[0].edited_frames == (45,)
    ops.update_transitions(transition=shown.transitions(bpy.context)[0].id, hand_edits="OVERWRITE")
    settle()
    assert not shown.transitions(bpy.context)[0].is_edited


@pytest.mark.parametrize("move", [(0, 0.05), (0.2, 0)])
def test_a_poses_handle_is_a_hand_edit_of_the_side_that_it_shapes(filled, move):
    def edited():
        settle()
        return [each.is_edited for each in shown.transitions(bpy.context)]

    _, key = shin_key(filled, 31)
    key.handle_right = np.add(key.handle_right, move)
    bent = key.handle_right[:]
    assert edited() == [False, True]
    key_pose(filled.obj, 1, "stand", at=(0.2, 0, 0))
    key_pose(filled.obj, 61, "stand", at=(0.3, -2.2, 0))
    assert settle() == {(1, 31): (), (31, 61): ("poses",)} and edited() == [False, True]
    assert shin_key(filled, 31)[1].handle_right[:] == pytest.approx(bent)


def test_a_value_that_a_script_sets_under_its_handles_is_a_new_pose(filled):
    shin_key(filled, 31)[1].co.y += 0.05
    assert settle() == {(1, 31): (), (31, 61): ()}
    assert not any(each.is_edited for each in shown.transitions(bpy.context))


def test_a_pose_that_is_not_keyed_yet_survives_an_update(filled):
    key_pose(filled.obj, 61, "stand", at=(0.5, -2.2, 0))
    bpy.context.scene.frame_set(55)
    arm, hips = (filled.obj.pose.bones[name] for name in ("left_arm", "hips"))
    arm.rotation_quaternion = (0, 1, 0, 0)
    settle()
    assert arm.rotation_quaternion[:] == (0, 1, 0, 0)
    assert hips.head.x > 0.3


def test_strips_follow_the_keys_under_them(rig):
    action, slot = rig.obj.animation_data.action, compat.slot_of(rig.obj.animation_data)
    target = rig.track("left_foot", [31])
    ops.generate_transition(output="NLA")
    for curve in compat.curves_of(action, slot):
        curve.keyframe_points[1].co_ui.x = 26
    action.update_tag()
    assert settle() == {(1, 26): ()}
    assert api.generated_spans(rig.obj) == [(1, 26)]
    np.testing.assert_allclose(rig.track("left_foot", [26]), target, atol=1e-4)
    strip = rig.obj.animation_data.nla_tracks[-1].strips[0]
    compat.curves_of(strip.action, compat.slot_of(strip))[0].keyframe_points[5].co.y += 0.1
    strip.action.update_tag()
    settle()
    assert shown.transitions(bpy.context)[0].is_edited


def test_everything_is_remembered_across_saving_and_opening_changes_nothing(filled, tmp_path):
    settings = bpy.context.scene.rtn
    settings.transitions[1].take = 2
    settle()
    key_pose(filled.obj, 1, "stand", at=(0.2, 0, 0))
    before = filled.keys()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    filled.obj = bpy.data.objects["Mannequin"]
    assert settle() == {(1, 31): ("poses",), (31, 61): ()}
    assert filled.keys() == before
    filled.drag(31, 33)
    assert settle() == {(1, 33): (), (33, 61): ()}
    assert [own.take for own in bpy.context.scene.rtn.transitions] == [1, 2]


def test_a_memory_may_have_more_or_fewer_fields_but_no_newer_version(filled):
    record = filled.obj.animation_data.action["rtn_history"]
    entry = next(record[name] for name in set(record.keys()) - {"version"})
    first, second = json.loads(entry["live"])
    del first["inputs"]["pins"], first["warnings"]
    entry["live"] = json.dumps([first, second | {"later": 1}])
    filled.obj.animation_data.action.update_tag()
    assert settle() == {(1, 31): (), (31, 61): ()}
    entry["live"] = json.dumps([first | {"version": 2}, second])
    with pytest.raises(RigError, match="newer"):
        api.footsteps(filled.obj, 10)


def test_what_a_script_generates_over_it_is_not_live(filled):
    api.generate_transitions(filled.obj, [Range(31, 61)])
    assert settle() == {(1, 31): ()}
    with pytest.raises(RangeError, match="no live transition at frame 40"):
        api.footsteps(filled.obj, 40)


def test_footsteps_are_set_retimed_with_the_keys_and_planned_again(filled):
    settings = bpy.context.scene.rtn
    settings.live = False
    steps = [
        Footstep("right", (-0.1, -1.7, 0), -1.5, 40, 52),
        Footstep("left", (0.1, -2.2, 0), -1.5, 55, 61),
    ]
    api.set_footsteps(filled.obj, 40, steps[::-1])
    assert api.footsteps(filled.obj, 40) == steps
    assert settle() == {(1, 31): (), (31, 61): ("footsteps",)}
    for bad, message in (
        (Footstep("up", (0, 0, 0), 0, 40, 50), "left or right"),
        (Footstep("left", (0, np.nan, 0), 0, 40, 50), "no valid place"),
        (Footstep("left", (0, 0, 0), 0, 10, 50), "between frames 31 and 61"),
    ):
        with pytest.raises(RangeError, match=message):
            api.set_footsteps(filled.obj, 40, [bad])

    settings.chosen = 1
    fields = bpy.context.scene.rtn_footstep
    fields.down = 37
    bpy.context.scene.frame_set(46)
    ops.add_footstep(side="left")
    assert [(s.side, s.down) for s in api.footsteps(filled.obj, 40)] == [
        ("right", 37),
        ("left", 46),
        ("left", 55),
    ]
    ops.delete_footstep()
    filled.drag(61, 91)
    assert [(s.down, s.up) for s in api.footsteps(filled.obj, 40)] == [(43, 73), (79, 91)]
    ops.reset_footsteps()
    settle()
    assert not shown.chosen(bpy.context).own_footsteps


def test_the_body_follows_a_moved_footstep(rig):
    ops.generate_transition(start=1, target=61)
    *others, step = api.footsteps(rig.obj, 10)
    place = np.add(step.position, (0.12 if step.side == "left" else -0.12, 0, 0))
    api.set_footsteps(rig.obj, 10, [replace(step, position=tuple(place)), *others])
    assert settle() == {(1, 61): ()}
    ankle = rig.track(f"{step.side}_foot", [round((step.down + step.up) / 2)])[0]
    np.testing.assert_allclose(ankle[:2], place[:2], atol=0.04)


def test_the_route_becomes_a_path_with_few_points(rig, settings, bend):
    ops.generate_transition(start=1, target=61, path="Bend")
    own = settings.transitions[0]
    ops.route_to_path(transition=own.name)
    knots = own.path.data.splines[0].bezier_points
    assert own.path.name == "Route"
    assert 2 < len(knots) < 10
    assert settle() == {(1, 61): ()}
    assert rig.track("hips", range(20, 42))[:, 0].max() == pytest.approx(0.5, abs=0.15)
    ops.route_to_path()
    assert settings.path.data.splines[0].bezier_points[-1].co.y == pytest.approx(-2.2, abs=0.15)


def test_ik_empties_follow_a_moved_key_along_with_the_armature(add_on):
    obj = with_empties([1, 10, 30])
    for curve in scenes.curves(obj):
        for key in [k for k in curve.keyframe_points if k.co.x not in (1, 10, 30)][::-1]:
            curve.keyframe_points.remove(key)
    ops.generate_transition(start=10, target=30)
    target, owners = scenes.heads(obj, [30]), [o for o in bpy.data.objects if o.animation_data]
    for owner in owners:
        scenes.drag_keys(scenes.curves(owner), 30, 25)
        owner.animation_data.action.update_tag()
    assert settle() == {(10, 25): ()}
    assert {curve.range()[1] for owner in owners for curve in scenes.curves(owner)} == {25}
    np.testing.assert_allclose(scenes.heads(obj, [25]), target, atol=1e-3)


def test_a_library_override_is_live_across_saving(rig, tmp_path):
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {rig.obj})
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions])
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, loaded):
        loaded.objects = ["Mannequin"]
    bpy.context.scene.collection.objects.link(loaded.objects[0])
    obj = loaded.objects[0].override_create(remap_local_usages=True)
    obj.override_library.is_system_override = False
    bpy.context.view_layer.objects.active = obj
    ops.generate_transition(start=1, target=31)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert settle() == {(1, 31): ()}
    rig.obj = bpy.context.view_layer.objects.active
    rig.drag(31, 28)
    assert settle() == {(1, 28): ()}

import bpy
import numpy as np
import pytest

from rtn_blender.blender import api, compat
from rtn_blender.blender.demo.mannequin import key_pose, key_walk
from rtn_blender.transition.request import Options, Range

ops = bpy.ops.rtn


@pytest.mark.parametrize("mode", ["OBJECT", "POSE"])
def test_the_operator_writes_the_keys_that_the_api_writes(rig, mode):
    api.generate_transitions(rig.obj, [Range(1, 31)], Options(take=2, foot_lock=False))
    expected = rig.keys()
    api.clear_transitions(rig.obj)
    bpy.ops.object.mode_set(mode=mode)
    assert ops.generate_transition(start=1, target=31, take=2, foot_lock=False) == {"FINISHED"}
    assert rig.keys() == expected
    assert rig.frames() == [*range(1, 32), 61]


def test_a_script_gets_the_defaults_whatever_the_panel_and_the_last_call_held(rig, settings):
    ops.generate_transition()
    expected = rig.keys()
    ops.generate_transition(take=2, reduce_keys=True)
    settings.take, settings.length = 3, 10
    ops.generate_transition()
    assert rig.keys() == expected


def test_the_skin_may_be_active_in_place_of_its_armature(rig):
    bpy.context.view_layer.objects.active = rig.obj.children[0]
    ops.generate_transition()
    assert api.generated_spans(rig.obj) == [(1, 31)]


@pytest.mark.parametrize("member", ["object", "active_object"])
def test_a_script_may_name_the_armature_in_a_context_override(rig, member):
    bpy.ops.mesh.primitive_cube_add()
    with bpy.context.temp_override(**{member: rig.obj}):
        ops.generate_transition(blend_frames=0)
    assert api.generated_spans(rig.obj) == [(1, 31)]


def test_a_click_is_one_undo_step(rig):
    before = rig.keys()
    bpy.ops.ed.undo_push(message="Blocking")
    ops.generate_transition("EXEC_DEFAULT", True, length=20)
    assert rig.keys() != before
    bpy.ops.ed.undo()
    rig.obj = bpy.data.objects["Mannequin"]
    assert rig.keys() == before


def test_a_selected_key_between_the_ends_is_passed_through(rig):
    pose = rig.track("left_hand", [31])
    rig.select(1, 31, 61)
    ops.generate_transition()
    assert api.generated_spans(rig.obj) == [(1, 61)]
    np.testing.assert_allclose(rig.track("left_hand", [31]), pose, atol=1e-3)


def test_capture_that_is_selected_along_with_its_gap_is_kept(blank_rig):
    key_walk(blank_rig.obj, 1, 8)
    key_walk(blank_rig.obj, 33, 40, at=(0, -1.28, 0))
    ops.generate_transition()
    assert api.generated_spans(blank_rig.obj) == [(8, 33)]


def test_capture_that_is_selected_alone_is_replaced(blank_rig):
    key_walk(blank_rig.obj, 1, 30)
    blank_rig.select(*range(10, 21))
    ops.generate_transition()
    assert api.generated_spans(blank_rig.obj) == [(10, 20)]


def test_the_panels_length_moves_the_target_once(rig, settings):
    settings.range_from, settings.start, settings.target, settings.length = "FRAMES", 1, 31, 39
    ops.generate_transition(use_panel=True)
    assert rig.frames() == [*range(1, 42), 71]
    assert (settings.target, settings.length) == (41, 0)
    ops.generate_transition(use_panel=True)
    assert rig.frames() == [*range(1, 42), 71]


def test_adjusting_the_target_keeps_the_length_at_the_gap(rig):
    # Adjust Last Operation calls again with every property as the last call left it.
    ops.generate_transition(start=1, target=61, length=29, shown_length=29)
    assert rig.frames() == [*range(1, 62)]


def test_fill_all_gaps_keeps_every_key_and_clear_brings_the_blocking_back(rig):
    before, poses = rig.keys(), rig.track("right_hand", [1, 31, 61])
    rig.select(1, 31, 61)
    ops.fill_all_gaps()
    assert rig.frames() == [*range(1, 62)]
    np.testing.assert_allclose(rig.track("right_hand", [1, 31, 61]), poses, atol=1e-5)
    ops.clear_transition()
    assert rig.keys() == before


def test_with_nothing_selected_clear_takes_the_transition_under_the_playhead(rig):
    rig.select()
    ops.fill_all_gaps()
    bpy.context.scene.frame_set(40)
    ops.clear_transition()
    assert api.generated_spans(rig.obj) == [(1, 31)]
    ops.clear_transition(all=True)
    assert rig.frames() == [1, 31, 61]


def test_nla_output_leaves_the_actions_keys_alone(rig):
    action, before = rig.obj.animation_data.action, rig.keys()
    slot, curves_own = compat.slot_of(rig.obj.animation_data), rig.track("left_foot", [12])
    ops.generate_transition(output="NLA")
    keys = [[key.co[:] for key in c.keyframe_points] for c in compat.curves_of(action, slot)]
    assert keys == list(before.values())
    assert np.abs(rig.track("left_foot", [12]) - curves_own).max() > 0.01


def test_only_selected_bones_get_keys(rig):
    for bone in rig.obj.pose.bones:
        compat.select(bone, bone.name == "left_shin")
    ops.generate_transition(only_selected=True)
    assert (len(rig.frames("left_shin")), len(rig.frames("left_arm"))) == (32, 3)


def test_reduce_keys_leaves_fewer(rig):
    ops.generate_transition(reduce_keys=True, tolerance=0.02)
    assert 3 <= len(rig.frames("spine")) < 20


def test_the_panels_terrain_lifts_the_feet_although_an_object_shares_its_name(
    rig, settings, platform
):
    def lowest_toe_at_the_kerb():
        toes = np.concatenate(
            [rig.track(f"{side}_toe", range(1, 61)) for side in ("left", "right")]
        )
        return toes[np.abs(toes[:, 1] + 1.1) < 0.5, 2].min()

    platform.objects["Plane"].name = platform.name
    ops.generate_transition(start=1, target=61, terrain="Level")
    on_the_floor = lowest_toe_at_the_kerb()
    rig.select(1, 61)
    settings.terrain_type, settings.terrain_collection = "COLLECTION", platform
    ops.generate_transition(use_panel=True)
    assert on_the_floor < 0.13 < lowest_toe_at_the_kerb()


def test_the_hips_follow_the_panels_path(rig, settings, bend):
    rig.select(1, 61)
    settings.path = bend
    ops.generate_transition(use_panel=True)
    assert rig.track("hips", range(20, 42))[:, 0].max() == pytest.approx(0.5, abs=0.12)


def test_one_path_serves_several_gaps(rig, bend):
    key_pose(rig.obj, 31, "stride", at=(0.5, -1.1, 0))
    rig.select()
    ops.fill_all_gaps(path="Bend")
    x, y, _ = rig.track("hips", range(5, 60, 5)).T
    np.testing.assert_allclose(x, 0.5 * np.sin(np.pi * y / 2.2) ** 2, atol=0.15)


@pytest.mark.parametrize(("end", "extended"), [(31, 41), (61, 71), (50, 50), (20, 20), (99, 99)])
def test_a_longer_length_keeps_the_last_key_in_the_scenes_range(rig, end, extended):
    bpy.context.scene.frame_end = end
    ops.generate_transition(length=39, refine=False)
    assert bpy.context.scene.frame_end == extended


def test_a_deleted_path_is_not_followed_unseen(rig, settings, bend):
    settings.path = bend
    bpy.context.scene.collection.objects.unlink(bend)
    with pytest.raises(RuntimeError, match='named "Bend"'):
        ops.generate_transition(use_panel=True)


def test_a_pin_from_the_panel_holds_the_hand_and_others_are_left_out(rig, settings):
    key_pose(rig.obj, 31, "stand")
    rig.select(1, 31)
    rail = bpy.data.objects.new("Rail", None)
    rail.location = (0.25, -0.25, 1.1)
    bpy.context.scene.collection.objects.link(rail)
    rail.select_set(True)
    ops.add_pin()
    ops.add_pin()
    settings.pins[1].first, settings.pins[1].last = 40, 50
    ops.generate_transition(use_panel=True)
    assert np.abs(rig.track("left_hand", range(11, 22)) - rail.location).max() < 0.01
    ops.remove_pin(index=0)
    assert [pin.first for pin in settings.pins] == [40]


def test_next_and_previous_step_through_the_takes(rig, settings):
    ops.generate_transition(take=2)
    second = rig.keys()
    ops.change_take(step=-1)
    assert settings.take == 4
    ops.change_take(step=1)
    assert settings.take == 5
    settings.take = 1
    ops.change_take(step=1)
    assert rig.keys() == second


def test_another_take_of_filled_gaps_keeps_them_apart(rig):
    rig.select(1, 31, 61)
    ops.fill_all_gaps()
    ops.change_take(step=1)
    assert api.generated_spans(rig.obj) == [(1, 31), (31, 61)]


def test_a_longer_way_is_given_a_longer_suggestion(rig, settings):
    before = rig.keys()
    ops.suggest_length()
    near = settings.length
    rig.select(1, 61)
    ops.suggest_length()
    assert 15 < near < settings.length < 120
    assert rig.keys() == before


def pin(**changes):
    return {
        "pins": [{"name": "Mannequin Body", "joint": "left_hand", "first": 9, "last": 12} | changes]
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": 1}, "both the start and the target"),
        ({"start": 31, "target": 1}, "31"),
        ({"start": float("nan"), "target": 31}, "nan|number"),
        ({"start": 1, "target": 1e20}, "beyond Blender's last frame"),
        ({"length": -4}, "-4"),
        ({"take": 9_999_999}, "9999999"),
        ({"terrain": "Moon"}, 'named "Moon"'),
        ({"path": "Mannequin"}, "not a curve"),
        ({"model": "//missing.npz"}, "missing.npz"),
        ({"middle_poses": "ten"}, '"ten" is no frame'),
        ({"middle_poses": "61"}, "61"),
        (pin(name="Rail"), 'named "Rail"'),
        (pin(first=40, last=50), "outside the transition"),
        (pin(first=20, last=10), "End it after"),
    ],
)
def test_bad_arguments_get_a_sentence_and_change_nothing(rig, arguments, message):
    before = rig.keys()
    with pytest.raises(RuntimeError, match=message) as caught:
        ops.generate_transition(**arguments)
    assert "Traceback" not in str(caught.value)
    assert rig.keys() == before

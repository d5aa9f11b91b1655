import bpy
import pytest

from rtn_blender.blender import api
from rtn_blender.blender.ui.click import parse_frames
from rtn_blender.blender.ui.operators.bones import bone_rows
from rtn_blender.blender.ui.settings import VERSION
from rtn_blender.blender.ui.status import read_status, recent_status


def said():
    status = read_status(bpy.context)
    return " | ".join(text for _, text in status.lines), status.ready


def test_the_panel_says_what_a_click_will_do(rig, settings, bend):
    assert said() == ("Mannequin | 29 frames from 1 to 31", True)
    rig.select(1, 61)
    assert said()[0] == "Mannequin | 59 frames from 1 to 61 | Replaces keys on 1 frame"
    rig.select(1, 31, 61)
    settings.length, settings.path = 70, bend
    assert said()[0] == (
        "Mannequin | 70 frames from 1 to 61 | Moves the target and all after it 11 later"
        " | Through 31 | Along Bend"
    )


@pytest.mark.parametrize(
    ("frames", "reason"), [((), "There is no selected key"), ((31,), "Only frame 31 has")]
)
def test_the_panel_says_which_keys_are_missing(rig, frames, reason):
    rig.select(*frames)
    text, ready = said()
    assert reason in text
    assert not ready


@pytest.mark.parametrize(("target", "reason"), [(5, "Type a later"), (11, "No frame lies between")])
def test_the_panel_says_what_is_wrong_with_a_typed_range(rig, settings, target, reason):
    settings.range_from, settings.start, settings.target = "FRAMES", 10, target
    text, ready = said()
    assert reason in text
    assert not ready


def test_with_no_keys_selected_the_panel_offers_the_transition_under_the_playhead(rig):
    rig.select(1, 31, 61)
    bpy.ops.rtn.generate_transition()
    rig.select(12)
    assert said() == ("Mannequin | 59 frames from 1 to 61 | Through 31", True)
    bpy.context.scene.frame_set(70)
    assert not said()[1]


def test_a_warning_stays_in_the_panel_as_long_as_its_transition(rig):
    bpy.ops.rtn.generate_transition(length=4)
    assert "try a length" in said()[0]
    bpy.ops.rtn.clear_transition()
    assert said()[0] == "Mannequin | 29 frames from 1 to 31"


def test_the_length_field_shows_the_gap_until_another_is_typed(rig, settings):
    manager = bpy.context.window_manager
    recent_status(bpy.context)
    assert manager.rtn_length == 29
    manager.rtn_length = 40
    assert (manager.rtn_length, settings.length) == (40, 40)
    manager.rtn_length = 29
    assert settings.length == 0


def test_without_an_armature_in_object_or_pose_mode_the_operator_says_why_it_is_grey(rig):
    bpy.ops.object.mode_set(mode="EDIT")
    with pytest.raises(RuntimeError, match="Object or Pose Mode"):
        bpy.ops.rtn.generate_transition()
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.mesh.primitive_cube_add()
    with pytest.raises(RuntimeError, match='"Cube" is not an armature'):
        bpy.ops.rtn.generate_transition()


@pytest.mark.parametrize("text", ["40, 55.5", " 55.5;40 ", "40\t55.50,40,", "40\u00a055.5"])
def test_middle_poses_may_be_typed_in_any_usual_way(text):
    assert parse_frames(text) == [40, 55.5]


def test_settings_and_bone_corrections_are_saved_with_their_version(rig, settings, tmp_path):
    settings.take = 3
    bpy.ops.rtn.set_bone(joint="neck", bone="(none)")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    settings = bpy.context.scene.rtn
    assert settings.is_property_set("version")
    assert (settings.version, settings.take) == (VERSION, 3)
    assert ("neck", "(none)", True) in bone_rows(bpy.data.objects["Mannequin"])


def test_newer_settings_are_refused_until_they_are_reset(rig, settings):
    settings.version = VERSION + 1
    assert "from a newer RTN In-Between" in said()[0]
    with pytest.raises(RuntimeError, match="newer"):
        bpy.ops.rtn.generate_transition(use_panel=True)
    bpy.ops.rtn.reset_settings()
    assert said()[1]


def test_a_bone_map_that_a_correction_broke_can_still_be_edited(rig):
    found = api.bone_map(rig.obj)
    bpy.ops.rtn.set_bone(joint="left_foot", bone="head")
    assert ("left_foot", "head", True) in bone_rows(rig.obj)
    bpy.ops.rtn.set_bone(joint="left_foot", bone="(automatic)")
    assert api.bone_map(rig.obj) == found
    bpy.ops.rtn.set_bone(joint="left_toe", bone="(none)")
    assert api.bone_map(rig.obj) != found
    bpy.ops.rtn.reset_bones()
    assert api.bone_map(rig.obj) == found

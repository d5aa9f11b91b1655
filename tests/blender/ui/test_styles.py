import bpy
import pytest

from rtn_blender.blender import api
from rtn_blender.blender.formats import bvh
from rtn_blender.blender.live.survey import survey
from rtn_blender.blender.ui.live_view.own_settings import recipes_for
from rtn_blender.blender.ui.options import model_options
from rtn_blender.transition.clip.example import clip_style
from rtn_blender.transition.request import Options, Range
from tests.clips import walk

ops = bpy.ops.rtn


def hand_track(rig):
    return rig.track("left_hand", range(2, 31, 4))


def assert_baked_with(rig, options):
    baked = hand_track(rig)
    api.generate_transitions(rig.obj, [Range(1, 31)], options)
    assert baked == pytest.approx(hand_track(rig), abs=1e-4)
    api.generate_transitions(rig.obj, [Range(1, 31)])
    assert abs(baked - hand_track(rig)).max() > 0.02


@pytest.fixture
def example(rig, tmp_path):
    """An action of another skeleton, which no longer plays it, and the file that it came from."""
    path = tmp_path / "Strut.bvh"
    path.write_text(walk().text)
    bvh.load(path)
    other = bpy.context.object
    other.animation_data.action = None
    bpy.context.view_layer.objects.active = rig.obj
    return other, path


def test_the_operator_mixes_styles_and_sliders(rig):
    given = {"style": "old", "mix_style": "sad", "mix_strength": 0.5, "arm_swing": 1}
    assert ops.generate_transition(start=1, target=31, **given) == {"FINISHED"}
    assert_baked_with(rig, Options(styles=(("old", 1), ("sad", 0.5)), arm_swing=1))


def test_another_rigs_action_is_an_example_and_stays_as_it_is(rig, example, settings):
    other, path = example
    style = api.action_style(other, bpy.data.actions["Strut"])
    assert style.as_array() == pytest.approx(clip_style(path).as_array(), abs=0.02)
    ops.generate_transition(start=1, target=31)
    objects, settings.transitions[0].like = set(bpy.data.objects), "Strut"
    assert survey(rig.obj, recipes_for(rig.obj))[0].changes == ("settings",)
    ops.update_transitions()
    assert set(bpy.data.objects) == objects and other.animation_data.action is None
    assert_baked_with(rig, Options(like=style))


def test_a_click_follows_the_keys_of_the_panels_sliders(rig, settings):
    for frame, settings.lean in ((1, 0), (31, 2)):
        settings.keyframe_insert("lean", frame=frame)
    options = model_options(settings)
    assert (options.lean[0], options.lean[15], options.lean[-1]) == ((1, 0), (16, 1), (31, 2))
    ops.generate_transition(start=1, target=31, use_panel=True)
    bpy.context.scene.frame_set(20)
    assert not survey(rig.obj, recipes_for(rig.obj))[0].changes
    assert_baked_with(rig, options)


def test_a_bad_style_or_example_changes_nothing(rig):
    bpy.ops.object.armature_add()
    bpy.context.object.pose.bones[0].keyframe_insert("location")
    stick, bpy.context.view_layer.objects.active = bpy.context.object, rig.obj
    before = rig.keys()
    for given, text in (
        ({"style": "gloomy"}, "choose from angry"),
        ({"like": "Gone"}, 'no action "Gone"'),
        ({"like": stick.animation_data.action.name}, "is on no humanoid"),
    ):
        with pytest.raises(RuntimeError, match=text):
            ops.generate_transition(start=1, target=31, **given)
    assert rig.keys() == before

import bpy
import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin import key_walk
from rtn_blender.blender.read.actions import add_strip


@pytest.fixture
def walker(blank_rig):
    """Has the actions Slow and Fast, and plays Fast."""
    for name, speed in (("Slow", 0.8), ("Fast", 1.4)):
        blank_rig.obj.animation_data_clear()
        key_walk(blank_rig.obj, 1, 40, speed=speed)
        blank_rig.obj.animation_data.action.name = name
    return blank_rig


def test_join_goes_from_the_active_action_to_the_panels_and_plays_the_result(walker, settings):
    settings.second_clip = bpy.data.actions["Slow"]
    bpy.ops.rtn.join(use_panel=True, start=30, target=10, length=12)
    action = walker.obj.animation_data.action
    assert action.name == "Fast_to_Slow"
    assert action.frame_range[:] == (1, 30 + 12 + 31)


def test_make_loop_ends_in_the_pose_that_it_begins_with(walker):
    bpy.ops.rtn.make_loop(action="Slow")
    ends = [int(frame) for frame in walker.obj.animation_data.action.frame_range]
    reach = walker.track("left_foot", ends) - walker.track("hips", ends)
    np.testing.assert_allclose(reach[0], reach[1], atol=1e-3)


def test_two_selected_strips_are_joined_on_a_new_track(walker):
    strips = [add_strip(walker.obj, bpy.data.actions[n], n)[1] for n in ("Slow", "Fast")]
    walker.obj.animation_data.action = None
    strips[1].frame_start_ui = 60
    strips[0].select, strips[1].select = True, False
    with pytest.raises(RuntimeError, match="has 1"):
        bpy.ops.rtn.join_strips()
    strips[1].select = True
    bpy.ops.rtn.join_strips(start=30, target=70, length=12)
    assert walker.obj.animation_data.nla_tracks[-1].strips[0].action.name == "Slow_to_Fast"


def test_join_without_a_second_clip_says_so(walker):
    with pytest.raises(RuntimeError, match="Pick an action under To"):
        bpy.ops.rtn.join(use_panel=True)

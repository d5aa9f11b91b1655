import bpy
import pytest

from rtn_blender.blender import api
from rtn_blender.blender.demo.mannequin import key_walk
from rtn_blender.blender.join.actions import loop_steps
from rtn_blender.blender.ui.tasks import BackgroundTask
from rtn_blender.motion.errors import CancelledError
from rtn_blender.transition.join import JoinSettings
from rtn_blender.transition.request import Options, Range


def advanced(steps, fraction):
    task = BackgroundTask(steps)
    while task.fraction < fraction:
        assert not task.advance(0)
    return task


def test_a_bake_that_is_cancelled_changes_nothing(rig):
    before = rig.keys()
    task = advanced(api.generate_steps(rig.obj, [Range(1, 31, 20), Range(31, 61)]), 0.6)
    task.cancel()
    with pytest.raises(CancelledError):
        task.advance(1)
    assert rig.keys() == before


def test_saving_cancels_a_join_before_its_half_made_action_is_written(blank_rig, tmp_path):
    key_walk(blank_rig.obj, 1, 40)
    action = blank_rig.obj.animation_data.action
    task = advanced(loop_steps(blank_rig.obj, action, JoinSettings(35, 5, 5), Options()), 0.6)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert task.cancelled
    assert (list(bpy.data.actions), blank_rig.obj.animation_data.action) == ([action], action)

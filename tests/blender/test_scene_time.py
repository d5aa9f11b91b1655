"""Keys made at 30 fps and played at 60 with Time Stretching last as long as they did."""

import bpy
import numpy as np
import pytest

from rtn_blender.blender import api
from rtn_blender.blender.direction import object_pin
from rtn_blender.blender.formats import scene_files
from rtn_blender.blender.scene_time import frame_rate, playhead
from tests.blender import scenes


def stretch():
    render = bpy.context.scene.render
    render.fps, render.frame_map_new = 60, 200


@pytest.fixture
def walker():
    bpy.ops.wm.read_homefile(use_empty=True)
    yield scenes.walker([1, 10, 30, 40])
    bpy.context.scene.render.frame_map_new = 100


def test_the_motion_is_the_same(walker):
    (plain,) = api.compute_transitions(walker, scenes.GAP)
    stretch()
    api.generate_transitions(walker, scenes.GAP)
    np.testing.assert_allclose(
        scenes.heads(walker, 2 * plain.frames), plain.poses.positions, atol=1e-4
    )


def test_a_pin_follows_its_object_on_the_keys_frames(walker):
    handle = scenes.empty("Handle")
    for frame in (10, 20):
        handle.location.x = frame
        handle.keyframe_insert("location", frame=frame)
    stretch()
    bpy.context.scene.frame_set(7)
    assert object_pin("left_hand", handle, 10, 20).positions[[0, -1], 0].tolist() == [10, 20]
    assert playhead() == bpy.context.scene.frame_current_final == 3.5


@pytest.mark.parametrize("suffix", [".fbx", ".glb", ".bvh"])
def test_an_export_has_the_whole_clip_at_its_speed(walker, tmp_path, suffix):
    before = scenes.heads(walker, [1, 17, 40])
    stretch()
    scene_files.save_scene(tmp_path / f"out{suffix}")
    assert (bpy.context.scene.render.fps, bpy.context.scene.render.frame_map_new) == (60, 200)
    scene_files.open_scene(tmp_path / f"out{suffix}")
    assert frame_rate() == 30
    np.testing.assert_allclose(
        scenes.heads(scene_files.find_armature(), [1, 17, 40]), before, atol=1e-4
    )

import bpy
import numpy as np
import pytest

from rtn_blender.blender.ui.preview import updating as preview


@pytest.fixture
def shown(rig):
    bpy.context.window_manager.rtn.show = True
    return bpy.context.window_manager.rtn


def settle():
    """Without a window Blender runs no timers, so run the preview's by hand."""
    preview.current.tick()
    while preview.current.task:
        preview.current.tick()
    return preview.current.sketches


def test_the_preview_changes_nothing_and_shows_what_is_then_baked(rig, shown):
    before = rig.keys()
    sketch = settle()[1]
    assert rig.keys() == before
    bpy.ops.rtn.generate_transition(use_panel=True)
    np.testing.assert_allclose(sketch.hips_path[:, 0], rig.track("hips", range(2, 30)), atol=1e-4)


def test_the_preview_follows_edits_and_is_otherwise_not_made_again(rig, shown):
    first = settle()[1]
    assert settle()[1] is first
    rig.obj.location.x = 2
    np.testing.assert_allclose(settle()[1].hips_path[0, 0, 0], 2, atol=0.1)
    rig.select(31, 61)
    assert settle()[1].hips_path[-1, 1, 1] == pytest.approx(-2.2, abs=0.1)
    rig.select()
    assert not settle()
    rig.select(31, 61)
    assert settle()


def test_the_preview_keeps_a_pose_that_is_not_keyed_yet(rig, shown):
    rig.obj.pose.bones["head"].constraints.new("LIMIT_ROTATION")
    bpy.context.scene.frame_set(45)
    rig.obj.pose.bones["left_arm"].rotation_quaternion = (0, 1, 0, 0)
    assert settle()
    assert rig.obj.pose.bones["left_arm"].rotation_quaternion[:] == (0, 1, 0, 0)


def test_choosing_among_takes_side_by_side_generates_and_bakes_nothing(rig, shown, settings):
    shown.all_takes = True
    sketches, before = settle(), rig.keys()
    assert len(sketches) >= 4
    assert abs(sketches[1].lane()[0]) > 0.8
    bpy.ops.rtn.change_take(step=1)
    assert settle() is sketches
    assert (settings.take, rig.keys()) == (2, before)


def test_footprints_and_the_patch_lie_on_the_terrain(rig, shown, settings, platform):
    rig.select(1, 61)
    settings.terrain_type, settings.terrain_collection = "COLLECTION", platform
    sketch = settle()[1]
    soles = np.concatenate(list(sketch.footprints.values()))
    assert len(soles)
    assert set(soles[..., 2].round(3).ravel()) <= {0, 0.15}
    assert set(sketch.patch(31)[..., 2].round(3).ravel()) == {0, 0.15}
    assert np.linalg.norm(np.diff(sketch.patch(31)[0, :, :2], axis=0)) == pytest.approx(
        2.06 / 12, abs=0.005
    )


def test_mesh_ghosts_are_the_skin_as_it_is_then_baked(rig, shown):
    shown.mesh_ghosts = True
    bpy.context.scene.frame_set(50)
    ghost = settle()[1].bodies[2]
    bpy.ops.rtn.generate_transition(use_panel=True)
    bpy.context.scene.frame_set(16)
    skin = rig.obj.children[0].evaluated_get(bpy.context.evaluated_depsgraph_get())
    np.testing.assert_allclose(ghost, [vertex.co for vertex in skin.data.vertices], atol=2e-3)


def test_what_stops_the_preview_is_said_in_the_panel(shown, settings):
    settings.model = "missing.npz"
    assert not settle()
    assert "missing.npz" in preview.notes()[0][1]


def test_opening_a_file_switches_the_preview_off(shown, tmp_path, capfd):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert preview.current is None
    assert not bpy.context.window_manager.rtn.show
    assert "Traceback" not in capfd.readouterr().err

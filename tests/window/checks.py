"""The window's own behaviour, on the mannequin."""

import tempfile

import bpy
import numpy as np

from rtn_blender.blender import api
from rtn_blender.blender.demo.mannequin import build_mannequin, key_pose, key_walk
from rtn_blender.blender.ui.live_view import watching
from rtn_blender.blender.ui.preview import updating as preview
from tests.window import driver as ui

FRESH = {(1, 41): (), (41, 81): ()}


def rig():
    """Looked up each time, since an undo replaces it."""
    return bpy.data.objects["Mannequin"]


def blocked(poses=3):
    ui.new_scene()
    with ui.inside(ui.VIEW):
        build_mannequin()
    for number in range(poses):
        pose = "stride" if 0 < number < poses - 1 else "stand"
        key_pose(rig(), 1 + 40 * number, pose, at=(0, -1.3 * number, 0))
    yield from ui.look_at((0, -1.3, 0.6), 6)


def filled(reduce_keys=False):
    yield from blocked()
    bpy.context.scene.rtn.reduce_keys = reduce_keys
    yield from ui.search("fill all gaps")
    yield from ui.settle()
    ui.expect(FRESH)


def is_running(name):
    return any(op.bl_idname == name for op in ui.window().modal_operators)


def check_a_retimed_key_is_followed_and_one_undo_takes_both_back():
    yield from filled(reduce_keys=True)
    before = ui.keys(rig())
    yield from ui.retime(rig(), 81, -10)
    yield from ui.settle()
    ui.expect({(1, 41): (), (41, 71): ()})
    after = ui.keys(rig())
    assert max(points[-1][0] for points in after.values()) == 71
    yield from ui.undo()
    assert (ui.states(), ui.keys(rig())) == (FRESH, before)
    yield from ui.undo(shift=True)
    assert ui.keys(rig()) == after


def check_moving_the_path_updates_a_strip_and_undoes():
    yield from blocked()
    ui.select_keys(rig(), 1, 81)
    bpy.context.scene.rtn.output = "NLA"
    yield from ui.search("generate transition")
    yield from ui.settle()
    own = bpy.context.scene.rtn.transitions[0]
    with ui.inside(ui.VIEW):
        bpy.ops.rtn.route_to_path("INVOKE_DEFAULT", True, transition=own.name)
    yield from ui.settle()
    straight = ui.track(rig(), "hips", [41])
    rig().select_set(False)
    bpy.data.objects["Route"].select_set(True)
    yield from ui.hover(ui.VIEW)
    yield from ui.press("G")
    yield from ui.type_in("x0.5")
    yield from ui.settle()
    assert ui.track(rig(), "hips", [41])[0, 0] > 0.3
    yield from ui.undo()
    np.testing.assert_allclose(ui.track(rig(), "hips", [41]), straight, atol=1e-6)
    ui.expect({(1, 81): ()})


def check_esc_cancels_a_click_a_join_and_an_update():
    yield from blocked(poses=14)
    before = ui.keys(rig())
    yield from ui.search("fill all gaps")
    yield from ui.until(lambda: is_running("RTN_OT_fill_all_gaps"), 20)
    yield from ui.picture("progress")
    yield from ui.press("ESC")
    yield from ui.settle()
    assert ui.keys(rig()) == before

    yield from ui.search("fill all gaps")
    yield from ui.settle()
    before = ui.keys(rig())
    rig().location.x += 1
    yield from ui.until(lambda: is_running("RTN_OT_show_update"), 20)
    yield from ui.press("ESC")
    yield from ui.settle()
    assert set(ui.states().values()) == {("placement",)}
    assert ui.keys(rig()) == before

    rig().animation_data_clear()
    key_walk(rig(), 1, 90)
    actions = list(bpy.data.actions)
    with ui.inside(ui.VIEW):
        bpy.ops.rtn.make_loop("INVOKE_DEFAULT", length=100)
    assert is_running("RTN_OT_make_loop")
    yield from ui.press("ESC")
    yield from ui.settle()
    assert list(bpy.data.actions) == actions


def check_nothing_updates_during_playback_or_over_hand_edits():
    yield from filled()
    yield from ui.press("SPACE")
    rig().location.x += 1
    for _ in range(10):
        yield
        assert ui.window().screen.is_animation_playing and not watching.current.update
    yield from ui.press("SPACE")
    yield from ui.settle()
    ui.expect(FRESH)
    assert api.footsteps(rig(), 20)[0].position[0] > 0.7

    ui.curves(rig())[0].keyframe_points[20].co_ui.y += 0.1
    edited = ui.curves(rig())[0].keyframe_points[20].co[:]
    rig().location.x -= 1
    yield from ui.settle()
    ui.expect(FRESH | {(1, 41): ("placement",)})
    before = ui.keys(rig())
    for command in ("fill all gaps", "update transitions"):
        yield from ui.press("ESC")
        yield from ui.search(command)
        yield from ui.settle()
        assert ui.keys(rig()) == before
    yield from ui.picture("hand_edits")
    yield from ui.press("K")  # Keep Edited Keys as Poses
    yield from ui.settle()
    ui.expect(FRESH)
    assert ui.curves(rig())[0].keyframe_points[20].co[:] == edited


def check_a_footstep_is_dragged_turned_and_undone():
    yield from filled()
    bpy.context.window_manager.rtn_footstep.show = True
    before, steps = ui.keys(rig()), api.footsteps(rig(), 20)
    step = steps[0]
    ahead = np.array([np.cos(step.yaw), np.sin(step.yaw), 0])
    aside = np.array([0.15 if step.side == "left" else -0.15, 0, 0])
    yield from ui.drag(step.position + 0.06 * ahead, step.position + 0.06 * ahead + aside)
    yield from ui.settle()
    place = np.array(api.footsteps(rig(), 20)[0].position)
    np.testing.assert_allclose(place, step.position + aside, atol=0.02)
    ankle = ui.track(rig(), f"{step.side}_foot", [round((step.down + step.up) / 2)])[0]

    yield from ui.drag(place + 0.26 * ahead, place + 0.26 * ahead + aside)
    yield from ui.settle()
    assert 0.3 < abs(api.footsteps(rig(), 20)[0].yaw - step.yaw) < 0.7
    yield from ui.picture("footsteps")
    yield from ui.undo()
    yield from ui.undo()
    assert (ui.keys(rig()), api.footsteps(rig(), 20)) == (before, steps)
    np.testing.assert_allclose(ankle[:2], place[:2], atol=0.05)


def check_the_preview_draws_mesh_ghosts_and_a_file_opens_over_it():
    yield from blocked()
    shown = bpy.context.window_manager.rtn
    shown.show = shown.mesh_ghosts = True
    yield from ui.until(lambda: preview.current.sketches, 60)
    yield
    assert preview.current.sketches[1].batches
    yield from ui.picture("preview")
    with tempfile.TemporaryDirectory() as folder:
        bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/shot.blend")
        bpy.ops.wm.open_mainfile(filepath=f"{folder}/shot.blend")
        yield from ui.settle()
    assert preview.current is None


def check_the_redo_panel_changes_the_length_of_a_live_transition():
    yield from blocked()
    ui.select_keys(rig(), 1, 41)
    yield from ui.search("generate transition")
    yield from ui.settle()
    bpy.context.window_manager.operators[-1].length = 49
    with ui.inside(ui.VIEW):
        bpy.ops.ed.undo_redo()
    yield from ui.settle()
    ui.expect({(1, 51): ()})
    yield from ui.press("F9")
    yield from ui.picture("adjust")
    yield from ui.press("ESC")


def check_every_closed_section_of_the_sidebar_draws():
    yield from filled()
    own = bpy.context.scene.rtn.transitions[0]
    with ui.inside(ui.VIEW):
        bpy.ops.rtn.add_pin(joint="left_hand")
        bpy.ops.rtn.add_pin(joint="left_hand", transition=own.name)
    yield from ui.settle()
    ui.expect(FRESH)
    sections = [name for name in dir(bpy.types) if name.startswith("RTN_PT_")]
    assert len(sections) > 8
    for name in sections:
        yield from ui.hover(ui.VIEW)
        with ui.inside(ui.VIEW):
            bpy.ops.wm.call_panel(name=name, keep_open=True)
        yield
        yield from ui.picture(name)
        yield from ui.press("ESC")

"""A six-key shot on Rigify: blocked, filled, reposed, retimed, stepped, undone and reopened."""

import tempfile
from itertools import pairwise

import addon_utils
import bpy
import numpy as np
from mathutils import Quaternion, Vector

from rtn_blender.blender import api, compat
from tests.blender.control_rigs import key
from tests.window import driver as ui

# A frame, a place and a turn in degrees.
POSES = (
    (1, (0, 0.8), 0),
    (56, (0, -1.0), 0),
    (91, (0.2, -2.0), 25),
    (121, (0.8, -2.6), 60),
    (146, (0.8, -2.6), 110),
    (181, (1.7, -2.3), 110),
)


def rig():
    return bpy.data.objects["rig"]


def block():
    ui.new_scene()
    addon_utils.enable("rigify", default_set=True)
    with ui.inside(ui.VIEW):
        bpy.ops.object.armature_basic_human_metarig_add()
        bpy.ops.pose.rigify_generate()
        bpy.data.objects.remove(bpy.data.objects["metarig"])
        bpy.ops.object.mode_set(mode="POSE")
    shifts = {"torso": (0, 0, -0.03), "chest": (0, 0, -0.03)}
    for side, sign in (("L", 1), ("R", -1)):
        shifts |= {f"foot_ik.{side}": (0, 0, 0), f"hand_ik.{side}": (-0.4 * sign, -0.05, -0.27)}
    for frame, place, yaw in POSES:
        for name, shift in shifts.items():
            head = rig().data.bones[name].head_local
            moved = Quaternion((0, 0, 1), np.radians(yaw)) @ (head + Vector(shift))
            if name == "chest":
                key(rig(), name, frame, turn=(4, 0, 0))
            else:
                key(rig(), name, frame, moved + Vector((*place, 0)) - head, (0, 0, yaw))
    select(*rig().pose.bones.keys())
    yield from ui.look_at((0.7, -0.6, 0.6), 7)


def select(*names):
    for bone in rig().pose.bones:
        compat.select(bone, bone.name in names)


def fresh(*frames):
    return dict.fromkeys(pairwise(frames), ())


def outside(keys, start, target):
    return {name: [k for k in points if not start < k[0] < target] for name, points in keys.items()}


def check_a_six_key_shot_on_rigify():
    yield from block()
    frames, blocking = [frame for frame, _, _ in POSES], ui.keys(rig())
    hands = ui.track(rig(), "DEF-hand.L", frames)
    yield from ui.search("fill all gaps")
    yield from ui.settle()
    ui.expect(fresh(*frames))
    np.testing.assert_allclose(ui.track(rig(), "DEF-hand.L", frames), hands, atol=1e-4)

    # Lower the last pose by 25 cm, and key it.
    filled, height = ui.keys(rig()), ui.track(rig(), "DEF-spine", [181])[0, 2]
    bpy.context.scene.frame_set(181)
    select("torso")
    yield from ui.press("G")
    yield from ui.type_in("z-0.25")
    yield from ui.press("I")
    yield from ui.settle()
    hips = ui.track(rig(), "DEF-spine", range(174, 182))[:, 2]
    assert abs(hips[-1] - (height - 0.25)) < 1e-3
    assert np.abs(np.diff(hips)).max() < 0.04
    ui.expect(fresh(*frames))
    assert outside(ui.keys(rig()), 146, 182).items() >= outside(filled, 146, 182).items()
    yield from ui.picture("rigify_reposed")

    select(*rig().pose.bones.keys())
    reposed = ui.keys(rig())
    yield from ui.retime(rig(), 91, -5)
    yield from ui.settle()
    frames[2] = 86
    ui.expect(fresh(*frames))
    np.testing.assert_allclose(ui.track(rig(), "DEF-hand.L", frames[:5]), hands[:5], atol=1e-4)
    assert outside(ui.keys(rig()), 56, 121) == outside(reposed, 56, 121)

    bpy.context.window_manager.rtn_footstep.show = True
    bpy.context.scene.frame_set(160)
    retimed, step = ui.keys(rig()), api.footsteps(rig(), 20)[0]
    aside = np.array([0.15 if step.side == "left" else -0.15, 0, 0])
    yield from ui.drag(step.position, step.position + aside)
    yield from ui.settle()
    foot = f"DEF-foot.{step.side[0].upper()}"
    ankle = ui.track(rig(), foot, [round((step.down + step.up) / 2)])[0]
    np.testing.assert_allclose(ankle[:2], (step.position + aside)[:2], atol=0.06)
    stepped = ui.keys(rig())
    yield from ui.picture("rigify_footstep")

    yield from ui.undo()
    assert (ui.keys(rig()), ui.states()) == (retimed, fresh(*frames))
    yield from ui.undo(shift=True)
    assert ui.keys(rig()) == stepped

    steps = api.footsteps(rig(), 20)
    with tempfile.TemporaryDirectory() as folder:
        bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/shot.blend")
        bpy.ops.wm.open_mainfile(filepath=f"{folder}/shot.blend", use_scripts=True)  # Rigify's
        yield from ui.settle()
    assert (ui.keys(rig()), ui.states()) == (stepped, fresh(*frames))
    assert api.footsteps(rig(), 20) == steps
    yield from ui.retime(rig(), 181, 5)
    yield from ui.settle()
    frames[-1] = 186
    ui.expect(fresh(*frames))
    yield from ui.picture("rigify_reopened")

    with ui.inside(ui.VIEW):
        bpy.ops.rtn.clear_transition(all=True)
    cleared = ui.keys(rig())
    for name, points in blocking.items():
        assert [frame for frame, _ in cleared[name]] == frames
        assert [value for _, value in cleared[name][:5]] == [value for _, value in points[:5]]

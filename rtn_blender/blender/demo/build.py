"""`rtn demo`: a blocking pass turned into motion, a picture of it, and the add-on's zip."""

from itertools import pairwise
from pathlib import Path

import bpy
from bpy.types import Collection, Object

from ...motion.files import atomic_output
from .. import api, compat
from ..extension_zip import build_zip
from ..formats.scene_files import save_scene
from ..terrain import scene_terrain
from ..ui.settings import preset_panel
from . import picture
from .scene import KEY_FRAMES, build_demo

_EYE, _FOCUS, _LENS = (2.6, -15.5, 9.2), (4.45, -2.0, 0.6), 56
_KEY_COLOR = (0.08, 0.3, 0.85)
_FRAMES_BETWEEN_COPIES = 21


def run_demo(folder: Path) -> list[Path]:
    """Replace the open scene, and return the files written."""
    character, ground, ranges = build_demo()
    _invite_a_click(character, ground)
    api.generate_transitions(character, ranges, terrain=scene_terrain(ground, character))
    picture.set_stage(_EYE, _FOCUS, _LENS)
    written = [folder / "demo.blend", folder / "demo.png"]
    _frame_viewports()
    save_scene(written[0])
    _draw_motion(character, written[1])
    return [*written, build_zip(folder)]


def _frame_viewports() -> None:
    """Make the file open on the set."""
    camera = bpy.context.scene.camera
    for area in (area for screen in bpy.data.screens for area in screen.areas):
        if area.type == "VIEW_3D":
            view = area.spaces.active.region_3d
            view.view_location, view.view_distance = _FOCUS, 11
            view.view_rotation = camera.rotation_euler.to_quaternion()


def _invite_a_click(character: Object, ground: Collection) -> None:
    """Leave the panel set up to generate the steps again."""
    preset_panel(bpy.context.scene, terrain_type="COLLECTION", terrain_collection=ground)
    for bone in character.pose.bones:
        compat.select(bone, True)  # the Timeline shows the selected bones' keys
    data = character.animation_data
    for curve in compat.curves_of(data.action, compat.slot_of(data)):
        for key in curve.keyframe_points:
            selected = key.co.x in KEY_FRAMES[1:3]
            key.select_control_point = key.select_left_handle = key.select_right_handle = selected


def _draw_motion(character: Object, path: Path) -> None:
    """The key poses in blue, and the generated motion between them in orange."""
    skin = character.children[0]
    between = []
    for start, target in pairwise(KEY_FRAMES):
        count = int((target - start) / _FRAMES_BETWEEN_COPIES + 0.05)
        between += [start + (target - start) * copy // count for copy in range(1, count)]
    picture.freeze(skin, KEY_FRAMES, _KEY_COLOR)
    picture.freeze(skin, between)
    skin.hide_render = True
    picture.prepare_rendering(1280, 680)
    with atomic_output(path) as temporary:
        picture.render(temporary)

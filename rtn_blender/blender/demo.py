"""`rtn demo`: a blocking pass turned into motion, a picture of it, and the add-on's zip."""

from itertools import pairwise
from pathlib import Path

import bpy
from bpy.types import Object

from ..motion.files import atomic_output
from . import api, picture
from .demo_scene import KEY_FRAMES, build_demo
from .extension_zip import MANIFEST, build_zip
from .scene_files import save_scene
from .terrain import scene_terrain

_EYE, _FOCUS, _LENS = (2.4, -15.5, 8.2), (4.4, -1.7, 0.6), 54
_KEY_COLOR = (0.08, 0.3, 0.85)
_FRAMES_BETWEEN_COPIES = 17


def run_demo(folder: Path) -> list[Path]:
    """Replace the open scene, and return the files written."""
    character, ground, ranges = build_demo()
    api.generate_transitions(character, ranges, terrain=scene_terrain(ground, character))
    picture.set_stage(_EYE, _FOCUS, _LENS)
    written = [folder / "demo.blend", folder / "demo.png"]
    _frame_viewports()
    save_scene(written[0])
    _draw_motion(character, written[1])
    return [*written, build_zip(folder)] if MANIFEST.is_file() else written


def _frame_viewports() -> None:
    """Make the file open on the set."""
    camera = bpy.context.scene.camera
    for area in (area for screen in bpy.data.screens for area in screen.areas):
        if area.type == "VIEW_3D":
            view = area.spaces.active.region_3d
            view.view_location, view.view_distance = _FOCUS, 16
            view.view_rotation = camera.rotation_euler.to_quaternion()


def _draw_motion(character: Object, path: Path) -> None:
    """The key poses in blue, and the generated motion between them in orange."""
    skin = character.children[0]
    between = []
    for start, target in pairwise(KEY_FRAMES):
        count = round((target - start) / _FRAMES_BETWEEN_COPIES)
        between += [start + (target - start) * copy // count for copy in range(1, count)]
    picture.freeze(skin, KEY_FRAMES, _KEY_COLOR)
    picture.freeze(skin, between)
    skin.hide_render = True
    with atomic_output(path) as temporary:
        picture.render(temporary, 1400, 760)

"""`rtn demo`: two keys turned into motion, a picture of it, and the add-on's zip."""

from pathlib import Path

import numpy as np
from bpy.types import Collection, Object

from ..extension_zip import build_zip
from ..formats.scene_files import save_scene
from .editors import arrange_editors, select_key_poses
from .obstacle_course import KEY_FRAMES
from .picture import Backdrop, faded, save_png, skin_shapes
from .scene import build_demo, click_generate

_PICTURE_WIDTH = 1280
_COPIES_APART = 0.95  # metres


def run_demo(folder: Path) -> list[Path]:
    """Replace the open scene, and return the files written."""
    character, terrain = build_demo()
    click_generate(terrain)
    select_key_poses(character)
    arrange_editors()
    blend, png = folder / "demo.blend", folder / "demo.png"
    save_scene(blend)
    _draw_motion(character, terrain, png)
    return [blend, png, build_zip(folder)]


def _draw_motion(character: Object, terrain: Collection, path: Path) -> None:
    """The key poses in full colour, and paler copies of the generated motion between them."""
    skin = character.children[0]
    keys = skin_shapes(skin, KEY_FRAMES)
    taken, between = [key.vertices.mean(0) for key in keys], []
    for shape in skin_shapes(skin, range(KEY_FRAMES[0], KEY_FRAMES[-1], 2)):
        centre = shape.vertices.mean(0)
        if np.linalg.norm(np.subtract(taken, centre), axis=-1).min() > _COPIES_APART:
            taken.append(centre)
            between.append(faded(shape))
    save_png(Backdrop(terrain.objects, _PICTURE_WIDTH).picture([*keys, *between]), path)

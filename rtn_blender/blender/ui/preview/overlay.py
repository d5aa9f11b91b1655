"""Drawing the preview's sketches in the 3D View."""

from collections.abc import Iterator, Mapping
from typing import Any

import blf
import bpy
import gpu
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader

from ....motion.arrays import Array
from ..drawing import SIDE_COLORS, draw_lines, draw_triangles
from .sketch import Sketch

_PATH_COLOR = (1.0, 0.85, 0.2)
_PATCH_COLOR = (0.3, 0.9, 0.5)
_BODY_COLOR = (0.55, 0.75, 1.0, 0.55)
_OTHER_TAKES = 0.55  # of the chosen one's opacity


def draw_sketches(sketches: Mapping[int, Sketch], shown: Any) -> None:
    """sketches: by take. shown: the preview's settings."""
    frame = bpy.context.scene.frame_current_final
    gpu.state.blend_set("ALPHA")
    for _, sketch, shift, chosen in _lanes(sketches):
        opacity = 1.0 if chosen else _OTHER_TAKES
        if shown.ghosts:
            _draw_bodies(sketch, shift)
        if shown.patch and chosen:
            draw_lines(sketch.patch(frame), (*_PATCH_COLOR, 0.55), 1)
        for side, soles in sketch.footprints.items() if shown.footprints else ():
            draw_triangles(soles + shift, (*SIDE_COLORS[side], 0.7 * opacity))
        for side, bones in sketch.ghosts.items() if shown.ghosts and not sketch.bodies else ():
            draw_lines(bones + shift, (*SIDE_COLORS[side], 0.55 * opacity), 2)
        if shown.hips_path:
            draw_lines(sketch.hips_path + shift, (*_PATH_COLOR, opacity), 2)
        for side, bones in sketch.skeleton(frame).items():
            draw_lines(bones + shift, (*SIDE_COLORS[side], opacity), 4)
    gpu.state.blend_set("NONE")


def draw_labels(sketches: Mapping[int, Sketch]) -> None:
    context = bpy.context
    blf.size(0, 14 * context.preferences.system.ui_scale)
    for take, sketch, shift, chosen in _lanes(sketches) if len(sketches) > 1 else ():
        place = sketch.label_place(context.scene.frame_current_final) + shift
        if point := location_3d_to_region_2d(context.region, context.region_data, place):
            text = f"Take {take}"
            blf.color(0, *(_PATH_COLOR if chosen else SIDE_COLORS["middle"]), 1)
            blf.position(0, point.x - blf.dimensions(0, text)[0] / 2, point.y, 0)
            blf.draw(0, text)


def _draw_bodies(sketch: Sketch, shift: Array) -> None:
    shader = gpu.shader.from_builtin("SMOOTH_COLOR")
    if sketch.mesh and not sketch.batches:
        triangles = np.ascontiguousarray(sketch.mesh.triangles, np.int32)
        for body in sketch.bodies:
            colors = np.full((len(body), 4), _BODY_COLOR, np.float32)
            colors[:, :3] *= sketch.mesh.brightness(body)[:, None]
            content = {"pos": np.ascontiguousarray(body, np.float32), "color": colors}
            sketch.batches.append(batch_for_shader(shader, "TRIS", content, indices=triangles))
    with gpu.matrix.push_pop():
        gpu.matrix.translate(shift)
        gpu.state.depth_test_set("LESS_EQUAL")
        gpu.state.depth_mask_set(True)
        gpu.state.face_culling_set("BACK")
        for batch in sketch.batches:
            batch.draw(shader)
        gpu.state.face_culling_set("NONE")
        gpu.state.depth_mask_set(False)
        gpu.state.depth_test_set("NONE")


def _lanes(sketches: Mapping[int, Sketch]) -> Iterator[tuple[int, Sketch, Array, bool]]:
    """The chosen take lies where it will be baked, and the others beside it."""
    chosen = bpy.context.scene.rtn.take
    if chosen in sketches and bpy.context.space_data.overlay.show_overlays:
        lane = sketches[chosen].lane()
        for take, sketch in sketches.items():
            yield take, sketch, lane * (take - chosen), take == chosen

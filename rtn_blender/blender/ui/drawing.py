"""Lines, triangles and the shape of a footprint, for the overlays."""

from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ...motion.arrays import Array

SIDE_COLORS = {"left": (1.0, 0.35, 0.3), "right": (0.2, 0.65, 1.0), "middle": (0.95, 0.95, 0.95)}
# A sole's outline in leg lengths, from the point under the ankle: ahead, and to the left.
_HALF_SOLE = np.array([(-0.07, 0.02), (-0.04, 0.04), (0.15, 0.06), (0.21, 0.045), (0.24, 0.015)])
_OUTLINE = np.concatenate([_HALF_SOLE, _HALF_SOLE[::-1] * (1, -1)])
SOLE = _OUTLINE[np.array([(0, corner, corner + 1) for corner in range(1, len(_OUTLINE) - 1)])]


def draw_lines(lines: Array, color: tuple[float, ...], width: float) -> None:
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", width * bpy.context.preferences.system.ui_scale)
    _draw(shader, "LINES", lines, color)


def draw_triangles(triangles: Array, color: tuple[float, ...]) -> None:
    _draw(gpu.shader.from_builtin("UNIFORM_COLOR"), "TRIS", triangles, color)


def _draw(shader: Any, kind: str, corners: Array, color: tuple[float, ...]) -> None:
    if len(corners):
        points = np.ascontiguousarray(corners.reshape(-1, 3), np.float32)
        shader.uniform_float("color", color)
        batch_for_shader(shader, kind, {"pos": points}).draw(shader)

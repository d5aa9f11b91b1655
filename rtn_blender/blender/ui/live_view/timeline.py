"""A bar for each live transition along the bottom of the Timeline, Dope Sheet and Graph Editor."""

from contextlib import ExitStack

import bpy
import gpu
import numpy as np
from bpy.types import SpaceDopeSheetEditor, SpaceGraphEditor

from ..drawing import SIDE_COLORS, draw_triangles
from ..registration import add_drawing
from . import shown

_COLORS = {  # by the state's icon
    "CHECKMARK": (0.3, 0.75, 0.45),
    "ERROR": (0.75, 0.75, 0.3),
    "SORTTIME": (0.4, 0.6, 1.0),
    "FILE_REFRESH": (1.0, 0.55, 0.1),
    "GREASEPENCIL": (0.75, 0.5, 1.0),
    "CANCEL": (1.0, 0.25, 0.2),
}
# Pixels, at an interface scale of 1.
_ABOVE_SCROLLBAR, _MARKERS, _BAR, _STANCE = 14, 28, 5, 3


def add_marks(stack: ExitStack) -> None:
    for space in (SpaceDopeSheetEditor, SpaceGraphEditor):
        add_drawing(stack, space, "POST_PIXEL", _draw)


def _draw() -> None:
    context = bpy.context
    chosen, has_markers = shown.chosen(context), bool(context.scene.timeline_markers)
    low = _ABOVE_SCROLLBAR + _MARKERS * (has_markers and context.space_data.show_markers)
    gpu.state.blend_set("ALPHA")
    for each in shown.transitions(context):
        opacity = 1.0 if each is chosen else 0.6
        _bar(each.start, each.target, low, _BAR, (*_COLORS[shown.state(each)[0]], opacity))
        for step in each.footsteps if context.window_manager.rtn_footstep.show else ():
            height = low + _BAR + 1 + (_STANCE + 1) * (step.side == "left")
            color = (*SIDE_COLORS[step.side], opacity)
            _bar(step.down, min(step.up, each.target), height, _STANCE, color)
    gpu.state.blend_set("NONE")


def _bar(first: float, last: float, low: float, height: float, color: tuple[float, ...]) -> None:
    view, scale = bpy.context.region.view2d, bpy.context.preferences.system.ui_scale
    left, right = (view.view_to_region(frame, 0, clip=False)[0] for frame in (first, last))
    left, right, low, high = left + 1, max(right - 1, left + 2), low * scale, (low + height) * scale
    corners = np.array([(left, low, 0), (right, low, 0), (right, high, 0), (left, high, 0)])
    draw_triangles(corners[[0, 1, 2, 0, 2, 3]], color)

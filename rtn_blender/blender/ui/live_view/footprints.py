"""Footprints in the 3D View to drag and turn, and the chosen footstep's fields in the panel."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, FloatProperty, FloatVectorProperty, IntProperty
from bpy.types import Context, Gizmo, GizmoGroup, PropertyGroup
from mathutils import Matrix

from ....motion.errors import TransitionError
from ....transition.request import Footstep
from ..drawing import SIDE_COLORS, SOLE
from ..options import FRESH, HIDDEN
from ..registration import redraw_editors
from . import shown

_ARROW = np.array([(0.27, 0.07), (0.27, -0.07), (0.37, 0.0)])  # ahead of the toes, in leg lengths
_SHAPES = {"MOVE": SOLE.reshape(-1, 2), "TURN": _ARROW}
_LIFT = 0.004  # leg lengths, to clear the ground
_CHOSEN_COLOR = (1.0, 0.85, 0.2)


class RTN_GT_footprint(Gizmo):
    bl_idname = "RTN_GT_footprint"
    __slots__ = ("arguments", "shape")

    def draw(self, _context: Context) -> None:
        self.draw_custom_shape(self.shape)

    def draw_select(self, _context: Context, select_id: int) -> None:
        self.draw_custom_shape(self.shape, select_id=select_id)


class RTN_GGT_footprints(GizmoGroup):
    """Gizmos, unlike objects, can be picked in Pose Mode and never reach an export."""

    bl_label = "Footsteps"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT", "SCALE", "SHOW_MODAL_ALL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.window_manager.rtn_footstep.show and shown.transitions(context))

    def setup(self, _context: Context) -> None:
        self._pairs: list[list[Any]] = []

    def draw_prepare(self, context: Context) -> None:
        chosen, picked = shown.chosen(context), context.window_manager.rtn_footstep.index
        steps = [(t, *pair) for t in shown.transitions(context) for pair in enumerate(t.footsteps)]
        while len(self._pairs) < len(steps):
            self._pairs.append([self._new_gizmo(mode) for mode in _SHAPES])
        for pair, (transition, index, step) in zip(self._pairs, steps, strict=False):
            is_picked = transition is chosen and index == picked
            place = Matrix.Translation(np.add(step.position, (0, 0, _LIFT * transition.leg)))
            for gizmo in pair:
                turn = Matrix.Rotation(step.yaw, 4, "Z")
                gizmo.matrix_basis = place @ turn @ Matrix.Scale(transition.leg, 4)
                gizmo.color = _CHOSEN_COLOR if is_picked else SIDE_COLORS[step.side]
                gizmo.arguments.transition, gizmo.arguments.index = transition.id, index
            pair[0].hide, pair[1].hide = False, not is_picked
        for gizmo in (gizmo for pair in self._pairs[len(steps) :] for gizmo in pair):
            gizmo.hide = True

    def _new_gizmo(self, mode: str) -> Any:
        gizmo = self.gizmos.new(RTN_GT_footprint.bl_idname)
        gizmo.shape = gizmo.new_custom_shape("TRIS", [(x, y, 0) for x, y in _SHAPES[mode]])
        gizmo.arguments = gizmo.target_set_operator("rtn.drag_footstep")
        gizmo.arguments.mode = mode
        gizmo.alpha, gizmo.color_highlight, gizmo.alpha_highlight = 0.7, (1, 1, 1), 0.9
        gizmo.use_draw_scale, gizmo.use_draw_modal = False, True
        return gizmo


class FootstepView(PropertyGroup):
    show: BoolProperty(
        name="Show Footsteps",
        description="Draw the footprints. Drag one to move it, or its arrow to turn it",
        update=lambda _view, _context: redraw_editors(),
        options=FRESH,
    )
    index: IntProperty(min=0, options=HIDDEN)  # of the chosen one, in the chosen transition


def _field(name: str, blank: Any) -> dict[str, Any]:
    """The arguments of a property that stands for this field of the chosen footstep."""

    def get(_fields: Any) -> Any:
        transition, index = shown.chosen(bpy.context), bpy.context.window_manager.rtn_footstep.index
        steps = transition.footsteps[index : index + 1] if transition else ()
        return getattr(steps[0], name) if steps else blank

    def put(_fields: Any, value: Any) -> None:
        transition, index = shown.chosen(bpy.context), bpy.context.window_manager.rtn_footstep.index
        if transition and index < len(steps := list(transition.footsteps)):
            steps[index] = _changed(steps[index], name, value, transition.start, transition.target)
            with suppress(TransitionError):  # the field goes back to its old value
                shown.store_footsteps(transition, steps, index)

    return {"get": get, "set": put, "options": FRESH}


def _changed(step: Footstep, name: str, value: Any, start: float, target: float) -> Footstep:
    """Landing and leaving push each other along, and stay inside the transition."""
    if name not in ("down", "up"):
        return replace(step, **{name: value})
    frame = min(max(value, start), target)
    if name == "down":
        return replace(step, down=frame, up=max(step.up, frame))
    return replace(step, down=min(step.down, frame), up=frame)


class FootstepFields(PropertyGroup):
    """On the scene, since only a change there gets an undo step. It stores nothing."""

    down: FloatProperty(
        name="Lands",
        description="The frame on which the foot lands",
        step=100,
        precision=0,
        **_field("down", 0.0),
    )
    up: FloatProperty(
        name="Leaves",
        description="The frame on which the foot leaves",
        step=100,
        precision=0,
        **_field("up", 0.0),
    )
    yaw: FloatProperty(
        name="Heading",
        description="Where the toes point, from the X axis",
        subtype="ANGLE",
        step=100,
        **_field("yaw", 0.0),
    )
    position: FloatVectorProperty(
        name="Place",
        description="On the ground, under the ankle",
        subtype="TRANSLATION",
        **_field("position", (0.0, 0.0, 0.0)),
    )


CLASSES = (RTN_GT_footprint, RTN_GGT_footprints, FootstepView, FootstepFields)

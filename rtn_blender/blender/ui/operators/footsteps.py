"""Moving, turning, adding and deleting the footsteps of a live transition."""

import math
from dataclasses import replace

import numpy as np
from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Operator, OperatorProperties
from bpy_extras import view3d_utils
from mathutils import Vector, geometry

from ....motion.errors import RangeError
from ....motion.joints import INDEX
from ....motion.poses import facing
from ....motion.terrain import Terrain
from ....transition.request import Footstep
from ... import api
from ...live.recipe import Surroundings
from ...live.survey import LiveTransition
from ...read.armature import ArmatureSource
from ...scene_time import frame_rate, playhead
from ..click import active_armature
from ..live_view import shown
from ..live_view.own_settings import recipes_for
from ..options import HIDDEN
from .base import OnRig

_SWING_SECONDS, _STANCE_SECONDS = 0.25, 0.5  # around a new footstep
_ANKLE_HEIGHT = 0.09  # leg lengths


class RTN_OT_drag_footstep(OnRig, Operator):
    bl_idname = "rtn.drag_footstep"
    bl_label = "Move Footstep"
    bl_options = {"UNDO", "INTERNAL", "BLOCKING"}

    transition: StringProperty(options=HIDDEN)
    index: IntProperty(options=HIDDEN)
    mode: EnumProperty(items=(("MOVE", "Move", ""), ("TURN", "Turn", "")), options=HIDDEN)

    @classmethod
    def description(cls, _context: Context, properties: OperatorProperties) -> str:
        return f"Drag to {properties.mode.lower()} this footstep. X while dragging deletes it"

    def invoke(self, context: Context, event: Event) -> set[str]:
        return self.guarded(lambda _: self._grab(context, event), context)

    def modal(self, context: Context, event: Event) -> set[str]:
        return self.guarded(lambda _: self._drag(context, event), context)

    def run(self, _context: Context) -> set[str]:
        raise RangeError("Footsteps are dragged with the mouse. In a script, use set_footsteps.")

    def _grab(self, context: Context, event: Event) -> set[str]:
        self._before = before = shown.with_id(context, self.transition)
        self._steps, self._terrain = list(before.footsteps), _terrain(context, before)
        self._grabbed = self._pointed_at(context, event)
        self._pixel, self._has_moved = Vector((event.mouse_x, event.mouse_y)), False
        shown.choose(context, before.id, self.index)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _drag(self, context: Context, event: Event) -> set[str]:
        pixels = (Vector((event.mouse_x, event.mouse_y)) - self._pixel).length
        self._has_moved |= pixels > context.preferences.inputs.drag_threshold_mouse
        if event.type == "MOUSEMOVE" and self._has_moved:
            self._steps[self.index] = self._dragged(self._pointed_at(context, event))
            shown.show_footsteps(self._before, self._steps)
        elif event.type in ("ESC", "RIGHTMOUSE"):
            shown.show_footsteps(self._before, self._before.footsteps)
            return {"CANCELLED"}
        elif event.type in ("X", "DEL") or event.value == "RELEASE":
            if event.type in ("X", "DEL"):
                del self._steps[self.index]
            if tuple(self._steps) == self._before.footsteps:  # a click only chooses it
                return {"CANCELLED"}
            shown.store_footsteps(self._before, self._steps, self.index)
            return {"FINISHED"}
        return {"RUNNING_MODAL"}

    def _dragged(self, point: Vector) -> Footstep:
        step = self._before.footsteps[self.index]
        place = Vector(step.position)
        if self.mode == "TURN":
            was, now = self._grabbed - place, point - place
            return replace(step, yaw=step.yaw + math.atan2(now.y, now.x) - math.atan2(was.y, was.x))
        x, y, _ = place + point - self._grabbed
        return replace(step, position=_on_ground(self._terrain, (x, y, place.z)))

    def _pointed_at(self, context: Context, event: Event) -> Vector:
        """On the level of the footstep or, seen from the side, at its depth."""
        place = Vector(self._before.footsteps[self.index].position)
        view = context.region, context.region_data, (event.mouse_region_x, event.mouse_region_y)
        point = view3d_utils.region_2d_to_location_3d(*view, place)
        ray = view3d_utils.region_2d_to_vector_3d(*view)
        if abs(ray.z) < 0.05:
            return point
        return geometry.intersect_line_plane(point, point + ray, place, Vector((0, 0, 1)))


class OnFootsteps(OnRig):
    """For an operator on the transition that is chosen in the list."""

    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Context) -> set[str]:
        transition = shown.chosen(context)
        if transition is None:
            raise RangeError("No transition is chosen. Pick one under Live Transitions.")
        self.change(context, transition)
        return {"FINISHED"}

    def change(self, context: Context, transition: LiveTransition) -> None:
        raise NotImplementedError


class RTN_OT_choose_footstep(OnFootsteps, Operator):
    """Show this footstep's frames and place"""

    bl_idname = "rtn.choose_footstep"
    bl_label = "Choose Footstep"
    bl_options = {"INTERNAL"}

    index: IntProperty(min=0, options=HIDDEN)

    def change(self, context: Context, transition: LiveTransition) -> None:
        shown.choose(context, transition.id, self.index)


class RTN_OT_add_footstep(OnFootsteps, Operator):
    """Put this foot down at the playhead, under the place where it is now"""

    bl_idname = "rtn.add_footstep"
    bl_label = "Add Footstep"

    side: EnumProperty(items=(("left", "Left", ""), ("right", "Right", "")), options=HIDDEN)

    def change(self, context: Context, transition: LiveTransition) -> None:
        frame, swing = playhead(), round(_SWING_SECONDS * frame_rate())
        if not transition.start < frame < transition.target:
            raise RangeError(
                f"The playhead is outside the transition. Put it between {transition.start:g} "
                f"and {transition.target:g}, on the frame where the foot should land."
            )
        steps, up = [], min(frame + round(_STANCE_SECONDS * frame_rate()), transition.target)
        for step in transition.footsteps:
            if step.side == self.side and abs(step.down - frame) < swing:
                raise RangeError(
                    f"The {self.side} foot already lands on frame {step.down:.0f}. "
                    "Move the playhead further from it, or move that footstep."
                )
            if step.side == self.side and step.down > frame:
                up = min(up, step.down - swing)
            is_earlier = step.side == self.side and step.down < frame
            steps.append(replace(step, up=min(step.up, frame - swing)) if is_earlier else step)
        pose = ArmatureSource(active_armature(context)).sample(np.array([frame])).positions[0]
        x, y, z = pose[INDEX[f"{self.side}_foot"]].tolist()
        nearest = min(steps, key=lambda step: abs(step.down - frame), default=None)
        z = nearest.position[2] if nearest else z - _ANKLE_HEIGHT * transition.leg
        place = _on_ground(_terrain(context, transition), (x, y, z))
        steps.append(Footstep(self.side, place, float(facing(pose)), frame, up))
        shown.store_footsteps(transition, steps, len(steps) - 1)


class RTN_OT_delete_footstep(OnFootsteps, Operator):
    """Delete the chosen footstep"""

    bl_idname = "rtn.delete_footstep"
    bl_label = "Delete Footstep"

    def change(self, context: Context, transition: LiveTransition) -> None:
        steps, index = list(transition.footsteps), context.window_manager.rtn_footstep.index
        if index >= len(steps):
            raise RangeError("No footstep is chosen. Click one in the viewport or in the panel.")
        del steps[index]
        shown.store_footsteps(transition, steps, index - 1)


class RTN_OT_reset_footsteps(OnFootsteps, Operator):
    """Drop your changes to this transition's footsteps, and have them planned again"""

    bl_idname = "rtn.reset_footsteps"
    bl_label = "Plan Footsteps Again"

    def change(self, context: Context, transition: LiveTransition) -> None:
        middle = (transition.start + transition.target) / 2
        api.set_footsteps(active_armature(context), middle, None)


def _terrain(context: Context, transition: LiveTransition) -> Terrain | None:
    armature = active_armature(context)
    return Surroundings(armature).terrain(recipes_for(armature)[transition.id])


def _on_ground(
    terrain: Terrain | None, place: tuple[float, float, float]
) -> tuple[float, float, float]:
    height = float(terrain.heights(np.array([place]))[0]) if terrain else math.nan
    return place if math.isnan(height) else (place[0], place[1], height)


CLASSES = (
    RTN_OT_drag_footstep,
    RTN_OT_choose_footstep,
    RTN_OT_add_footstep,
    RTN_OT_delete_footstep,
    RTN_OT_reset_footsteps,
)

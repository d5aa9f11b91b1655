"""Adding and removing pins, and turning a route into a path."""

from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Operator

from ....motion.errors import RangeError
from ....motion.joints import HIPS, INDEX
from ....motion.poses import leg_length
from ....transition.fill import fill_steps
from ....transition.steps import Steps
from ...direction import PIN_JOINTS, curve_through, new_marker
from ...live.following import Followed, follow
from ...read.armature import ArmatureSource
from ...scene_time import playhead
from ..click import active_armature, panel_options, panel_range, span_in_view
from ..options import FRESH, HIDDEN, joint_label
from ..settings import panel_settings
from .arguments import panel_inputs
from .base import OnRig
from .stepping import Stepping

_MARKER_SIZE, _PATH_TOLERANCE = 0.1, 0.05  # leg lengths


class RTN_OT_add_pin(OnRig, Operator):
    """Hold a hand or a foot in one place for some frames. It gets a new empty there, \
unless one is selected"""

    bl_idname = "rtn.add_pin"
    bl_label = "Add Pin"
    bl_options = {"UNDO", "INTERNAL"}

    joint: EnumProperty(
        name="Hold",
        description="The hand or foot to hold",
        items=[(joint, joint_label(joint), "") for joint in PIN_JOINTS],
        options=FRESH,
    )
    transition: StringProperty(options=HIDDEN)  # a live transition's id, or the panel

    def run(self, context: Context) -> set[str]:
        owner = _owner(context, self.transition)
        start, target = (
            _followed(context, self.transition).span if self.transition else span_in_view(context)
        )
        # A third of the time, which leaves the limb enough to get there and back.
        first, last = (round(start + (target - start) * part / 3) for part in (1, 2))
        holder = next((obj for obj in context.selected_objects if obj.type == "EMPTY"), None)
        if holder is None:
            frame = playhead() if start < playhead() < target else (first + last) / 2
            shift = round(frame - (first + last) / 2)
            first, last = max(first + shift, round(start)), min(last + shift, round(target))
            pose = ArmatureSource(active_armature(context)).sample(np.array([frame])).positions[0]
            size = _MARKER_SIZE * float(leg_length(pose))
            holder = new_marker(f"{joint_label(self.joint)} Pin", pose[INDEX[self.joint]], size)
        pin, origin = owner.pins.add(), start if self.transition else 0
        pin.joint, pin.object = self.joint, holder
        pin.first, pin.last = first - origin, last - origin
        return {"FINISHED"}


class RTN_OT_remove_pin(Operator):
    """Remove this pin"""

    bl_idname = "rtn.remove_pin"
    bl_label = "Remove Pin"
    bl_options = {"UNDO", "INTERNAL"}

    index: IntProperty(options=HIDDEN)
    transition: StringProperty(options=HIDDEN)

    def execute(self, context: Context) -> set[str]:
        settings = context.scene.rtn
        settings.transitions.get(self.transition, settings).pins.remove(self.index)
        return {"FINISHED"}


class RTN_OT_route_to_path(Stepping, Operator):
    """Make a curve from the way that the character takes, and use it as the path, to edit"""

    bl_idname = "rtn.route_to_path"
    bl_label = "Route to Path"
    bl_options = {"UNDO"}

    transition: StringProperty(options=HIDDEN)  # a live transition's id, or the panel's range

    def steps(self) -> Steps[set[str]]:
        context = bpy.context
        if self.transition:
            memory = _followed(context, self.transition).was.memory
            route, leg = np.array(memory.route), memory.leg
        else:
            span = panel_range(context)
            options = panel_options(panel_settings(context), [(span["start"], span["target"])])
            inputs = panel_inputs(active_armature(context), span, options)
            source = ArmatureSource(inputs.armature, inputs.ranges)
            (made,) = yield from fill_steps(source, inputs.ranges, inputs.options, inputs.terrain)
            route = made.poses.positions[:, HIPS] if made.route is None else made.route
            leg = float(leg_length(made.poses.positions[0]))
        if np.ptp(route[:, :2], axis=0).max() < 0.2 * leg:
            raise RangeError("The character stays on the spot, so it has no route. Draw a curve.")
        path = curve_through("Route", route, _PATH_TOLERANCE * leg)
        path.show_in_front = True  # it lies on the floor, which would hide it
        _owner(bpy.context, self.transition).path = path
        return self.finished(f'The path is now "{path.name}". Edit it to change the route.')


def _owner(context: Context, transition: str) -> Any:
    settings = panel_settings(context)
    return settings.transitions.get(transition, settings)


def _followed(context: Context, transition: str) -> Followed:
    for each in follow(active_armature(context)):
        if each.was.memory.id == transition:
            return each
    raise RangeError("That transition is gone. Pick one in the list.")


CLASSES = (RTN_OT_add_pin, RTN_OT_remove_pin, RTN_OT_route_to_path)

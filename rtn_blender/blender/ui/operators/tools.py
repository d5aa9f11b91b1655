"""The small operators around Generate Transition."""

from bpy.props import BoolProperty, IntProperty
from bpy.types import Context, Operator

from ....motion.errors import RangeError, TransitionError
from ....transition.request import Range
from ....transition.schedule.length import suggest_length
from ... import api
from ...direction import curve_points
from ...read.armature import ArmatureSource
from ...scene_time import playhead
from ...terrain import scene_terrain
from ..click import active_armature, frame_text, gap_length, panel_span
from ..options import FRESH, HIDDEN, frame_property
from ..settings import panel_settings
from .base import OnRig


class RTN_OT_suggest_length(OnRig, Operator):
    """Set a natural length from the distance, the turn and the speeds at both ends"""

    bl_idname = "rtn.suggest_length"
    bl_label = "Suggest Length"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> set[str]:
        settings, span = panel_settings(context), panel_span(context)
        start, target = span["start"], span["target"]
        armature = active_armature(context)
        source = ArmatureSource(armature, [Range(start, target)])
        path = curve_points(settings.path) if settings.path else None
        ground = getattr(settings, f"terrain_{settings.terrain_type.lower()}")
        terrain = scene_terrain(ground, armature) if ground else None
        settings.length = suggest_length(source, start, target, path, terrain, settings.gait)
        gap = gap_length(start, target)
        return self.finished(f"{settings.length} frames suit this move. The gap has {gap}.")


class RTN_OT_clear_transition(OnRig, Operator):
    """Remove the transitions in the range or under the playhead, and bring back the old keys"""

    bl_idname = "rtn.clear_transition"
    bl_label = "Clear Transition"

    start: frame_property("Start", "Clear the transitions that reach past this frame")
    target: frame_property("Target", "Clear the transitions that begin before this frame")
    all: BoolProperty(name="All", description="Clear every transition of the rig", options=FRESH)

    def run(self, context: Context) -> set[str]:
        armature = active_armature(context)
        if self.all:
            cleared = api.clear_transitions(armature)
        else:
            if self.is_given("start") != self.is_given("target"):
                raise RangeError("Give both the start and the target, or neither.")
            if not self.is_given("start"):
                self.start, self.target = _span_in_view(context)
            cleared = api.clear_transitions(armature, self.start, self.target)
        what = "the transition" if len(cleared) == 1 else f"{len(cleared)} transitions"
        first, last = frame_text(cleared[0][0]), frame_text(cleared[-1][1])
        return self.finished(f"Cleared {what} from frame {first} to {last}.")


class RTN_OT_add_pin(Operator):
    """Hold a hand or a foot on an object for some frames"""

    bl_idname = "rtn.add_pin"
    bl_label = "Add Pin"
    bl_options = {"UNDO", "INTERNAL"}

    def execute(self, context: Context) -> set[str]:
        pin = context.scene.rtn.pins.add()
        start, target = _span_in_view(context)
        # The middle third leaves the limb time to get there and back.
        pin.first, pin.last = (round(start + (target - start) * part / 3) for part in (1, 2))
        others = [obj for obj in context.selected_objects if obj.type == "EMPTY"]
        pin.object = others[0] if others else None
        return {"FINISHED"}


class RTN_OT_remove_pin(Operator):
    """Remove this pin"""

    bl_idname = "rtn.remove_pin"
    bl_label = "Remove Pin"
    bl_options = {"UNDO", "INTERNAL"}

    index: IntProperty(options=HIDDEN)

    def execute(self, context: Context) -> set[str]:
        context.scene.rtn.pins.remove(self.index)
        return {"FINISHED"}


class RTN_OT_reset_settings(Operator):
    """Put this scene's transition settings back to their defaults"""

    bl_idname = "rtn.reset_settings"
    bl_label = "Reset Settings"
    bl_options = {"UNDO", "INTERNAL"}

    def execute(self, context: Context) -> set[str]:
        context.scene.property_unset("rtn")
        return {"FINISHED"}


def _span_in_view(context: Context) -> tuple[float, float]:
    """The panel's range or, where it has none, the playhead."""
    try:
        span = panel_span(context)
    except TransitionError:
        frame = playhead()
        return frame - 0.5, frame + 0.5
    return span["start"], span["target"]


CLASSES = (
    RTN_OT_suggest_length,
    RTN_OT_clear_transition,
    RTN_OT_add_pin,
    RTN_OT_remove_pin,
    RTN_OT_reset_settings,
)

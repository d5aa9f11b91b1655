"""The small operators around Generate Transition."""

from contextlib import ExitStack

from bpy.props import BoolProperty
from bpy.types import Context, Object, Operator

from ....motion.errors import RangeError
from ....transition.request import Range
from ....transition.schedule.length import suggest_length
from ... import api
from ...direction import curve_points
from ...live.retiming import follow_unedited
from ...read.armature import ArmatureSource
from ...terrain import scene_terrain
from ..click import active_armature, frame_text, gap_length, panel_span, span_in_view
from ..live_view.own_settings import drop_unused
from ..options import FRESH, frame_property
from ..settings import ground_of, panel_settings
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
        ground = ground_of(settings)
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
        with ExitStack() as rollback:
            follow_unedited(armature, rollback)
            cleared = self._clear(context, armature)
            rollback.pop_all()
        drop_unused(context.scene)
        what = "the transition" if len(cleared) == 1 else f"{len(cleared)} transitions"
        first, last = frame_text(cleared[0][0]), frame_text(cleared[-1][1])
        return self.finished(f"Cleared {what} from frame {first} to {last}.")

    def _clear(self, context: Context, armature: Object) -> list[tuple[float, float]]:
        if self.all:
            return api.clear_transitions(armature)
        if self.is_given("start") != self.is_given("target"):
            raise RangeError("Give both the start and the target, or neither.")
        if not self.is_given("start"):
            self.start, self.target = span_in_view(context)
        return api.clear_transitions(armature, self.start, self.target)


class RTN_OT_reset_settings(Operator):
    """Put this scene's transition settings back to their defaults"""

    bl_idname = "rtn.reset_settings"
    bl_label = "Reset Settings"
    bl_options = {"UNDO", "INTERNAL"}

    def execute(self, context: Context) -> set[str]:
        context.scene.property_unset("rtn")
        return {"FINISHED"}


CLASSES = (
    RTN_OT_suggest_length,
    RTN_OT_clear_transition,
    RTN_OT_reset_settings,
)

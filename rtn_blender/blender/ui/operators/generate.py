"""Generate Transition, Fill All Gaps, and their other takes."""

from collections.abc import Sequence
from contextlib import ExitStack

import bpy
from bpy.props import IntProperty, StringProperty
from bpy.types import Context, Object, Operator, OperatorProperties, UILayout

from ....motion.errors import ModelError, RangeError
from ....transition.networks.model_file import load_model
from ....transition.request import Range
from ....transition.steps import Steps
from ... import api
from ...curves.keys import SAME_FRAME
from ...live.following import Followed, follow
from ...live.updating import update_steps
from .. import settings
from ..click import active_armature, gap_length, panel_range, selected_range
from ..live_view.own_settings import recipes_for
from ..options import FRESH, HIDDEN, frame_property, model_options
from ..settings import panel_settings
from .arguments import make_range
from .base import NOT_SHOWN
from .generating import Generating

_MAX_INT = 2**31 - 1


class RTN_OT_generate_transition(Generating, Operator):
    """Generate the motion between two keys of the active armature, and bake it as keys"""

    bl_idname = "rtn.generate_transition"
    bl_label = "Generate Transition"

    start: frame_property("Start", settings.START)
    target: frame_property("Target", settings.TARGET)
    length: IntProperty(
        name="Length", description=settings.LENGTH, soft_min=1, soft_max=240, options=FRESH
    )
    shown_length: IntProperty(default=NOT_SHOWN, options=HIDDEN)
    middle_poses: StringProperty(
        name="Middle Poses", description=settings.MIDDLE_POSES, options=FRESH
    )

    def ranges(self, context: Context, armature: Object) -> Sequence[Range]:
        if self.is_given("start") != self.is_given("target"):
            raise RangeError("Give both the start and the target, or neither to use selected keys.")
        if not self.is_given("start"):
            self.adopt(panel_range(context) if self.use_panel else selected_range(armature))
        if not self.length:
            self.properties.property_unset("length")
        length = self.asked("length")
        self.show("length", length or min(gap_length(self.start, self.target), _MAX_INT))
        return [make_range(armature, self.start, self.target, length or 0, self.middle_poses)]

    def draw_length(self, layout: UILayout) -> None:
        layout.prop(self, "length")

    def draw_range(self, layout: UILayout) -> None:
        frames = layout.column(align=True)
        frames.prop(self, "start", text="Start Frame")
        frames.prop(self, "target", text="Target Frame")
        layout.prop(self, "middle_poses")


class RTN_OT_fill_all_gaps(Generating, Operator):
    """Generate the motion between all selected keys, or between all keys if none is selected, \
without a stop at each"""

    bl_idname = "rtn.fill_all_gaps"
    bl_label = "Fill All Gaps"

    def ranges(self, context: Context, armature: Object) -> Sequence[Range]:
        return api.selected_ranges(armature, fill_all_gaps=True)


class RTN_OT_change_take(Generating, Operator):
    bl_idname = "rtn.change_take"
    bl_label = "Change Take"
    bl_options = {"UNDO", "INTERNAL"}

    step: IntProperty(default=1, options=HIDDEN)
    click_arguments = ("step",)

    @classmethod
    def description(cls, _context: Context, properties: OperatorProperties) -> str:
        which = "next" if properties.step > 0 else "previous"
        return f"Generate the {which} take for the same keys, or show it while the preview is on"

    def run(self, context: Context) -> set[str]:
        return self._choose(context) or super().run(context)

    def begin(self, context: Context) -> set[str]:
        return self._choose(context) or super().begin(context)

    def would_lose(self, transition: Followed) -> bool:
        return transition.is_edited

    def steps(self) -> Steps[set[str]]:
        """Live transitions keep the rest of their own settings."""
        context = bpy.context
        armature, panel = active_armature(context), panel_settings(context)
        spans = [(span.start, span.target) for span in self.ranges(context, armature)]
        ids = [each.was.memory.id for each in follow(armature) if each.span in spans]
        if panel.length or len(ids) != len(spans) or not set(ids) <= set(recipes_for(armature)):
            return (yield from super().steps())
        with ExitStack() as rollback:
            for name in ids:
                rollback.callback(
                    setattr, panel.transitions[name], "take", panel.transitions[name].take
                )
                panel.transitions[name].take = self.take
            warnings = yield from update_steps(armature, recipes_for(armature), ids)
            rollback.pop_all()
        panel.take = self.take
        return self.finished(f"Generated take {self.take}.", warnings)

    def ranges(self, context: Context, armature: Object) -> Sequence[Range]:
        span = panel_range(context)
        start, target = span["start"] - SAME_FRAME, span["target"] + SAME_FRAME
        filled = [(a, b) for a, b in api.generated_spans(armature) if start < a < b < target]
        if len(filled) > 1:  # by Fill All Gaps
            return [Range(a, b, middle_poses=api.middle_poses(armature, a, b)) for a, b in filled]
        return [make_range(armature, **span)]

    def _choose(self, context: Context) -> set[str] | None:
        """Returns the operator's result if the preview is on, so that nothing is to be baked."""
        panel = panel_settings(context)
        model = load_model(model_options(panel).model)
        takes, is_endless = model.takes if panel.refine else 1, model.body and panel.refine
        if takes == 1 and panel.take == 1:
            raise ModelError("There is only one take. Turn Refine on, with a model that has more.")
        self.use_panel = True
        if is_endless and panel.take + self.step >= 1:
            self.take = panel.take + self.step
        else:
            self.take = (min(panel.take, takes + 1) - 1 + self.step) % takes + 1
        if not context.window_manager.rtn.show:
            return None
        panel.take = self.take
        return self.finished(f"Previewing take {self.take}.")


CLASSES = (RTN_OT_generate_transition, RTN_OT_fill_all_gaps, RTN_OT_change_take)

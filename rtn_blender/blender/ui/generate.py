"""Generate Transition and Fill All Gaps."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Header, Object, Operator, UILayout

from ...motion.errors import RangeError
from ...transition.request import Range
from .. import api
from ..bake import check_output
from . import settings
from .background import start_filling
from .base import NOT_SHOWN, OnRig
from .options import (
    FRESH,
    HIDDEN,
    ModelOptions,
    OutputOptions,
    PinArgument,
    draw_model,
    draw_output,
    form,
    frame_property,
    values,
)
from .order import Order, make_order, make_output, make_range
from .plan import active_armature, frames_between, panel_options, panel_range, selected_range
from .settings import panel_settings

_UNNOTICED_SECONDS = 0.4  # work that ends within this shows no progress bar
_TICK_SECONDS = 0.04
_MAX_INT = 2**31 - 1
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF")


class _Generate(ModelOptions, OutputOptions, OnRig):
    terrain: StringProperty(name="Terrain", description=settings.TERRAIN, options=FRESH)
    terrain_type: EnumProperty(
        name="Terrain Type",
        description="Which is meant when an object and a collection share the terrain's name",
        items=(("OBJECT", "Object", ""), ("COLLECTION", "Collection", "")),
        options=FRESH,
    )
    path: StringProperty(name="Path", description=settings.PATH, options=FRESH)
    pins: CollectionProperty(type=PinArgument, options=HIDDEN)
    use_panel: BoolProperty(
        name="Use Panel", description="Take what is not given from the panel", options=HIDDEN
    )

    def ranges(self, context: Context, armature: Object) -> Sequence[Range]:
        raise NotImplementedError

    def draw_range(self, layout: UILayout) -> None:
        pass

    def remember(self, context: Context, report: api.Report) -> None:
        """Keep the panel in step with Adjust Last Operation."""
        if self.use_panel:
            for name, value in values(self, ModelOptions, OutputOptions).items():
                setattr(context.scene.rtn, name, value)

    def run(self, context: Context) -> set[str]:
        order, output = self._prepare(context)
        manager = context.window_manager
        manager.progress_begin(0, 1)
        try:
            report = api.generate_transitions(
                order.armature,
                order.ranges,
                order.options,
                order.terrain,
                output,
                manager.progress_update,
            )
        finally:
            manager.progress_end()
        return self._report(context, report)

    def invoke(self, context: Context, _event: Event) -> set[str]:
        self.use_panel = True
        return self.guarded(self._begin, context)

    def modal(self, context: Context, event: Event) -> set[str]:
        if event.type == "ESC":
            self._task.cancel()
        elif event.type.startswith(_NAVIGATION):
            return {"PASS_THROUGH"}
        elif event.type != "TIMER":
            return {"RUNNING_MODAL"}  # the scene must not change under the work
        if not self._task.serve(_TICK_SECONDS):
            context.workspace.status_text_set(self._status_bar())
            return {"RUNNING_MODAL"}
        self._waiting.close()
        return self.guarded(self._bake, context)

    def cancel(self, _context: Context) -> None:
        self._task.cancel()
        self._waiting.close()

    def draw(self, _context: Context) -> None:
        layout = form(self.layout)
        self.draw_range(layout)
        layout.prop(self, "take")
        grounds = "collections" if self.terrain_type == "COLLECTION" else "objects"
        layout.prop_search(self, "terrain", bpy.data, grounds)
        layout.prop_search(self, "path", bpy.data, "objects", icon="CURVE_DATA")
        draw_model(layout, self)
        draw_output(layout, self)

    def _prepare(self, context: Context) -> tuple[Order, api.Output]:
        armature = active_armature(context)
        ranges = self.ranges(context, armature)
        if self.use_panel and not self.is_given("terrain"):
            spans = [(span.start, span.target) for span in ranges]
            arguments = panel_options(panel_settings(context), spans)
            for pin in arguments.pop("pins"):
                _assign(self.pins.add(), pin)
            self.adopt(arguments)
        output = make_output(armature, self)
        return make_order(armature, ranges, self), output

    def _begin(self, context: Context) -> set[str]:
        self._order, self._output = self._prepare(context)
        check_output(self._order.armature, self._output)
        self._task = start_filling(self._order, [self.take])
        if self._task.serve(_UNNOTICED_SECONDS):
            return self._bake(context)
        manager, window = context.window_manager, context.window
        self._waiting = waiting = ExitStack()
        timer = manager.event_timer_add(_TICK_SECONDS, window=window)
        waiting.callback(manager.event_timer_remove, timer)
        window.cursor_modal_set("WAIT")
        waiting.callback(window.cursor_modal_restore)
        waiting.callback(context.workspace.status_text_set, None)
        manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _bake(self, context: Context) -> set[str]:
        (transitions,), order = self._task.result(), self._order
        report = api.bake_transitions(order.armature, order.ranges, transitions, self._output)
        return self._report(context, report)

    def _report(self, context: Context, report: api.Report) -> set[str]:
        self.remember(context, report)
        return self.finished(report.summary, report.warnings)

    def _status_bar(self) -> Any:
        label, done = self.bl_label, self._task.fraction

        def draw(header: Header, _context: Context) -> None:
            bar = header.layout.row()
            bar.ui_units_x = 14
            bar.progress(factor=done, text=f"{label} {done:.0%}")
            header.layout.label(text="Cancel", icon="EVENT_ESC")

        return draw


class RTN_OT_generate_transition(_Generate, Operator):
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
        self.show("length", length or min(frames_between(self.start, self.target), _MAX_INT))
        return [make_range(armature, self.start, self.target, length or 0, self.middle_poses)]

    def draw_range(self, layout: UILayout) -> None:
        frames = layout.column(align=True)
        frames.prop(self, "start")
        frames.prop(self, "target")
        layout.prop(self, "length")
        layout.prop(self, "middle_poses")

    def remember(self, context: Context, report: api.Report) -> None:
        super().remember(context, report)
        if self.use_panel:
            panel = context.scene.rtn
            panel.start, panel.target = self.start, report.transitions[-1].target
            panel.use_length = False  # the gap has that length now


class RTN_OT_fill_all_gaps(_Generate, Operator):
    """Generate the motion between all selected keys, or between all keys if none is selected, \
without a stop at each"""

    bl_idname = "rtn.fill_all_gaps"
    bl_label = "Fill All Gaps"

    def ranges(self, context: Context, armature: Object) -> Sequence[Range]:
        return api.selected_ranges(armature, fill_all_gaps=True)


def _assign(owner: Any, arguments: dict[str, Any]) -> None:
    for name, value in arguments.items():
        setattr(owner, name, value)


CLASSES = (RTN_OT_generate_transition, RTN_OT_fill_all_gaps)

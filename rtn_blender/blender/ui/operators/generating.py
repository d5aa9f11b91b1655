"""What the operators that generate have in common: their options, progress and cancelling."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, StringProperty
from bpy.types import Context, Event, Header, Object, UILayout

from ....transition.request import Range
from ... import api
from ...bake.transitions import check_output
from .. import settings
from ..background import start_filling
from ..click import active_armature, panel_options
from ..options import (
    FRESH,
    HIDDEN,
    ModelOptions,
    OutputOptions,
    PinArgument,
    draw_model,
    draw_output,
    form,
    values,
)
from ..settings import panel_settings
from ..status import keep_warnings
from .arguments import make_inputs, make_output
from .base import OnRig

_UNNOTICED_SECONDS = 0.4  # work that ends within this shows no progress bar
_TICK_SECONDS = 0.04
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF")


class Generating(ModelOptions, OutputOptions, OnRig):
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

    def run(self, context: Context) -> set[str]:
        self._prepare(context)
        inputs = self._inputs
        manager = context.window_manager
        manager.progress_begin(0, 1)
        try:
            report = api.generate_transitions(
                inputs.armature,
                inputs.ranges,
                inputs.options,
                inputs.terrain,
                self._output,
                manager.progress_update,
            )
        finally:
            manager.progress_end()
        return self._report(context, report)

    def invoke(self, context: Context, _event: Event) -> set[str]:
        self.use_panel = True
        return self.guarded(self.begin, context)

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

    def _prepare(self, context: Context) -> None:
        armature = active_armature(context)
        ranges = self.ranges(context, armature)
        if self.use_panel and not self.is_given("terrain"):
            spans = [(span.start, span.target) for span in ranges]
            arguments = panel_options(panel_settings(context), spans)
            for pin in arguments.pop("pins"):
                _assign(self.pins.add(), pin)
            self.adopt(arguments)
        self._output = make_output(armature, self)
        self._inputs = make_inputs(armature, ranges, self)

    def begin(self, context: Context) -> set[str]:
        self._prepare(context)
        check_output(self._inputs.armature, self._output)
        self._task = start_filling(self._inputs, [self.take])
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
        (transitions,), inputs = self._task.result(), self._inputs
        report = api.bake_transitions(inputs.armature, inputs.ranges, transitions, self._output)
        return self._report(context, report)

    def _report(self, context: Context, report: api.Report) -> set[str]:
        if self.use_panel:  # keep it in step with Adjust Last Operation and with a moved target
            panel = context.scene.rtn
            _assign(panel, values(self, ModelOptions, OutputOptions))
            if self._inputs.ranges[-1].length:
                panel.target, panel.length = report.transitions[-1].target, 0
        keep_warnings(report)
        return self.finished(report.summary, report.warnings)

    def _status_bar(self) -> Any:
        label, done = self.bl_label, self._task.fraction

        def draw(header: Header, _context: Context) -> None:
            bar = header.layout.row()
            bar.ui_units_x = 14
            bar.progress(factor=done, text=f"{label} {done:.0%}")
            header.layout.label(text="Cancel", icon="EVENT_ESC")

        return draw


def _assign(owner: Any, arguments: dict[str, Any]) -> None:
    for name, value in arguments.items():
        setattr(owner, name, value)

"""Operators whose work is long: a click shows progress, and Esc cancels it."""

from collections.abc import Callable
from contextlib import ExitStack

import bpy
from bpy.types import Context, Event, Header

from ....motion.errors import RigError
from ....transition.steps import Steps, run_steps, within
from ...readings import Readings
from ..tasks import BackgroundTask, cancel_all
from .base import OnRig

_TICK_SECONDS = 0.01
_WORK_SECONDS = 0.1  # between two redraws
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF")


class Stepping(OnRig):
    unnoticed_seconds = 0.2  # work that ends within this shows no progress bar
    keeps_readings = True  # the rig plays the same actions throughout

    def steps(self) -> Steps[set[str]]:
        """The work, which returns the operator's result."""
        raise NotImplementedError

    def _steps(self) -> Steps[set[str]]:
        return within(Readings().in_use, self.steps()) if self.keeps_readings else self.steps()

    def run(self, context: Context) -> set[str]:
        manager = context.window_manager
        cancel_all()
        manager.progress_begin(0, 1)
        try:
            return run_steps(self._steps(), manager.progress_update)
        finally:
            manager.progress_end()

    def invoke(self, context: Context, _event: Event) -> set[str]:
        return self.guarded(self.begin, context)

    def begin(self, context: Context) -> set[str]:
        if bpy.app.is_job_running("RENDER"):
            raise RigError("A render is running. Wait for it, or cancel it.")
        if context.screen.is_animation_playing:
            bpy.ops.screen.animation_cancel(restore_frame=False)
        cancel_all()
        self._task = BackgroundTask(self._steps())
        if self._task.advance(self.unnoticed_seconds):
            return self._task.result
        manager, window = context.window_manager, context.window
        self._waiting = waiting = ExitStack()
        timer = manager.event_timer_add(_TICK_SECONDS, window=window)
        waiting.callback(manager.event_timer_remove, timer)
        window.cursor_modal_set("WAIT")
        waiting.callback(window.cursor_modal_restore)
        context.workspace.status_text_set(progress_bar(self.bl_label, self._task.fraction))
        waiting.callback(context.workspace.status_text_set, None)
        manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        if event.type == "ESC":
            self._task.cancel()
        elif event.type.startswith(_NAVIGATION):
            return {"PASS_THROUGH"}
        elif event.type != "TIMER":
            return {"RUNNING_MODAL"}  # the scene must not change under the work
        result: set[str] = set()
        try:
            result = self.guarded(self._advance, context)
        finally:
            if "RUNNING_MODAL" not in result:
                self._waiting.close()
        return result

    def cancel(self, _context: Context) -> None:
        self._task.cancel()
        self._waiting.close()

    def _advance(self, context: Context) -> set[str]:
        if self._task.advance(_WORK_SECONDS):
            return self._task.result
        context.workspace.status_text_set(progress_bar(self.bl_label, self._task.fraction))
        return {"RUNNING_MODAL"}


def progress_bar(label: str, done: float) -> Callable[[Header, Context], None]:
    """What `WorkSpace.status_text_set` takes."""

    def draw(header: Header, _context: Context) -> None:
        bar = header.layout.row()
        bar.ui_units_x = 14
        bar.progress(factor=done, text=f"{label} {done:.0%}")
        header.layout.label(text="Cancel", icon="EVENT_ESC")

    return draw

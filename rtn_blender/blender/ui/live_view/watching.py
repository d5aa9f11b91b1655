"""Noticing edits, and updating the live transitions that they affect once the edit has ended."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Context, Object

from ....motion.errors import TransitionError
from ....transition.steps import within
from ...live.recipe import Recipe
from ...live.survey import LiveTransition, survey
from ...live.unkeyed import UnkeyedPose
from ...live.updating import update_steps
from ...readings import Readings
from ...scene_time import frame_rate
from .. import activity, tasks
from ..registration import add_handler, add_timer, redraw_editors
from .own_settings import recipes_in
from .undoing import UndoSteps

_IDLE_SECONDS, _BUSY_SECONDS = 0.15, 0.01
_WORK_SECONDS = 0.05  # between two looks at the animator's input


@dataclass
class Update:
    armature: Object
    ids: list[str]
    task: tasks.BackgroundTask[list[str]]
    signature: int
    unkeyed: UnkeyedPose
    readings: Readings


class Watcher:
    def __init__(self) -> None:
        self.transitions: dict[str, list[LiveTransition]] = {}  # by the armature's name
        self.problems: dict[str, str] = {}  # by id, why its last update failed
        self.update: Update | None = None
        self.undo_steps = UndoSteps()
        self._recipes: dict[str, dict[str, Recipe]] = {}
        self._seen: Any = None  # all that the survey depends on
        self._is_surveyed = False
        self._declined: dict[str, int] = {}  # by id, a signature that starts no update
        self._just_opened = False
        self._one_by_one = False

    @property
    def is_idle(self) -> bool:
        """Whether it has seen every edit, and has nothing left to do."""
        is_current = self._is_surveyed and self._seen == _state(recipes_in(bpy.context.scene))
        return is_current and self.update is None and not self._due(bpy.context)

    def tick(self) -> float:
        """Do a little of the work, and return the seconds until the next call."""
        try:
            return self._work(bpy.context)
        except Exception:  # Blender would drop a timer that raises, and Live with it
            traceback.print_exc()
            self._stop()
            self.transitions, self._is_surveyed = {}, True
            return _IDLE_SECONDS

    def _work(self, context: Context) -> float:
        activity.notice_playback(context)
        if activity.is_busy(context) or context.mode not in ("OBJECT", "POSE"):
            return _IDLE_SECONDS
        recipes = recipes_in(context.scene)
        if recipes:
            context.view_layer.update()  # hear of every edit before the work goes on
        state = _state(recipes)
        if state != self._seen or (self.update and self.update.task.cancelled):
            self._stop()
            self._seen, self._recipes, self._is_surveyed = state, recipes, False
            self._one_by_one = False
            if not self.undo_steps.is_stepping:
                return _IDLE_SECONDS  # a slider may still be moving
        readings = Readings()
        if not self._is_surveyed:
            self._survey(readings)
            if self.undo_steps.skip(self._signature() if self._due(context) else None):
                return _BUSY_SECONDS
        if self.update and not context.scene.rtn.live:
            self._stop()
        if self.update is None:
            self._start(context, readings)
        if self.update:
            self._advance(self.update)
        return _BUSY_SECONDS if self.update else _IDLE_SECONDS

    def decline(self, problem: str = "") -> None:
        """End the running update. Its transitions stay stale until something changes again."""
        ids = self.update.ids if self.update else []
        self._stop()
        self._survey()
        self._declined |= {each.id: each.signature for each in self._all() if each.id in ids}
        self.problems |= dict.fromkeys(ids if problem else (), problem)

    def reset(self, just_opened: bool = False) -> None:
        self._stop()
        self.transitions, self.problems, self._declined, self._seen = {}, {}, {}, None
        self._just_opened = just_opened
        self.undo_steps.forget()

    def _survey(self, readings: Readings | None = None) -> None:
        before, self.transitions, readings = self.transitions, {}, readings or Readings()
        for name, recipes in self._recipes.items():
            armature = bpy.data.objects[name]
            # The panel shows any error.
            with activity.reading(armature), suppress(TransitionError), readings.in_use():
                self.transitions[name] = survey(armature, recipes)
        stale = {each.id: each.signature for each in self._all() if each.changes}
        if self._just_opened:  # opening a file must not change it
            self._declined = stale
        self._declined = {id_: s for id_, s in self._declined.items() if stale.get(id_) == s}
        self.problems = {id_: text for id_, text in self.problems.items() if id_ in self._declined}
        self._is_surveyed, self._just_opened = True, False
        if self.transitions != before:
            redraw_editors()

    def _due(self, context: Context) -> dict[str, list[str]]:
        """The ids that Live should update now, by the armature's name."""
        due: dict[str, list[str]] = {}
        for name, transitions in self.transitions.items() if context.scene.rtn.live else ():
            for each in transitions:
                if each.changes and not each.is_held and each.id not in self._declined:
                    due.setdefault(name, []).append(each.id)
        return due

    def _start(self, context: Context, readings: Readings) -> None:
        if not (due := self._due(context)):
            return
        name, ids = next(iter(due.items()))
        armature, ids = bpy.data.objects[name], ids[:1] if self._one_by_one else ids
        tasks.cancel_all()
        with activity.unnoticed():
            unkeyed = UnkeyedPose(armature)
        steps = within(readings.in_use, update_steps(armature, self._recipes[name], ids))
        task = tasks.BackgroundTask(steps)
        self.update = Update(armature, ids, task, self._signature(), unkeyed, readings)
        _in_window(lambda: bpy.ops.rtn.show_update("INVOKE_DEFAULT"))

    def _advance(self, update: Update) -> None:
        try:
            with activity.unnoticed(update.unkeyed.restore):
                is_done = update.task.advance(_WORK_SECONDS)
        except TransitionError as error:
            if len(update.ids) > 1:  # find the one at fault, and update the others
                self._stop()
                self._survey()
                self._one_by_one = True
            else:
                self.decline(str(error))
        except Exception as error:
            traceback.print_exc()
            self.decline(f"The update failed: {error!r}. The console has the details.")
        else:
            if not is_done:
                return
            self.update = None
            self.undo_steps.push(update.signature)
            self._survey(update.readings)
            # Something that the update itself changes must not start it again for ever.
            still_stale = (each for each in self._all() if each.id in update.ids and each.changes)
            self._declined |= {each.id: each.signature for each in still_stale}
            activity.count_edit()  # for the preview
            self._seen = _state(self._recipes)
        redraw_editors()

    def _stop(self) -> None:
        if self.update:
            self.update.task.cancel()
        self.update = None

    def _signature(self) -> int:
        return hash(tuple((each.id, each.signature) for each in self._all()))

    def _all(self) -> Iterator[LiveTransition]:
        return (each for transitions in self.transitions.values() for each in transitions)


current = Watcher()


def watch(stack: ExitStack) -> None:
    handlers = bpy.app.handlers
    stack.callback(current.reset)
    add_timer(stack, current.tick)
    add_handler(stack, handlers.load_post, lambda: current.reset(just_opened=True))
    add_handler(stack, handlers.undo_post, lambda: current.undo_steps.stepped("undo"))
    add_handler(stack, handlers.redo_post, lambda: current.undo_steps.stepped("redo"))


def _state(recipes: dict[str, dict[str, Recipe]]) -> Any:
    return activity.edits, recipes, frame_rate(), list(map(_playing, recipes))


def _playing(name: str) -> Any:
    """Picking another action is no edit to Blender, but it shows other transitions."""
    data = bpy.data.objects[name].animation_data
    return data and (data.action and data.action.name, data.use_tweak_mode, len(data.nla_tracks))


def _in_window(call: Callable[[], Any]) -> None:
    windows = bpy.context.window_manager.windows
    if windows and not bpy.app.background:
        with bpy.context.temp_override(window=windows[0]):
            call()

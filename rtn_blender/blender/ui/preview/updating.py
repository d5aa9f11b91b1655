"""The live preview: what a click would bake, generated again whenever that changes."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import bpy
from bpy.props import BoolProperty
from bpy.types import Context, Depsgraph, Object, PropertyGroup, Scene, SpaceView3D

from ....motion.errors import TransitionError
from ....motion.terrain import Terrain
from ....transition.fill import fill_steps
from ....transition.networks.model_file import load_model
from ....transition.request import Transition
from ....transition.steps import Steps, scaled
from ...read.armature import ArmatureSource
from ...read.held_pose import pose_kept
from ...scene_time import frame_rate
from ..activity import is_busy, may_matter
from ..click import active_armature, panel_options, panel_range
from ..operators.arguments import Inputs, make_inputs, make_range
from ..options import FRESH, OutputOptions
from ..registration import add_drawing, add_handler, add_timer, redraw_viewports
from ..settings import panel_settings
from ..status import REST, Line
from ..tasks import Task
from . import overlay
from .sketch import Sketch

_IDLE_SECONDS, _BUSY_SECONDS = 0.2, 0.03


class Preview:
    def __init__(self) -> None:
        self.sketches: dict[int, Sketch] = {}  # by take
        self.warnings: dict[int, tuple[str, ...]] = {}
        self.problem = ""
        self.task: Task[dict[int, Transition]] | None = None
        self._asked: dict[str, Any] | None = None  # what the task or the sketches answer
        self._terrain: Terrain | None = None
        self._reading = False

    def tick(self) -> float:
        """Do a little of the work, and return the seconds until the next call."""
        context = bpy.context
        if is_busy(context):
            return _IDLE_SECONDS
        context.view_layer.update()  # hear of every edit before a task reads on
        began = time.monotonic()
        try:
            asked = _question(context)
        except TransitionError:  # the panel's own status says why
            self.forget()
            self._show({}, "")
            asked = None
        rest = max(_IDLE_SECONDS, REST * (time.monotonic() - began))
        if asked:
            self._answer(active_armature(context), asked)
        return _BUSY_SECONDS if self.task else rest

    def scene_changed(self, _scene: Scene, depsgraph: Depsgraph) -> None:
        if not self._reading and may_matter(depsgraph):
            self.forget()

    def forget(self) -> None:
        """The old sketches stay in view until the new ones are ready."""
        if self.task:
            self.task.cancel()
        self.task = self._asked = None

    def _answer(self, armature: Object, asked: dict[str, Any]) -> None:
        try:
            if asked != self._asked or (self.task and self.task.cancelled):
                self.forget()
                self._asked = asked
                self._start(armature, asked)
            if self.task:
                self._serve(armature, self.task)
        except TransitionError as error:
            self.task = None
            self._show({}, str(error))

    def _start(self, armature: Object, asked: dict[str, Any]) -> None:
        pins = [SimpleNamespace(**pin) for pin in asked["options"]["pins"]]
        arguments = SimpleNamespace(**asked["options"] | {"pins": pins})
        with self._unnoticed(armature):
            inputs = make_inputs(armature, [make_range(armature, **asked["range"])], arguments)
            takes, self._terrain = [arguments.take], inputs.terrain
            if asked["all_takes"] and arguments.refine:
                takes = list(range(1, load_model(inputs.options.model).takes + 1))
            self.task = Task(_fill_takes(inputs, takes))

    def _serve(self, armature: Object, task: Task[dict[int, Transition]]) -> None:
        with self._unnoticed(armature):
            ended = task.advance(_BUSY_SECONDS)
        if ended:
            self.task = None
            self._show(task.result, "")
        redraw_viewports("UI")

    def _show(self, takes: dict[int, Transition], problem: str) -> None:
        if takes or self.sketches or problem != self.problem:
            fps = frame_rate()
            self.sketches = {take: Sketch(t, self._terrain, fps) for take, t in takes.items()}
            self.warnings = {take: transition.warnings for take, transition in takes.items()}
            self.problem = problem
            redraw_viewports("WINDOW", "UI")

    @contextmanager
    def _unnoticed(self, armature: Object) -> Iterator[None]:
        """Reading a rig must neither count as an edit nor drop a pose that is not keyed yet."""
        self._reading = True
        try:
            with pose_kept(armature):
                try:
                    yield
                finally:
                    bpy.context.view_layer.update()
        finally:
            bpy.context.view_layer.update()
            self._reading = False


current: Preview | None = None
_running = ExitStack()


def _fill_takes(inputs: Inputs, takes: list[int]) -> Steps[dict[int, Transition]]:
    source, found = ArmatureSource(inputs.armature, inputs.ranges), {}
    for done, take in enumerate(takes):
        steps = fill_steps(
            source, inputs.ranges, replace(inputs.options, take=take), inputs.terrain
        )
        (found[take],) = yield from scaled(steps, done / len(takes), (done + 1) / len(takes))
    return found


def notes() -> list[Line]:
    """What the panel adds to its status."""
    if current is None:
        return []
    if current.task:
        return [("SORTTIME", f"Previewing, {current.task.fraction:.0%}")]
    warnings = current.warnings.get(bpy.context.scene.rtn.take, ())
    return [("ERROR", text) for text in (current.problem, *warnings) if text]


def switch_off() -> None:
    for manager in bpy.data.window_managers:
        manager.rtn.show = False
    _running.close()  # setting it tells us nothing while a file is loading


def _switched(shown: "PreviewSettings", _context: Context) -> None:
    _running.close()
    if shown.show:
        _start(Preview())
    redraw_viewports("WINDOW", "UI")


def _make_current(preview: Preview | None) -> None:
    global current
    current = preview


def _start(preview: Preview) -> None:
    def draw() -> None:
        overlay.draw_sketches(preview.sketches, bpy.context.window_manager.rtn)

    add_drawing(_running, SpaceView3D, "POST_VIEW", draw)
    add_drawing(_running, SpaceView3D, "POST_PIXEL", lambda: overlay.draw_labels(preview.sketches))
    handlers = bpy.app.handlers
    for event in (handlers.undo_post, handlers.redo_post, handlers.load_pre):
        add_handler(_running, event, preview.forget)
    add_handler(_running, handlers.depsgraph_update_post, preview.scene_changed, 2)
    add_timer(_running, preview.tick)
    _running.callback(preview.forget)
    _make_current(preview)
    _running.callback(_make_current, None)


def _question(context: Context) -> dict[str, Any]:
    """All that the preview depends on, apart from the scene's contents."""
    span, all_takes = panel_range(context), context.window_manager.rtn.all_takes
    options = panel_options(panel_settings(context), [(span["start"], span["target"])])
    options = {k: v for k, v in options.items() if k not in OutputOptions.__annotations__}
    if all_takes and options["refine"]:
        options["take"] = 1  # so that choosing among them generates nothing
    rig = active_armature(context).name, frame_rate()
    return {"rig": rig, "range": span, "options": options, "all_takes": all_takes}


def _part(name: str, description: str, default: bool = True) -> Any:
    return BoolProperty(
        name=name,
        description=description,
        default=default,
        update=lambda _shown, _context: redraw_viewports("WINDOW"),
        options=FRESH,
    )


class PreviewSettings(PropertyGroup):
    show: BoolProperty(
        name="Preview",
        description="Draw what a click would bake, and keep it up to date. Nothing is changed",
        update=_switched,
        options=FRESH,
    )
    ghosts: _part("Ghosts", "Draw the skeleton several times along the transition")
    hips_path: _part("Hips' Path", "Draw the line that the hips follow")
    footprints: _part("Footprints", "Draw where the feet are planted")
    patch: _part("Terrain Patch", "Draw the ground that the model sees at the playhead")
    all_takes: _part("All Takes", "Draw every take, side by side", default=False)


CLASSES = (PreviewSettings,)

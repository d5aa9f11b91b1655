"""The live preview: what a click would bake, generated again whenever that changes."""

import time
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import bpy
from bpy.props import BoolProperty
from bpy.types import Context, Object, PropertyGroup, SpaceView3D

from ....motion.errors import TransitionError
from ....motion.terrain import Terrain
from ....transition.fill import fill_steps
from ....transition.networks.model_file import SHOWN_TAKES, load_model
from ....transition.request import Transition
from ....transition.steps import Steps, scaled
from ...read.armature import ArmatureSource
from ...scene_time import frame_rate
from .. import activity
from ..click import active_armature, panel_options, panel_range
from ..live_view import watching
from ..operators.arguments import Inputs, panel_inputs
from ..options import FRESH, OutputOptions
from ..registration import add_drawing, add_timer, redraw_viewports
from ..settings import panel_settings
from ..status import REST, Line
from ..style_options import slider_curves
from ..tasks import BackgroundTask
from . import overlay
from .ghost_mesh import GhostMesh
from .sketch import Sketch

_IDLE_SECONDS, _BUSY_SECONDS = 0.2, 0.03


class Preview:
    def __init__(self) -> None:
        self.sketches: dict[int, Sketch] = {}  # by take
        self.warnings: dict[int, tuple[str, ...]] = {}
        self.problem = ""
        self.task: BackgroundTask[dict[int, Transition]] | None = None
        self._asked: dict[str, Any] | None = None  # what the task or the sketches answer
        self._terrain: Terrain | None = None
        self._mesh: GhostMesh | None = None

    def tick(self) -> float:
        """Do a little of the work, and return the seconds until the next call."""
        context = bpy.context
        if activity.is_busy(context) or watching.current.update:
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
        with activity.reading(armature):
            inputs = panel_inputs(armature, asked["range"], asked["options"])
            takes, self._terrain = [inputs.options.take], inputs.terrain
            self._mesh = GhostMesh(armature) if asked["mesh"] else None
            if asked["all_takes"] and inputs.options.refine:
                model = load_model(inputs.options.model)
                first = inputs.options.take if model.body else 1
                takes = list(range(first, first + model.takes))
            self.task = BackgroundTask(_fill_takes(inputs, takes))

    def _serve(self, armature: Object, task: BackgroundTask[dict[int, Transition]]) -> None:
        with activity.reading(armature):
            ended = task.advance(_BUSY_SECONDS)
        if ended:
            self.task = None
            self._show(task.result, "")
        redraw_viewports("UI")

    def _show(self, takes: dict[int, Transition], problem: str) -> None:
        if takes or self.sketches or problem != self.problem:
            fps = frame_rate()
            self.sketches = {
                take: Sketch(t, self._terrain, fps, self._mesh) for take, t in takes.items()
            }
            self.warnings = {take: transition.warnings for take, transition in takes.items()}
            self.problem = problem
            redraw_viewports("WINDOW", "UI")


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
    add_timer(_running, preview.tick)
    _running.callback(preview.forget)
    _make_current(preview)
    _running.callback(_make_current, None)


def _question(context: Context) -> dict[str, Any]:
    """All that the preview depends on."""
    span, all_takes = panel_range(context), context.window_manager.rtn.all_takes
    options = panel_options(panel_settings(context), [(span["start"], span["target"])])
    options = {k: v for k, v in options.items() if k not in OutputOptions.__annotations__}
    if all_takes and options["refine"]:
        # The first of those shown together, so that choosing among them generates nothing.
        options["take"] -= (options["take"] - 1) % SHOWN_TAKES
    if options["keyed_sliders"]:  # their values on the current frame do not count
        options |= dict.fromkeys(slider_curves(context.scene), 0.0)
    rig = active_armature(context).name, frame_rate(), activity.edits
    return {
        "rig": rig,
        "range": span,
        "options": options,
        "all_takes": all_takes,
        "mesh": context.window_manager.rtn.mesh_ghosts,
    }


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
    mesh_ghosts: _part("Ghosts as Mesh", "Draw the character's own mesh instead", default=False)
    hips_path: _part("Hips' Path", "Draw the line that the hips follow")
    footprints: _part("Footprints", "Draw where the feet are planted")
    patch: _part("Terrain Patch", "Draw the ground that the model sees at the playhead")
    all_takes: _part("All Takes", "Draw every take, side by side", default=False)


CLASSES = (PreviewSettings,)

"""Error, slide and seam: of the default result, of each stage, and between two lone keys."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from rtn_blender.transition.model import Model, load_model, save_model
from rtn_blender.transition.request import Options

from . import scores
from .strips import Strip
from .table import Cell, Evaluation, Table, spread
from .trials import Result, Trial, captured, draw_trials, filled, interpolated, require, window_size

LENGTHS = (5, 15, 30, 60)
_MEASURES = {"Error": scores.error, "Slide": scores.slide, "Seam": scores.seam}
_TARGETS = ("0.33", "0.32", "0.32", "0.42", "", "", "1.2", "1.4", "1.2", "1.2", "1.2", "1.2")

Method = Callable[[Sequence[Trial]], list[Result]]


def default_table(run: Evaluation) -> Table:
    return _scoreboard(run, "The default result", {"Default": partial(filled, options=run.options)})


def stages_table(run: Evaluation) -> Table:
    model, options = load_model(run.options.model), run.options
    with _without_draft(options) as undrafted:
        stages = {
            "RTN with target blend": model.rtn and replace(options, refine=False, foot_lock=False),
            "+ refiner": model.refiner and replace(options, foot_lock=False),
            "+ foot lock (the default)": options,
            "The default without the RTN's draft": undrafted,
        }
        methods: dict[str, Method] = {"Interpolation": interpolated}
        methods |= {name: partial(filled, options=o) for name, o in stages.items() if o}
        return _scoreboard(run, "Stage by stage", methods)


def lone_keys_table(run: Evaluation) -> Table:
    trials = [trial.cut(0, 0) for trial in run.trials(30)]
    results = filled(trials, run.options)
    run.draw("lone-keys", beside_capture(results))
    rows: list[Sequence[Cell]] = [
        [name, scores.error(found), scores.slide(found)]
        for name, found in (("Interpolation", interpolated(trials)), ("Default", results))
    ]
    note = f"{len(trials)} windows of 30 frames, each in a clip that holds only the two keys."
    return Table("Two lone keys", ["", "Error", "Slide"], [*rows, ["Target", "0.55", "1.4"]], note)


def beside_capture(results: Sequence[Result], most: int = 6) -> list[list[Strip]]:
    rows = []
    for result in (results[index] for index in spread(len(results), most)):
        trial = result.trial
        rows.append(
            [
                Strip(f"Capture: {trial.capture.bvh.name}", *captured([trial])),
                Strip("Interpolation", *interpolated([trial])),
                Strip(f"Generated: error {scores.error([result]):.2f}", result),
            ]
        )
    return rows


def _scoreboard(run: Evaluation, title: str, methods: dict[str, Method]) -> Table:
    trials = [draw_trials(run.captures, length, run.count, run.seed) for length in LENGTHS]
    require(trials[0], f"stretch of {window_size(LENGTHS[0])} frames")
    rows: list[Sequence[Cell]] = []
    for name, method in methods.items():
        results = [method(group) for group in trials]
        rows.append([name, *(score(group) for score in _MEASURES.values() for group in results)])
        if isinstance(method, partial) and method.keywords["options"] == run.options:
            for length, group in zip(LENGTHS[2:], results[2:], strict=True):
                run.draw(f"default-{length}", beside_capture(group))
    header = [f"{name} {n}" if n == LENGTHS[0] else str(n) for name in _MEASURES for n in LENGTHS]
    counts = ", ".join(str(len(group)) for group in trials)
    note = f"Columns are the frames generated. Windows at each length: {counts}."
    return Table(title, ["", *header], [*rows, ["Target", *_TARGETS]], note)


@contextmanager
def _without_draft(options: Options) -> Iterator[Options | None]:
    model = load_model(options.model)
    if not (model.rtn and model.refiner):
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "refiner.npz"
        save_model(path, Model(refiner=model.refiner))
        yield replace(options, model=str(path))

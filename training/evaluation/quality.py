"""Error, slide and seam: of the default result, of each stage, and between two lone keys."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from rtn_blender.transition.networks.model_file import load_model
from rtn_blender.transition.request import Options

from . import scores
from .strips import Strip
from .table import Cell, Evaluation, Table, spread
from .trials import Result, captured, draw_trials, filled, interpolated, require, window_size

LENGTHS = (5, 15, 30, 60)
# Each measure's columns: the length and the target.
_COLUMNS: dict[Callable[[Sequence[Result]], float], dict[int, str]] = {
    scores.error: {5: "0.35", 15: "0.34", 30: "0.34", 60: "0.37"},
    scores.slide: dict.fromkeys(LENGTHS, "1.1"),
    scores.seam: dict.fromkeys(LENGTHS, "1.1"),
    scores.jolt: {30: "", 60: ""},
}


def default_table(run: Evaluation) -> Table:
    return _scoreboard(run, "The default result", {"Default": run.options})


def stages_table(run: Evaluation) -> Table:
    model, options = load_model(run.options.model), run.options
    rows: dict[str, Options | None] = {"Interpolation": None}
    if model.rtn:
        rows["RTN with target blend"] = replace(options, refine=False, foot_lock=False)
    if model.main:
        rows["Main network"] = replace(options, foot_lock=False)
    rows["+ foot lock (the default)"] = options
    return _scoreboard(run, "Stage by stage", rows)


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


def _scoreboard(run: Evaluation, title: str, rows: dict[str, Options | None]) -> Table:
    """rows: the product's options for each, or None for the interpolation."""
    trials = {n: draw_trials(run.captures, n, run.count, run.seed) for n in LENGTHS}
    require(trials[LENGTHS[0]], f"stretch of {window_size(LENGTHS[0])} frames")
    cells: list[Sequence[Cell]] = []
    for name, options in rows.items():
        found = {n: filled(t, options) if options else interpolated(t) for n, t in trials.items()}
        cells.append([name, *(score(found[n]) for score in _COLUMNS for n in _COLUMNS[score])])
        if options == run.options:
            for length in LENGTHS[2:]:
                run.draw(f"default-{length}", beside_capture(found[length]))
    header = [
        str(length) if index else f"{score.__name__.title()} {length}"
        for score, lengths in _COLUMNS.items()
        for index, length in enumerate(lengths)
    ]
    cells.append(
        ["Target", *(target for column in _COLUMNS.values() for target in column.values())]
    )
    counts = ", ".join(str(len(group)) for group in trials.values())
    note = f"The columns' numbers are the frames generated. Windows at each length: {counts}."
    return Table(title, ["", *header], cells, note)

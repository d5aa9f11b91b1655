"""Sink, hover and slide on stairs and slopes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.request import Options

from . import scores
from .flights import between_landings, in_mid_flight
from .gaits import walking
from .soles import CapturedSoles
from .strips import Strip
from .table import Cell, Evaluation, Table, spread
from .trials import Result, Trial, captured, draw_trials, filled, require, window_size

LENGTHS = (30, 45, 60)
GROUNDS = {
    "Stairs up": ("stairs", 1),
    "Stairs down": ("stairs", -1),
    "Slope up": ("slope", 1),
    "Slope down": ("slope", -1),
}


@dataclass(frozen=True)
class GroundScores:
    """For each transition, in cm at human size."""

    sink: Array  # the soles' greatest depth
    hover: Array  # the median height of the lowest sole

    @staticmethod
    def of(results: Sequence[Result], walks: Sequence[Trial]) -> "GroundScores":
        """walks: the level capture that each result was made from, which shows its soles."""
        clearances = []
        for result, walk in zip(results, walks, strict=True):
            trial, cm = result.trial, walk.capture.cm
            assert trial.terrain
            soles = CapturedSoles.of_walk(walk.truth, cm)
            clearances.append(soles.clearance(result.poses[trial.gap], trial.terrain) / cm)
        sink = [max(-heights.min(), 0.0) for heights in clearances]
        return GroundScores(
            np.array(sink), np.array([np.median(heights) for heights in clearances])
        )


def terrain_table(run: Evaluation) -> Table:
    count = -(-run.count // len(LENGTHS))
    walks = [w for n in LENGTHS for w in draw_trials(run.captures, n, count, run.seed, walking)]
    require(walks, f"straight walk of {window_size(LENGTHS[0])} frames")
    rng = np.random.default_rng(run.seed)
    scenes = {
        name: {walk: between_landings(walk, *ground, rng) for walk in walks}
        for name, ground in {"Level": ("level", 0), **GROUNDS}.items()
    }
    for name, kind in (("Keys on the stairs", "stairs"), ("Keys on the slope", "slope")):
        laid = {walk: in_mid_flight(walk, kind, (-1) ** i, rng) for i, walk in enumerate(walks)}
        scenes[name] = {walk: trial for walk, trial in laid.items() if trial}
    found = {
        name: dict(zip(trials, filled(list(trials.values()), run.options), strict=True))
        for name, trials in scenes.items()
        if trials
    }
    run.draw("terrain", [_strips(name, list(found[name].values())) for name in list(found)[1:]])
    capture = dict(zip(walks, captured(list(scenes["Level"].values())), strict=True))
    rows = [
        [name, *_terrain_row(results, found["Level"])]
        for name, results in {"Level, the capture": capture, **found}.items()
    ]
    header = ["", "Walks", "Sink", "Within 2 cm", "Hover", "Slide", "Over level's", "Jolt"]
    note = (
        "Walks of 30, 45 and 60 frames. Sink is the 95th percentile; it and hover are in cm. "
        "Slide and jolt are over the level capture's."
    )
    target = ["Target", "", "2", "95%", "2", "", "1.5", ""]
    return Table("Stairs and slopes", header, [*rows, target], note)


def _terrain_row(results: dict[Trial, Result], level: dict[Trial, Result]) -> list[Cell]:
    """Both hold a result for each level walk."""
    footing = GroundScores.of(list(results.values()), list(results))

    def measured(measure: Callable[[Trial, Poses], float], poses: list[Poses]) -> list[float]:
        return list(map(measure, results, poses))

    ours, truth = [result.poses for result in results.values()], [walk.truth for walk in results]
    speeds, jolts = (measured(m, ours) for m in (scores.foot_speed, scores.greatest_acceleration))
    return [
        str(len(results)),
        float(np.percentile(footing.sink, 95)),
        f"{np.mean(footing.sink <= 2):.0%}",
        float(footing.hover.mean()),
        scores.ratio(speeds, measured(scores.foot_speed, truth)),
        scores.ratio(speeds, measured(scores.foot_speed, [level[walk].poses for walk in results])),
        scores.ratio(jolts, measured(scores.greatest_acceleration, truth)),
    ]


def _strips(label: str, results: Sequence[Result]) -> list[Strip]:
    return [Strip(label, results[index]) for index in spread(len(results), 4)]


def hidden_terrain_table(run: Evaluation) -> Table:
    walks = run.trials(LENGTHS[-1], walking, "straight walk")
    grounds = list(GROUNDS.values())
    rng = np.random.default_rng(run.seed)
    trials = [between_landings(w, *grounds[i % len(grounds)], rng) for i, w in enumerate(walks)]
    rows: list[Sequence[Cell]] = []
    pictures: list[list[Strip]] = [[] for _ in spread(len(trials), 7)]
    for name, options in (
        ("Default", run.options),
        ("No foot lock", replace(run.options, foot_lock=False)),
    ):
        both = {"seen": filled(trials, options), "hidden": _blind(trials, options)}
        seen, hidden = (GroundScores.of(results, walks).sink.mean() for results in both.values())
        rows.append([name, seen, hidden, scores.ratio([seen], [hidden])])
        for row, index in zip(pictures, spread(len(trials), 7), strict=True):
            row += [Strip(f"{name}, terrain {how}", both[how][index]) for how in both]
    run.draw("hidden-terrain", pictures)
    header = ["", "Mean sink (cm)", "With the terrain hidden", "Ratio"]
    note = f"{len(trials)} walks of {LENGTHS[-1]} frames, up and down stairs and slopes in turn."
    return Table(
        "What seeing the terrain is worth", header, [*rows, ["Target", "", "", "0.5"]], note
    )


def _blind(trials: Sequence[Trial], options: Options) -> list[Result]:
    results = filled([replace(trial, terrain=None) for trial in trials], options)
    return [replace(result, trial=trial) for result, trial in zip(results, trials, strict=True)]

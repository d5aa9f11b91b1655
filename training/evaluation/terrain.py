"""Sink, hover and slide on stairs and slopes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rtn_blender.motion.arrays import Array
from rtn_blender.transition.request import Options

from . import scores
from .flights import between_landings
from .gaits import walking
from .soles import Soles
from .strips import Strip
from .table import Cell, Evaluation, Table, spread
from .trials import Result, Trial, captured, draw_trials, filled, require

LENGTHS = (30, 45, 60)
GROUNDS = {
    "Stairs up": ("stairs", 1),
    "Stairs down": ("stairs", -1),
    "Slope up": ("slope", 1),
    "Slope down": ("slope", -1),
}


@dataclass(frozen=True)
class Footing:
    """For each transition, in cm at human size."""

    sink: Array  # the soles' greatest depth
    hover: Array  # the median height of the lowest sole

    @staticmethod
    def of(results: Sequence[Result], walks: Sequence[Trial]) -> "Footing":
        """walks: the level capture that each result was made from, which shows its soles."""
        clearances = []
        for result, walk in zip(results, walks, strict=True):
            trial, cm = result.trial, walk.capture.cm
            assert trial.terrain
            soles = Soles.of_walk(walk.truth, cm)
            clearances.append(soles.clearance(result.poses[trial.gap], trial.terrain) / cm)
        sink = [max(-heights.min(), 0.0) for heights in clearances]
        return Footing(np.array(sink), np.array([np.median(heights) for heights in clearances]))


def terrain_table(run: Evaluation) -> Table:
    count = -(-run.count // len(LENGTHS))
    walks = [w for n in LENGTHS for w in draw_trials(run.captures, n, count, run.seed, walking)]
    require(walks, "straight walk of a second and a half")
    level = _on(walks, "level", 0, run.seed)
    found = {"Level, the capture": captured(level), "Level": filled(level, run.options)}
    found |= {name: filled(_on(walks, *GROUNDS[name], run.seed), run.options) for name in GROUNDS}
    run.draw(
        "terrain",
        [[Strip(name, found[name][i]) for name in GROUNDS] for i in spread(len(walks), 6)],
    )
    level_speeds = [scores.foot_speed(result.trial, result.poses) for result in found["Level"]]
    rows: list[Sequence[Cell]] = []
    for name, results in found.items():
        footing = Footing.of(results, walks)
        speeds = [scores.foot_speed(result.trial, result.poses) for result in results]
        rows.append(
            [
                name,
                *np.percentile(footing.sink, [50, 95]),
                f"{np.mean(footing.sink <= 2):.0%}",
                footing.hover.mean(),
                scores.ratio(speeds, level_speeds),
            ]
        )
    header = [
        "",
        "Sink, median",
        "Sink, 95th percentile",
        "Within 2 cm",
        "Hover",
        "Slide over level",
    ]
    note = f"{len(walks)} walks of 30, 45 and 60 frames in each row. Heights are in cm."
    return Table("Stairs and slopes", header, [*rows, ["Target", "", "2", "95%", "2", "1.5"]], note)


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
        seen, hidden = (Footing.of(results, walks).sink.mean() for results in both.values())
        rows.append([name, seen, hidden, scores.ratio([seen], [hidden])])
        for row, index in zip(pictures, spread(len(trials), 7), strict=True):
            row += [Strip(f"{name}, terrain {how}", both[how][index]) for how in both]
    run.draw("hidden-terrain", pictures)
    header = ["", "Mean sink (cm)", "With the terrain hidden", "Ratio"]
    note = f"{len(trials)} walks of {LENGTHS[-1]} frames, up and down stairs and slopes in turn."
    return Table(
        "What seeing the terrain is worth", header, [*rows, ["Target", "", "", "0.5"]], note
    )


def _on(walks: Sequence[Trial], kind: str, sign: int, seed: int) -> list[Trial]:
    rng = np.random.default_rng(seed)
    return [between_landings(walk, kind, sign, rng) for walk in walks]


def _blind(trials: Sequence[Trial], options: Options) -> list[Result]:
    results = filled([replace(trial, terrain=None) for trial in trials], options)
    return [replace(result, trial=trial) for result, trial in zip(results, trials, strict=True)]

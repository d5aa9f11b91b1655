"""How well a transition takes a style: from an example, from its neighbours and from sliders."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import FPS, TOES
from rtn_blender.motion.poses import facing, pelvis
from rtn_blender.transition.request import Range
from rtn_blender.transition.style.example import SHORTEST_EXAMPLE, measure_style
from rtn_blender.transition.style.traits import posture_of

from . import scores
from .captures import Capture
from .cases import StandingKeys
from .table import Cell, Evaluation, Table
from .traits import LENGTH, TRAITS, measure_traits, sources_of, travelling
from .trials import Result, Trial, draw_trials, filled, require

LEAD = 45  # frames on each side of the measured 2 s, between standing keys or round a gap
SETTINGS = (-1.0, -0.5, 0.0, 0.5, 1.0)
_MIDDLE = slice(LEAD, LEAD + LENGTH + 2)


def like_table(run: Evaluation) -> Table:
    standing, style_of = StandingKeys.among(run.captures), cache(measure_style)
    rows: list[Sequence[Cell]] = []
    for name, captures in sources_of(run).items():
        found = draw_trials(captures, LENGTH, run.count, run.seed, travelling)
        pairs = [(t, e) for t in found if _goes_forwards(t) and (e := _example(t, captures))]
        if not pairs:
            continue
        truths = np.array([_traits(t.truth.positions[t.whole], t) for t, _ in pairs])
        likes = [replace(run.options, like=style_of(example.source)) for _, example in pairs]
        for keys, trials, frames in (
            ("Standing", [_walk(standing, _speed(t)) for t, _ in pairs], _MIDDLE),
            ("The capture's", [t.cut(0, 0) for t, _ in pairs], slice(None)),
        ):
            styled = [filled([t], like)[0] for t, like in zip(trials, likes, strict=True)]
            without, with_example = (
                _log_ratio([_traits(r.poses.positions[frames], r.trial) for r in results], truths)
                for results in (filled(trials, run.options), styled)
            )
            rows.append(
                [name, keys, str(len(pairs)), without, with_example, with_example / without]
            )
    require(rows, "actor with two walks or runs, one of 2.7 s")
    note = (
        "The traits' mean absolute log ratio to 2 s of capture. The example is another clip that "
        "goes forwards and whose name begins alike, at the nearest speed. Standing keys are 5 s "
        "apart, and the middle 2 s count. The target for the last column is at most 0.6."
    )
    header = ["", "Keys", "Windows", "Without", "With the example", "With, over without"]
    return Table("Move Like", header, rows, note)


def neighbours_table(run: Evaluation) -> Table:
    rows: list[Sequence[Cell]] = []
    for name, captures in sources_of(run).items():
        for length in (30, 60, 120):
            trials = _within(captures, length, LEAD, run) or _within(
                captures, length, LEAD // 3, run
            )
            if not trials:
                continue
            truths = np.array([_traits(t.truth.positions[t.whole], t) for t in trials])
            both = [filled(trials, replace(run.options, match_neighbours=m)) for m in (False, True)]
            traits = (
                [_traits(r.poses.positions[r.trial.whole], r.trial) for r in results]
                for results in both
            )
            ratios = [_log_ratio(each, truths) for each in traits]
            rows.append([name, str(length), str(len(trials)), *map(scores.error, both), *ratios])
    require(rows, "walk or run of 2.7 s")
    header = ["", "Frames", "Windows", "Error, off", "on", "Traits' log ratio, off", "on"]
    note = "Gaps in travelling capture, with 1.8 s of it on each side, or 0.8 s in short clips."
    return Table("Match Neighbours", header, rows, note)


def sliders_table(run: Evaluation) -> Table:
    trial = _walk(StandingKeys.among(run.captures), 115.0)
    rows: list[Sequence[Cell]] = []
    for slider, (label, read) in _OWN_TRAITS.items():
        changes: list[dict[str, Any]] = [{slider: value} for value in SETTINGS]
        values = [read(_in_legs(filled([trial], replace(run.options, **c))[0])) for c in changes]
        scale = 1.0 if slider == "lean" else values[SETTINGS.index(0)]
        rows.append([slider, label, *(value / scale for value in values)])
    note = (
        "The middle of a walk at 1.15 m/s between standing keys, over its value at 0. The target "
        "is a steady rise, over a factor of two or more."
    )
    return Table("Sliders", ["", "Its trait", *(f"{v:g}" for v in SETTINGS)], rows, note)


def _named(*names: str) -> Callable[[Array], float]:
    columns = [TRAITS.index(name) for name in names]
    return lambda positions: float(np.exp(np.log(measure_traits(positions)[columns]).mean()))


def _feet_apart(positions: Array) -> Array:
    """(frames, 3): the left toe from the right one, ahead and to the side."""
    return rot.turn(-facing(positions).mean(), positions[:, TOES[0]] - positions[:, TOES[1]])


_OWN_TRAITS: dict[str, tuple[str, Callable[[Array], float]]] = {
    "arm_swing": ("Arm swing", _named("Arm swing")),
    "bounce": ("Hip bounce", _named("Hip bounce")),
    "lean": ("The trunk's lean (degrees)", lambda p: float(np.degrees(posture_of(p)[:, 0].mean()))),
    "stance_width": ("Between the toes, sideways", lambda p: float(_feet_apart(p)[:, 1].mean())),
    "step_length": ("Between the toes, at most", lambda p: float(np.ptp(_feet_apart(p)[:, 0]))),
    "energy": (
        "Arm swing, elbow play, twist, bounce and lift",
        _named("Arm swing", "Elbow play", "Torso twist", "Hip bounce", "Foot lift"),
    ),
}


def _within(captures: Sequence[Capture], length: int, lead: int, run: Evaluation) -> list[Trial]:
    """With `lead` more frames of capture on each side of the gap."""
    found = draw_trials(captures, length + 2 * lead, run.count, run.seed, travelling)
    return [replace(t, span=Range(t.span.start + lead, t.span.target - lead)) for t in found]


def _walk(standing: StandingKeys, speed: float) -> Trial:
    """From standing to standing, cruising at a speed in cm/s. Setting off and stopping take 1 s."""
    length = LENGTH + 2 * LEAD
    return standing.trial(standing.at(0), standing.at(speed * (length / FPS - 0.9)), length)


def _in_legs(result: Result) -> Array:
    return result.poses.positions[_MIDDLE] / result.trial.capture.leg


def _traits(positions: Array, trial: Trial) -> Array:
    return measure_traits(positions / trial.capture.leg)


def _log_ratio(ours: Sequence[Array], truths: Array) -> float:
    return float(np.abs(np.log(np.array(ours) / truths)).mean())


def _cruising_speed(positions: Array, capture: Capture) -> float:
    """In cm/s at human size."""
    hips = pelvis(positions)[:, :2] / capture.cm
    return float(np.median(np.linalg.norm(hips[15:] - hips[:-15], axis=-1)) * FPS / 15)


def _speed(trial: Trial) -> float:
    return _cruising_speed(trial.truth.positions[trial.whole], trial.capture)


def _forwardness(positions: Array) -> float:
    steps = rot.turn(-facing(positions[1:]), np.diff(pelvis(positions), axis=0))[:, :2]
    return float(steps[:, 0].sum() / np.linalg.norm(steps, axis=-1).sum())


def _goes_forwards(trial: Trial) -> bool:
    return _forwardness(trial.truth.positions[trial.whole]) > 0.8


def _example(trial: Trial, captures: Sequence[Capture]) -> Capture | None:
    others = [
        capture
        for capture in captures
        if capture is not trial.capture
        and _performer(capture) == _performer(trial.capture)
        and len(capture.bvh) >= SHORTEST_EXAMPLE * FPS
        and _forwardness(capture.source.poses.positions) > 0.6
    ]
    speed = _speed(trial)
    return min(
        others,
        key=lambda other: abs(_cruising_speed(other.source.poses.positions, other) - speed),
        default=None,
    )


def _performer(capture: Capture) -> str:
    """LaFAN1's names end with the actor. The others begin with the actor or the style."""
    name = capture.bvh.name
    return found[0] if (found := re.search(r"subject\d+", name)) else re.split(r"[_\- ]", name)[0]

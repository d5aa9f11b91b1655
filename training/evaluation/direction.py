"""How well a transition takes direction: takes, a path, a middle pose and pins."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import ARMS, HIPS, LEGS
from rtn_blender.transition.networks.model_file import load_model
from rtn_blender.transition.request import MiddlePose, Pin

from . import scores
from .strips import Strip
from .table import Cell, Evaluation, Table, spread
from .trials import Result, Trial, captured, filled

LENGTH = 60
PINNED = np.arange(21, 41)  # frames after the start
_PINNED_JOINTS = [limb[2] for limb in (*ARMS, *LEGS)]
_HEADER = ("", "Result", "Target")


def takes_table(run: Evaluation) -> Table:
    trials, count = run.trials(LENGTH), min(load_model(run.options.model).takes, 4)
    takes = [filled(trials, replace(run.options, take=take + 1)) for take in range(count)]
    run.draw(
        "takes",
        [
            [Strip(f"Take {number}", take[index]) for number, take in enumerate(takes, 1)]
            for index in spread(len(trials), 6)
        ],
    )
    misses = [[scores.distance(r.trial, r.poses, r.trial.truth) for r in take] for take in takes]
    apart = [_apart(a, b) for a, b in combinations(takes, 2)]
    best = scores.ratio([min(window) for window in zip(*misses, strict=True)], misses[0])
    rows: list[Sequence[Cell]] = [
        [f"Error of the best of {count}, over take 1's", best, "at most 0.85"],
        [
            "The two closest takes apart, over interpolation's error",
            min(apart, default=np.nan),
            "at least 0.3",
        ],
    ]
    for name, score, target in (
        ("Error", scores.error, ""),
        ("Slide", scores.slide, "at most 1.6"),
    ):
        rows.append([f"{name} of each take", ", ".join(f"{score(t):.2f}" for t in takes), target])
    return Table("Takes", _HEADER, rows, f"{len(trials)} windows of {LENGTH} frames.")


def direction_table(run: Evaluation) -> Table:
    trials = run.trials(LENGTH)
    free = filled(trials, run.options)
    routed = filled([with_path(trial) for trial in trials], run.options)
    posed = filled([with_middle_pose(trial) for trial in trials], run.options)
    pinned = filled([with_pin(trial, turn) for turn, trial in enumerate(trials)], run.options)
    labels = {"Undirected": free, "Path": routed, "Middle pose": posed, "Pin": pinned}
    run.draw(
        "direction",
        [
            [Strip("Capture", *captured([trials[index]]))]
            + [Strip(label, results[index]) for label, results in labels.items()]
            for index in spread(len(trials), 6)
        ],
    )
    off_path = [path_miss(result) for result in routed]
    rows: list[Sequence[Cell]] = [
        ["No direction: error, slide", _both(free), ""],
        ["The capture's path: error, slide", _both(routed), "less error"],
        ["Hips from the path, mean of the worst frames (cm)", float(np.mean(off_path)), ""],
        ["Hips from the path, worst (cm)", max(off_path), "at most 5"],
        ["One middle pose: error, slide", _both(posed), ""],
        ["Joints from the middle pose, worst (mm)", 10 * max(map(pose_miss, posed)), "at most 1"],
        ["Seam at the middle pose", scores.middle_seam(posed), "at most 1.3"],
        ["One pin: error, slide", _both(pinned), ""],
        ["Hand or foot from its pin, worst (cm)", max(map(pin_miss, pinned)), "at most 1"],
    ]
    note = (
        f"{len(trials)} windows of {LENGTH} frames. The pin follows the capture's hand or foot "
        f"over frames {PINNED[0]} to {PINNED[-1]}."
    )
    return Table("Paths, middle poses and pins", _HEADER, rows, note)


def with_path(trial: Trial) -> Trial:
    return _directed(trial, path=trial.truth.positions[trial.whole, HIPS] * [1, 1, 0])


def with_middle_pose(trial: Trial) -> Trial:
    return _directed(trial, middle_poses=(MiddlePose(trial.span.start + LENGTH // 2),))


def with_pin(trial: Trial, turn: int) -> Trial:
    """The hands and the feet take turns."""
    joint = _PINNED_JOINTS[turn % len(_PINNED_JOINTS)]
    places = trial.truth.positions[trial.start + PINNED, joint]
    return _directed(trial, pins=(Pin(joint, trial.span.start + PINNED, places),))


def path_miss(result: Result) -> float:
    """The hips' greatest distance from the capture's ground path, in cm."""
    trial = result.trial
    path = trial.truth.positions[trial.whole, HIPS, :2]
    offsets = result.poses.positions[trial.gap, HIPS, None, :2] - path[:-1]
    pieces = np.diff(path, axis=0)
    along = np.clip((offsets * pieces).sum(-1) / ((pieces**2).sum(-1) + 1e-12), 0, 1)
    misses = np.linalg.norm(offsets - along[..., None] * pieces, axis=-1).min(-1)
    return float(misses.max() / trial.capture.cm)


def pose_miss(result: Result) -> float:
    rows = [int(pose.frame) - 1 for pose in result.trial.span.middle_poses]
    return _farthest(result, result.poses.positions[rows] - result.trial.truth.positions[rows])


def pin_miss(result: Result) -> float:
    (pin,) = result.trial.span.pins
    places = result.poses.positions[pin.frames.astype(int) - 1, pin.joint]
    return _farthest(result, places - pin.positions)


def _farthest(result: Result, misses: Array) -> float:
    return float(np.linalg.norm(misses, axis=-1).max() / result.trial.capture.cm)


def _directed(trial: Trial, **direction: Any) -> Trial:
    return replace(trial, span=replace(trial.span, **direction))


def _apart(a: Sequence[Result], b: Sequence[Result]) -> float:
    distances = [scores.distance(x.trial, x.poses, y.poses) for x, y in zip(a, b, strict=True)]
    return scores.over_interpolation(distances, a)


def _both(results: Sequence[Result]) -> str:
    return f"{scores.error(results):.2f}, {scores.slide(results):.2f}"

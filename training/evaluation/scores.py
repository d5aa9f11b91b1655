"""Error, slide and seam of a set of results. Each is a ratio of two means over the set."""

from collections.abc import Callable, Sequence

import numpy as np

from rtn_blender.motion import measures
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.poses import Poses

from .trials import Result, Trial

Results = Sequence[Result]


def error(results: Results) -> float:
    """The joints' mean distance from the capture, over the interpolation's."""
    return over_interpolation([distance(r.trial, r.poses, r.trial.truth) for r in results], results)


def slide(results: Results) -> float:
    """The horizontal speed of the slowest ankle or toe, over the capture's."""
    return _over_capture(results, foot_speed)


def seam(results: Results) -> float:
    """The joints' acceleration at the start and the target, over the capture's."""
    return _over_capture(results, lambda t, poses: _acceleration(t, poses, [t.start, t.target]))


def middle_seam(results: Results) -> float:
    """The same at the middle poses."""

    def measure(trial: Trial, poses: Poses) -> float:
        return _acceleration(trial, poses, [int(p.frame) - 1 for p in trial.span.middle_poses])

    return _over_capture(results, measure)


def jolt(results: Results) -> float:
    """Any joint's greatest acceleration in the transition, over the capture's. It shows pops."""
    return _over_capture(results, greatest_acceleration)


def greatest_acceleration(trial: Trial, poses: Poses) -> float:
    """In cm a frame squared at human size."""
    positions = _body(trial, poses)[max(trial.start - 1, 0) : trial.target + 2]
    return float(np.linalg.norm(np.diff(positions, 2, axis=0), axis=-1).max())


def distance(trial: Trial, a: Poses, b: Poses) -> float:
    """The mean over the gap, in cm at human size."""
    return float(measures.error(_body(trial, a)[trial.gap], _body(trial, b)[trial.gap]))


def over_interpolation(distances: Sequence[float], results: Results) -> float:
    trials = [result.trial for result in results]
    return ratio(distances, [distance(t, t.interpolation, t.truth) for t in trials])


def foot_speed(trial: Trial, poses: Poses) -> float:
    """Of the slowest ankle or toe, in cm a frame at human size."""
    return float(measures.slide(poses.positions[trial.whole] / trial.capture.cm))


def ratio(values: Sequence[float], baseline: Sequence[float]) -> float:
    """Of the two means. NaN where there is nothing to compare with."""
    return float(np.mean(values) / np.mean(baseline)) if values and sum(baseline) > 0 else np.nan


def _acceleration(trial: Trial, poses: Poses, rows: Sequence[int]) -> float:
    around = _body(trial, poses)[np.add.outer(rows, [-1, 0, 1])]
    return float(np.mean(measures.acceleration(around)))


def _over_capture(results: Results, measure: Callable[[Trial, Poses], float]) -> float:
    ours = [measure(result.trial, result.poses) for result in results]
    return ratio(ours, [measure(result.trial, result.trial.truth) for result in results])


def _body(trial: Trial, poses: Poses) -> Array:
    """The joints that the skeleton really has, in cm at human size."""
    return poses.positions[:, trial.capture.source.present] / trial.capture.cm

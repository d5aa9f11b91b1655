"""What animators often ask for and capture seldom holds, built from a standing pose."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import ANKLES, FEET, FPS, HANDS, HIPS, INDEX, LEGS
from rtn_blender.motion.kinematics import reach
from rtn_blender.motion.poses import Poses, facing, pelvis
from rtn_blender.motion.signals import runs
from rtn_blender.transition.request import Range

from . import scores
from .captures import Capture
from .flights import Flight, along_x
from .gaits import running, walking
from .soles import BALL
from .strips import Strip
from .table import Cell, Evaluation, Table
from .trials import Result, Trial, draw_trials, filled

_AHEAD, _UP = np.eye(3)[[0, 2]]


def cases_table(run: Evaluation) -> Table:
    cases = build_cases(run.captures)
    results = dict(zip(cases, filled(list(cases.values()), run.options), strict=True))
    strips = [Strip(name, result) for name, result in results.items()]
    run.draw("cases", [strips[first : first + 2] for first in range(0, len(strips), 2)])
    header = [
        "",
        "Frames",
        "Steps",
        "Slide (cm/s)",
        "Deepest joint (cm)",
        "Jolt (cm/frame²)",
        "Warning",
    ]
    return Table("Cases to look at", header, [[name, *_row(r)] for name, r in results.items()])


@dataclass(frozen=True)
class StandingKeys:
    """Trials between keys that are made of the captures' best standing pose."""

    capture: Capture
    values: Array  # (1, channels)
    stand: Poses  # at the origin, facing +X

    @staticmethod
    def among(captures: Sequence[Capture]) -> "StandingKeys":
        capture, row = _best_standing(captures)
        values = capture.bvh.values[[row]]
        stand = capture.poses(values)
        stand = stand.moved(-pelvis(stand.positions) * [1, 1, 0]).turned(-facing(stand.positions))
        return StandingKeys(capture, values, _on_floor(stand, capture.cm))

    def at(self, ahead: float, up: float = 0.0) -> Poses:
        """In cm at human size."""
        return self.stand.moved(self.capture.cm * (ahead * _AHEAD + up * _UP))

    def trial(self, start: Poses, target: Poses, length: int) -> Trial:
        ends = self.capture.posed(self.values[[0, 0]], Poses.concatenate([start, target]))
        values = self.capture.interpolated(ends, np.linspace(0, 1, length + 2))
        return Trial(self.capture, values, Range(1, length + 2))


def build_cases(captures: Sequence[Capture]) -> dict[str, Trial]:
    standing = StandingKeys.among(captures)
    stand, cm, keys, at = standing.stand, standing.capture.cm, standing.trial, standing.at
    stairs = Flight(35 * cm, 125 * cm, 4 * 17 * cm, steps=4)
    cases = {
        "The same pose 2 m on": keys(stand, at(200), 60),
        "A half turn on the spot": keys(stand, stand.turned(np.pi), 45),
        "Standing to sitting": keys(stand, _sitting(stand, cm), 40),
        "Lying to standing": keys(_lying(stand, cm), stand, 75),
        "Up four stairs": replace(keys(stand, at(150, 4 * 17), 80), terrain=stairs),
        "8 m in half a second": keys(stand, at(800), 15),
        "The same pose in the same place": keys(stand, stand, 60),
    }
    if walk_to_run := _walk_to_run(captures):
        cases["Walk to run"] = walk_to_run
    return cases


def count_steps(result: Result) -> int:
    """How often a foot moves 10 cm or more while the other is at most half as fast."""
    trial = result.trial
    ankles = result.poses.positions[trial.whole][:, ANKLES, :2] / trial.capture.cm
    speeds = np.linalg.norm(np.diff(ankles, axis=0), axis=-1)
    swinging = speeds > np.maximum(2 * speeds[:, ::-1], 0.5)
    return sum(
        int(speeds[swing, foot].sum() >= 10) for foot in (0, 1) for swing in runs(swinging[:, foot])
    )


def _row(result: Result) -> list[Cell]:
    trial = result.trial
    positions = result.poses.positions[trial.gap]
    ground = trial.terrain.heights(positions) if trial.terrain else 0.0
    heights = (positions[..., 2] - ground) / trial.capture.cm
    return [
        str(trial.target - trial.start - 1),
        str(count_steps(result)),
        FPS * scores.foot_speed(trial, result.poses),
        max(-float(heights.min()), 0.0),
        scores.greatest_acceleration(trial, result.poses),
        " ".join(result.warnings),
    ]


def _best_standing(captures: Sequence[Capture]) -> tuple[Capture, int]:
    costs = [_unlike_standing(capture.source.poses.positions / capture.cm) for capture in captures]
    best = int(np.argmin([cost.min() for cost in costs]))
    return captures[best], int(costs[best].argmin())


def _unlike_standing(positions: Array) -> Array:
    """For each frame: upright, still, hands down and feet side by side scores least."""
    feet, hips = positions[:, ANKLES], pelvis(positions)
    moves = np.linalg.norm(np.diff(positions, axis=0, append=2 * positions[-1:]), axis=-1).mean(-1)
    apart = rot.turn(-facing(positions), feet[:, 0] - feet[:, 1])
    hands = (positions[:, HANDS, 2] - hips[:, 2:]).sum(-1)
    lean = np.linalg.norm((positions[:, INDEX["head"]] - feet.mean(1))[:, :2], axis=-1)
    height = hips[:, 2] - feet[..., 2].mean(-1)
    stance = np.abs(apart - [0, 20, 0]) @ [1, 0.5, 3]
    return 20 * moves + stance + 0.3 * hands + lean - 2 * height


def _on_floor(poses: Poses, cm: float) -> Poses:
    return poses.moved((BALL * cm - poses.positions[:, FEET, 2].min()) * _UP)


def _sitting(stand: Poses, cm: float) -> Poses:
    sit = stand.moved(-cm * (38 * _AHEAD + 38 * _UP))
    for leg in LEGS:
        sit = reach(sit, leg, stand.positions[:, leg[2]], bend=10 * _AHEAD)
    return sit


def _lying(stand: Poses, cm: float) -> Poses:
    """On the back, with the hips a step behind the standing place."""
    tip = rot.from_rotvec(np.array([0, -np.pi / 2, 0]))
    lie = Poses(rot.rotate(tip, stand.positions), rot.multiply(tip, stand.rotations))
    hips, lowest = lie.positions[0, HIPS], lie.positions[..., 2].min()
    return lie.moved((-40 * cm - hips[0]) * _AHEAD + (6 * cm - lowest) * _UP)


def _walk_to_run(captures: Sequence[Capture], length: int = 30) -> Trial | None:
    """A walk's context and a run's target, as far apart as a steady speeding up would go."""
    for run in draw_trials(captures, 1, 20, wanted=running):
        same = [capture for capture in captures if capture.build == run.capture.build]
        for walk in draw_trials(same, length, 1, wanted=walking):
            before, after = along_x(walk).truth[: walk.start + 1], along_x(run).truth[run.target :]
            before, after = (_on_floor(poses, walk.capture.cm) for poses in (before, after))
            ahead = [poses.positions[:, HIPS, 0] for poses in (before, after)]
            pace = (np.diff(ahead[0]).mean() + np.diff(ahead[1]).mean()) / 2
            after = after.moved((ahead[0][-1] + pace * (length + 1) - ahead[1][0]) * _AHEAD)
            values = walk.values.copy()
            values[: walk.start + 1] = walk.capture.posed(values[: walk.start + 1], before)
            values[walk.target :] = walk.capture.posed(run.values[run.target :], after)
            return replace(walk, values=values)
    return None

"""Measuring the style of an example: its traits and steps, less the usual ones at its speed."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...motion.arrays import Array, normalize
from ...motion.errors import RangeError
from ...motion.joints import FPS, HIPS, THIGHS, TOES
from ...motion.poses import Poses, leg_length, pelvis
from ...motion.signals import runs, smoothed
from ..plan.gaits import RUN, RUN_FROM, WALK, Gait
from ..plan.reading import supports_down
from ..request import Source
from ..schedule.in_place import implied_travel
from . import traits
from .offsets import COLUMN, OFFSETS, STEPS, Style
from .usual import usual_traits

SHORTEST_EXAMPLE = 2.0  # seconds
WINDOW, MOST_WINDOWS = 90, 8  # frames measured at once, and how many such are read
LEAST_TRAVEL = 15  # frames of a window
EVEN_STEPS = 0.13  # a limp under this is the error of counting whole frames
FORWARDS = 0.6  # the share of the travel that goes the way the hips face, in ordinary steps
_POSTURE = len(traits.POSTURE)
_OF_LEGS = [COLUMN[name] for name in ("bounce", "sway", "foot_lift", "foot_roll")]


@dataclass(frozen=True)
class Reading:
    """What a stretch of travelling motion shows."""

    offsets: Array
    frames: float  # on which it travels
    runs: bool
    goes_forwards: bool


def measure_style(source: Source, name: str = "The example") -> Style:
    """The manner of any humanoid's motion, for `Options.like`.

    Its walking and running count. If it has none, only the way that it holds itself does.
    """
    first, last = source.extent
    seconds = (last - first + 1) / source.fps
    if seconds < SHORTEST_EXAMPLE - 1e-3:
        raise RangeError(
            f"{name} lasts {np.floor(10 * seconds) / 10:.1f} s, too short to show a style; use "
            f"{SHORTEST_EXAMPLE:g} s or more, or repeat its cycle."
        )
    step = source.fps / FPS
    count = int((last - first) / step) + 1
    size = min(count, WINDOW)
    starts = np.linspace(0, count - size, min(-(-count // size), MOST_WINDOWS)).round()
    windows = [source.sample(first + step * (start + np.arange(size))) for start in starts]
    if not all(np.isfinite(w.positions).all() and leg_length(w.positions).all() for w in windows):
        raise RangeError(f"{name} has poses with NaN values or no size; repair its keys.")
    if found := [each for window in windows if (each := read_style(window, source.standing))]:
        forwards = [each for each in found if each.goes_forwards]
        offsets = _weighted_median(forwards or found)
        offsets[_OF_LEGS] *= bool(forwards)  # side steps say little about a walk's legs
        return Style.of(offsets)
    posture = traits.posture_of(np.concatenate([w.positions for w in windows]))
    held = np.median(posture, axis=0) - usual_traits(WALK, np.zeros(1))[0, :_POSTURE]
    held[COLUMN["lean"]] -= rig_lean(source.standing)
    return Style.of(np.pad(held, (0, len(OFFSETS) - _POSTURE)))


def read_style(poses: Poses, standing: Poses | None) -> Reading | None:
    """Of motion at 30 fps. None if it travels on too few frames."""
    travel = implied_travel(poses, FPS) / FPS * np.arange(len(poses))[:, None]
    positions = (poses.positions + travel[:, None]) / np.median(leg_length(poses.positions))
    positions[:, HIPS] = pelvis(positions)
    positions -= positions[0, HIPS]
    on_feet = positions[:, HIPS, 2] - positions[:, TOES, 2].min(-1) > 0.5
    down = supports_down(positions[None])[0][0]
    weights = traits.travelling(positions[None, :, HIPS])[0] * on_feet * ~down[2:].any(0)
    if weights.sum() < LEAST_TRAVEL or not down[:2].any(1).all():
        return None
    cover = weights / weights.sum()
    velocities = np.gradient(smoothed(positions[:, HIPS, :2], 6.0), axis=0)
    speeds = np.linalg.norm(velocities, axis=-1)
    speed, airborne = float(cover @ speeds), cover @ ~down[:2].any(0)
    gait = RUN if speed > RUN_FROM or (airborne > 0.2 and speed > 0.7 * RUN_FROM) else WALK

    offsets = np.zeros(len(OFFSETS))
    own = traits.measure(positions[None], cover[None, None])[0, 0]
    offsets[: len(own)] = own - usual_traits(gait, np.array([speed]))[0]
    offsets[COLUMN["lean"]] -= rig_lean(standing)
    left = normalize((positions[:, THIGHS[0]] - positions[:, THIGHS[1]])[:, :2])
    apart = (positions[:, TOES[0]] - positions[:, TOES[1]])[:, :2]
    width = cover @ (apart * normalize(smoothed(left, 8.0))).sum(-1)
    offsets[COLUMN["stance_width"]] = np.log(max(width, 0.05) / gait.width)
    offsets[[COLUMN["step_length"], COLUMN["limp"]]] = _rhythm(down[:2], weights, gait, speed)
    ahead = cover @ (velocities[:, 0] * left[:, 1] - velocities[:, 1] * left[:, 0])
    goes_forwards = bool(ahead > FORWARDS * speed)
    offsets[STEPS] *= goes_forwards
    return Reading(offsets, float(weights.sum()), gait.runs, goes_forwards)


def rig_lean(standing: Poses | None) -> float:
    """The lean that a rig has when it stands straight, which is no part of any style."""
    return 0.0 if standing is None else float(traits.posture_of(standing.positions[None])[0, 0])


def _rhythm(down: Array, weights: Array, gait: Gait, speed: float) -> tuple[float, float]:
    """The offsets of the step's length and of the limp. down: (2, frames)."""
    landings = sorted((run.start, side) for side in (0, 1) for run in runs(down[side]) if run.start)
    onto: tuple[list[int], list[int]] = [], []
    for (before, other), (frame, side) in pairwise(landings):
        if side != other and frame - before > 4 and weights[before:frame].min() > 0.5:
            onto[side].append(frame - before)
    if not all(onto):
        return 0.0, 0.0
    left, right = (float(np.median(frames)) for frames in onto)
    limp = (left - right) / (left + right)
    is_limp = abs(limp) > EVEN_STEPS and min(map(len, onto)) > 1
    return float(np.log((left + right) / 2 / gait.step_frames(speed))), limp * is_limp


def _weighted_median(readings: list[Reading]) -> Array:
    """Of each offset, so that a stumble or a turn in one window does not count."""
    medians, weights = [], np.array([reading.frames for reading in readings])
    for column in np.transpose([reading.offsets for reading in readings]):
        order = np.argsort(column)
        middles = np.cumsum(weights[order]) - weights[order] / 2
        medians.append(np.interp(weights.sum() / 2, middles, column[order]))
    return np.array(medians)

"""Suggest Length: how long a transition should take."""

from dataclasses import replace

import numpy as np

from ...motion.arrays import Array
from ...motion.errors import RangeError
from ...motion.terrain import Terrain
from ..networks.model_file import Model
from ..plan.itinerary import Itinerary
from ..plan.planner import Planner
from ..request import GAITS, MAX_SECONDS, Options, Range, Source
from .distance import distance_between
from .scheduler import Schedule

_FIRST_GUESS = 20.0  # frames for a leg length, by which lone keys are judged moving or still


def suggest_length(
    source: Source,
    start: float,
    target: float,
    path: Array | None = None,
    terrain: Terrain | None = None,
    gait: str = "auto",
) -> int:
    """A natural number of frames between the two: that of their plan at the gait's usual pace."""
    if not start < target:
        raise RangeError(f"The target {target:g} is not after the start {start:g}; swap them.")
    if gait not in GAITS:
        raise RangeError(f'"{gait}" is no gait; choose one of {", ".join(GAITS)}.')
    span = Range(start, target, max(round(source.fps), 2) - 1, path=path)
    schedule = Schedule(source, [span], Model(), Options(gait=gait), terrain)
    (gap,) = schedule.read([0])
    if gap.travel.any():  # a clip that plays in place keeps its own timing
        return max(round(target - start) - 1, 1)
    distance = distance_between(gap.keyed.ends, path)
    problem = replace(gap.problem, length=int(_FIRST_GUESS * distance) + 15)
    frames = Itinerary.of(Planner.of(problem, schedule.setup), untimed=True).natural_frames()
    return int(np.clip(round(frames * gap.keyed.step) - 1, 1, MAX_SECONDS * source.fps))

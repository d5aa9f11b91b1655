"""Stairs and slopes, and captured walks set on them."""

from dataclasses import dataclass, replace

import numpy as np

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import HIPS
from rtn_blender.motion.poses import Poses

from ..data.terrain.laying import lay, with_stride
from .soles import CapturedSoles
from .trials import Trial

RISERS = (15.0, 20.0)  # cm
TREADS = (28.0, 34.0)
ANGLES = (10.0, 25.0)  # degrees
STEP_FRAMES = 17  # from one footfall to the next
MOST_LIFT = 3.0  # cm
MARGIN = 10.0  # cm from the soles of the start and the target to the flight


@dataclass(frozen=True)
class Flight:
    """A rise along +X between two landings, the first of them at zero. Risers are sheer."""

    first: float
    last: float
    rise: float
    steps: int = 0  # none make a slope

    def heights(self, probes: Array) -> Array:
        along = (probes[..., 0] - self.first) / max(self.last - self.first, 1e-9)
        if self.steps:
            along = (np.floor(along * max(self.steps - 1, 1)) + 1) / self.steps
        return self.rise * np.clip(along, 0, 1)


def between_landings(walk: Trial, kind: str, sign: int, rng: np.random.Generator) -> Trial:
    """The walk's ends, untouched but for their heights, with "stairs", "slope" or "level" between.

    sign: 1 for up and -1 for down. The flight is as long as the room between the feet allows.
    """
    walk, cm = along_x(walk), walk.capture.cm
    soles = CapturedSoles.of_walk(walk.truth, cm).points(walk.truth)
    first = soles[: walk.start + 1, :, 0].max() + MARGIN * cm
    last = soles[walk.target :, :, 0].min() - MARGIN * cm
    middle, room = (first + last) / 2, max(last - first, 0.0)
    if kind == "stairs":
        tread = rng.uniform(*TREADS) * cm
        steps = int(room / tread) + 1
        half = (steps - 1) * tread / 2
        flight = Flight(
            middle - half, middle + half, sign * steps * rng.uniform(*RISERS) * cm, steps
        )
    else:
        gradient = np.tan(np.radians(rng.uniform(*ANGLES))) if kind == "slope" else 0.0
        flight = Flight(middle - room / 2, middle + room / 2, sign * gradient * room)
    # Each end rests on its own landing: a studio's floor is seldom quite level.
    lifts = -soles[: walk.start + 1, :, 2].min(), flight.rise - soles[walk.target :, :, 2].min()
    lift = np.interp(np.arange(len(soles)), [walk.start, walk.target], lifts)
    values = walk.capture.posed(walk.values, walk.truth.moved(lift[:, None] * [0, 0, 1]))
    return replace(walk, values=values, terrain=flight)


def in_mid_flight(walk: Trial, kind: str, sign: int, rng: np.random.Generator) -> Trial | None:
    """The walk laid by IK on "stairs" or a "slope" that goes on both ways.

    It is lifted until neither key sinks. None where the IK fails, or leaves a key far under.
    """
    walk, leg = along_x(walk), walk.capture.leg
    cm, poses = walk.capture.cm / leg, Poses(walk.truth.positions / leg, walk.truth.rotations)
    if kind == "stairs":
        tread, riser = rng.uniform(*TREADS) * cm, rng.uniform(*RISERS) * cm
        first = -tread * rng.uniform(12, 13)
        flight = Flight(first, first + 24 * tread, sign * 25 * riser, steps=25)
        pace = np.diff(poses.positions[:, HIPS, 0]).mean()
        poses = with_stride(poses, min(tread / (STEP_FRAMES * pace), 1))
    else:
        gradient = np.tan(np.radians(rng.uniform(*ANGLES)))
        flight = Flight(-5, 5, sign * 10 * gradient)
        poses = with_stride(poses, 0.85 - (gradient if sign > 0 else 0))
    if (laid := lay(poses, flight)) is None:
        return None
    flight = Flight(flight.first * leg, flight.last * leg, flight.rise * leg, flight.steps)
    laid, soles = (
        Poses(laid.positions * leg, laid.rotations),
        CapturedSoles.of_walk(walk.truth, cm * leg),
    )
    depth = max(-soles.clearance(laid[[walk.start, walk.target]], flight).min(), 0.0)
    if depth > MOST_LIFT * walk.capture.cm:
        return None
    values = walk.capture.posed(walk.values, laid.moved(np.array([0, 0, depth])))
    return replace(walk, values=values, terrain=flight)


def along_x(walk: Trial) -> Trial:
    """Moved and turned so that it passes the origin halfway, heading along +X."""
    start, target = walk.truth.positions[[walk.start, walk.target], HIPS]
    heading = np.arctan2(*(target - start)[1::-1])
    poses = walk.truth.moved(-(start + target) / 2 * [1, 1, 0]).turned(-heading)
    return replace(walk, values=walk.capture.posed(walk.values, poses))

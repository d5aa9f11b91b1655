"""The footfalls of a plan while it is being made, and the plan that they give. Leg lengths."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...motion.arrays import Array
from ...motion.rotations import wrap
from ...motion.signals import smoothed
from .ends import End, Posture
from .flights import hip_heights
from .supports import Plan

HEADING_BLUR = 5.0  # frames
SAME_PLACE = 0.024  # a foot that moves less than this stays down
SWING_SPEED = 0.11  # a frame
_NEVER = 1e9


@dataclass
class Footfall:
    place: Array  # (3,) of the ball, or the wrist
    yaw: float
    down: float
    up: float = _NEVER


class Footfalls:
    """For each of the four supports, its footfalls in order. The first is the start key's."""

    def __init__(self, start: End) -> None:
        self.start = start
        yaws = [*(start.heading + wrap(start.yaws - start.heading)), 0.0, 0.0]
        self.falls = [
            [Footfall(place, yaw, -_NEVER, _NEVER if down else -_NEVER)]
            for place, yaw, down in zip(start.places, yaws, start.down, strict=True)
        ]

    def step(self, support: int, lift: float, land: float, place: Array, yaw: float = 0.0) -> None:
        """Moves a support. It is in the air on the frames between `lift` and `land`."""
        last = self.falls[support][-1]
        last.up = min(last.up, max(lift, last.down + 2, 0))
        self.falls[support].append(Footfall(place, yaw, max(land, last.up + 2, 1)))

    def lift(self, support: int, frame: float) -> None:
        last = self.falls[support][-1]
        last.up = min(last.up, max(frame, last.down + 1, 0))

    def _reach(self, side: int, target: End, span: int) -> None:
        """Gives a foot the time to get from its last footfall to where the target has it."""
        falls = self.falls[side]
        while len(falls) > 1 and falls[-1].down > span:
            falls.pop()
        last = falls[-1]
        if target.posture is Posture.AIRBORNE and last.up < span:
            return  # gravity has timed its flight
        way = float(np.linalg.norm(target.places[side] - last.place))
        if (
            target.down[side]
            and last.up >= span
            and (way < 2 * SAME_PLACE or (len(falls) > 1 and way < 0.25))
        ):
            last.place = target.places[side] if len(falls) > 1 else last.place
            return
        self.lift(side, span - min(2 + way / SWING_SPEED, 14))
        if target.down[side]:
            last.up = min(last.up, span - 2)

    def plan(self, target: End, span: int, free_arms: tuple[bool, bool] = (False, False)) -> Plan:
        """The plan in the world's axes, as a batch of one."""
        for side in (0, 1):
            self._reach(side, target, span)
        frames = np.arange(span + 1)
        down = np.zeros((4, span + 1), bool)
        places, yaws = np.zeros((4, span + 1, 3)), np.zeros((4, span + 1))
        for support, falls in enumerate(self.falls):
            for fall in falls:
                during = slice(max(round(fall.down), 0), max(round(fall.up) + 1, 0))
                down[support, during] = True
                places[support, during], yaws[support, during] = fall.place, fall.yaw
            yaws[support, 0] = falls[0].yaw
        places[:, 0], places[:, -1] = self.start.places, target.places
        down[:, 0], down[:, -1] = self.start.down, target.down
        last = np.array([falls[-1].yaw for falls in self.falls[:2]])
        yaws[:2, -1] = last + wrap(target.yaws - last)
        blank = np.zeros((1, span + 1))
        given, arms = np.ones(1, bool), np.array([free_arms])
        plan = Plan(given, down[None], places[None], yaws[None], blank, blank, blank, arms)

        headings = smoothed(plan.carried(plan.yaws[..., None])[0, :2, :, 0].mean(0), HEADING_BLUR)
        misses = wrap(np.array([self.start.heading, target.heading]) - headings[[0, -1]])
        headings = headings + np.interp(frames, [0, span], misses)
        heights, weights = hip_heights(plan, self.start, target)
        return Plan(
            given,
            plan.down,
            plan.places,
            plan.yaws,
            headings[None],
            heights[None],
            weights[None],
            arms,
        )

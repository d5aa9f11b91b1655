"""Cuts a stretch of steps into parts, so that it passes each via on time.

Lengths are leg lengths and time is frames at 30 fps.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...motion import rotations as rot
from ..skin import Skin
from .ends import SAME_SPOT
from .flights import RECOVERING, WINDING_UP, falling_frames
from .footfalls import Footfalls
from .gaits import SETTING_OFF, SETTLING
from .stepping import Stance, Stretch
from .vias import BESIDE_A_KEY, CLOSEST, Via

FLAT_BEFORE, FLAT_AFTER = 3, 5  # frames for a pinned foot to come down flat, and to peel off
# Frames of a pin that fit into a stride. For a longer one the body stops.
LONGEST_WALKED, LONGEST_RUN, LONGEST_SWUNG = 18, 4, 5
SLOWEST = 0.012  # a frame, at which a via is still walked through
RAISING = 12  # frames for a foot to get to its place in the air, or back
REACHING = 0.42  # from the body to a raised foot or a pinned hand
HALF_JUMP = 0.7  # from its peak to the landing


def step_through(
    whole: Stretch, vias: tuple[Via, ...], footfalls: Footfalls, skin: Skin, span: int
) -> None:
    walker = _Walker(whole, footfalls, skin, span)
    for via in vias:
        if via.side is None and via.raised:
            walker.jump(via)
        elif via.side is None and whole.effort < BESIDE_A_KEY:
            continue  # it is reached with no step
        elif walker.can_stride_through(via):
            walker.stride_through(via)
        else:
            walker.stop_at(via)
    if not walker.has_arrived:
        walker.rest.take(footfalls, walker.now, span)


class _Walker:
    """Holds the part of the stretch that is left, and the frame on which it begins."""

    def __init__(self, whole: Stretch, footfalls: Footfalls, skin: Skin, span: int) -> None:
        self.rest, self.footfalls, self.skin, self.span = whole, footfalls, skin, span
        self.now, self.has_arrived = 0.0, False

    def can_stride_through(self, via: Via) -> bool:
        longest = LONGEST_RUN if self.rest.gait.runs else LONGEST_WALKED
        fits = via.last - via.first <= (LONGEST_SWUNG if via.raised else longest)
        return fits and via.other is None and min(self._speeds(via)) > SLOWEST

    def stride_through(self, via: Via) -> None:
        gait, stance = self.rest.gait, self._stance(self._effort_of(via), via)
        step = gait.step_frames(float(np.mean(self._speeds(via))))
        landing, leaving = (via.first + via.last - step) / 2, 0.0
        if via.side is None:
            sides = [0, 1]
        elif via.raised:
            sides = [1 - via.side]
        else:
            sides, leaving = [via.side], via.last + FLAT_AFTER - step
            landing = via.first - 1 if gait.runs else min(landing, via.first - FLAT_BEFORE)
        stances = (
            replace(stance, down=np.arange(2) == side, pause=0.0, leader=side, speed=None)
            for side in sides
        )
        best = min(stances, key=lambda s: replace(self.rest, last=s).unease(landing - self.now))
        self._go(best, landing)
        self.now = max(landing, leaving)

    def stop_at(self, via: Via) -> None:
        before, after = (RAISING, RAISING) if via.raised else (FLAT_BEFORE, FLAT_AFTER)
        effort = self._effort_of(via)
        if via.raised or via.is_hand:  # it stops short, and reaches ahead
            aside = np.linalg.norm(self.rest.course.at(np.array(effort))[0][:2] - via.place[:2])
            effort -= float(np.sqrt(max(REACHING**2 - float(aside) ** 2, 0)))
        self._stand(effort, via, via.first - before, via.last + after)
        if via.raised and via.side is not None:
            fall = self.footfalls.falls[via.side][-1]
            self.footfalls.step(
                via.side, via.first - before, via.last + after, fall.place, fall.yaw
            )
        self.now = max(self.now, via.last + after - SETTING_OFF)

    def jump(self, via: Via) -> None:
        effort, half = self._effort_of(via), falling_frames(via.raised)
        lift, land = via.first - half, via.last + half
        self._stand(effort - HALF_JUMP, None, lift - WINDING_UP + SETTLING, np.inf)
        landing, last = self._stance(effort + HALF_JUMP, None), self.rest.last
        if last.leader is None and landing.effort > last.effort - BESIDE_A_KEY:
            landing, self.has_arrived = last, True
        for side in (0, 1):
            yaw = self.footfalls.falls[side][-1].yaw
            yaw += rot.wrap(landing.yaws[side] - yaw)
            self.footfalls.step(side, lift, land, landing.places[side], yaw)
        self.rest = replace(self.rest, first=replace(landing, pause=RECOVERING - SETTLING))
        self.now = land

    def _stand(self, effort: float, via: Via | None, frame: float, until: float) -> None:
        """On both feet by that frame. Near a still key, the key's own stance will do."""
        first, last = self.rest.first, self.rest.last
        if effort < first.effort + BESIDE_A_KEY and self._suits(first, via):
            return
        is_last = effort > last.effort - BESIDE_A_KEY and self._suits(last, via)
        self.has_arrived = is_last and self.span - CLOSEST < until < np.inf
        self._go(last if self.has_arrived else self._stance(effort, via), frame + SETTLING)

    def _suits(self, stance: Stance, via: Via | None) -> bool:
        """It is still, and has any pinned feet on their pins."""
        pinned = () if via is None or via.raised else ((via.side, via.place), (1, via.other))
        ankles = stance.places - rot.turn(stance.yaws, self.skin.ball)
        return stance.leader is None and all(
            np.linalg.norm(ankles[side, :2] - place[:2]) < SAME_SPOT / 2
            for side, place in pinned
            if side is not None and place is not None
        )

    def _go(self, stance: Stance, frame: float) -> None:
        replace(self.rest, last=stance).take(self.footfalls, self.now, frame)
        feet = [falls[-1] for falls in self.footfalls.falls[:2]]
        places, yaws = np.stack([f.place for f in feet]), np.array([f.yaw for f in feet])
        pause = SETTING_OFF * (stance.leader is None)
        self.rest = replace(self.rest, first=replace(stance, places=places, yaws=yaws, pause=pause))

    def _effort_of(self, via: Via) -> float:
        course = self.rest.course
        misses = np.linalg.norm(course.places[:, :2] - via.place[:2], axis=-1)
        is_past = course.efforts < min(self.rest.first.effort, course.effort)
        return float(course.efforts[np.where(is_past, np.inf, misses).argmin()])

    def _speeds(self, via: Via) -> tuple[float, float]:
        """Before it and after it."""
        effort = self._effort_of(via)
        return (
            (effort - self.rest.first.effort) / max(via.first - self.now, 1),
            (self.rest.last.effort - effort) / max(self.span - via.last, 1),
        )

    def _stance(self, effort: float, via: Via | None) -> Stance:
        """Both feet side by side. Those that the via pins to the ground are on their pins."""
        rest, skin = self.rest, self.skin
        places, headings = rest.course.prints(np.full(2, effort), np.arange(2), rest.offsets)
        places[:, 2] += skin.ball_height
        yaws = headings + rest.manner.toe_out * np.array([1, -1])
        if via and via.side is not None and not via.raised:
            places[via.side] = via.place + rot.turn(yaws[via.side], skin.ball[via.side])
        if via and via.other is not None:
            places[1] = via.other + rot.turn(yaws[1], skin.ball[1])
        return Stance(effort, places, yaws, np.ones(2, bool), SETTLING)

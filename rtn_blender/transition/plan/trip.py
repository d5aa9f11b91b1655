"""A trip between two keys on foot: stretches of steps, and the jumps between them.

Lengths are leg lengths and time is frames at 30 fps.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...motion.arrays import Array, normalize
from ...motion.measures import centre_of_mass
from ..skin import Skin
from . import flights, postures
from .course import Course, foot_offsets, lay_course
from .ends import BALL_AHEAD, HOVERING, End, Posture
from .floor import Floor
from .footfalls import Footfalls
from .footholds import UNFIT, Footholds, Jump
from .gaits import GRAVITY, SETTING_OFF, SETTLING, Gait, Manner
from .stepping import Stance, Stretch
from .via_steps import step_through
from .vias import Via

NEAR_KEY = 0.5  # of effort. A jump this near to a key is made from, or onto, the key's own feet.
JUMP_STANCE = 0.22  # between the feet
QUICKEST_SHUFFLE = 19  # frames for a small step with each foot
STRIDE_LANDING = 0.06  # how much lower the hips are on landing with one leg stretched ahead
FASTEST_SWING = 0.08  # a frame, of a foot past the hips
LEAPING = 0.04  # a frame, up or down: faster than any step's bounce
LEDGE = 0.3  # the least rise or drop that counts as one
KNEE_ROOM = 0.45  # between a take-off and the ledge or hurdle that it is for
LONGEST_HOP = 2.2  # where jumping is asked for


@dataclass(frozen=True)
class Trip:
    start: End
    target: End
    floor: Floor
    skin: Skin
    way: Array | None  # (n, 2)
    gait: Gait
    manner: Manner
    speed: float  # a first guess, for keys that do not show theirs
    hops: bool = False  # jump also where there is no need
    unbroken: tuple[bool, bool] = (False, False)  # the motion goes on through that key
    vias: tuple[Via, ...] = ()  # met only if nothing is jumped

    @cached_property
    def course(self) -> Course:
        return lay_course(self.start, self.target, self.way, self.floor, self.gait.runs)

    @cached_property
    def jumps(self) -> list[Jump]:
        """In order. One that begins at -inf or ends at inf is under way at that key."""
        total = self.course.effort
        found = self._footholds.jumps(self.course) if self._footholds else []
        leaving, arriving = self._in_a_jump(self.start), self._in_a_jump(self.target)
        if self.hops and not (found or leaving or arriving):
            edges = np.linspace(0, total, max(int(np.ceil(total / LONGEST_HOP)), 1) + 1)
            found = [
                Jump(first, last, 0.4 if total < 0.5 else 0) for first, last in pairwise(edges)
            ]
        first = self._standing_place(self._glide(self.start), 1) if leaving else 0
        last = self._standing_place(total - self._glide(self.target), -1) if arriving else total
        if leaving and arriving and last <= first:
            return [Jump(-np.inf, np.inf)]
        found = [jump for jump in found if first <= jump.first and jump.last <= last]
        return [Jump(-np.inf, first)] * leaving + found + [Jump(last, np.inf)] * arriving

    @property
    def is_plain(self) -> bool:
        """The ground is even, and nothing is jumped."""
        return self._footholds is None and not self.jumps

    def frames_at(self, speed: float) -> float:
        """The time that the trip takes at a cruising speed."""
        stretches, airborne = self._parts
        return sum(stretch.frames_at(speed) for stretch in stretches if stretch) + sum(airborne)

    def footfalls(self, span: int) -> Footfalls:
        stretches, airborne = self._parts
        footfalls, now = Footfalls(self.start), 0.0
        if len(stretches) == 1 and stretches[0]:
            if self.vias:
                step_through(stretches[0], self.vias, footfalls, self.skin, span)
            else:
                stretches[0].take(footfalls, *self._stepping_frames(span))
            return footfalls
        needs = np.array([s.frames_at(self.gait.speed) if s else 0.0 for s in stretches])
        squeeze = min(1, 0.75 * span / sum(airborne)) if needs.any() else span / sum(airborne)
        haste = (span - squeeze * sum(airborne)) / max(needs.sum(), 1e-9)
        for index, stretch in enumerate(stretches):
            if stretch:
                _hurried(stretch, min(haste, 1)).take(footfalls, now, now + haste * needs[index])
                now += haste * needs[index]
            if index == len(airborne):
                break
            lift, now = now, now + squeeze * airborne[index]
            for side in (0, 1):
                if (landing := stretches[index + 1]) is None:
                    footfalls.lift(side, lift)
                else:
                    footfalls.step(
                        side, lift, now, landing.first.places[side], landing.first.yaws[side]
                    )
        return footfalls

    def _stepping_frames(self, span: int) -> tuple[float, float]:
        """Feet shift while the legs are straight: before sitting down, and after standing up."""
        is_low = [end.posture is Posture.LOW for end in (self.start, self.target)]
        if self.course.effort > NEAR_KEY or self.start.moving or self.target.moving:
            return 0, span
        spare = float(np.clip(span - QUICKEST_SHUFFLE, 0, 0.45 * span))
        return spare * (is_low[0] > is_low[1]), span - spare * (is_low[1] > is_low[0])

    @cached_property
    def _offsets(self) -> Array:
        return foot_offsets(self.gait.width * self.manner.width)

    @cached_property
    def _footholds(self) -> Footholds | None:
        return Footholds.along(self.course, self.floor, self.skin, self._offsets)

    @cached_property
    def _parts(self) -> tuple[list[Stretch | None], list[float]]:
        """The stretches on the ground, and each flight's frames between two of them.

        There is no stretch beside a key that is in the air.
        """
        first, last = self._key_stance(self.start, 0), self._key_stance(self.target, 1)
        jumps = self.jumps
        leaps = [
            j for j in jumps if self.gait.runs and np.isfinite(j.first - j.last) and not self.hops
        ]
        stances: list[Stance | None] = [first]
        airborne = []
        for jump in (jump for jump in jumps if jump not in leaps):
            before, after = self._jump_stances(jump, stances[-1], last)
            if before is None:
                stances = [None]
            stances += [before, after]
            airborne.append(self._flight(jump, before, after))
        stances.append(last if stances[-1] else None)
        ball = float(self.skin.ball_height.mean()), float(self.skin.ball[:, 0].mean())
        common = self.course, self._footholds, self._offsets, *ball, self.gait, self.manner
        pairs = zip(stances[::2], stances[1::2], strict=True)
        return [
            Stretch(a, b, *common, tuple(leaps)) if a and b else None for a, b in pairs
        ], airborne

    def _in_a_jump(self, end: End) -> bool:
        """An airborne key with one leg ahead of the other is a moment of a run instead."""
        if end.posture is not Posture.AIRBORNE:
            return False
        is_level = end.rising is not None and abs(end.rising) < LEAPING
        if is_level and end.clearances.min() < HOVERING and not self.hops:
            return False  # between two quick steps, neither foot is at rest
        return self.hops or not self.gait.runs or bool(end.places[:2, 2].min() > end.floor + 0.45)

    def _falling_frames(self, end: End, level: float, least: float = 4.0) -> float:
        height = flights.TAKING_OFF if end is self.target else flights.LANDING
        sign = -1 if end is self.target else 1
        # The frames beside the key show the speed half a frame away from it.
        rising = 0.0 if end.rising is None else sign * end.rising - GRAVITY / 2
        drop = centre_of_mass(end.pose.positions)[2] - level - height - self._mass_over_hips
        return max(flights.falling_frames(drop, rising), least)

    @cached_property
    def _mass_over_hips(self) -> float:
        """A long trunk or thick soles put the mass higher, so that it has less far to fall."""
        if self.skin.standing is None:
            return flights.MASS_OVER_HIPS
        return postures.mass_height(self.skin) - flights.STANDING

    def _glide(self, end: End) -> float:
        """How far from an airborne key the feet leave or meet the ground."""
        level = self.course.places[0 if end is self.start else -1, 2]
        speed = 0.1 if end.velocity is None else float(np.linalg.norm(end.velocity[:2]))
        return min(speed * self._falling_frames(end, level) + 0.2, self.course.effort)

    def _standing_place(self, effort: float, sign: int) -> float:
        """The nearest effort in that direction at which both feet can stand."""
        if (holds := self._footholds) is None:
            return effort
        stands = (holds.costs.max(0) < UNFIT) & (np.ptp(holds.places[..., 2], axis=0) < LEDGE)
        fit = holds.efforts[stands & (sign * (holds.efforts - effort) >= 0)]
        return float(fit[0 if sign > 0 else -1]) if len(fit) else effort

    def _jump_stances(
        self, jump: Jump, previous: Stance | None, last: Stance
    ) -> tuple[Stance | None, Stance | None]:
        before = after = None
        if np.isfinite(jump.first) and previous:
            back = 0.0 if self.hops else KNEE_ROOM if jump.rise > LEDGE or jump.hurdle else 0.06
            edge = self.course.further(jump.first, -back)
            before = self._two_feet(self._standing_place(edge, -1))
            if before.effort < previous.effort + NEAR_KEY and previous.down.all():
                before = replace(previous, leader=None)
            before = replace(before, pause=flights.WINDING_UP - SETTING_OFF / 2)
        if np.isfinite(jump.last):
            on = 0.0 if self.hops else 0.6 if jump.rise < -LEDGE else 0.25 if jump.hurdle else 0.08
            after = self._two_feet(self._standing_place(jump.last + on, 1))
            if after.effort > last.effort - NEAR_KEY and last.down.all():
                after = replace(last, leader=None)
            after = replace(after, pause=flights.RECOVERING - SETTLING / 2)
        return before, after

    def _flight(self, jump: Jump, before: Stance | None, after: Stance | None) -> float:
        if before and after:
            way = (after.places - before.places).mean(0)
            return flights.flight_frames(float(np.linalg.norm(way[:2])), way[2], jump.hurdle)
        if (stance := before or after) is None:
            return 1.0
        return self._falling_frames(
            self.target if before else self.start, stance.places[:, 2].mean()
        )

    def _two_feet(self, effort: float) -> Stance:
        efforts, sides = np.full(2, effort), np.arange(2)
        places, headings = self.course.prints(efforts, sides, foot_offsets(JUMP_STANCE))
        ground = self.floor.under(places)
        if (holds := self._footholds) and not (np.abs(ground - places[:, 2]) < 0.3).all():
            places = holds.places[:, np.abs(holds.efforts - effort).argmin()].copy()
        else:
            places[:, 2] = np.where(np.isfinite(ground), ground, places[:, 2])
        places[:, 2] += self.skin.ball_height
        return Stance(
            effort, places, headings + self.manner.toe_out * (1 - 2 * sides), np.ones(2, bool), 0.0
        )

    def _key_stance(self, end: End, which: int) -> Stance:
        if end.moving and self.course.effort >= 0.1:
            return self._mid_stride(end, which)
        pause = 2.0 if self.unbroken[which] else (SETTING_OFF, SETTLING)[which]
        pause *= 0.6 if self.gait.runs else 1
        return Stance(which * self.course.effort, end.places[:2], end.yaws, end.down[:2], pause)

    def _mid_stride(self, end: End, which: int) -> Stance:
        """A moving key's stance: which foot landed last, where, and how long ago."""
        effort, places, down = which * self.course.effort, end.places[:2].copy(), end.down[:2]
        known = None if end.velocity is None else float(np.linalg.norm(end.velocity[:2]))
        speed = max(known or self.speed, 0.012)
        near = self.course.places[-2:] if which else self.course.places[:2]
        ahead = normalize(near[1, :2] - near[0, :2])
        leads = (places[:, :2] - end.pelvis[:2]) @ ahead
        # Going backwards, the ball of the foot still lies to the body's front.
        shift = BALL_AHEAD * (ahead @ end.ahead)
        frames = self.gait.step_frames(speed)
        landing = self.gait.landing_ahead(speed) - BALL_AHEAD + shift
        in_air = 0.0
        if down.any():
            leader = int(np.where(down, leads, -np.inf).argmax())
            since = float(np.clip((landing - leads[leader]) / speed, 0, 0.85 * frames))
            if down.all():
                since = min(since, 1.0)
            elif not which:  # the other foot needs the time to swing through
                swing = (landing - leads[1 - leader]) / (FASTEST_SWING + speed)
                since = min(since, frames - swing)
        else:
            leader, since = int(leads.argmin()), 0.8 * frames
            # The foot that is about to land, or has just left, needs time too.
            foot = leader if which else 1 - leader
            height = places[foot, 2] - end.floor - self.skin.ball_height[foot]
            falling = self._falling_frames(end, end.floor - STRIDE_LANDING * (not which), 1.5)
            in_air = float(min(max(height / 0.07, falling), 8))
            since = 0.55 * frames + in_air if which else since
            leads[leader] = landing - speed * since
            places[leader, :2] += ahead * (
                leads[leader] - (places[leader, :2] - end.pelvis[:2]) @ ahead
            )
            places[leader, 2] = end.floor + self.skin.ball_height[leader]
        return Stance(
            effort + leads[leader] - shift, places, end.yaws, down, since, leader, known, in_air
        )


def _hurried(stretch: Stretch, haste: float) -> Stretch:
    first, last = (
        stance
        if stance.leader is not None
        else replace(stance, pause=stance.pause * max(haste, 0.5))
        for stance in (stretch.first, stretch.last)
    )
    return replace(stretch, first=first, last=last)

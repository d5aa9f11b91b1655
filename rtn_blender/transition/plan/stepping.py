"""The steps from one stance to the next: how many, with which foot, where and when.

Lengths are leg lengths and time is frames at 30 fps.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...motion.arrays import Array
from ...motion.rotations import wrap
from . import foot_pairs
from .course import Course
from .ends import SAME_SPOT
from .flights import flight_frames
from .footfalls import Footfalls
from .footholds import RISER, Footholds, Jump
from .gaits import CLOSING, LONGEST_FIRST_STEP, OPENING, SETTLING, WALK, Gait, Manner

FIRST_STEP, STEP_GROWTH = 0.62, 0.27  # from a standstill, and from one step to the next
LONGEST_ON_STAIRS = 0.6
# How far the hips must go to get over one foot, and the share that this adds to a pause. Out of
# a lunge, the other leg is too short to stay down meanwhile.
_WEIGHT_SHIFTS, _LONGER_PAUSES = (0, 0.22, 0.3, 0.45), (0, 2.2, 2.2, 0)


@dataclass(frozen=True)
class Stance:
    """Both feet at one end of a stretch of steps."""

    effort: float  # along the course
    places: Array  # (2, 3)
    yaws: Array  # (2,)
    down: Array  # (2,) bool
    pause: float  # frames from this end to the nearest step; for a moving body, see `leader`
    # A moving body is in the midst of a stride. Its leader is the foot that landed last, `pause`
    # frames ago and at `effort`.
    leader: int | None = None
    speed: float | None = 0.0  # None where it is unknown
    in_air: float = 0.0  # frames from an airborne key to its landing, or from its take-off

    @property
    def lead_in(self) -> float:
        """Frames from a start to where the steps' durations are counted from."""
        return self.in_air or (self.pause if self.leader is None else -self.pause)

    def wait_for(self, side: int, place: Array) -> float:
        """The further frames at a standstill, if that foot's nearest step is to or from `place`.

        With the other foot on the way there, the weight must first go over it, or come off it.
        """
        if self.leader is not None or not self.down.all():
            return 0.0
        step, other = (np.stack([place, self.places[1 - side]]) - self.places[side])[:, :2]
        length = float(np.linalg.norm(step))
        shift = min(other @ step / max(length, 1e-9), length) / 2
        return min(self.pause, SETTLING) * float(np.interp(shift, _WEIGHT_SHIFTS, _LONGER_PAUSES))


@dataclass(frozen=True)
class Strides:
    """One way to step from stance to stance."""

    sides: Array  # (n,)
    places: Array  # (n, 3)
    yaws: Array  # (n,)
    shares: Array  # (n,) each step's duration, in steps
    flights: Array  # (n,) frames in the air, for a running leap
    step: float  # the usual step's length
    awkwardness: float
    waits: tuple[float, float]  # frames by which these steps lengthen the two ends' pauses


@dataclass(frozen=True)
class Stretch:
    first: Stance
    last: Stance
    course: Course
    footholds: Footholds | None
    offsets: Array  # (2, 2) from the body to each foot
    ball_height: float
    ball_ahead: float  # of the ankle
    gait: Gait
    manner: Manner
    leaps: tuple[Jump, ...] = ()

    @property
    def effort(self) -> float:
        return max(self.last.effort - self.first.effort, 0.0)

    def frames_at(self, speed: float) -> float:
        """The time that it takes at a cruising speed."""
        step = self.gait.step_frames(speed) * self.manner.step_length
        strides = min(
            self._ways(speed * step, step), key=lambda way: self._misfit(way, speed * step)
        )
        own = self.gait.step_frames(min(speed, max(strides.step, 0.7) / step))
        stepping = strides.shares.sum() * own * self.manner.step_length
        leisure = np.interp(speed, (self.gait.speed, self.gait.top_speed), (1, 0))
        return float(max(self._pauses + leisure * sum(strides.waits) + stepping, 0.0))

    def take(self, footfalls: Footfalls, begin: float, end: float) -> float:
        """Adds the steps between two frames. Returns the duration of one."""
        free = max(end - begin - self._pauses, 1.0)
        ways, usual = self._ranked(free)
        others = [way for way in ways if way.sides[:1].tolist() != ways[0].sides[:1].tolist()]
        fits = others and self._mistiming(others[0], free) < self._mistiming(ways[0], free) + 0.5
        strides = others[0] if self.manner.other_foot and fits else ways[0]
        if not len(strides.sides):
            return usual
        first, last, total = self.first, self.last, strides.shares.sum()
        waits = _waits_within(strides, free)
        begin, free = begin + waits[0], free - waits.sum()
        # In a hurry, the pauses at a standstill give way before the steps do.
        pauses = waits + [min(s.pause, SETTLING) * (s.leader is None) for s in (first, last)]
        lacking = self._natural_frames(strides, free / total) * total - free
        cut = np.clip(lacking / max(sum(pauses), 1e-9), 0, 0.5)
        begin, free = begin - cut * pauses[0], free + cut * sum(pauses)
        frames = free / total
        if first.leader is None or last.leader is None:
            # Time that even slow steps do not fill is spent standing.
            frames = min(frames, 1.12 * self._natural_frames(strides, frames))
        spare = free - frames * total
        early = 0.0 if first.leader is not None else 1.0 if last.leader is not None else 0.4
        early += self.manner.delay * min(early, 1 - early)
        began = begin + early * spare + first.lead_in
        self._add(footfalls, strides, began, frames, end)
        return frames

    def unease(self, frames: float) -> float:
        """How badly its best steps fit this time."""
        free = max(frames - self._pauses, 1.0)
        return self._mistiming(self._ranked(free)[0][0], free)

    def _ranked(self, free: float) -> tuple[list[Strides], float]:
        """The ways to step in this time, best first, and a usual step's duration."""
        speed = self._cruise(free)
        usual = self.gait.step_frames(speed) * self.manner.step_length
        ways = self._ways(speed * usual, usual)
        return sorted(ways, key=lambda way: self._mistiming(way, free)), usual

    @property
    def _pauses(self) -> float:
        return self.first.lead_in + self.last.pause

    @property
    def _a_foot_stays(self) -> bool:
        """Between two stands. The other foot then takes one step, however long."""
        first, last = self.first, self.last
        stands = all(stance.leader is None and stance.down.all() for stance in (first, last))
        if not stands or self.course.doubles_back:
            return False
        stays = np.linalg.norm(last.places - first.places, axis=-1) < SAME_SPOT
        return bool((stays & (np.abs(wrap(last.yaws - first.yaws)) < foot_pairs.SAME_YAW)).any())

    @property
    def _longest_step(self) -> float:
        return float(self.gait.longest_step * max(self.manner.step_length, 1) ** 0.35)

    def _longest_steps(self, rises: Array) -> Array:
        """A level step's full length, up or down a stair, would be a lunge."""
        is_stepped = self.footholds is not None and not self.gait.runs
        limits = self._longest_step, min(LONGEST_ON_STAIRS, self._longest_step)
        return np.asarray(np.interp(np.abs(rises) * is_stepped, (0.05, 0.17), limits))

    def _cruise(self, free: float) -> float:
        """The speed between the ends, allowing for the short steps from and to a standstill."""
        stills = (self.first.leader is None) + 2.5 * (self.last.leader is None)
        return self.effort / max(free - stills * 4.0, free / 2)

    def _natural_frames(self, strides: Strides, frames: float) -> float:
        natural = self.gait.step_frames(max(strides.step, 0.0) / frames) * self.manner.step_length
        return min(natural, 17.0) if len(strides.sides) <= 3 else natural

    def _mistiming(self, strides: Strides, free: float) -> float:
        frames = (free - _waits_within(strides, free).sum()) / max(strides.shares.sum(), 1e-3)
        ratio = np.log(frames / self._natural_frames(strides, frames))
        if self.first.leader is None or self.last.leader is None:
            ratio = min(ratio, 0.3) if len(strides.sides) else 0.0
        # Fewer steps win a tie. By the logarithm, so that a long walk does not stretch its stride.
        return float(6 * ratio**2 + strides.awkwardness + 0.45 * np.log1p(len(strides.sides)))

    def _misfit(self, strides: Strides, step: float) -> float:
        return float(3 * np.log(max(strides.step, 0.2) / step) ** 2 + strides.awkwardness)

    def _ways(self, step: float, frames: float) -> list[Strides]:
        """A few ways with steps of about this length, and either foot first if that is open."""
        gait, first, last = self.gait, self.first, self.last
        step = float(np.clip(step, gait.shortest_step, self._longest_step))
        leaders = [first.leader] if first.leader is not None else [0, 1]
        if first.leader is None and first.down.sum() == 1:
            leaders = [int(first.down.argmax())]
        endings = [last.leader] if last.leader is not None else [0, 1]
        if last.leader is None and last.down.sum() == 1:
            endings = [int(last.down.argmax())]
        ways = []
        if (holds := self.footholds) is not None and self.effort > 0.5:
            levels = [s.places[s.leader or 0, 2] - self.ball_height for s in (first, last)]
            climb = 2 * RISER if gait.runs else RISER
            for length in (max(step, 0.5), max(step, 0.5) * 1.2):
                steps = np.full(len(holds.efforts), length)
                for stance in (stance for stance in (first, last) if stance.leader is None):
                    steps = np.minimum(
                        steps, FIRST_STEP + 0.25 * np.abs(holds.efforts - stance.effort)
                    )
                found = holds.best_steps(
                    first.effort, levels[0], last.effort, levels[1], steps, climb
                )
                for (leader, ending), rows in found.items():
                    if leader in leaders and ending in endings:
                        sides = (leader + 1 + np.arange(len(rows))) % 2
                        places, headings = holds.places[sides, rows], holds.headings[sides, rows]
                        usual = self.effort / (len(rows) + 1)
                        ways.append(
                            self._strides(leader, holds.efforts[rows], places, headings, usual)
                        )
        if ways:
            return ways
        middle = round(self.effort / step + 0.3 * ((first.leader is None) + (last.leader is None)))
        most = max(int(self.effort / gait.shortest_step + 1.3), 2)
        least = max(min(middle, most) - 2, 0)
        if self.course.doubles_back:  # both feet must go out before either comes back
            least, middle, most = max(least, 3), max(middle, 3), max(most, 4)
        counts = range(least, min(middle + 2, most) + 1)
        for count in [1] if self._a_foot_stays else counts:
            for leader in leaders:
                if (leader + count) % 2 not in endings or (not count and last.leader is None):
                    continue
                lengths = self.manner.varied(self._lengths(count, frames), self._along(count))
                efforts = first.effort + np.cumsum(lengths)[:-1]
                sides = (leader + 1 + np.arange(len(efforts))) % 2
                usual = float(np.median(lengths) if count > 4 else lengths.sum() / max(count, 1))
                places, headings = self.course.prints(
                    efforts, sides, self.offsets, (lengths[:-1], lengths[1:])
                )
                places += self.manner.strays(sides, headings, self._along(len(sides)), gait.width)
                ways.append(self._strides(leader, efforts, places, headings, usual, count))
        return ways

    def _along(self, count: int) -> Array:
        """Roughly where on the whole course each of so many steps is, from 0 to 1."""
        efforts = self.first.effort + self.effort * (np.arange(count) + 0.5) / max(count, 1)
        return np.clip(efforts / max(self.course.effort, 1e-9), 0, 1)

    def _lengths(self, count: int, frames: float) -> Array:
        """Steps that add up to the effort, and change gradually from and to the ends' speeds."""
        low, high = np.zeros(count), np.full(count, 9.0)
        frames /= self.manner.step_length  # a key in mid-stride has its own, usual step
        for stance, since in ((self.first, np.arange(count)), (self.last, np.arange(count)[::-1])):
            if stance.leader is None:
                least = 0 if self.gait.runs else 0.96 * self.effort / max(count, 1)
                high = np.minimum(high, max(FIRST_STEP, least) + STEP_GROWTH * since)
            elif stance.speed is not None:
                high = np.minimum(high, stance.speed * frames + STEP_GROWTH * (since + 0.5))
                low = np.maximum(low, stance.speed * frames - STEP_GROWTH * (since + 0.5))
        tried = np.linspace(0.01, 3, 60)
        totals = np.minimum(np.maximum(tried[:, None], low), high).sum(1) + 1e-6 * tried
        lengths = np.minimum(np.maximum(np.interp(self.effort, totals, tried), low), high)
        return lengths * self.effort / max(lengths.sum(), 1e-9)

    def _strides(
        self,
        leader: int,
        efforts: Array,
        places: Array,
        headings: Array,
        step: float,
        count: int = 1,
    ) -> Strides:
        """The steps onto the inner footprints, and then onto the last stance's."""
        first, last = self.first, self.last
        ending = (1 if last.leader is not None else 2) * (count > 0)
        sides = (leader + 1 + np.arange(len(efforts) + ending)) % 2
        inner = sides[: len(efforts)]
        places = np.concatenate(
            [places + np.array([0, 0, self.ball_height]), last.places[sides[len(inner) :]]]
        )
        yaws = np.r_[
            headings + self.manner.toe_out * (1 - 2 * inner), last.yaws[sides[len(inner) :]]
        ]
        if last.leader is not None and last.down.all() and len(sides) > 1:
            places[-2], yaws[-2] = last.places[sides[-2]], last.yaws[sides[-2]]
        shares = self.manner.durations(sides, self._along(len(sides)))
        if first.leader is not None:
            shares[:1] = 1 / self.manner.step_length
        elif not self.gait.runs:
            shares[:1] *= OPENING
        if last.leader is None:
            shares[-1] = 1.15 if self.gait.runs else CLOSING
        if first.in_air and len(shares) > 1:
            shares[0] = 0
        flights, reached = np.zeros(len(sides)), np.r_[first.effort, efforts, last.effort]
        all_places = np.concatenate([first.places[[1 - leader, leader]], places])
        all_yaws = np.r_[first.yaws[[1 - leader, leader]], yaws]
        all_sides = np.r_[leader, sides]
        if self.footholds is None:
            free = np.isin(np.arange(-1, len(sides)), np.arange(len(inner)))
            all_places[1:] = foot_pairs.spaced(
                all_places[1:], all_yaws[1:], all_sides, self.ball_ahead, free
            )
            places = all_places[2:]
        for leap in self.leaps:
            if (index := int(np.searchsorted(reached, (leap.first + leap.last) / 2)) - 1) in range(
                len(sides)
            ):
                way = all_places[index + 2] - all_places[index + 1]
                flights[index] = flight_frames(
                    0.7 * float(np.linalg.norm(way[:2])), way[2], leap.hurdle
                )
                shares[index] = (flights[index] + 6) / 10.5
        moves, needed = foot_pairs.steps_needed(all_places, all_yaws)
        needed[:1] |= ~first.down[sides[:1]]
        needed[-1:] |= ~last.down[sides[-1:]]
        # Only a footfall that is the last stance's anyway may be left out.
        needed[: len(inner)] |= moves[: len(inner)] > 0
        # While the other foot stays, a foot goes to its place in one step.
        needed[:-2] &= needed[1:-1] | ~needed[2:]
        longest = np.where(flights, np.inf, self._longest_steps(np.diff(all_places[1:, 2])))
        awkwardness = foot_pairs.awkwardness(
            all_places[1:], all_yaws[1:], all_sides, self.ball_ahead, longest
        )
        awkwardness += 3 * max(step - self._longest_step, 0)
        awkwardness += 6 * self.course.cut_off(np.r_[first.effort, efforts, last.effort])
        if first.leader is None and last.leader is not None and count and not self.gait.runs:
            opening = float(np.linalg.norm(all_places[2, :2] - all_places[1, :2]))
            awkwardness += 8 * max(opening - LONGEST_FIRST_STEP, 0)
        if not count:
            awkwardness += 30 * float(np.linalg.norm(first.places[leader] - last.places[leader]))
        awkwardness += 0.3 * (moves[needed] < 0.15).sum()
        left = all_places[:-2][needed]  # where each step comes from
        sides, places, yaws = sides[needed], places[needed], yaws[needed]
        waits = 0.0, 0.0
        if len(sides):
            waits = first.wait_for(sides[0], places[0]), last.wait_for(sides[-1], left[-1])
        return Strides(
            sides, places, yaws, shares[needed], flights[needed], step, awkwardness, waits
        )

    def _add(
        self, footfalls: Footfalls, strides: Strides, began: float, frames: float, end: float
    ) -> None:
        first, last, count = self.first, self.last, len(strides.sides)
        durations = frames * strides.shares
        landings = began + np.cumsum(durations)
        speed = strides.step / frames
        swings = self.gait.swing_frames(np.full(count + 1, frames), speed)
        if not self.gait.runs:
            swings[:-1] = self.gait.swing_frames(durations, speed)
        walked = WALK.swing_frames(durations, speed)
        if first.leader is None:
            swings[0] = walked[0]
            swings[1:2] = np.minimum(swings[1:2], frames + 1)
        if last.leader is None:
            swings[count - 1] = walked[-1]
        lifts = np.r_[landings, landings[-1] + frames] - swings
        for index in np.flatnonzero(strides.flights):
            lifts[index] = landings[index] - durations[index] - (swings[index] - frames)
            lifts[index + 1] = landings[index] - strides.flights[index]
        for index, side in enumerate(strides.sides):
            yaw = footfalls.falls[1 - side][-1].yaw
            yaw += wrap(strides.yaws[index] - yaw)
            footfalls.step(side, lifts[index], landings[index], strides.places[index], yaw)
        # A foot that the last stance has in the air is on its way to a later landing.
        other = 1 - strides.sides[-1]
        if last.leader is None:
            if not last.down[1 - other]:
                footfalls.falls[1 - other][-1].down = end + 1
            return
        if not last.down[other]:
            footfalls.lift(other, min(lifts[-1], end - 1))
        if not last.down[1 - other]:
            footfalls.lift(1 - other, end - max(last.in_air, 1))


def _waits_within(strides: Strides, free: float) -> Array:
    """(2,) cut down, so that the steps keep most of the time."""
    return np.array(strides.waits) * min(1, 0.3 * free / max(sum(strides.waits), 1e-9))

"""Where on rough ground the feet can stand, which footholds to take, and what must be jumped."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...motion.arrays import Array
from ...motion.signals import smoothed
from ..skin import Skin
from .course import Course
from .floor import Floor

SPACING = 0.025  # leg lengths of effort between the footholds that are tried
UNFIT = 1.0  # the cost from which a foothold is none
RISER = 0.28  # leg lengths: a walk climbs no more in one step unless it must
HIGHEST_STEP, LONGEST_STEP, HIGHEST_STRIDE_OVER = 0.48, 0.95, 0.36
_ASIDE = np.array([0.07, -0.07, 0.15, -0.15, 0.25, -0.25])  # tried where the line has no foothold
LONGEST_FOOT, _USUAL_HEEL, _USUAL_TIP = 0.35, -0.22, 0.07
CALF = 0.08  # behind the ankle. It meets a riser before a short heel does.
_BEYOND_TIP = np.array([0.012, 0.07, 0.22])
_STEEPEST = 0.75


@dataclass(frozen=True)
class Jump:
    """Between two efforts along a course."""

    first: float
    last: float
    hurdle: float = 0.0  # the height to clear, over the higher end
    rise: float = 0.0  # from the one foothold to the other


@dataclass(frozen=True)
class Footholds:
    efforts: Array  # (n,) evenly spaced
    places: Array  # (2 sides, n, 3) on the ground under the ball
    headings: Array  # (2, n)
    costs: Array  # (2, n)

    @staticmethod
    def along(course: Course, floor: Floor, skin: Skin, offsets: Array) -> Footholds | None:
        """None where the ground is so even that any place will do."""
        if not floor.terrain or course.effort < 0.1 or _is_even(course, floor, offsets):
            return None
        efforts = np.linspace(0, course.effort, int(course.effort / SPACING) + 2)
        places, headings = course.prints(efforts[None], np.arange(2)[:, None], offsets, (0.6, 0.6))
        headings = np.broadcast_to(headings, places.shape[:2])
        rising = np.broadcast_to(np.gradient(smoothed(places[0, :, 2], 12.0)) >= 0, headings.shape)
        places[..., 2], costs = _tried(places, headings, rising, floor, skin)
        if (bad := _far_from_any(costs < UNFIT)).any():
            left = np.stack([-np.sin(headings[bad]), np.cos(headings[bad]), 0 * costs[bad]], -1)
            others = places[bad] + _ASIDE[:, None, None] * left
            others[..., 2], other_costs = _tried(others, headings[bad], rising[bad], floor, skin)
            other_costs += 1.5 * np.abs(_ASIDE[:, None])
            best = other_costs.argmin(0), np.arange(bad.sum())
            better = other_costs[best] < UNFIT
            places[bad] = np.where(better[:, None], others[best], places[bad])
            costs[bad] = np.where(better, other_costs[best], costs[bad])
        return Footholds(efforts, places, headings, costs)

    def jumps(self, course: Course) -> list[Jump]:
        """Wherever the next foothold is too far, too high or too low for a step."""
        fit = self.costs.min(0) < UNFIT
        fit[[0, -1]] = True
        rows = np.flatnonzero(fit)
        efforts, places = self.efforts[rows], self.places[self.costs.argmin(0)[rows], rows]
        steps = np.diff(course.at(efforts)[0][:, :2], axis=0)
        is_far = np.linalg.norm(steps, axis=-1) > LONGEST_STEP
        is_far |= np.abs(np.diff(places[:, 2])) > HIGHEST_STEP
        found = []
        for index in np.flatnonzero(is_far | (np.diff(rows) > 4)):
            between = slice(*np.searchsorted(course.efforts, efforts[index : index + 2]))
            top = (course.places[between, 2] + course.relief[between]).max(initial=-np.inf)
            hurdle = max(top - places[index : index + 2, 2].max(), 0)
            if is_far[index] or hurdle > HIGHEST_STRIDE_OVER:
                rise = places[index + 1, 2] - places[index, 2]
                found.append(Jump(efforts[index], efforts[index + 1], hurdle, rise))
        return found

    def best_steps(
        self, first: float, level: float, last: float, last_level: float, steps: Array, climb: float
    ) -> dict[tuple[int, int], Array]:
        """The rows of the footholds to take between two feet, by the sides of those two.

        Each foot is given by its effort and its ground's level. A step should be as long as
        `steps` (n,) says at its middle, and
        rise or fall by `climb` at most.
        """
        rows = np.flatnonzero((self.efforts > first + 0.1) & (self.efforts < last - 0.1))
        rows = rows[self.costs[:, rows].min(0) < UNFIT + 2]
        efforts = np.r_[first, self.efforts[rows], last]
        levels = np.pad(
            self.places[:, rows, 2], ((0, 0), (1, 1)), constant_values=(level, last_level)
        )
        own = np.pad(self.costs[:, rows], ((0, 0), (1, 1)))
        back = np.maximum(
            np.arange(len(efforts))[:, None]
            - np.arange(1, 2.4 * steps.max() / SPACING + 1, dtype=int),
            0,
        )
        lengths = efforts[:, None] - efforts[back]
        excess = np.maximum(np.abs(levels[:, :, None] - levels[::-1][:, back]) - climb, 0)
        step = np.interp(efforts[:, None] - lengths / 2, self.efforts, steps)
        costs = (lengths / step - 1) ** 2 + 3 * (excess > 0) + 10 * excess + own[..., None]
        totals = np.full((2, 2, len(efforts)), np.inf)  # by the first foot's side, and this one's
        totals[[0, 1], [0, 1], 0] = 0
        choices = np.zeros(totals.shape, int)
        for index in range(1, len(efforts)):
            options = totals[:, ::-1, back[index]] + costs[:, index]
            choices[..., index], totals[..., index] = options.argmin(-1), options.min(-1)
        found = {}
        for leader, ending in np.argwhere(np.isfinite(totals[..., -1])):
            index, side, taken = len(efforts) - 1, ending, []
            while index := back[index, choices[leader, side, index]]:
                taken.append(rows[index - 1])
                side = 1 - side
            found[int(leader), int(ending)] = np.array(taken[::-1], int)
        return found


def _is_even(course: Course, floor: Floor, offsets: Array) -> bool:
    if not (np.abs(course.relief) < 1e-6).all():
        return False
    efforts = np.linspace(0, course.effort, int(course.effort / 0.12) + 3)
    places = course.prints(efforts[None], np.arange(2)[:, None], offsets)[0]
    ground = floor.under(places)
    return bool(np.isfinite(ground).all() and np.abs(np.diff(ground, 2)).max() < 0.03)


def _far_from_any(fit: Array) -> Array:
    padded = np.pad(fit, ((0, 0), (8, 8)))
    return ~np.lib.stride_tricks.sliding_window_view(padded, 17, axis=1).any(-1)


def _tried(
    places: Array, headings: Array, rising: Array, floor: Floor, skin: Skin
) -> tuple[Array, Array]:
    """The ground under the ball, and the cost of standing there."""
    heel, tip = skin.reach
    heel = min(heel, -skin.ball[0, 0] - CALF)
    shift = np.zeros(rising.shape)
    if tip - heel > LONGEST_FOOT:  # it overhangs a tread: with its heel going up, and its toes down
        shift = np.where(rising, tip - _USUAL_TIP, heel - _USUAL_HEEL)
        heel, tip = _USUAL_HEEL, _USUAL_TIP
    along = np.r_[heel - 0.05, heel - 0.012, 0.55 * heel, 0.27 * heel, 0, tip + _BEYOND_TIP]
    ahead = np.stack([np.cos(headings), np.sin(headings), 0 * headings], -1)
    ground = floor.under(
        places[..., None, :] + (along + shift[..., None])[..., None] * ahead[..., None, :]
    )
    ground = np.maximum(ground, places[..., 2:] - 9)
    ball, arch = ground[..., 4], ground[..., 2]
    slope = (ball - arch) / -along[2]
    over = ground - (ball[..., None] + slope[..., None] * along)
    # The arch and the ball must bear. The heel and the tip may overhang, but not meet a riser.
    costs = 60 * np.maximum(np.abs(over[..., 3]) - 0.012, 0) + 9 * (np.abs(slope) > _STEEPEST)
    costs += (60 * np.maximum(over[..., [1, 5]] - 0.02, 0)).sum(-1)
    costs += (over[..., [0, 6]] > 0.06) @ [0.1, 0.2] + (over[..., [1, 5]] < -0.06) @ [0.04, 0.08]
    # The higher the step ahead, the more room a foot needs to swing up it.
    costs += np.interp(over[..., 7], (0.1, 0.2, 0.35, HIGHEST_STEP), (0, 0.2, 0.4, 0.4), right=0)
    is_off_course = np.abs(ball - places[..., 2]) > HIGHEST_STEP
    is_edge = (np.abs(slope) > 0.2) & (np.abs(over[..., [1, 5]]).min(-1) > 0.04)
    return np.where(is_off_course, places[..., 2], ball), costs + 9 * (is_off_course | is_edge)

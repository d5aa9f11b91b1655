"""The course: where the body goes and faces on its way, before any timing. Leg lengths.

It is measured in effort: the distance of a straight walk that takes as many steps. So turning on
the spot, side steps and climbing all get their steps by one rule.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...motion.arrays import Array, norm, normalize, smoothstep
from ...motion.rotations import wrap
from ...motion.signals import smoothed
from .ends import ASTRIDE, BALL_AHEAD, End, Posture
from .floor import Floor
from .route import distances, points_at

SPACING = 0.05
# The effort of each kind of move, where a leg length straight ahead has 1.
BACKWARDS, SIDEWAYS, TURNING, CLIMBING = 1.3, 1.8, 0.72, 1.8
SHORT_WAY = 2.6  # beyond this, people turn to face where they go
EDGE = 0.15  # a change in the ground's height from one place to the next
WIDEST_PIT, WIDEST_HURDLE = 3.2, 0.75
BOTTOMLESS = 2.4  # a drop that nobody jumps down
DEEPEST_DIP, LOWEST_HURDLE, WALL = 0.5, 0.2, 1.35


@dataclass(frozen=True)
class Course:
    efforts: Array  # (n,) rising from 0
    places: Array  # (n, 3), with Z on the ground; pits are bridged and hurdles cut off
    headings: Array  # (n,) unwrapped
    openings: Array  # (n,) from -1 to 1: how much of the move is a turn or a step to the left
    relief: Array  # (n,) the real ground over `places`; -inf in a hole

    @property
    def effort(self) -> float:
        return float(self.efforts[-1])

    def at(self, efforts: Array) -> tuple[Array, Array]:
        """Places (..., 3) and headings (...)."""
        values = [np.interp(efforts, self.efforts, v) for v in (*self.places.T, self.headings)]
        return np.stack(values[:3], -1), values[3]

    def further(self, effort: float, distance: float) -> float:
        """The effort at this distance over the ground from another. Near a climb the two differ."""
        along = distances(self.places[:, :2])
        reached = np.interp(effort, self.efforts, along) + distance
        return float(np.interp(reached, along, self.efforts))

    @cached_property
    def _is_straight(self) -> bool:
        line = self.places[:, :2]
        return bool(distances(line)[-1] < np.linalg.norm(line[-1] - line[0]) + 0.01)

    @cached_property
    def doubles_back(self) -> bool:
        """It leads further from its start than its end is."""
        away = np.linalg.norm(self.places[:, :2] - self.places[0, :2], axis=-1)
        return bool(away.max() > away[-1] + 0.2)

    def cut_off(self, efforts: Array) -> float:
        """How far straight steps between these efforts stray from the course, beyond a sway."""
        if self._is_straight:
            return 0.0
        inner = self.efforts[(self.efforts > efforts[0]) & (self.efforts < efforts[-1])][::2]
        stops = self.at(efforts)[0] @ [1, 1j, 0]
        misses = self.at(inner)[0] @ [1, 1j, 0] - np.interp(inner, efforts, stops)
        return max(float(np.abs(misses).max(initial=0)) - 0.12, 0.0)

    def prints(
        self,
        efforts: Array,
        sides: Array,
        offsets: Array,
        steps: tuple[Array | float, Array | float] = (0.0, 0.0),
    ) -> tuple[Array, Array]:
        """Where the feet of `sides` come down, and the body's heading there.

        offsets: (2 sides, 2) from the body to each foot. In a turn or a side step one foot opens
        and the other closes up to it, or they would cross. steps: the efforts before and after.
        """
        opening = np.interp(efforts, self.efforts, self.openings) * (1 - 2 * sides)
        places, headings = self.at(
            efforts + 0.5 * np.where(opening > 0, steps[1], steps[0]) * opening
        )
        turning = TURNING * np.abs(self.at(efforts + 0.2)[1] - self.at(efforts - 0.2)[1]) / 0.4
        wider = 0.035 * turning * (1 - 2 * sides)  # open toes bring the heels together
        shifts = (offsets[sides] @ [1, 1j] + 1j * wider) * np.exp(1j * headings)
        return places + np.stack([shifts.real, shifts.imag, 0 * headings], -1), headings


def foot_offsets(width: float) -> Array:
    return np.array([[BALL_AHEAD, width / 2], [BALL_AHEAD, -width / 2]])


def lay_course(start: End, target: End, way: Array | None, floor: Floor, runs: bool) -> Course:
    """way: (n, 2) from centre to centre, or None for the direct one."""
    line = np.stack([start.centre, target.centre]) if way is None else way
    total = float(distances(line)[-1])
    places = points_at(line, np.linspace(0, total, max(int(total / SPACING), 40)))
    if way is None and total > 0.3:
        places = _carried_on(_carried_on(places, start, 1)[::-1], target, -1)[::-1]
    levels, relief = _profile(places, start, target, floor)
    places = np.column_stack([places, levels])
    choices = [_keeping_heading(len(places), start, target)]
    if total > 0.3:
        choices.append(_facing_the_way(places[:, :2], start, target))
    courses = [_measured(places, headings, relief, runs) for headings in choices]
    # Between two keys that face alike, a short way aside or back is side steps or steps back.
    alike = abs(wrap(target.heading - start.heading)) < 0.8
    ahead = normalize(line[-1] - line[0]) @ start.ahead
    liking = alike * np.interp(ahead, (0.3, 0.6), (0.3, 0))
    reluctance = (1 - liking) * (1 + 0.8 * max(total - SHORT_WAY, 0))
    is_curved = total > max(1.15 * float(np.linalg.norm(line[-1] - line[0])) + 0.3, SHORT_WAY)
    # Stairs, ledges and pits that lie ahead are met squarely, also from a stance that is turned.
    is_rough = (
        ahead > 0.3
        and bool(floor.terrain)
        and np.abs(np.diff(levels + relief.clip(-9))).max() > EDGE
    )
    keeps = not (is_curved or is_rough) and reluctance * courses[0].effort < courses[-1].effort
    return courses[0] if keeps else courses[-1]


def _direction(end: End, way: Array) -> Array:
    """Of a moving end. A lone key moves to its front, unless the way leads clearly elsewhere."""
    if end.velocity is not None and np.linalg.norm(end.velocity[:2]) > 0.01:
        return normalize(end.velocity[:2])
    front = end.ahead
    apart = end.places[0, :2] - end.places[1, :2]
    if abs(apart @ front) > max(ASTRIDE, 0.85 * np.linalg.norm(apart)) and front @ way > -0.45:
        return front  # with one foot well ahead of the other, it is no side step
    return front if front @ way > 0.45 and end.posture is not Posture.AIRBORNE else way


def _carried_on(places: Array, end: End, sign: int) -> Array:
    """Bends the line so that it leaves its first point as the body moves there."""
    if not end.moving:
        return places
    along, way = distances(places), normalize(places[-1] - places[0])
    over = min(along[-1], 4.0)
    bump = along * (1 - np.minimum(along / over, 1)) ** 2
    return places + bump[:, None] * (sign * _direction(end, sign * way) - way)


def _keeping_heading(count: int, start: End, target: End) -> Array:
    return start.heading + np.linspace(0, wrap(target.heading - start.heading), count)


def _facing_the_way(places: Array, start: End, target: End) -> Array:
    along = distances(places)
    chords = points_at(places, along + 0.3) - points_at(places, along - 0.3)
    tangents = np.unwrap(np.arctan2(chords[:, 1], chords[:, 0]))
    skews = wrap(np.array([start.heading, target.heading]) - tangents[[0, -1]])
    kept = np.zeros(2)
    if start.moving and target.moving and abs(wrap(skews[1] - skews[0])) < 1.2:
        kept = skews[0] + np.array([0, wrap(skews[1] - skews[0])])  # backwards all the way
    headings = tangents + np.linspace(kept[0], kept[1], len(places))
    for end, skew, since in zip(
        (start, target), wrap(skews - kept), (along, along[-1] - along), strict=True
    ):
        over = min(1.6 if end.moving else 0.15 + 0.22 * abs(skew), along[-1] / 1.5)
        headings = headings + skew * (1 - np.minimum(since / over, 1)) ** 2
    return headings + start.heading - headings[0]


def _measured(places: Array, headings: Array, relief: Array, runs: bool) -> Course:
    steps = (
        np.diff(places[:, :2], axis=0) @ [1, 1j] * np.exp(-0.5j * (headings[1:] + headings[:-1]))
    )
    rises = np.minimum(np.abs(np.diff(smoothed(places[:, 2], 4.0))), 0.8 * np.abs(steps))
    turns = np.diff(headings) * (0.3 if runs else 1)
    moves = [
        steps.real * np.where(steps.real < 0, BACKWARDS, 1),
        SIDEWAYS * steps.imag,
        TURNING * turns,
        CLIMBING * rises,
    ]
    # A wide bend is walked in even steps. Only a pivot takes steps of its own.
    moves[2] *= 1 - moves[0] ** 2 / (np.square(moves).sum(0) + 1e-14)
    efforts = norm(np.stack(moves, -1))[:, 0] + 1e-7
    openings = np.clip((moves[1] + moves[2]) / efforts, -1, 1)
    openings = openings * smoothstep(np.abs(openings) / 0.7)
    return Course(
        np.r_[0, np.cumsum(efforts)], places, headings, np.r_[openings, openings[-1]], relief
    )


def _profile(places: Array, start: End, target: End, floor: Floor) -> tuple[Array, Array]:
    """The level that is walked on, and the real ground over it."""
    if not floor.terrain:
        return floor.heights(places), np.zeros(len(places))
    spacing = max(float(distances(places)[-1]) / len(places), 0.01)
    ground = _followed(places, start.floor, target.floor, floor, spacing)
    ground[ground < min(start.floor, target.floor) - BOTTOMLESS] = -np.inf
    lowest = min(start.floor, target.floor, np.where(np.isfinite(ground), ground, np.inf).min()) - 9
    levels = np.where(np.isfinite(ground), ground, lowest)
    # Beyond an airborne key the ground is unseen, and most likely as it is on this side.
    edges = start.floor, target.floor
    if start.posture is Posture.AIRBORNE or target.posture is Posture.AIRBORNE:
        edges = (max(edges),) * 2 if min(edges) < max(edges) - 1.4 else edges
    bridged = -_cut_off(-levels, WIDEST_PIT / spacing, (-edges[0], -edges[1]))
    levels = np.where(levels < bridged - DEEPEST_DIP, bridged, levels)
    if not (
        solid := levels > lowest
    ).all():  # a hole too wide to jump is crossed as if it had a floor
        known = np.r_[-1, np.flatnonzero(solid), len(levels)]
        levels = np.interp(np.arange(len(levels)), known, np.r_[edges[0], levels[solid], edges[1]])
    cut = _cut_off(levels, WIDEST_HURDLE / spacing, edges)
    levels = np.where(levels > cut + LOWEST_HURDLE, cut, levels)
    return levels, ground - levels


def _followed(places: Array, level: float, goal: float, floor: Floor, spacing: float) -> Array:
    """The ground along a line, on the storey that a walker stays on. A wall is not climbed."""
    ground, first = np.empty(len(places)), 0
    while first < len(places):
        found = floor.heights(
            np.column_stack([places[first:], np.full(len(places) - first, level + 1)])
        )
        # The probes hold until the ground has left their height.
        strays = np.flatnonzero(np.abs(found - level) > 0.5)
        stop = len(found) if not len(strays) else strays[0] + max(int(0.4 / spacing), 1)
        part = found[:stop]
        ground[first : first + stop] = np.where(
            part > max(level + WALL, goal + 0.1), level, np.nan_to_num(part, nan=-np.inf)
        )
        first += stop
        if level - BOTTOMLESS < ground[min(first, len(places)) - 1]:
            level = ground[min(first, len(places)) - 1]
    return ground


def _cut_off(levels: Array, width: float, edges: tuple[float, float]) -> Array:
    """The levels without any peak narrower than `width` samples."""
    half = max(int(width / 2), 1)
    padded = np.pad(levels, 2 * half, constant_values=edges)
    windows = np.lib.stride_tricks.sliding_window_view
    return windows(windows(padded, 2 * half + 1).min(-1), 2 * half + 1).max(-1)

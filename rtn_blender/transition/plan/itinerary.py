"""A gap as a list of pieces, such as getting up, walking and sitting down, and their timing."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...motion.arrays import Array
from ...motion.poses import Poses
from ..problem import CONTEXT_FRAMES, Hints
from ..world_problem import Generated, WorldProblem
from . import limits, waypoints
from .ends import Posture
from .given_steps import footsteps_of
from .planner import Planner

HURRIED, LEISURELY = 0.45, 1.35  # the least and the most of their natural time that postures take
SHORTEST_PIECE = 5  # frames


@dataclass(frozen=True)
class Itinerary:
    problem: WorldProblem
    pieces: list[Planner]
    trip: int  # which piece travels
    posture_frames: float  # that the others naturally take

    @staticmethod
    def of(planner: Planner, untimed: bool = False) -> Itinerary:
        """Postures that the time is too short for are left out, unless it is `untimed`."""
        problem, start, target = planner.problem, planner.start, planner.target
        stays_low = problem.gait in ("auto", "crouch") and planner.stays_low
        how = planner.skin, problem.gait, stays_low, planner.detour
        up = waypoints.way_up(start, target, *how)
        up = up or waypoints.rolling_over(start, target, planner.skin)
        down = waypoints.way_up(target, start, *how)[::-1]
        needs = np.array([*(w.frames for w in up), 0.0, *(w.frames for w in down)])
        # A quick way down is a fall, but a way up that lacks the time gets a warning.
        direct = Itinerary(
            problem, [planner], 0, float(needs.sum()) * (start.posture is Posture.ON_FLOOR)
        )
        if len(needs) == 1 or (planner.span < HURRIED * needs.sum() and not untimed):
            return direct
        poses = [
            Poses(w.pose.positions * planner.floor.leg, w.pose.rotations) for w in (*up, *down)
        ]
        spans = np.maximum(needs, 60).astype(int)
        trip = _piece(planner, poses, len(up), spans, len(up))
        natural = needs.sum()
        needs[len(up)] = max(trip.natural_frames(), 1.0) if not trip.changes_posture else 30.0
        share = planner.span / needs.sum()
        frames = needs * min(share, LEISURELY)
        frames[len(up)] += planner.span - frames.sum()
        spans = np.diff(np.r_[0, np.cumsum(frames)].round()).astype(int)
        if spans.min() < SHORTEST_PIECE and not untimed:
            return direct
        spans = np.maximum(spans, SHORTEST_PIECE)
        pieces = [_piece(planner, poses, index, spans, len(up)) for index in range(len(spans))]
        return Itinerary(problem, pieces, len(up), float(natural))

    def natural_frames(self) -> float:
        trip = self.pieces[self.trip]
        return self.posture_frames + (
            30.0 if self.posture_frames and trip.changes_posture else trip.natural_frames()
        )

    def shortest_frames(self) -> float:
        return HURRIED * self.posture_frames + self.pieces[self.trip].shortest_frames()

    def lacks_time(self, share: float = 1.0) -> bool:
        """The gap has less than this share of the shortest time."""
        if not self.posture_frames and self.pieces[0].is_unhurried:
            return False
        span = self.problem.length + 1
        # Between two strides the natural time can be the shorter, and it is what gets offered.
        return span < share * self.shortest_frames() and span < share * self.natural_frames() - 1

    def described(self, made: Generated, planner: Planner) -> Generated:
        """A piece's motion, with its footsteps, its route and what blocks that."""
        if planner.on_floor:
            return made
        steps = footsteps_of(planner.plan, planner.skin, planner.floor.leg)
        route = planner.trip.course.places * planner.floor.leg
        return replace(
            made,
            footsteps=tuple(steps),
            route=route,
            faults=tuple(limits.blockage(planner)) or made.faults,
        )


def _piece(planner: Planner, poses: list[Poses], index: int, spans: Array, trip: int) -> Planner:
    whole, first = planner.problem, int(spans[:index].sum())
    length, is_last = int(spans[index]) - 1, index == len(spans) - 1
    hints = whole.hints
    if hints is not None:
        hints = Hints(hints.positions[first : first + length], hints.known[first : first + length])
    steps = whole.footsteps
    if steps is not None:
        steps = tuple(
            replace(s, down=s.down - first, up=s.up - first)
            for s in steps
            if first < s.down < first + length - 2
        )
    # A short piece would take a key that the whole gap leaves at rest for one in mid-stride.
    start, target = (
        "still" if wish == "auto" and not end.moving else wish
        for end, wish in zip((planner.start, planner.target), whole.motions, strict=True)
    )
    piece = replace(
        whole,
        length=length,
        hints=hints if hints is not None and len(hints.known) == length else None,
        path=whole.path if index == trip else None,
        footsteps=steps if index == trip else None,
        gait=whole.gait if index == trip else "auto",
        motions=("still" if index else start, target if is_last else "still"),
        unbroken=(index > 0, not is_last),
        styling=whole.styling and whole.styling.after(min(first, whole.length)),
    )
    if index:
        known = np.arange(CONTEXT_FRAMES) == CONTEXT_FRAMES - 1
        piece = replace(
            piece, context=Poses.stack([poses[index - 1]] * CONTEXT_FRAMES), context_known=known
        )
    if not is_last:
        piece = replace(piece, target=Poses.stack([poses[index]] * 2), velocity_known=False)
    return Planner.of(piece, planner.setup)

"""Gaps that are made piece by piece: through waypoints, or because they are very long."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import pairwise

import numpy as np

from ..motion.arrays import Array
from ..motion.poses import Poses
from ..motion.signals import smoothed
from .batches import generate
from .networks.model_file import load_model
from .plan.briefs import Brief, planner_for
from .plan.itinerary import Itinerary
from .plan.planner import Planner
from .plan.route import distances, points_at
from .plan.supports import Plan
from .problem import CONTEXT_FRAMES, AskedStyle, Hints
from .request import DEFAULT_MODEL
from .steps import Steps, scaled
from .world_problem import Generated, Setup, WorldProblem

LONGEST_PASS = 330  # frames that the body network makes at once
OVERLAP = 70  # the last frames of a pass with no real target, which are made again


def is_one_piece(itinerary: Itinerary) -> bool:
    return len(itinerary.pieces) == 1 and itinerary.problem.length <= LONGEST_PASS


def in_pieces(itinerary: Itinerary, setup: Setup) -> Steps[Generated]:
    parts: list[Generated] = []
    done, span = 0, itinerary.problem.length + 1
    for piece in itinerary.pieces:
        planner = piece if not parts else Planner.of(_after(piece.problem, parts), setup)
        steps = _in_passes(Brief.planned(planner), setup)
        part = yield from scaled(steps, done / span, (done + planner.span) / span)
        parts.append(itinerary.described(part, planner))
        done += planner.span
    return Generated.joined(parts)


def guided(problem: WorldProblem, setup: Setup) -> Steps[Generated]:
    """For a model that knows no plans and no gap this long: the default one gives it keys."""
    guide_setup = replace(
        setup, model=load_model(DEFAULT_MODEL), options=replace(setup.options, refine=True, take=1)
    )
    planner = planner_for(problem, guide_setup) or Planner.of(problem, guide_setup)
    guide = yield from scaled(in_pieces(Itinerary.of(planner), guide_setup), 0, 0.5)
    span = problem.length + 1
    keys = np.linspace(0, span, -(-span // min(setup.longest + 1, 61)) + 1).round().astype(int)
    parts: list[Generated] = []
    for first, last in pairwise(keys):
        yield 0.5 + 0.5 * first / span
        piece = replace(_part(problem, first, last), path=None)
        if last < span:
            piece = replace(piece, target=guide.poses[last : last + 2], velocity_known=True)
        parts += generate([Brief(_after(piece, parts) if parts else piece)], setup)
    return replace(Generated.joined(parts), faults=guide.faults, route=guide.route)


def _in_passes(brief: Brief, setup: Setup) -> Steps[Generated]:
    problem, plan, planner = brief.problem, brief.plan, brief.planner
    assert plan is not None and planner is not None
    span, first = problem.length + 1, 0
    parts: list[Generated] = []
    while True:
        yield first / span
        last = span if span - first <= LONGEST_PASS + 1 else first + LONGEST_PASS - OVERLAP
        if not first and last == span:
            return generate([brief], setup)[0]
        piece = replace(_part(problem, first, last), path=_path_between(planner, first, last))
        if last < span:
            stand_in = _stand_in(problem, plan, planner.floor.leg, last)
            piece = replace(piece, target=Poses.stack([stand_in] * 2), velocity_known=False)
        style = brief.style and AskedStyle(
            *(getattr(brief.style, f.name)[:, first : last + 1] for f in fields(AskedStyle))
        )
        stills = brief.stills[0] and not first, brief.stills[1] and last == span
        piece = _after(piece, parts) if parts else piece
        (part,) = generate([Brief(piece, planner, plan.between(first, last), style, stills)], setup)
        if last == span:
            return Generated.joined([*parts, part])
        parts.append(part.until(last - first - OVERLAP))
        first = last - OVERLAP


def _path_between(planner: Planner, first: int, last: int) -> Array | None:
    """The part of the animator's path that the plan covers on these frames."""
    if planner.problem.path is None or planner.way is None:
        return None
    covered = distances(smoothed(planner.plan.tracks[0, :2, :, :2].mean(0), 8.0))
    along = np.linspace(covered[first], covered[last], last - first) / max(covered[-1], 1e-9)
    return planner.floor.leg * points_at(planner.way, along * planner.distance)


def _stand_in(problem: WorldProblem, plan: Plan, leg: float, frame: int) -> Poses:
    """The start pose, carried to where the plan is on that frame."""
    feet = plan.tracks[0, :2].mean(0) * leg
    pose = problem.context[-1].moved(-feet[0])
    return pose.turned(plan.headings[0, frame] - plan.headings[0, 0]).moved(feet[frame])


def _part(problem: WorldProblem, first: int, last: int) -> WorldProblem:
    hints = problem.hints and Hints(
        problem.hints.positions[first : last - 1], problem.hints.known[first : last - 1]
    )
    styling = problem.styling and problem.styling.after(first, continues=first > 0)
    return replace(problem, length=last - first - 1, hints=hints, styling=styling)


def _after(problem: WorldProblem, parts: Sequence[Generated]) -> WorldProblem:
    """With the motion so far as its context."""
    made = Generated.joined(parts[-CONTEXT_FRAMES:]).poses
    frames = np.arange(len(made) - CONTEXT_FRAMES, len(made))
    return replace(
        problem, context=made[frames.clip(0)], context_known=frames >= 0, context_generated=True
    )

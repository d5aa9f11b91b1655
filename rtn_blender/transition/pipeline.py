"""The pipeline: schedule, plan, networks, finish. Each step has a folder of its name."""

from dataclasses import replace

import numpy as np

from . import notices
from .batches import generate_all, sketched
from .filled_gap import FilledGap, filled_gap
from .finish.finishing import held_still
from .pieces import guided, in_pieces, is_one_piece
from .plan.briefs import Brief, passes_through, planner_for, strides_through
from .plan.itinerary import Itinerary
from .plan.planner import Planner
from .schedule.keyed_gap import looking_ahead, passing_through, set_travelling
from .schedule.scheduler import Schedule, ScheduledGap
from .steps import Steps, scaled
from .world_problem import Generated, Setup


def run_pipeline(schedule: Schedule, batch: list[int]) -> Steps[list[FilledGap]]:
    """batch: the indices of gaps that do not depend on each other."""
    gaps = _scheduled(schedule, batch)
    plans = [_planned(gap, schedule.setup) for gap in gaps]
    motions = yield from _networks_and_finish(gaps, plans, schedule.setup)
    return [filled_gap(schedule, *parts) for parts in zip(gaps, plans, motions, strict=True)]


def _scheduled(schedule: Schedule, batch: list[int]) -> list[ScheduledGap]:
    """A key that the motion flows through, from gap to gap, gets a velocity from a first pass."""
    gaps, setup, passes = schedule.read(batch), schedule.setup, {}
    if not (setup.model.main and setup.options.refine):
        return gaps
    for row, gap in enumerate(gaps):
        following, problem = schedule.following(gap.index), gap.as_keyed
        is_open = not (problem.velocity_known or problem.holds)
        if is_open and following and following.gap.path is gap.keyed.gap.path:
            ahead = looking_ahead(problem, following, gap.keyed.step)
            if ahead.length > setup.longest:
                continue
            if strides := strides_through(problem, ahead, setup):
                gaps[row] = replace(gap, as_keyed=replace(problem, strides_on=True))
            if strides or passes_through(problem, following.ends, setup):
                passes[row] = Brief(set_travelling(ahead, gap.travel[[0, 0]]))
    setup = replace(setup, options=replace(setup.options, foot_lock=False))
    for row, made in zip(passes, generate_all(list(passes.values()), setup), strict=True):
        gap = gaps[row]
        frames = gap.as_keyed.length + np.array([0, 2])
        around = made.poses[frames].moved(-frames[:, None] * gap.travel[0])
        gaps[row] = replace(gap, as_keyed=passing_through(gap.as_keyed, around))
    return gaps


def _planned(gap: ScheduledGap, setup: Setup) -> Itinerary | None:
    planner = None if gap.problem.holds else planner_for(gap.problem, setup)
    if planner is None or (planner := sketched(planner)).has_no_steps:
        return None
    itinerary = Itinerary.of(planner)
    notices.check_gait(gap.keyed, itinerary)
    return itinerary


def _networks_and_finish(
    gaps: list[ScheduledGap], plans: list[Itinerary | None], setup: Setup
) -> Steps[list[Generated]]:
    """Gaps of one piece run together, and the others one by one."""
    briefs = {
        row: Brief.planned(plan.pieces[0]) if plan else Brief.unplanned(gap.problem, setup)
        for row, (gap, plan) in enumerate(zip(gaps, plans, strict=True))
        if (is_one_piece(plan) if plan else gap.problem.length <= setup.longest)
        and not gap.problem.holds
    }
    motions = dict(zip(briefs, generate_all(list(briefs.values()), setup), strict=True))
    for row, (gap, plan) in enumerate(zip(gaps, plans, strict=True)):
        if gap.problem.holds:
            motions[row] = held_still(Planner.of(gap.problem, setup))
        elif row not in motions:
            steps = in_pieces(plan, setup) if plan else guided(gap.problem, setup)
            motions[row] = yield from scaled(steps, row / len(gaps), (row + 1) / len(gaps))
        elif plan:
            motions[row] = plan.described(motions[row], plan.pieces[0])
    return [motions[row] for row in range(len(gaps))]

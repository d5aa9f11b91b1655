"""Moving a batch of gaps from the world into the networks' space."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...motion import rotations as rot
from ...motion.joints import HIPS, JOINTS
from ...motion.poses import Poses
from ..finish.foot_lock.soles import heel_lift
from ..ground import SceneGround
from ..plan.briefs import Brief
from ..plan.route import attach, route_along
from ..plan.supports import Plan
from ..problem import AskedStyle, Ground, Hints, InferredGround, Problem, Route, Space
from ..style.traits import TRAITS
from ..world_problem import Setup, WorldProblem


def network_problem(briefs: Sequence[Brief], setup: Setup) -> tuple[Space, Problem]:
    gaps = [_with_rests(brief) for brief in briefs]
    space = Space.of(Poses.stack([gap.context[-1] for gap in gaps]))
    context = space.poses_in(Poses.stack([gap.context for gap in gaps]))
    target = space.poses_in(Poses.stack([gap.target for gap in gaps]))
    on_terrain = np.array([gap.on_terrain for gap in gaps])
    ground: Ground = (inferred := InferredGround.under(context, target))
    if setup.terrain and on_terrain.any():
        ground = SceneGround(setup.terrain, space, on_terrain, inferred)
    problem = Problem(
        context,
        np.stack([gap.context_known for gap in gaps]),
        target,
        np.array([gap.velocity_known for gap in gaps]),
        gaps[0].length,
        np.tile(setup.present, (len(gaps), 1)),
        ground,
        on_terrain,
        _hints(gaps, space),
        heel_lift=None if setup.standing is None else heel_lift(setup.standing.positions),
        plan=_plans(briefs, space),
        style=_styles(briefs),
    )
    return space, _with_routes(problem, gaps, space) if any(
        g.path is not None for g in gaps
    ) else problem


def _with_rests(brief: Brief) -> WorldProblem:
    """At a still key the velocity is known: it is zero."""
    gap = brief.problem
    if brief.stills[0]:
        gap = replace(
            gap,
            context=gap.context[[-1] * len(gap.context)],
            context_known=gap.context_known | True,
        )
    return replace(gap, target=gap.target[[0, 0]], velocity_known=True) if brief.stills[1] else gap


def _plans(briefs: Sequence[Brief], space: Space) -> Plan | None:
    if not (plans := [brief.plan for brief in briefs if brief.plan is not None]):
        return None
    plan, legs = Plan.concatenate(plans), space.leg[:, None]
    origin = space.origin / legs
    headings = plan.headings - plan.headings[:, :1]
    return replace(
        plan,
        places=rot.turn(-space.yaw[:, None, None], plan.places - origin[:, None, None]).astype(
            "f4"
        ),
        yaws=(plan.yaws - space.yaw[:, None, None]).astype("f4"),
        headings=headings.astype("f4"),
        heights=(plan.heights - origin[:, 2:]).astype("f4"),
        height_weights=plan.height_weights.astype("f4"),
    )


def _styles(briefs: Sequence[Brief]) -> AskedStyle | None:
    if all(brief.network_style is None for brief in briefs):
        return None
    frames = briefs[0].problem.length + 2
    blank = AskedStyle(np.zeros((1, frames, len(TRAITS))), np.zeros((1, frames)))
    styles = [brief.network_style or blank for brief in briefs]
    return AskedStyle(
        np.concatenate([s.traits for s in styles]), np.concatenate([s.weights for s in styles])
    )


def _hints(gaps: Sequence[WorldProblem], space: Space) -> Hints | None:
    if all(gap.hints is None for gap in gaps):
        return None
    positions = np.zeros((len(gaps), gaps[0].length, len(JOINTS), 3))
    known = np.zeros(positions.shape[:-1], bool)
    for row, gap in enumerate(gaps):
        if gap.hints is not None:
            positions[row], known[row] = gap.hints.positions, gap.hints.known
    return Hints((space.points_in(positions) * known[..., None]).astype(np.float32), known)


def _with_routes(problem: Problem, gaps: Sequence[WorldProblem], space: Space) -> Problem:
    frames = problem.length + 2
    places, trail = np.zeros((2, len(problem), frames, 2), np.float32)
    headings = np.zeros((len(problem), frames), np.float32)
    ends = Poses.concatenate([problem.context[:, -2:], problem.target], axis=1)
    known = np.stack([problem.context_known[:, -2], problem.velocity_known], -1)
    keys = [(gap.context.positions[-1, HIPS], gap.target.positions[0, HIPS]) for gap in gaps]
    hips = space.points_in(np.array(keys))
    pivots = (hips - ends.positions[:, 1:3, HIPS])[..., :2]
    for row, gap in enumerate(gaps):
        if gap.path is not None:
            path = space[row : row + 1].points_in(np.pad(gap.path, ((0, 0), (0, 1)))[None])
            path = attach(path[0, :, :2], hips[row, 0, :2], hips[row, 1, :2], np.array([1.0, 0]))
            trail[row], headings[row] = route_along(path, ends[row], known[row], frames - 1)
            places[row] = trail[row] - np.linspace(pivots[row, 0], pivots[row, 1], frames)
    given = np.array([gap.path is not None for gap in gaps])
    return replace(
        problem, route=Route(places, headings, given, np.zeros_like(given), hips[:, 0], trail)
    )

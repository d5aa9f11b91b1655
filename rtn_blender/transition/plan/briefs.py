"""Which gaps get a plan, and what the networks are then told."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ...motion.arrays import Array, norm
from ...motion.joints import ANKLES, FEET, HIPS, TOES
from ...motion.poses import Poses, leg_length, pelvis
from ..problem import AskedStyle
from ..style.asked import styled, unplanned_style
from ..style.styling import SHORTEST_STYLED
from ..world_problem import Setup, WorldProblem
from .ends import FLAT, SAME_SPOT, Posture
from .key_motion import BRISK, SLOWEST_WALK
from .planner import Planner
from .supports import Plan

# Frames: gaps in dense motion up to these lengths are left to the network's own steps.
LONGEST_HALF_KNOWN, LONGEST_ON_ROUGH_GROUND = 50, 35
SHORTEST_STEP, SHORTEST_WHOLE_STEP, SHORTEST_WITH_STEPS, SHORTEST_STOP = 6, 9, 12, 20
ROUGHLY_SAME_SPOT = 0.25  # leg lengths
CONTACT = 0.6  # leg lengths between a walker's toes as a heel lands
ALIVE, UNDER_WAY = 0.0012, 0.008  # leg lengths a frame: of any joint, and of the hips or a foot


@dataclass(frozen=True)
class Brief:
    """One gap, or one piece of it, as the networks get it. The plan is in the world's axes."""

    problem: WorldProblem
    planner: Planner | None = None
    plan: Plan | None = None
    style: AskedStyle | None = None
    stills: tuple[bool, bool] = (False, False)  # the body is at rest on that key

    @property
    def network_style(self) -> AskedStyle | None:
        """In dense motion the neighbours' style is left to finishing: as an input it adds error."""
        styling = self.problem.styling
        return None if self.plan is None and styling and styling.neighbours_run else self.style

    @staticmethod
    def unplanned(problem: WorldProblem, setup: Setup) -> Brief:
        return Brief(problem, style=unplanned_style(problem, setup))

    @staticmethod
    def planned(planner: Planner) -> Brief:
        problem = planner.problem
        start, target = (
            not (end.moving or unbroken or alive)
            for end, unbroken, alive in zip(
                (planner.start, planner.target),
                problem.unbroken,
                _alive(problem, UNDER_WAY),
                strict=True,
            )
        )
        return Brief(problem, planner, *styled(planner), (start, target))


def planner_for(problem: WorldProblem, setup: Setup) -> Planner | None:
    """None where the motion round the gap says enough: there the network's own steps are best."""
    planner = cache(partial(Planner.of, problem, setup))  # most dense gaps never need one
    return planner() if setup.plans and _needs_plan(problem, setup.longest, planner) else None


def _needs_plan(problem: WorldProblem, longest: int, planner: Callable[[], Planner]) -> bool:
    is_asked = (
        problem.gait != "auto" or problem.footsteps is not None or set(problem.motions) != {"auto"}
    )
    if is_asked or problem.length > longest:
        return True
    is_placed = problem.hints is not None and problem.hints.known[:, [HIPS, *ANKLES]].any()
    if is_placed and (planner().vias is None or planner().on_floor or planner().trip.jumps):
        return False  # the animator has placed a foot or the hips where no step can
    ends = np.stack([problem.context.positions[-1], problem.target.positions[0]])
    steps = norm(ends[1, FEET] - ends[0, FEET]).max() > 0.25 * leg_length(ends[0])
    if steps and problem.length < _shortest_planned(ends[:, TOES] / leg_length(ends[0])):
        return False
    # Beside a lone key, the last trace of an ease on the other side is no sign of dense motion.
    has_lone_key = not (problem.velocity_known and problem.context_known[-2])
    leaving, arriving = _alive(problem, UNDER_WAY if has_lone_key else ALIVE)
    leaving &= not problem.context_generated
    arriving &= not problem.strides_on
    if steps:
        known = not has_lone_key and (leaving or arriving)
        dense = known or (leaving and problem.length <= LONGEST_HALF_KNOWN)
        may_stop = dense and has_lone_key and problem.length >= SHORTEST_STOP
        if may_stop and _comes_to_a_stand(planner()):
            return True
        # Standing at both ends, however lively, shows nothing of the steps between.
        stands = dense and problem.length > 35 and not _under_way(problem)
        if stands and {planner().start.posture, planner().target.posture} == {Posture.UPRIGHT}:
            return True
    else:
        dense = leaving or arriving
    if steps and problem.styling and problem.length >= SHORTEST_STYLED:
        dense &= not problem.styling.sets_steps
    if not dense:
        return not planner().is_beyond_plans
    if problem.on_terrain and steps and problem.length > LONGEST_ON_ROUGH_GROUND:
        return not planner().on_floor and planner().meets_obstacles
    return False


def _shortest_planned(toes: Array) -> int:
    """The least length of a gap whose steps are planned. toes: (2 keys, 2, 3) in leg lengths."""
    least_move = norm(toes[1] - toes[0]).min()
    if least_move < SAME_SPOT:
        return SHORTEST_STEP
    # From one contact pose to the next, a hand seldom keys the standing foot on its old spot.
    is_one_step = least_move < ROUGHLY_SAME_SPOT and norm(toes[:, 0] - toes[:, 1]).min() > CONTACT
    return SHORTEST_WHOLE_STEP if is_one_step else SHORTEST_WITH_STEPS


def _comes_to_a_stand(planner: Planner) -> bool:
    """From a walk or a run to a lone, standing pose. The network alone would not stop."""
    start, target = planner.start, planner.target
    stands = target.posture is Posture.UPRIGHT and target.down[:2].all() and not target.moving
    if not (stands and start.moving) or start.velocity is None or planner.on_floor:
        return False
    # A walker passes through such poses too, so the pace or the feet must show the stop.
    slows = planner.distance < 0.7 * planner.span * np.linalg.norm(start.velocity[:2])
    is_square = norm(target.places[0] - target.places[1]) < 0.45
    return bool(slows or (is_square and np.abs(target.pitches).max() < FLAT / 3))


def passes_through(problem: WorldProblem, following: Poses, setup: Setup) -> bool:
    """Whether the target needs a velocity from a first pass. following: the next gap's two keys.

    Steps get theirs from the plan. A gesture on the spot flows through a key, unless it turns back.
    """
    if planner_for(problem, setup) is None:
        return True
    keys = np.stack([problem.context.positions[-1], *following.positions])
    moves = np.diff(keys, axis=0)
    on_the_spot = norm(moves[:, FEET]).max() < 0.05 * leg_length(keys[0])
    sizes = np.linalg.norm(moves.reshape(2, -1), axis=-1)
    goes_on = (moves[0] * moves[1]).sum() > 0.5 * sizes.prod() and sizes.min() > 0.2 * sizes.max()
    return bool(on_the_spot and goes_on and sizes.min() > 0)


def strides_through(problem: WorldProblem, ahead: WorldProblem, setup: Setup) -> bool:
    """Whether planned steps go on through the target. ahead: the gap up to the key after it.

    Only between close keys: over longer gaps, a first pass tells the pace worse than the pose does.
    """
    keys = np.stack([p.positions[0] for p in (problem.context[-1:], problem.target, ahead.target)])
    spans = np.array([[problem.length + 1], [ahead.length - problem.length]])
    before, after = np.diff(pelvis(keys)[:, :2], axis=0) / spans / leg_length(keys[0])
    slower = min(np.linalg.norm(before), np.linalg.norm(after))
    goes_on = spans.max() < SHORTEST_STOP and slower >= SLOWEST_WALK and before @ after >= 0
    if not (goes_on and (planner := planner_for(problem, setup))):
        return False
    # Whatever the pose, at this pace there is no time to stop on it and to set off again.
    return (planner.target.moving or bool(slower > BRISK / 1.5)) and planner.is_plain


def _beside_keys(problem: WorldProblem) -> list[Poses]:
    return [problem.context[-2:], problem.target]


def _alive(problem: WorldProblem, speed: float) -> list[bool]:
    leg = leg_length(problem.target.positions[0])
    return [
        bool(norm(np.diff(p.positions, axis=0)).max() > speed * leg) for p in _beside_keys(problem)
    ]


def _under_way(problem: WorldProblem) -> bool:
    moves = np.stack([np.diff(poses.positions, axis=0)[0] for poses in _beside_keys(problem)])
    speed = max(norm(pelvis(moves)).max(), norm(moves[:, ANKLES]).max())
    return bool(speed > UNDER_WAY * leg_length(problem.target.positions[0]))

"""A copied key holds: the body comes to rest on it, however quickly it got there."""

from dataclasses import replace

import numpy as np

from ...motion.arrays import norm
from ...motion.poses import leg_length
from ..problem import CONTEXT_FRAMES
from ..world_problem import WorldProblem
from .keyed_gap import KeyedGap
from .timeline import Timeline

SAME_POSE = 1e-3  # leg lengths
RUNS_ON = 0.012  # leg lengths a frame. Animation this fast beside a key is carried on through it.


def is_hold(keyed: KeyedGap, timeline: Timeline) -> bool:
    """To be asked before any gap is generated: only the animator's own motion speaks against it."""
    gap, leg = keyed.gap, leg_length(keyed.ends.positions[0])
    is_directed = gap.path is not None or keyed.pins or gap.partial_poses or keyed.footsteps()
    if is_directed or norm(np.diff(keyed.ends.positions, axis=0)).max() > SAME_POSE * leg:
        return False
    away = keyed.step * np.arange(CONTEXT_FRAMES)
    beside, _ = timeline.sample(np.stack([gap.start - away, gap.target + away]))
    return bool(norm(beside.positions[:, 1] - beside.positions[:, 0]).max() < RUNS_ON * leg)


def held(problem: WorldProblem) -> WorldProblem:
    """Without the motion on either side, which the network would carry into the hold."""
    return replace(
        problem,
        context=problem.context[[-1] * CONTEXT_FRAMES],
        context_known=np.arange(CONTEXT_FRAMES) == CONTEXT_FRAMES - 1,
        target=problem.target[[0, 0]],
        velocity_known=False,
        holds=problem.gait == "auto",
    )


def coming_to_rest(problem: WorldProblem) -> WorldProblem:
    return replace(problem, target=problem.target[[0, 0]], velocity_known=True)

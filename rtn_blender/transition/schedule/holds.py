"""A copied key holds: the body comes to rest on it, however quickly it got there.

So does a moving hold, where the copy is nudged a little. Lengths are leg lengths.
"""

from dataclasses import replace

import numpy as np

from ...motion.arrays import Array, norm
from ...motion.joints import FEET
from ...motion.poses import leg_length
from ..problem import CONTEXT_FRAMES
from ..world_problem import WorldProblem
from .keyed_gap import KeyedGap
from .timeline import Timeline

SAME_POSE, NUDGED_FOOT, NUDGED = 1e-3, 0.012, 0.06
SHORTEST_PAUSE = 12  # frames. A walker also has both feet down, but not for so long.
FASTEST_DRIFT = 0.0025  # a frame. Any faster, close keys are the steps of a gesture.
# A frame, of the animation beside the keys: from this speed on it is carried through the gap.
RUNS_INTO_COPY, RUNS_INTO_NUDGE = 0.012, 0.0005


def is_hold(keyed: KeyedGap, timeline: Timeline) -> bool:
    """To be asked before any gap is generated: only the animator's own motion speaks against it."""
    gap, leg = keyed.gap, leg_length(keyed.ends.positions[0])
    move = _moves(keyed).max()
    if not _feet_stay(keyed) or keyed.pins or move > min(NUDGED, FASTEST_DRIFT * keyed.span):
        return False
    away = keyed.step * np.arange(CONTEXT_FRAMES)
    beside, _ = timeline.sample(np.stack([gap.start - away, gap.target + away]))
    speed = norm(beside.positions[:, 1] - beside.positions[:, 0]).max() / leg
    return bool(speed < (RUNS_INTO_COPY if move < SAME_POSE else RUNS_INTO_NUDGE))


def stops_before(keyed: KeyedGap, following: KeyedGap) -> bool:
    """Steps end on a key after which the feet stay put, even if it looks like a stride."""
    return following.span >= SHORTEST_PAUSE and _feet_stay(following) and not _feet_stay(keyed)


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


def _feet_stay(keyed: KeyedGap) -> bool:
    gap = keyed.gap
    is_directed = gap.path is not None or gap.partial_poses or keyed.footsteps()
    return not is_directed and bool(_moves(keyed)[FEET].max() < NUDGED_FOOT)


def _moves(keyed: KeyedGap) -> Array:
    start, target = keyed.ends.positions
    return norm(target - start) / leg_length(start)

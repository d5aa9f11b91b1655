"""Footfalls that turn a standing jump into a walk.

In the capture, the quick way from standing here to standing there is often a jump. An animator
who wants one keys it, so such an answer is asked for again with some footfalls known.
"""

from dataclasses import replace

import numpy as np

from ..motion.arrays import Array
from ..motion.joints import ANKLES, HIPS, JOINTS
from ..motion.poses import Poses
from ..motion.signals import runs
from .problem import Hints, Problem

STEP = 0.8  # leg lengths, at most
QUICKEST_STEP = 9  # frames
FLIGHT = 6  # frames with no foot down, which no walk has


def with_footfalls(problem: Problem, contacts: Array, leading: int) -> Problem | None:
    """None if no row leaps from standing to standing. leading: the side that steps first."""
    positions = np.zeros((len(problem), problem.length, len(JOINTS), 3), np.float32)
    known = np.zeros(positions.shape[:-1], bool)
    if problem.hints is not None:
        positions[:], known[:] = problem.hints.positions, problem.hints.known
    directed = known.any((1, 2))
    for row in np.flatnonzero(_stands_at_both_ends(problem) & ~directed):
        if any(flight.stop - flight.start >= FLIGHT for flight in runs(~contacts[row].any(-1))):
            ends = problem.context[row, -1], problem.target[row, 0]
            _plan(ends[0], ends[1], leading, positions[row], known[row])
    return replace(problem, hints=Hints(positions, known)) if known[~directed].any() else None


def _stands_at_both_ends(problem: Problem) -> Array:
    """Upright, still, with both feet on one level floor, and with no path to follow."""
    ends = Poses.concatenate([problem.context[:, -2:], problem.target], 1).positions
    ankles = ends[:, :, ANKLES, 2]
    still = np.abs(ends[:, ::2, HIPS] - ends[:, 1::2, HIPS]).max((1, 2)) < 0.012
    upright = (ends[:, :, HIPS, 2] - ankles.min(-1)).min(1) > 0.85
    way = np.linspace(ends[:, 1, HIPS], ends[:, 2, HIPS], 8, axis=1)
    level = (np.ptp(ankles, axis=(1, 2)) < 0.12) & (np.ptp(problem.ground(way), axis=1) < 0.12)
    return np.asarray(still & upright & level & (problem.route is None or ~problem.route.given))


def _plan(start: Poses, target: Poses, leading: int, positions: Array, known: Array) -> None:
    """While each foot swings, the other is known where it stands. The last step closes up."""
    first, last = start.positions[ANKLES], target.positions[ANKLES]
    strides = int(np.ceil(np.linalg.norm(last - first, axis=-1).max() / STEP))
    frames = len(known) / (strides + 1)
    if frames < QUICKEST_STEP:
        return
    for step in range(strides + 1):
        side = (leading + step + 1) % 2
        stance = slice(round((step + 0.1) * frames), round((step + 0.8) * frames))
        positions[stance, ANKLES[side]] = first[side] + step / strides * (last - first)[side]
        known[stance, ANKLES[side]] = True

"""Footfalls that turn a standing jump or a shuffle into a walk.

In the capture, the quick way from standing here to standing there is often a jump. An animator
who wants one keys it. Between a jump and a walk, the network drags its feet. Either answer is
asked for again with some footfalls known.
"""

from dataclasses import replace

import numpy as np

from ...motion import measures
from ...motion.arrays import Array, normalize
from ...motion.joints import ANKLES, HANDS, HIPS, JOINTS, THIGHS
from ...motion.poses import Poses
from ...motion.signals import runs
from ..problem import Hints, Problem

STEP = 0.8  # leg lengths, at most
QUICKEST_STEP, QUICKEST_LOW_STEP = 7, 9  # frames; a quicker step from a crouch or a seat jolts
SLOW = 0.025  # leg lengths a frame
SEATED, STANDING = 0.45, 0.85  # the hips over the ankles
RISING = 0.25  # of the time, in which a low end gets no steps
FLIGHT = 6  # frames with no foot down, which no walk has
DRAG = 0.25  # leg lengths that the stillest foot covers in all
ASKEW = 0.5  # the sine of the angle between the way and the body's front


def with_footfalls(problem: Problem, poses: Poses, contacts: Array, leading: int) -> Problem | None:
    """None if no row leaps or shuffles from rest to rest. leading: the side that steps first."""
    positions = np.zeros((len(problem), problem.length, len(JOINTS), 3), np.float32)
    known = np.zeros(positions.shape[:-1], bool)
    if problem.hints is not None:
        positions[:], known[:] = problem.hints.positions, problem.hints.known
    before = known.copy()
    free = ~np.delete(known, HANDS, -1).any((1, 2))
    for row in np.flatnonzero(_rests_on_its_feet(problem) & free):
        if _leaps(contacts[row]) or _shuffles(poses.positions[row]):
            ends = problem.context[row, -1], problem.target[row, 0]
            _plan(ends[0], ends[1], leading, positions[row], known[row])
    return replace(problem, hints=Hints(positions, known)) if (known != before).any() else None


def _leaps(contacts: Array) -> bool:
    return any(flight.stop - flight.start >= FLIGHT for flight in runs(~contacts.any(-1)))


def _shuffles(positions: Array) -> bool:
    """Only straight on or back: in a side step or a turn, the network's own steps are smoother."""
    ends = positions[[0, -1], :, :2]
    lefts = normalize(ends[:, THIGHS[0]] - ends[:, THIGHS[1]])
    way = normalize(ends[1, HIPS] - ends[0, HIPS])
    is_straight = np.abs(lefts @ way).max() < ASKEW and lefts[0] @ lefts[1] > 0
    return bool(is_straight and measures.slide(positions) * (len(positions) - 1) > DRAG)


def _rests_on_its_feet(problem: Problem) -> Array:
    """At both ends, on one level floor, and with no path to follow."""
    ends = Poses.concatenate([problem.context[:, -2:], problem.target], 1).positions
    ankles = ends[:, :, ANKLES, 2]
    still = np.abs(ends[:, ::2, HIPS] - ends[:, 1::2, HIPS]).max((1, 2)) < SLOW
    upright = (ends[:, :, HIPS, 2] - ankles.min(-1)).min(1) > SEATED
    way = np.linspace(ends[:, 1, HIPS], ends[:, 2, HIPS], 8, axis=1)
    level = (np.ptp(ankles, axis=(1, 2)) < 0.12) & (np.ptp(problem.ground(way), axis=1) < 0.12)
    return still & upright & level & (problem.route is None or ~problem.route.given)


def _plan(start: Poses, target: Poses, leading: int, positions: Array, known: Array) -> None:
    """While each foot swings, the other is known where it stands. The last step closes up."""
    first, last = start.positions[ANKLES], target.positions[ANKLES]
    strides = int(np.ceil(np.linalg.norm(last - first, axis=-1).max() / STEP))
    early, late = (
        RISING * len(known) * (end.positions[HIPS, 2] - end.positions[ANKLES, 2].min() < STANDING)
        for end in (start, target)
    )
    frames = (len(known) - early - late) / (strides + 1)
    if frames < (QUICKEST_LOW_STEP if early or late else QUICKEST_STEP):
        return
    for step in range(strides + 1):
        side = (leading + step + 1) % 2
        stance = slice(*(round(early + (step + share) * frames) for share in (0.1, 0.8)))
        positions[stance, ANKLES[side]] = first[side] + step / strides * (last - first)[side]
        known[stance, ANKLES[side]] = True

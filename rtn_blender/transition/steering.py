"""Removing what the refiner leaves of its miss of a route and of known joints."""

import numpy as np

from ..motion import kinematics
from ..motion.arrays import Array, norm, normalize
from ..motion.joints import ARMS, HIPS, LEGS
from ..motion.poses import Poses
from ..motion.signals import eased, smoothed
from .problem import Hints, Problem, Route
from .route import nearest_on

EASE_FRAMES = 10
SWAY = 0.02  # leg lengths that the hips may stray from a route
LONGEST_LEAN = 0.25  # leg lengths that the body moves so that a limb can reach


def steer(problem: Problem, poses: Poses) -> Poses:
    """poses: (batch, length + 2, 22). The body moves as a whole; the foot lock plants it again."""
    if problem.route is not None:
        poses = poses.moved(_towards_route(problem.route, poses))
    if problem.hints is None:
        return poses
    rows = [_meet_hints(poses[row], *_padded(problem.hints, row)) for row in range(len(problem))]
    return Poses.stack(rows)


def reach_over_time(
    poses: Poses, limb: tuple[int, ...], goals: Array, known: Array, ease: float
) -> Poses:
    """Bring a hand or foot to `goals` (frames, 3) where `known`. The two ends stay as they are."""
    end = poses.positions[:, limb[2]]
    goals = end + eased_inside(goals - end, known, ease)
    return kinematics.reach(poses, limb, goals, kinematics.bend_direction(poses, limb))


def eased_inside(values: Array, known: Array, ease: float) -> Array:
    """Eases in and out of the known values, and is zero on the first and the last frame."""
    values, known = values.copy(), known.copy()
    values[[0, -1]], known[[0, -1]] = 0, True
    return eased(values, known, ease)


def _towards_route(route: Route, poses: Poses) -> Array:
    shifts = np.zeros_like(poses.positions[:, :, HIPS])
    for row in np.flatnonzero(route.given):
        places = poses.positions[row, :, HIPS, :2]
        miss = nearest_on(route.places[row], places)[0] - places
        miss *= 1 - np.tanh(norm(miss) / SWAY) * SWAY / norm(miss)
        miss[[0, -1]] = 0
        shifts[row, :, :2] = smoothed(miss, 2.0)
    return shifts


def _padded(hints: Hints, row: int) -> tuple[Array, Array]:
    ends = ((1, 1), (0, 0))
    return np.pad(hints.positions[row], (*ends, (0, 0))), np.pad(hints.known[row], ends)


def _meet_hints(poses: Poses, goals: Array, known: Array) -> Poses:
    limbs = [limb for limb in (*LEGS, *ARMS) if known[:, limb[2]].any()]
    shifts = np.zeros_like(goals[:, HIPS])
    for limb in limbs:
        top, middle, end = (poses.positions[:, joint] for joint in limb[:3])
        way = goals[:, limb[2]] - top
        lacking = norm(way) - 0.98 * (norm(middle - top) + norm(end - middle))
        shifts += normalize(way) * np.clip(lacking, 0, LONGEST_LEAN) * known[:, limb[2], None]
    shifts[:, 2] = np.minimum(shifts[:, 2], 0)  # a body can bend down but not float up
    shifts = np.where(known[:, HIPS, None], goals[:, HIPS] - poses.positions[:, HIPS], shifts)
    poses = poses.moved(eased_inside(shifts, known.any(1), 1.5 * EASE_FRAMES))
    for limb in limbs:
        poses = reach_over_time(poses, limb, goals[:, limb[2]], known[:, limb[2]], EASE_FRAMES)
    return poses

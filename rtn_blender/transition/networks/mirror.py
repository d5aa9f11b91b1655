"""A gap as seen in a mirror, and the mean of the two motions that the two views give."""

from dataclasses import replace

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, normalize
from ...motion.joints import ANKLES, MIRROR
from ...motion.poses import Poses
from ..problem import Hints, Problem

SAME_STEPS = 0.15  # leg lengths between the two motions' ankles, on their worst frame
_FLIP = np.array([1, -1, 1], np.float32)
_OTHER_FOOT = [2, 3, 0, 1]


def mirrored_poses(poses: Poses) -> Poses:
    """Left for right, in the networks' space."""
    rotations = poses.rotations[..., MIRROR, :] * np.array([1, -1, 1, -1], np.float32)
    return Poses(poses.positions[..., MIRROR, :] * _FLIP, rotations)


def mirrored_contacts(contacts: Array) -> Array:
    return contacts[..., _OTHER_FOOT]


def mirrored_problem(problem: Problem) -> Problem:
    assert problem.plan is None, "a plan leaves the two views nothing to differ in"
    hints, route = problem.hints, problem.route
    return replace(
        problem,
        context=mirrored_poses(problem.context),
        target=mirrored_poses(problem.target),
        present=problem.present[:, MIRROR],
        ground=lambda probes: problem.ground(probes * _FLIP),
        hints=hints and Hints(hints.positions[:, :, MIRROR] * _FLIP, hints.known[:, :, MIRROR]),
        route=route and replace(route, places=route.places * _FLIP[:2], headings=-route.headings),
    )


def with_mirrored(own: tuple[Poses, Array], seen: tuple[Poses, Array]) -> tuple[Poses, Array]:
    """The mean of a gap's poses and contact logits and those of its `mirrored_problem`.

    Some of their errors cancel. The mean of different steps is a shuffle, so there `own` stays.
    """
    (poses, logits), other = own, mirrored_poses(seen[0])
    moves = other.positions - poses.positions
    turns = rot.aligned(other.rotations, poses.rotations) - poses.rotations
    apart = np.linalg.norm(moves[:, :, ANKLES], axis=-1).mean(2).max(1)
    share = 0.5 * np.clip(2 - apart / SAME_STEPS, 0, 1)[:, None, None, None]
    mean = Poses(poses.positions + share * moves, normalize(poses.rotations + share * turns))
    return mean, logits + share[..., 0] * (mirrored_contacts(seen[1]) - logits)

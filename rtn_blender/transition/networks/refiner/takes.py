"""Mirroring and retiming for a refiner's takes, whose heads alone differ too little.

Seen in a mirror, a character that may lead with either foot leads with the other. On a shorter
or longer clock, the same way takes fewer or more steps.
"""

from dataclasses import dataclass, replace

import numpy as np

from ....motion.arrays import Array
from ....motion.joints import MIRROR
from ....motion.poses import Poses
from ...problem import Hints, Problem

_FLIP = np.array([1, -1, 1], np.float32)
_OTHER_FOOT = [2, 3, 0, 1]


@dataclass(frozen=True)
class View:
    mirrored: bool
    clock: float  # the network's frames over those of the gap


_VIEWS = (View(False, 1.0), View(True, 0.9), View(True, 1.12), View(True, 0.8))


def view_of(take: int) -> View:
    return _VIEWS[(take - 1) % len(_VIEWS)]


def mirrored_poses(poses: Poses) -> Poses:
    """Left for right, in the networks' space."""
    rotations = poses.rotations[..., MIRROR, :] * np.array([1, -1, 1, -1], np.float32)
    return Poses(poses.positions[..., MIRROR, :] * _FLIP, rotations)


def mirrored_contacts(contacts: Array) -> Array:
    return contacts[..., _OTHER_FOOT]


def mirrored_problem(problem: Problem) -> Problem:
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

"""The foot lock on a problem's answer."""

import numpy as np

from ...motion.arrays import Array
from ...motion.joints import FEET, HIPS
from ...motion.poses import Poses
from ..problem import Problem
from .legs import stand_on
from .planting import Footing, plant
from .soles import Soles, by_side, feet_of

UPRIGHT = 0.55  # leg lengths from the lowest foot up to the hips


def lock_feet(problem: Problem, poses: Poses, contacts: Array) -> tuple[Poses, Array]:
    """poses: (batch, length + 2, 22), whose ends stay. Returns them with the final contacts."""
    anchored = np.ones(poses.positions.shape[:3], bool)
    anchored[:, 1:-1] = False if problem.hints is None else problem.hints.known
    if problem.route is not None:
        anchored[problem.route.open_end, -1] = False
    return locked(poses, contacts, anchored, Soles.of(problem), problem.terrain_known)


def locked(
    poses: Poses, contacts: Array, anchored: Array, soles: Soles, surveyed: Array
) -> tuple[Poses, Array]:
    """anchored: (batch, frames, 22), the joints that must stay where they are."""
    heights = poses.positions[..., 2]
    upright = heights[:, :, HIPS] - heights[:, :, FEET].min(-1) > UPRIGHT
    footing = Footing(
        by_side(contacts), by_side(anchored[:, :, FEET])[..., 0], soles, surveyed, upright
    )
    feet, planted = plant(feet_of(poses), footing)
    bearing = planted.any(-1) | footing.anchored
    poses = stand_on(poses, feet, bearing, anchored[:, :, HIPS])
    return poses, planted.swapaxes(1, 2).reshape(contacts.shape)

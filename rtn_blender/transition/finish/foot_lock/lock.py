"""The foot lock for motion that had no plan: it goes by the network's own contacts."""

from dataclasses import replace

import numpy as np

from ....motion.arrays import Array
from ....motion.joints import FEET, HIPS
from ....motion.poses import Poses
from ...problem import InferredGround, Problem
from .body import keep_above
from .footing import Footing
from .legs import stand_on
from .planting import plant
from .soles import Soles, by_side, feet_of

UPRIGHT = 0.55  # leg lengths from the lowest foot up to the hips
SAME_FLOOR = 0.15  # leg lengths between the ground under the two ends


def lock_feet(problem: Problem, poses: Poses, contacts: Array) -> tuple[Poses, Array]:
    """poses: (batch, length + 2, 22), whose ends stay. Returns them with the final contacts."""
    anchored = np.ones(poses.positions.shape[:3], bool)
    anchored[:, 1:-1] = False if problem.hints is None else problem.hints.known
    if problem.route is not None:
        anchored[problem.route.open_end, -1] = False
    problem, sure = _with_floor(problem, contacts)
    poses = keep_above(poses, problem.ground, anchored, sure)
    heights = poses.positions[..., 2]
    footing = Footing(
        by_side(contacts),
        anchored=by_side(anchored[:, :, FEET])[..., 0],
        upright=heights[:, :, HIPS] - heights[:, :, FEET].min(-1) > UPRIGHT,
        soles=Soles.of(problem),
        surveyed=problem.terrain_known,
        sure=sure,
    )
    feet, planted = plant(feet_of(poses), footing)
    poses = stand_on(poses, feet, planted.any(-1) | footing.anchored, anchored[:, :, HIPS])
    return poses, planted.swapaxes(1, 2).reshape(contacts.shape)


def _with_floor(problem: Problem, contacts: Array) -> tuple[Problem, Array]:
    """With no terrain, an end in the air says nothing of the ground. Also, where it is sure."""
    inferred = InferredGround.under(problem.context, problem.target)
    grounded = np.stack([contacts[:, :2].any((1, 2)), contacts[:, -2:].any((1, 2))], -1)
    levels = np.where(grounded, inferred.levels, inferred.levels.min(1, keepdims=True))
    sure = grounded.any(1) & (np.ptp(inferred.levels, axis=1) < SAME_FLOOR)
    floor, known = replace(inferred, levels=levels), problem.terrain_known

    def ground(probes: Array) -> Array:
        if not known.any():
            return floor(probes)
        rows = known.reshape(-1, *[1] * (probes.ndim - 2))
        return np.where(rows, problem.ground(probes), floor(probes))

    return replace(problem, ground=ground), sure | known

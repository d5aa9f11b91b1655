"""Clips that play in place: the travel that their planted feet imply."""

import numpy as np

from ...motion.arrays import Array
from ...motion.joints import FEET, TOES
from ...motion.poses import Poses, leg_length, pelvis

NEAR_GROUND = 0.035  # leg lengths above the toes' lowest place
SHORTEST_GLANCE = 5  # frames; fewer cannot show travel
SLOWEST_TRAVEL = 0.25  # leg lengths a second
SHORTEST_TRAVEL = 0.2  # leg lengths; a clip that implies this much in all may be slower


def implied_travel(poses: Poses, fps: float) -> Array:
    """(3,) a second. Zero unless the planted toes slide steadily under hips that stay put."""
    if len(poses) < SHORTEST_GLANCE:
        return np.zeros(3)
    velocities = _planted_velocities(poses, fps)
    hips, leg = pelvis(poses.positions), leg_length(poses.positions[0])
    velocity = np.median(velocities, axis=0)
    speed = np.linalg.norm(velocity)
    drift = np.linalg.norm((hips[-1] - hips[0])[:2]) * fps / (len(poses) - 1)
    scatter = np.median(np.linalg.norm(velocities - velocity, axis=-1))
    on_feet = np.median(hips[:, 2] - poses.positions[:, FEET, 2].min(-1)) > 0.35 * leg
    travels = speed > min(SLOWEST_TRAVEL, SHORTEST_TRAVEL * fps / (len(poses) - 1)) * leg
    steady = drift < 0.35 * speed and scatter < 0.3 * speed
    # With under three contacts, accept only a sprint: anything slower may be a kick.
    enough = len(velocities) >= 3 or speed > 3 * leg
    return -velocity if travels and steady and enough and on_feet else np.zeros(3)


def _planted_velocities(poses: Poses, fps: float) -> Array:
    """On each frame with a toe on the ground, the horizontal velocity of the slower such toe.

    Heels will not do: a runner's is at its lowest while it is still in the air.
    """
    toes = poses.positions[:, TOES]
    heights = np.maximum(toes[1:, :, 2], toes[:-1, :, 2])
    low = heights < heights.min() + NEAR_GROUND * leg_length(poses.positions[0])
    velocities = np.diff(toes, axis=0) * [fps, fps, 0]
    slowest = np.where(low, np.linalg.norm(velocities, axis=-1), np.inf).argmin(-1)
    return velocities[np.arange(len(low)), slowest][low.any(-1)]

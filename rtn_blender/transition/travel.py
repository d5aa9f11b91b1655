"""Clips that play in place: the travel that their planted feet imply."""

import numpy as np

from ..motion.arrays import Array
from ..motion.joints import FEET
from ..motion.poses import Poses, leg_length, pelvis

NEAR_GROUND = 0.04  # leg lengths above a joint's lowest place
SLOWEST_TRAVEL = 0.25  # leg lengths a second


def ground_velocity(poses: Poses, fps: float) -> Array:
    """(3,) per second: how fast the character would travel if its planted feet stood still."""
    velocities = _planted_velocities(poses, fps)
    return -np.median(velocities, axis=0) if len(velocities) else np.zeros(3)


def implied_travel(poses: Poses, fps: float) -> Array:
    """The ground velocity of a stretch that plainly plays in place, and zero for any other."""
    velocities = _planted_velocities(poses, fps)
    if len(velocities) < 2 or len(poses) < 5:
        return np.zeros(3)
    hips, leg = pelvis(poses.positions), leg_length(poses.positions[0])
    velocity = np.median(velocities, axis=0)
    speed = np.linalg.norm(velocity)
    drift = np.linalg.norm((hips[-1] - hips[0])[:2]) * fps / (len(poses) - 1)
    scatter = np.median(np.linalg.norm(velocities - velocity, axis=-1))
    on_feet = np.median(hips[:, 2] - poses.positions[:, FEET, 2].min(-1)) > 0.35 * leg
    plain = speed > SLOWEST_TRAVEL * leg and drift < 0.35 * speed and scatter < 0.3 * speed
    return -velocity if plain and on_feet else np.zeros(3)


def _planted_velocities(poses: Poses, fps: float) -> Array:
    """On each frame with a foot near the ground, the horizontal velocity of the slowest such."""
    if len(poses) < 2:
        return np.zeros((0, 3))
    feet = poses.positions[:, FEET]
    heights = np.maximum(feet[1:, :, 2], feet[:-1, :, 2])
    lowest = np.tile(heights.reshape(-1, 2).min(0), 2)  # of ankles, and of toes
    low = heights < lowest + NEAR_GROUND * leg_length(poses.positions[0])
    velocities = np.diff(feet, axis=0) * [fps, fps, 0]
    slowest = np.where(low, np.linalg.norm(velocities, axis=-1), np.inf).argmin(-1)
    return np.asarray(velocities[np.arange(len(low)), slowest][low.any(-1)])

"""Rough times and distances between two poses, where there is no plan. Leg lengths and seconds."""

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array
from ...motion.joints import FEET
from ...motion.poses import Poses, facing, leg_length, pelvis
from ...motion.rotations import wrap
from ..plan.route import attach, distances
from ..request import MAX_SECONDS

WALKING_SPEED = 1.35
TOP_SPEED = 9.0
TOP_ACCELERATION = 6.0
UNKNOWN_SPEED = 3.0  # the most that is assumed of an end whose speed is unknown


def natural_seconds(ends: Poses, speeds: Array, path: Array | None) -> float:
    """ends: (2, 22), the start and the target. speeds: (2,) in leg lengths a second."""
    positions = ends.positions / leg_length(ends.positions[0])
    hips, headings = pelvis(positions), facing(positions)
    distance = distance_between(ends, path)
    cruise = max(float(np.mean(speeds)), min(WALKING_SPEED, 0.4 + 0.6 * distance))
    getting_going = 0.4 * np.maximum(1 - speeds / cruise, 0).sum() * min(distance, 1)
    climbing = abs(np.diff(positions[:, FEET, 2].min(-1))[0])
    travelling = distance / cruise + getting_going + 0.8 * climbing
    turning = 0.45 + 0.33 * abs(float(wrap(headings[1] - headings[0])))
    rising = 0.45 + 2.2 * abs(np.diff(hips[:, 2] - positions[..., 2].min(-1))[0])
    bodies = rot.turn(-headings[:, None], positions - hips[:, None])
    posing = 0.35 + 0.5 * np.linalg.norm(bodies[1] - bodies[0], axis=-1).max()
    # Nobody walks and gets up at once.
    travelling += (rising - 0.45) * 0.6 * float(np.clip(distance - 0.5, 0, 1))
    needs = np.sort([travelling, turning, rising, posing, 0.3 + 0.25 * np.ptp(speeds)])
    return float(min(needs[-1] + 0.3 * max(needs[-2] - 0.5, 0), MAX_SECONDS))


def distance_between(ends: Poses, path: Array | None) -> float:
    """Over the ground, along the path if there is one."""
    leg = leg_length(ends.positions[0])
    places = pelvis(ends.positions)[:, :2] / leg
    if path is not None:
        ahead = rot.turn(facing(ends.positions[0]), np.eye(3)[0])[:2]
        places = attach(path[:, :2] / leg, places[0], places[1], ahead)
    return float(distances(places)[-1])


def farthest(seconds: float, speeds: Array) -> float:
    """The distance that an athlete covers between two speeds, of which unknown ones are NaN."""
    leaving, arriving = np.nan_to_num(speeds, nan=UNKNOWN_SPEED)
    times = np.linspace(0, seconds, 50)
    limit = np.minimum(
        leaving + TOP_ACCELERATION * times, arriving + TOP_ACCELERATION * times[::-1]
    )
    steady = (leaving + arriving) / 2
    return float(max(np.minimum(limit, TOP_SPEED).mean(), steady) * seconds)

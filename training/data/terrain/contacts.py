"""When the feet are on the ground, judged from their speed alone."""

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import FEET, FPS, HUMAN_LEG
from rtn_blender.motion.poses import pelvis
from rtn_blender.motion.signals import runs

_METRES_A_SECOND = 1 / (HUMAN_LEG * FPS)
# Holden et al. use 8.5 cm/s. Our capture is noisier, and a runner's foot never gets so slow.
STILL_SPEED = 0.2 * _METRES_A_SECOND
STILL_SHARE = 0.2  # of the pelvis's speed, where that allows more
FALLING = -0.6 * 9.81 * _METRES_A_SECOND / FPS
BEARING_HEIGHT = 0.06  # how near to the body's lowest point a sole must come to carry it
TOE_CLEARANCE = 0.025
HEEL_LIFT = 0.06  # of the ankle over the toe, where no flat foot shows it


def foot_contacts(positions: Array) -> Array:
    """(frames, 22, 3) to (frames, 4) bool, in the order of FEET."""
    if len(positions) < 3:
        return np.zeros((len(positions), len(FEET)), bool)
    pace = uniform_filter1d(_speeds(pelvis(positions)[:, :2]), 9, mode="nearest")
    still = _speeds(positions[:, FEET]) < np.maximum(STILL_SPEED, STILL_SHARE * pace)[:, None]
    soles = positions[:, FEET, 2] - sole_clearance(positions, still)
    # A foot also rests at the top of a jump, and when it is held up. Neither carries the body.
    lowest = np.minimum(soles.min(1), positions[..., 2].min(1))
    bearing = (soles < lowest[:, None] + BEARING_HEIGHT) & ~falling(positions)[:, None]
    contacts = np.zeros(still.shape, bool)
    for foot in range(len(FEET)):
        for span in runs(still[:, foot]):
            contacts[span, foot] = bearing[span, foot].any()
    return contacts


def sole_clearance(positions: Array, contacts: Array) -> Array:
    """(4,) how high each of FEET lies over the sole when the foot is flat."""
    feet = positions[:, FEET, 2]
    clearance = []
    for heel, toe in ((0, 1), (2, 3)):
        lifts = (feet[:, heel] - feet[:, toe])[contacts[:, heel] & contacts[:, toe]]
        lift = np.clip(np.median(lifts), 0.0, 0.17) if len(lifts) else HEEL_LIFT
        clearance += [TOE_CLEARANCE + lift, TOE_CLEARANCE]
    return np.array(clearance, np.float32)


def falling(positions: Array) -> Array:
    """(frames,) bool: the body accelerates as if nothing held it."""
    height = positions[..., 2].mean(1)
    acceleration = np.pad(np.diff(height, 2), 1, "edge")
    return uniform_filter1d(acceleration, 3, mode="nearest") < FALLING


def _speeds(points: Array) -> Array:
    """The slower of the steps into and out of each frame: a sprinter's stance has only one."""
    steps = np.linalg.norm(np.diff(points, axis=0), axis=-1)
    return minimum_filter1d(np.concatenate([steps, steps[-1:]]), 2, 0, mode="nearest")

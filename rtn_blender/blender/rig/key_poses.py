"""The frames on which an animator would key a motion: contacts, passing poses and extremes."""

import numpy as np

from ...motion.arrays import Array
from ...motion.joints import ANKLES, HIPS
from ...motion.poses import leg_length

_APART_SECONDS = 0.06  # two key poses are further apart than this
_LEAST_SWING = 0.01  # leg lengths: a smaller peak is no extreme


def key_poses(positions: Array, contacts: Array, fps: float) -> tuple[Array, Array]:
    """The rows of the contacts and passing poses, and those of the hips' extremes.

    positions: (rows, 22, 3). contacts: (rows, 4) bool, in the order of joints.FEET.
    """
    leg, apart = float(leg_length(positions[0])), max(round(_APART_SECONDS * fps), 1)
    planted = contacts.reshape(-1, 2, 2).any(-1)
    landings = np.flatnonzero((planted[1:] & ~planted[:-1]).any(-1)) + 1
    stride = np.linalg.norm(np.diff(positions[:, ANKLES, :2], axis=1)[:, 0], axis=-1) / leg
    passing = [row for row in _peaks(-stride, 2 * apart) if not planted[row].all()]
    height = positions[:, HIPS, 2] / leg
    extremes = [*_peaks(height, 3 * apart), *_peaks(-height, 3 * apart)]

    taken = [0, len(positions) - 1]
    found: list[list[int]] = []
    for candidates in ([*landings, *passing], extremes):
        found.append([])
        for row in candidates:
            if np.abs(np.subtract(taken, row)).min() >= apart:
                taken.append(row)
                found[-1].append(row)
    return np.array(found[0], int), np.array(found[1], int)


def _peaks(values: Array, reach: int) -> list[int]:
    """The rows that are the highest within `reach`, and stand out there."""
    around = np.lib.stride_tricks.sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1)
    is_peak = (around.argmax(1) == reach) & (values - around.min(1) > _LEAST_SWING)
    return list(np.flatnonzero(is_peak).tolist())

"""Which way is up in a BVH, which the format does not say."""

import numpy as np

from ..arrays import Array, normalize
from ..joints import ANKLES, INDEX
from ..poses import leg_length, pelvis

Y, Z = 1, 2


def up_axis(positions: Array, rest: Array) -> int:
    """Y or Z, from joint positions (frames, 22, 3) and the rest pose's (22, 3).

    Along the up axis the body is upright, and its lowest point is steady and near zero. The
    lowest point also tells for a body that lies or crawls. The rest pose breaks ties.
    """
    lowest = positions.min(1) / np.median(leg_length(positions))
    upright = normalize(positions[:, INDEX["head"]] - positions[:, ANKLES].mean(1)).mean(0)
    grounded = np.exp(-(((lowest - 0.03) / 0.1) ** 2)).mean(0)
    drift = lowest.std(0)
    steady = -drift / (drift[Y] + drift[Z] + 0.2)
    expected = np.arange(3) == (standing_axis(rest) or Y)
    standing = upright + 0.5 * np.maximum(upright, 0) ** 4
    score = standing + steady + 1.5 * grounded + expected * (0.3 + 0.5 * grounded)
    return Z if score[Z] > score[Y] + 0.1 else Y


def standing_axis(pose: Array) -> int | None:
    """The axis along which a pose (22, 3) stands with its legs under it, if it does."""
    legs = normalize(pelvis(pose) - pose[ANKLES].mean(0))
    spine = normalize(pose[INDEX["head"]] - pelvis(pose))
    return next((axis for axis in (Y, Z) if min(legs[axis], spine[axis]) > 0.95), None)

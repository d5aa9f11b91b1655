"""The traits of a plain walk, run and crouch at each speed."""

import numpy as np

from ...motion.arrays import Array
from ...motion.joints import FPS
from ..plan.gaits import Gait

# By leg lengths a second, in the order of `traits.TRAITS`. They follow the medians of plain walks
# and runs in the training capture. The lean is added to the rig's own.
_WALK = {
    0.5: (0.02, 0.2, 0.42, 0.1, 0.14, -2.7, -2.9, -3.1, -4.9, -5.4, -3.3, -3.6),
    1.1: (0.02, 0.2, 0.45, 0.1, 0.14, -2.15, -2.45, -2.7, -4.5, -5.4, -3.07, -3.38),
    1.6: (0.03, 0.21, 0.5, 0.08, 0.14, -1.75, -2.0, -2.35, -4.1, -5.4, -2.95, -3.25),
    2.2: (0.06, 0.27, 0.6, 0.05, 0.14, -1.45, -1.65, -2.15, -3.8, -5.4, -2.87, -3.15),
}
_RUN = {
    2.0: (0.08, 0.52, 1.35, 0.19, 0.06, -2.0, -1.95, -2.15, -3.5, -5.3, -2.6, -3.25),
    3.3: (0.12, 0.58, 1.5, 0.16, 0.05, -1.7, -1.6, -2.15, -3.3, -4.9, -2.25, -3.28),
    5.4: (0.22, 0.63, 1.7, 0.08, 0.05, -1.4, -1.3, -1.9, -3.5, -4.4, -1.9, -3.15),
}
_CROUCH = {1.0: (0.6, 1.45, 0.9, 0.35, 0.2, -2.3, -2.3, -2.8, -4.2, -5.3, -3.1, -3.3)}
_TABLES = {"run": _RUN, "crouch": _CROUCH}


def usual_traits(gait: Gait, speeds: Array) -> Array:
    """(frames, traits) for speeds (frames,) in leg lengths a frame."""
    table = _TABLES.get(gait.name, _WALK)
    columns = np.array(list(table.values())).T
    return np.stack([np.interp(FPS * speeds, list(table), column) for column in columns], -1)

"""What a person can pass, in metres at human size. The limits include a little tolerance."""

import numpy as np

from ....motion.arrays import Array

CELL = 0.1  # between samples of the terrain

STEP = 0.36  # the highest that is walked
HIGH_STEP = 0.26  # higher than any stair
KERB = 0.12  # a lower step is only rough ground
SLOPE = float(np.tan(np.radians(37)))
HURDLE = 0.61
LEDGE = 1.06
DROP = 2.02
PIT = 2.5
HIPS = 0.95  # over the ground, standing
HIGHEST_HIPS = 1.35  # on tiptoe or astride stairs. Any higher, and the key is in the air.

CLEARANCE = 0.45  # from the centre line, with swinging arms
SQUEEZE = 0.21  # at a cell's centre, which may be half a cell off the middle of a doorway
KEY_SPACE = 0.4  # round a key, where the body may touch anything
KEY_REACH = 1.3  # from a key with no room to stand, to the floor where it gets up


def highest_landing(distance: Array | float) -> Array:
    """How far above the take-off a climb or a jump of this length can end."""
    return np.interp(distance, [1.0, 1.5, PIT], [LEDGE, HURDLE, STEP])

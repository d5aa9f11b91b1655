"""One end of a gap, as the plan sees it.

Lengths are leg lengths and time is frames at 30 fps.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...motion.arrays import Array
from ...motion.poses import Poses, pelvis

HOVERING = 0.08  # two soles this near the ground stand on it
FLAT = 0.2  # radians
SAME_SPOT = 0.1  # a foot that ends this near to where it began needs no real step
ASTRIDE = 0.4  # between the feet along the way. Any nearer, a walker has one of them in the air.
BALL_AHEAD = 0.15  # of the hips, when standing


class Posture(Enum):
    UPRIGHT = auto()
    LOW = auto()  # sitting, squatting or on one knee, with the feet down
    ON_FLOOR = auto()  # lying, kneeling or on all fours
    AIRBORNE = auto()


@dataclass(frozen=True)
class End:
    pose: Poses  # (22,)
    heading: float
    floor: float
    posture: Posture
    down: Array  # (4,) bool, in the order of SUPPORTS
    places: Array  # (4, 3) of the supports; a foot that is down is taken as lying flat
    yaws: Array  # (2,) of the feet
    pitches: Array  # (2,) positive with the heel up
    clearances: Array  # (2,) of the soles over the ground
    velocity: Array | None  # (3,) of the pelvis, where the frames beside the key show it
    rising: float | None  # the speed of the centre of mass upwards, likewise
    moving: bool = False

    @property
    def pelvis(self) -> Array:
        return pelvis(self.pose.positions)

    @property
    def ahead(self) -> Array:
        """(2,) the way that it faces."""
        return np.array([np.cos(self.heading), np.sin(self.heading)])

    @property
    def centre(self) -> Array:
        """(2,) where the route begins or ends. A seat is left and reached over the feet."""
        if self.moving or self.posture is Posture.ON_FLOOR or not self.down[:2].any():
            return self.pelvis[:2]
        if self.down[:2].all():
            return self.places[:2, :2].mean(0) - BALL_AHEAD * self.ahead
        return self.pelvis[:2]


def feet_that_move(start: End, target: End) -> Array:
    """(2,) bool: False for a foot that both keys have down in about one place."""
    moves = np.linalg.norm(target.places[:2] - start.places[:2], axis=-1)
    return (moves > SAME_SPOT) | ~(start.down & target.down)[:2]

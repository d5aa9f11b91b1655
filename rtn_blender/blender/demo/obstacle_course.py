"""The demo's terrain and key poses. The course runs along X, in metres."""

from dataclasses import dataclass, replace

import numpy as np

from ...motion.poses import Poses
from .mannequin_poses import STANCES, Stance, solve

FPS = 30
RISE, TREAD, STEPS = 0.17, 0.29, 6
TOP = RISE * STEPS
_FIRST_RISER = 4.3
_LANE = (-0.7, 0.7)


@dataclass(frozen=True)
class Box:
    """Its extent along each axis."""

    x: tuple[float, float]
    y: tuple[float, float]
    z: tuple[float, float]


@dataclass(frozen=True)
class KeyPose:
    frame: int
    stance: Stance
    at: tuple[float, float, float]
    turn: float  # degrees to the left, from facing -Y

    @property
    def pose(self) -> Poses:
        return solve(self.stance).turned(np.radians(self.turn)).moved(np.array(self.at, float))


def _step(index: int) -> Box:
    near = _FIRST_RISER + TREAD * index
    return Box((near, near + TREAD), _LANE, (0, RISE * (index + 1)))


FLOOR = (-1.0, 11.5), (-1.5, 1.5)  # along X and Y
PILLAR = Box((2.1, 2.6), (-0.15, 0.35), (0, 2.3))
TREADS = tuple(map(_step, range(STEPS - 1)))
LANDING = Box((TREADS[-1].x[1], 7.4), _LANE, (0, TOP))
PLATFORM = Box((8.7, 11.0), _LANE, (0, TOP))
SEAT = Box((10.5, 10.92), (-0.3, 0.3), (TOP, TOP + 0.438))  # just under the seated thighs


# The head, the hands and the heels all rest on the floor.
_LIE = replace(
    STANCES["lie"], hips=(0, 0.123), nod=-10, arms=(-8.5, -8.5), elbows=(4, 4), spread=(14, 14)
)
_SIT = replace(STANCES["sit"], arms=(10, 10), elbows=(62, 62), spread=(4, 4))

# The time between them is what Suggest Length gives, rounded.
KEYS = (KeyPose(1, _LIE, (0, 0, 0), 90), KeyPose(540, _SIT, (10.66, 0, TOP), -90))
KEY_FRAMES = [key.frame for key in KEYS]

"""The key poses that shots are made of, set on any figure as an animator would set them."""

from dataclasses import replace

import numpy as np

from rtn_blender.blender.demo.mannequin_poses import STANCES, Stance, solve
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.joints import ANCESTRY, ARMS, HIPS, INDEX, LEGS, TRUNK
from rtn_blender.motion.poses import Poses

from .figure import Figure
from .ground import Ground

STAND = Stance(hips=(0.02, 0.976), spread=(10, 10))
SIT = replace(STANCES["sit"], arms=(10, 10), elbows=(62, 62), spread=(4, 4))
PICK_UP = Stance(
    hips=(-0.2, 0.6),
    tilt=48,
    bend=36,
    nod=-25,
    arms=(50, 92),
    elbows=(45, 10),
    spread=(26, 8),
)
RAISED_HAND = replace(STAND, arms=(-2, 150), elbows=(16, 28), spread=(10, 16))
GUARD = Stance(
    hips=(0, 0.92),
    tilt=4,
    bend=8,
    twist=-18,
    chest_turn=-30,
    feet_apart=0.3,
    feet_ahead=(0.2, -0.22),
    arms=(48, 30),
    elbows=(112, 132),
    spread=(4, 4),
)
PUNCH = replace(GUARD, chest_turn=8, arms=(32, 98), elbows=(130, 8), spread=(4, 14))
RUNNING = Stance(
    hips=(0, 1.0),
    tilt=6,
    bend=6,
    nod=-8,
    twist=-6,
    feet_apart=0.16,
    feet_ahead=(0.3, -0.5),
    feet_up=(0.14, 0.22),
    feet_roll=(-5, 55),
    arms=(-38, 32),
    elbows=(80, 95),
    spread=(12, 12),
)
LEAPING = Stance(
    hips=(0, 1.2),
    tilt=12,
    bend=12,
    nod=-15,
    feet_ahead=(0.14, 0.08),
    feet_up=(0.48, 0.45),
    feet_roll=(15, 15),
    arms=(65, 65),
    elbows=(45, 45),
    spread=(20, 20),
)
ON_THE_BACK = replace(STANCES["lie"], spread=(14, 14))
ON_THE_FRONT = Stance(
    hips=(0, 0.125),
    tilt=90,
    bend=0,
    nod=-20,
    feet_ahead=(-1.06, -1.06),
    feet_roll=(70, 70),
    arms=(6, 6),
    elbows=(4, 4),
    spread=(14, 14),
)


def posed(figure: Figure, stance: Stance) -> Poses:
    return figure.adopt(solve(stance))


def placed(pose: Poses, ahead: float = 0, left: float = 0, up: float = 0, turn: float = 0) -> Poses:
    """Turned left by `turn` degrees, then moved. Ahead is -Y and left is +X."""
    return pose.turned(np.radians(turn)).moved(np.array([left, -ahead, up]))


def grounded(figure: Figure, pose: Poses, ground: Ground = Ground()) -> Poses:
    """Raised or lowered until the skin just touches the ground."""
    skin = figure.skin(pose)
    return placed(pose, up=-float((skin[:, 2] - ground.heights(skin[None])[0]).min()))


def lying(figure: Figure, stance: Stance) -> Poses:
    """The trunk rests on the floor, and the head and each limb are lowered onto it."""
    pose = posed(figure, stance)
    pose = placed(pose, up=-figure.skin(pose)[figure.part(*TRUNK), 2].min())
    for pivot in (INDEX["neck"], *(limb[0] for limb in (*ARMS, *LEGS))):
        for _ in range(3):
            pose = _lowered(figure, pose, pivot)
    return grounded(figure, pose)


def _lowered(figure: Figure, pose: Poses, pivot: int) -> Poses:
    """Turn all that hangs on `pivot` about X, so that its lowest point comes to the floor."""
    moved = np.flatnonzero(ANCESTRY[:, pivot])
    skin = figure.skin(pose)[figure.part(*moved[1:])]
    lowest, centre = skin[skin[:, 2].argmin()], pose.positions[pivot]
    turn = rot.from_rotvec(np.array([-lowest[2] / (lowest[1] - centre[1]), 0, 0]))
    positions, rotations = pose.positions.copy(), pose.rotations.copy()
    positions[moved] = centre + rot.rotate(turn, positions[moved] - centre)
    rotations[moved] = rot.multiply(turn, rotations[moved])
    return Poses(positions, rotations)


def seat_height(figure: Figure, pose: Poses, front: float) -> float:
    """The height of a seat that carries the pose, and whose front edge is at Y = `front`."""
    skin = figure.skin(pose)[figure.part(HIPS, *(leg[0] for leg in LEGS))]
    return float(skin[skin[:, 1] >= front, 2].min())

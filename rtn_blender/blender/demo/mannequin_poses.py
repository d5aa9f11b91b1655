"""The mannequin's proportions, key poses and walk.

It is 1.78 m tall and faces -Y. A pose's rotations are its turns away from the T-pose.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize, smoothstep
from ...motion.joints import ARMS, HIPS, INDEX, JOINTS, LEGS, PARENTS
from ...motion.poses import Poses

_HEADS = {
    "hips": (0, 0, 0.98),
    "spine": (0, 0.005, 1.07),
    "chest": (0, 0.01, 1.19),
    "upper_chest": (0, 0.01, 1.31),
    "neck": (0, 0.015, 1.49),
    "head": (0, 0, 1.58),
    "thigh": (0.09, 0, 0.93),
    "shin": (0.09, -0.015, 0.505),
    "foot": (0.09, 0, 0.08),
    "toe": (0.09, -0.135, 0.022),
    "shoulder": (0.03, 0.005, 1.44),
    "arm": (0.185, 0.015, 1.43),
    "forearm": (0.465, 0.025, 1.43),
    "hand": (0.715, 0.015, 1.43),
}


def part_and_side(joint: str) -> tuple[str, int]:
    """("thigh", -1) for `right_thigh`. The side is the sign of X."""
    part = joint.removeprefix("left_").removeprefix("right_")
    return part, -1 if joint.startswith("right_") else 1


REST = np.array(
    [np.multiply(_HEADS[part], (side, 1, 1)) for part, side in map(part_and_side, JOINTS)]
)
_ANKLE_HEIGHT = _HEADS["foot"][2]
_HEEL = np.array([0, 0.05, -_ANKLE_HEIGHT])  # from the ankle
_BALL = np.subtract(_HEADS["toe"], _HEADS["foot"])
_STANCE = 0.62  # of a walk's cycle
_X, _Y, _Z = np.eye(3)


@dataclass(frozen=True)
class Stance:
    """A pose as an animator would describe it. Metres and degrees; pairs are left, right."""

    hips: tuple[float, float] = (0, 0.972)  # ahead, up
    tilt: float = 0  # of the pelvis, forwards
    bend: float = 2  # of the back, forwards
    nod: float = 0
    twist: float = 0  # of the pelvis, to the left; the chest turns against it
    sway: float = 0  # of the hips, to the left
    feet_apart: float = 0.22
    feet_ahead: tuple[float, float] = (0, 0)
    feet_up: tuple[float, float] = (0, 0)
    feet_roll: tuple[float, float] = (0, 0)  # positive lifts the heel, negative the toe
    arms: tuple[float, float] = (-2, -2)  # swung forwards
    elbows: tuple[float, float] = (16, 16)
    spread: tuple[float, float] = (9, 9)  # of the arms, away from the body
    chest_turn: float = 0  # to the left; the head keeps looking ahead


STANCES = {
    "stand": Stance(),
    "stride": Stance(
        hips=(0, 0.935),
        bend=4,
        twist=-5,
        feet_apart=0.16,
        feet_ahead=(0.27, -0.36),
        feet_roll=(-12, 20),
        arms=(-20, 14),
        elbows=(14, 32),
    ),
    "crouch": Stance(
        hips=(-0.2, 0.56),
        tilt=28,
        bend=22,
        nod=-32,
        feet_apart=0.32,
        arms=(55, 55),
        elbows=(55, 55),
    ),
    "sit": Stance(
        hips=(-0.02, 0.58),
        tilt=-10,
        bend=18,
        nod=-6,
        feet_apart=0.28,
        feet_ahead=(0.42, 0.42),
        arms=(14, 14),
        elbows=(58, 58),
    ),
    "lie": Stance(
        hips=(0, 0.115),
        tilt=-90,
        bend=0,
        feet_ahead=(0.985, 0.985),
        feet_roll=(-65, -65),
        arms=(-6, -6),
        elbows=(8, 8),
    ),
}
SEAT_HEIGHT = 0.45  # under the "sit" pose


def pose(name: str, at: Sequence[float] = (0, 0, 0), turn: float = 0) -> Poses:
    """One of STANCES on the ground point `at`, turned left by `turn` degrees."""
    return _placed(solve(STANCES[name]), at, turn)


def walk(
    frames: int,
    *,
    speed: float = 1.2,
    fps: float = 30,
    period: float = 32 / 30,
    in_place: bool = False,
    at: Sequence[float] = (0, 0, 0),
    turn: float = 0,
) -> Poses:
    """A straight walk that begins at the left heel's strike.

    speed: in m/s. period: of two steps, in seconds.
    """
    stride = speed * period
    cycles = np.arange(frames) / fps / period
    poses = Poses.stack([solve(_walking(cycle, stride)) for cycle in cycles])
    if not in_place:
        poses = poses.moved(-_Y * (cycles * stride)[:, None])
    return _placed(poses, at, turn)


def solve(stance: Stance) -> Poses:
    """Pose the trunk and arms by their angles, and the legs so that they reach the feet."""
    local = np.tile(rot.IDENTITY, (len(JOINTS), 1))
    local[HIPS] = _turn((_X, stance.tilt), (_Z, stance.twist))
    back_turn = stance.chest_turn / 3 - stance.twist * 0.6
    neck_turn = stance.twist * 0.4 - stance.chest_turn / 2
    for name in ("spine", "chest", "upper_chest"):
        local[INDEX[name]] = _turn((_X, stance.bend / 3), (_Z, back_turn))
    for name in ("neck", "head"):
        local[INDEX[name]] = _turn((_X, stance.nod / 2), (_Z, neck_turn))
    for i, ((arm, forearm, _), side) in enumerate(zip(ARMS, (1, -1), strict=True)):
        local[arm] = _turn((_Y, (90 - stance.spread[i]) * side), (_X, -stance.arms[i]))
        local[forearm] = _turn((_Z, -stance.elbows[i] * side))

    positions, rotations = REST.copy(), local.copy()
    positions[HIPS] = stance.sway, -stance.hips[0], stance.hips[1]
    for joint, parent in enumerate(PARENTS[1:], 1):
        rotations[joint] = rot.multiply(rotations[parent], local[joint])
        offset = rot.rotate(rotations[parent], REST[joint] - REST[parent])
        positions[joint] = positions[parent] + offset

    body = Poses(positions, rotations)
    for i, (leg, side) in enumerate(zip(LEGS, (1, -1), strict=True)):
        flat = [side * stance.feet_apart / 2, -stance.feet_ahead[i], stance.feet_up[i]]
        _plant(body, leg, np.array(flat), stance.feet_roll[i])
    return body


def _plant(body: Poses, leg: tuple[int, ...], ground: Array, roll: float) -> None:
    """Bend a leg so that its foot stands on `ground`, rolled about its ball or its heel."""
    thigh, shin, foot, toe = leg
    positions, rotations = body.positions, body.rotations
    rotations[foot] = _turn((_X, roll))
    rotations[toe] = _turn((_X, min(roll, 0)))
    pivot = _BALL if roll > 0 else _HEEL
    ankle = ground + _Z * _ANKLE_HEIGHT + pivot - rot.rotate(rotations[foot], pivot)

    # The thigh and the shin are equally long, so the knee lies over the middle of the reach.
    bone = norm(REST[shin] - REST[thigh])
    reach = ankle - positions[thigh]
    reach *= np.minimum(1, 1.999 * bone / norm(reach))
    hinge = normalize(np.cross(reach, np.cross(_X, reach)))
    bulge = np.sqrt(bone**2 - norm(reach / 2) ** 2) * normalize(np.cross(reach, hinge))
    positions[shin] = positions[thigh] + reach / 2 + bulge
    positions[foot] = positions[thigh] + reach
    positions[toe] = positions[foot] + rot.rotate(rotations[foot], REST[toe] - REST[foot])
    for joint, child in ((thigh, shin), (shin, foot)):
        now = _axes(hinge, positions[child] - positions[joint])
        rotations[joint] = rot.from_matrix(now @ _axes(_X, REST[child] - REST[joint]).T)


def _walking(cycle: float, stride: float) -> Stance:
    """The walk at a point of its cycle, with the hips over the origin."""
    angle = 2 * np.pi * cycle
    vigour = stride / 1.28
    left, right = (_step((cycle + shift) % 1, stride) for shift in (0, 0.5))
    swing = float(np.cos(angle)) * vigour
    return Stance(
        hips=(0, 0.97 - vigour**2 * (0.02 + 0.016 * np.cos(2 * angle - 0.4))),
        bend=4,
        twist=-5 * swing,
        sway=0.018 * np.sin(angle),
        feet_apart=0.16,
        feet_ahead=(left[0], right[0]),
        feet_up=(left[1], right[1]),
        feet_roll=(left[2] * vigour, right[2] * vigour),
        arms=(-3 - 17 * swing, -3 + 17 * swing),
        elbows=(23 - 9 * swing, 23 + 9 * swing),
    )


def _step(phase: float, stride: float) -> tuple[float, float, float]:
    """A foot's distance ahead of the hips, lift and roll. Its heel strikes at phase 0."""
    swing = np.clip((phase - _STANCE) / (1 - _STANCE), 0, 1)
    ahead = stride * (0.24 - phase + smoothstep(swing))
    eased = smoothstep(np.array([phase / 0.12, (phase - 0.3) / 0.38, (phase - 0.66) / 0.34]))
    roll = -14 + eased @ (14, 58, -72)
    return float(ahead), float(0.04 * np.sin(np.pi * swing**0.7) ** 2), float(roll)


def _turn(*steps: tuple[Array, float]) -> Array:
    """Turns by degrees about the world's axes, one after the other."""
    result = rot.IDENTITY
    for axis, degrees in steps:
        result = rot.multiply(rot.from_rotvec(axis * np.radians(degrees)), result)
    return result


def _axes(hinge: Array, along: Array) -> Array:
    along = normalize(along)
    return np.stack([hinge, along, np.cross(hinge, along)], -1)


def _placed(poses: Poses, at: Sequence[float], turn: float) -> Poses:
    return poses.turned(np.radians(turn)).moved(np.asarray(at, dtype=float))

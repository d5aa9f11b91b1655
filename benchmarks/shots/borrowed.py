"""Shots between poses that other animators made: those of the Universal Animation Library.

The book's poses are few, upright and square to the way. These are twisted, wide and lopsided.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.joints import ANKLES
from rtn_blender.motion.poses import Poses, pelvis

from . import poses
from .book import Key, Shot
from .figure import Figure
from .ground import Block, Ground, rectangle


@dataclass(frozen=True)
class Moment:
    """Where in the library a pose is."""

    action: str
    share: float = 0.0  # of the action's length
    rising: float = 0.0  # seconds that it takes to stand up from it
    speed: float = 0.0  # m/s, of a pose in mid-stride


_ON_THE_SPOT, _STEP, _WALK = range(3)
SEATED = "sitting"
MOMENTS = {
    "idle": Moment("Idle_Loop"),
    "talking": Moment("Idle_Talking_Loop", 0.25),
    "torch": Moment("Idle_Torch_Loop"),
    "pointing": Moment("Interact", 0.375),
    "reaching": Moment("PickUp_Table", 0.375),
    "aiming": Moment("Pistol_Aim_Neutral"),
    "guard": Moment("Punch_Jab"),
    "cross": Moment("Punch_Cross", 0.375),
    "spell": Moment("Spell_Simple_Idle_Loop"),
    "sword": Moment("Sword_Idle"),
    "dancing": Moment("Dance_Loop", 0.25),
    "lunge": Moment("Sword_Attack", 0.5, 0.6),
    "crouching": Moment("Crouch_Idle_Loop", 0, 0.8),
    "kneeling": Moment("Fixing_Kneeling", 0.5, 1.2),
    SEATED: Moment("Sitting_Idle_Loop", 0, 1.3),
    "fallen": Moment("Death01", 1, 3.0),
    "striding": Moment("Walk_Loop", speed=1.1),
    "passing": Moment("Walk_Formal_Loop", 0.25, speed=1.1),
    "jogging": Moment("Jog_Fwd_Loop", 0.125, speed=2.8),
}


def borrowed_shot(stances: Mapping[str, Poses], figure: Figure, number: int, seed: int) -> Shot:
    """Two of the poses: on one spot, a step and a turn apart, or a walk apart, in turn.

    stances: the mannequin's pose for each of MOMENTS.
    """
    random, kind = np.random.default_rng([seed, number]), number % 3
    names = [name for name, moment in MOMENTS.items() if kind == _WALK or not moment.speed]
    first, last = map(str, random.choice(names, 2, replace=False))
    moments = MOMENTS[first], MOMENTS[last]
    spot = 0.3 if SEATED in (first, last) else 0.0  # nobody stands in the seat
    metres = (spot, random.uniform(0.3, 1.2), random.uniform(2.5, 5))[kind]
    bearing, turn = random.uniform(-180, 180, 2)
    turn *= kind != _ON_THE_SPOT
    if any(moment.speed for moment in moments):
        bearing, turn = bearing / 6, bearing / 3
    elif SEATED in (first, last):  # each key is in front of the seat
        bearing = bearing / 3 + (0 if first == SEATED else turn + 180)
    speed = np.mean([moment.speed or 1.1 for moment in moments])
    seconds = 1.2 + metres / speed + abs(turn) / 180 + sum(m.rising for m in moments)
    seconds *= random.uniform(0.9, 1.15)

    shift = rot.turn(np.radians(bearing), np.array([metres, 0, 0]))
    keys, ground = [], Ground()
    for name, (ahead, left, degrees), time in (
        (first, (0, 0, 0), 0),
        (last, (*shift[:2], turn), seconds),
    ):
        pose = figure.adopt(stances[name])
        if name == SEATED:
            pose = pose.moved(-pose.positions[ANKLES].mean(0) * (1, 1, 0))
            seat = _seat(figure, pose)
            outline = rot.turn(np.radians(degrees), np.insert(seat.outline, 2, 0, 1))[:, :2]
            ground = Ground((replace(seat, outline=outline + np.array([left, -ahead])),))
        keys.append(
            Key(float(time), poses.placed(pose, ahead, left, 0, degrees), not MOMENTS[name].speed)
        )
    about = f"{first} to {last}, {metres:.1f} m and {abs(turn):.0f}° in {seconds:.1f} s"
    return Shot(about, tuple(keys), ground=ground, view=40)


def _seat(figure: Figure, pose: Poses) -> Block:
    x, y, _ = pelvis(pose.positions)
    front = y - 0.12
    outline = rectangle((x - 0.23, x + 0.23), (front, front + 0.42))
    return Block(outline, poses.seat_height(figure, pose, front), role="seat")

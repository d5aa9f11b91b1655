"""Giving planned motion its weight: easing at still keys, falling, sitting and idling.

Poses are (frames, 22) in the world's axes, in leg lengths. The feet are planted afterwards.
"""

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import UP, Array, norm, smoothstep
from ...motion.joints import FPS, HIPS, INDEX
from ...motion.measures import centre_of_mass
from ...motion.poses import Poses, facing
from ...motion.signals import cubic, runs, smoothed
from ..plan.gaits import GRAVITY
from ..plan.supports import Plan

GENTLE = 0.006  # leg lengths that a joint may move in the frame beside a still key
EASING, CATCHING_UP = 5.0, 30.0  # frames. Making up the lost time any sooner shows as a lurch.
SHORTEST_FLIGHT = 3  # frames
BREATH_SECONDS, BREATH = 3.6, 0.022  # radians of the chest
SWAY_SECONDS, SWAY = 6.5, 0.03  # leg lengths


def ease_at_keys(poses: Poses, stills: tuple[bool, bool], has_pins: bool) -> Poses:
    """Slows time down beside each still key, until the body leaves or reaches it gently.

    A pin is for its own frame, so with pins the time is made up as soon as can be.
    """
    span = len(poses) - 1
    times, over = np.arange(span + 1.0), min(2 * EASING if has_pins else CATCHING_UP, span / 2)
    power = max(over / EASING, 2)
    for still, since, sign in zip(stills, (times.copy(), span - times), (1, -1), strict=True):
        first = poses.positions[:2] if sign > 0 else poses.positions[-2:]
        if still and (step := norm(first[1] - first[0]).max()) > GENTLE and span > 3:
            strength = min((1 - GENTLE / step) / (1 - 1 / over) ** power, 1.0)
            times -= sign * strength * since * np.maximum(1 - since / over, 0) ** power
    return poses if (times == np.arange(span + 1)).all() else retimed(poses, times)


def retimed(poses: Poses, times: Array) -> Poses:
    """The poses at these fractional frames, on a spline."""
    values = np.concatenate([poses.positions, rot.continuous(poses.rotations)], -1)
    values = cubic(
        np.pad(values, ((1, 1), (0, 0), (0, 0)), "reflect", reflect_type="odd"), times + 1
    )
    return Poses(values[..., :3], values[..., 3:] / norm(values[..., 3:]))


def at_planned_height(poses: Poses, plan: Plan) -> Poses:
    """Where the plan has the hips' height, as in a jump or a crouch, they keep to it."""
    frames = np.arange(len(poses))
    share = plan.height_weights[0] * smoothstep(np.minimum(frames, frames[::-1]) / 6)
    misses = share * (plan.heights[0] - poses.positions[:, HIPS, 2])
    # Steps keep their own bounce.
    return poses.moved(smoothed(misses, 6.0 if plan.down[0].any(0).all() else 1.0)[:, None] * UP)


def fall_in_flight(poses: Poses, down: Array, rising: float | None) -> Poses:
    """With no support down, the centre of mass follows gravity.

    down: (supports, frames). rising: its speed upwards just before the start, if that is known.
    """
    mass, shifts = centre_of_mass(poses.positions), np.zeros((len(poses), 3))
    for flight in runs(~down.any(0)):
        first, last = max(flight.start - 1, 0), min(flight.stop, len(poses) - 1)
        if last - first < SHORTEST_FLIGHT:
            continue
        times, landing = np.arange(last - first + 1)[:, None], mass[last].copy()
        if not flight.start and rising is not None and last < len(poses) - 8:
            # A flight that is under way goes on as it began, and the legs take up the difference.
            carried = mass[0, 2] + last * (rising - GRAVITY / 2) - GRAVITY / 2 * last**2
            landing[2] += np.clip(carried - landing[2], -0.06, 0.02)
            shifts[last : last + 8] += (landing - mass[last]) * smoothstep(np.linspace(1, 0, 8))[
                :, None
            ]
        arc = np.linspace(mass[first], landing, len(times)) + GRAVITY / 2 * times * times[::-1] * UP
        shifts[first : last + 1] = arc - mass[first : last + 1]
    return poses.moved(shifts)


def stay_seated(poses: Poses) -> Poses:
    """The seat is a support: the pelvis goes straight from the one key's place to the other's."""
    share, ends = smoothstep(np.linspace(0, 1, len(poses))), poses[[0, -1]]
    turns = rot.slerp(ends.rotations[0, HIPS], ends.rotations[1, HIPS], share)
    back = rot.multiply(turns, rot.inverse(poses.rotations[:, HIPS]))
    poses = kinematics.turn_joint(poses, HIPS, back)
    poses = kinematics.turn_joint(poses, INDEX["spine"], rot.inverse(back))
    first, last = ends.positions[:, HIPS]
    return poses.moved(first + share[:, None] * (last - first) - poses.positions[:, HIPS])


def idle(poses: Poses) -> Poses:
    """Breathing, and a slow shift of the weight from foot to foot. Both fit the gap evenly."""
    seconds, share = (len(poses) - 1) / FPS, np.linspace(0, 1, len(poses))
    breaths, sways = (max(round(seconds / period), 1) for period in (BREATH_SECONDS, SWAY_SECONDS))
    depth = min(seconds / 2.5, 1)
    breath = depth * np.sin(np.pi * breaths * share)[:, None] ** 2
    fade = smoothstep(np.minimum(share, 1 - share) * seconds / min(1.0, seconds / 2))
    sway = depth * (np.sin(2 * np.pi * sways * share) * fade)[:, None]
    heading = facing(poses.positions[0])
    ahead, left = rot.turn(heading, np.eye(3)[:2])
    poses = poses.moved(SWAY * sway * left - 0.004 * sway**2 * UP)
    turns = {
        "hips": 0.035 * sway * ahead,
        "spine": -0.05 * sway * ahead,
        "chest": -BREATH * breath * left,
        "neck": 0.7 * BREATH * breath * left + 0.04 * sway * UP,
    }
    for name, turn in turns.items():
        poses = kinematics.turn_joint(poses, INDEX[name], rot.from_rotvec(turn))
    return poses

"""Poses to pass through between the floor or a seat and standing, and down to all fours to crawl.

People get up, walk and then sit down, one after the other. Lengths are leg lengths.
"""

from dataclasses import dataclass

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import Array, normalize
from ...motion.joints import ANKLES, ARMS, INDEX, THIGHS
from ...motion.poses import Poses
from ..skin import Skin
from . import postures
from .ends import End, Posture, feet_that_move

NEAR = 0.45  # between two stances, which is no more than a shuffle
LONGEST_ROLL = 1.0
LONGEST_STANCE, WIDEST_TOE_OUT = 0.7, 0.9  # between the ankles, and radians
SEATED_LEAN = 0.5  # radians, as the hips leave a seat


@dataclass(frozen=True)
class Waypoint:
    pose: Poses  # (22,)
    frames: float  # that it naturally takes from the waypoint or key before


def way_up(
    end: End, other: End, skin: Skin, gait: str, stays_low: bool, detour: float
) -> list[Waypoint]:
    """From a key to where its trip to `other` can begin. The way down is this one backwards."""
    if skin.standing is None or end.moving:
        return []
    roams = detour > NEAR
    is_far = roams or np.linalg.norm(other.centre - end.centre) > NEAR
    if gait == "crawl":
        return [] if on_all_fours(end) else _onto_all_fours(end, skin)
    if end.posture is Posture.ON_FLOOR and not _stays_on_floor(end, other, detour):
        return _off_the_floor(end, other, skin, roams)
    turns = abs(rot.wrap(other.heading - end.heading)) > 1
    if end.posture is not Posture.LOW or not end.down[:2].all() or stays_low:
        return []
    found = []
    if sits(end) and (is_far or other.posture is Posture.UPRIGHT):
        found += _leaning_forwards(end)
    if (is_far or turns) and (sits(end) or roams or feet_that_move(end, other).all()):
        found.append(Waypoint(_over_the_feet(end, skin), postures.RISING_FRAMES))
    return found


def sits(end: End) -> bool:
    return end.posture is Posture.LOW and not crouches(end)


def _leaning_forwards(end: End) -> list[Waypoint]:
    """The weight must come towards the feet before the hips can leave the seat."""
    pose, left = end.pose, rot.turn(np.array(end.heading), np.array([0.0, 1, 0]))
    trunk = rot.turn(np.array(-end.heading), pose.positions[INDEX["neck"]] - end.pelvis)
    lacking = SEATED_LEAN - np.arctan2(trunk[0], trunk[2])
    if lacking < 0.1:
        return []
    for name, share in (("spine", 0.75), ("chest", 0.4), ("upper_chest", 0.15), ("neck", -0.55)):
        pose = kinematics.turn_joint(pose, INDEX[name], rot.from_rotvec(share * lacking * left))
    for arm in ARMS:  # the hands stay where they rest
        bend = kinematics.bend_direction(pose[None], arm)[0]
        pose = kinematics.reach(pose, arm, end.pose.positions[arm[2]], bend)
        pose.rotations[arm[2]] = end.pose.rotations[arm[2]]
    return [Waypoint(pose, 10 + 12 * lacking)]


def _stays_on_floor(end: End, other: End, detour: float) -> bool:
    """It rolls or crawls there. Otherwise it gets up, walks, and lies down again."""
    is_near = np.linalg.norm(other.centre - end.centre) + detour < LONGEST_ROLL
    crawls = on_all_fours(end) and on_all_fours(other)
    return other.posture is Posture.ON_FLOOR and bool(is_near or crawls)


def rolls(start: End, target: End) -> bool:
    """It lies at both keys, and turns about its own length in between."""
    if not (_lies(start) and _lies(target)):
        return False
    keeps_line = normalize(_trunk(start)) @ normalize(_trunk(target)) > 0.7
    return bool(keeps_line and _chest(start) @ _chest(target) < 0.5)


def _lies(end: End) -> bool:
    """Its hips are on the floor."""
    return end.posture is Posture.ON_FLOOR and bool(end.pelvis[2] <= end.floor + 0.3)


def rolling_over(start: End, target: End, skin: Skin) -> list[Waypoint]:
    """On its side, between lying on the back and on the front."""
    if not (_lies(start) and _lies(target)) or _chest(start)[2] * _chest(target)[2] > -0.3:
        return []
    if skin.standing is None:
        return []
    way, along = target.pelvis - start.pelvis, _trunk(start) + _trunk(target)
    # The chest turns towards where the body goes from its back, and away from there from its front.
    faces_left = np.cross([0, 0, 1], along) @ way * _chest(start)[2] > 0
    pose = postures.on_the_side(skin, 0 if faces_left else 1)
    origin = np.array([*(start.pelvis + way / 2)[:2], start.floor])
    return _placed([pose], [40.0], np.arctan2(along[1], along[0]), origin)


def _trunk(end: End) -> Array:
    return end.pose.positions[INDEX["neck"]] - end.pelvis


def _chest(end: End) -> Array:
    """The way that it faces."""
    left = end.pose.positions[THIGHS[0]] - end.pose.positions[THIGHS[1]]
    return normalize(np.cross(left, _trunk(end)))


def on_all_fours(end: End) -> bool:
    return (
        end.posture is Posture.ON_FLOOR
        and end.pelvis[2] > end.floor + 0.3
        and bool(end.down[2:].any())
    )


def crouches(end: End) -> bool:
    """Low with the weight on the feet, and not on a seat."""
    behind = np.linalg.norm(end.pelvis[:2] - end.pose.positions[ANKLES, :2].mean(0))
    return end.posture is Posture.LOW and bool(behind < 0.35)


def _over_the_feet(end: End, skin: Skin) -> Poses:
    """Standing on the key's footprints. Out of a lunge, the foot that is on its toes draws up."""
    origin = np.array([*end.centre, end.floor])
    yaws = rot.wrap(end.yaws - end.heading).clip(-WIDEST_TOE_OUT, WIDEST_TOE_OUT)
    feet = rot.turn(np.array(-end.heading), end.places[:2] - origin) - rot.turn(yaws, skin.ball)
    if np.linalg.norm(feet[0] - feet[1]) > LONGEST_STANCE:
        side = int(np.abs(end.pitches).argmax())
        feet[side] = feet[1 - side] + (
            0.3 * (feet[side, 0] - feet[1 - side, 0]),
            0.26 - 0.52 * side,
            0,
        )
        yaws[side] = 0
    left, right = feet
    pose = postures.standing(skin, ((left[0], left[1]), (right[0], right[1])), (yaws[0], yaws[1]))
    return pose.turned(end.heading).moved(origin)


def _off_the_floor(end: End, other: End, skin: Skin, roams: bool) -> list[Waypoint]:
    positions = end.pose.positions
    trunk = _trunk(end)
    left = normalize(positions[THIGHS[0]] - positions[THIGHS[1]])
    kneels = end.pelvis[2] > end.floor + 0.3
    on_front = kneels or _chest(end)[2] < -0.3
    # The body will face to where its head lies, or to where its feet do.
    ahead = trunk if on_front else positions[ANKLES].mean(0) - end.pelvis
    if np.linalg.norm(ahead[:2]) < 0.25:
        ahead = np.cross(left, [0, 0, 1])
    heading = np.arctan2(ahead[1], ahead[0])
    posings = postures.FROM_THE_FRONT[2 * int(kneels) :] if on_front else postures.FROM_THE_BACK
    origin = np.array([*end.pelvis[:2], end.floor])
    if kneels:
        origin -= rot.turn(heading, np.array([postures.ALL_FOURS.hips[0], 0, 0]))
    poses = [postures.posed(skin, posing) for posing in posings]
    frames = [posing.frames for posing in posings]
    if kneels and not end.down[2:].any():
        poses, frames = [], []  # from upright on the knees, the network gets up by itself
    feet = np.array([*np.mean(posings[-1].feet, 0), 0])
    if (
        np.linalg.norm(other.centre - (origin + rot.turn(heading, feet))[:2]) > NEAR
        or roams
        or other.moving
        or (abs(rot.wrap(other.heading - heading)) > 0.8)
    ):
        poses.append(postures.standing(skin, posings[-1].feet))
        frames.append(postures.RISING_FRAMES if len(poses) > 1 else 2 * postures.RISING_FRAMES)
    return _placed(poses, frames, heading, origin)


def _onto_all_fours(end: End, skin: Skin) -> list[Waypoint]:
    origin = np.array([*end.centre, end.floor])
    if end.posture is Posture.ON_FLOOR:
        return _placed([postures.posed(skin, postures.ALL_FOURS)], [36], end.heading, origin)
    crouch = postures.FROM_THE_FRONT[-1]
    origin -= rot.turn(np.array(end.heading), np.array([*np.mean(crouch.feet, 0), 0]))
    poses = [postures.posed(skin, posing) for posing in (crouch, postures.ALL_FOURS)]
    return _placed(poses, [postures.RISING_FRAMES, crouch.frames], end.heading, origin)


def _placed(
    poses: list[Poses], frames: list[float], heading: float, origin: Array
) -> list[Waypoint]:
    pairs = zip(poses, frames, strict=True)
    return [Waypoint(pose.turned(heading).moved(origin), count) for pose, count in pairs]

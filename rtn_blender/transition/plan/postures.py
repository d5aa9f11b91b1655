"""Postures that bear the body's weight on the way up from the floor, set on any rig.

Places are in leg lengths: X is the way that the body will face once it stands, Y is to its left,
and the origin is on the floor under the pelvis of the lying body.
"""

from dataclasses import dataclass

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize
from ...motion.joints import ANKLES, ARMS, BACK, HIPS, INDEX, LEGS, THIGHS
from ...motion.measures import centre_of_mass
from ...motion.poses import Poses, facing, pelvis
from ..skin import Skin

Point = tuple[float, float]
_X, _Y, _Z = np.eye(3)


@dataclass(frozen=True)
class Posing:
    """Angles are radians; pairs are left, right."""

    frames: float  # that it takes to get here from the posture before
    hips: tuple[float, float, float]  # it is raised if the skin would be in the floor
    pitch: float  # of the pelvis, forwards
    curl: float  # of the back
    feet: tuple[Point, Point]  # under the ankles
    foot_pitch: float = 0.0  # heel up
    hands: tuple[Point | None, Point | None] = (None, None)  # on the floor
    roll: float = 0.0  # of the trunk, to the right
    arms_ahead: float = 0.0  # of arms that bear no weight
    foot_yaws: Point = (0.0, 0.0)


_DRAWN_UP = (0.5, 0.17), (0.43, -0.11)
_SIDE_HAND = None, (0.06, -0.44)
FROM_THE_BACK = (
    Posing(33, (0, 0, 0), -0.35, 0.42, _DRAWN_UP, hands=_SIDE_HAND, roll=0.3, arms_ahead=1.2),
    Posing(
        18, (0.2, -0.05, 0.25), 0.05, 0.4, _DRAWN_UP, hands=_SIDE_HAND, roll=0.6, arms_ahead=1.15
    ),
    Posing(16, (0.24, 0.02, 0.46), 0.5, 0.45, _DRAWN_UP, arms_ahead=0.7),
)
_STRETCHED = (-0.95, 0.12), (-0.95, -0.12)
_UNDER_CHEST = (0.42, 0.27), (0.42, -0.27)
_GATHERED = (-0.1, 0.18), (-0.17, -0.18)
ALL_FOURS = Posing(20, (-0.3, 0, 0.5), 1.3, 0.15, _STRETCHED, 1.35, _UNDER_CHEST)
FROM_THE_FRONT = (
    Posing(24, (0, 0, 0), 1.35, -0.25, _STRETCHED, 1.35, _UNDER_CHEST),
    ALL_FOURS,
    Posing(26, (-0.27, 0, 0.55), 1.15, 0.5, _GATHERED, hands=_UNDER_CHEST),
)
RISING_FRAMES = 27.0  # from the last of those to standing


def standing(
    skin: Skin, feet: tuple[Point, Point] = ((0, 0.12), (0, -0.12)), yaws: Point = (0.0, 0.0)
) -> Poses:
    """Relaxed, over these feet, and low enough for both legs to reach them."""
    neutral = _neutral(skin).positions
    x, y = np.mean(feet, 0) + np.array([0.03, 0])
    slant = min(norm(neutral[THIGHS, :2] + (x, y) - feet).max(), 0.7)
    height = pelvis(neutral)[2] - 0.018 - (1 - np.sqrt(1 - slant**2))
    return posed(skin, Posing(RISING_FRAMES, (x, y, height), 0.02, 0.03, feet, foot_yaws=yaws))


def mass_height(skin: Skin) -> float:
    """Of the centre of mass over the balls of the feet, in a rig that stands straight."""
    return float(centre_of_mass(_neutral(skin).positions)[2] - skin.ball_height.mean())


def on_the_side(skin: Skin, faces: int) -> Poses:
    """Lying with the head towards X, and the chest to the left (0) or the right (1) of that."""
    pose, under = _neutral(skin), 1 - faces
    for side in (0, 1):
        thigh, knee = (0.15, 0.4) if side == under else (0.6, 0.9)
        shoulder, elbow = (0.75, 0.9) if side == under else (0.55, 0.9)
        bends = zip(
            (*LEGS[side][:2], *ARMS[side][:2]), (-thigh, knee, -shoulder, -elbow), strict=True
        )
        for joint, angle in bends:
            pose = _turned(pose, joint, angle * _Y)
        pose = _turned(pose, ARMS[side][0], 0.3 * (2 * side - 1) * _Z)  # in front of the chest
    sign = 1 - 2 * faces
    lying = rot.from_matrix(np.stack([sign * _Y, sign * _Z, _X], -1))
    pose = kinematics.turn_joint(pose, HIPS, lying, pelvis(pose.positions))
    pose = pose.moved(-pelvis(pose.positions))
    hip, shoulder = (
        skin.hull_points(pose, joints)[..., 2].min()
        for joints in ([HIPS, LEGS[under][0]], [*BACK, ARMS[under][0]])
    )
    # Shoulders are wider than hips, so the back bends for both to rest on the floor.
    back = pose.positions[ARMS[under][0], 0] - pose.positions[BACK[0], 0]
    pose = _turned(pose, BACK[0], -np.arctan2(hip - shoulder, back) * _Y)
    return pose.moved(-hip * _Z)


def posed(skin: Skin, posing: Posing) -> Poses:
    neutral = _neutral(skin)
    pose = neutral.moved(np.array(posing.hips) - pelvis(neutral.positions))
    pose = _turned(pose, HIPS, posing.pitch * _Y, pelvis(pose.positions))
    for joint in BACK:
        pose = _turned(pose, joint, (posing.curl * _Y + posing.roll * _X) / 3)
    lean = posing.pitch + posing.curl
    pose = _turned(pose, INDEX["neck"], -0.45 * (lean * _Y + posing.roll * _X))
    trunk = rot.from_rotvec(posing.pitch * _Y)
    for _ in range(5):
        for side in (0, 1):
            pose = _with_foot(pose, skin, side, posing, rot.rotate(trunk, _X))
        depth = -skin.hull_points(pose, [HIPS, *BACK, *LEGS[0][:2], *LEGS[1][:2]])[..., 2].min()
        pose = pose.moved(max(depth, 0) * _Z)
    for side in (0, 1):
        pose = _with_foot(pose, skin, side, posing, rot.rotate(trunk, _X))
    hands = [_flat_hand(skin, neutral, side, place) for side, place in enumerate(posing.hands)]
    pose = _within_reach(pose, hands)
    for side, (arm, hand) in enumerate(zip(ARMS, hands, strict=True)):
        out = (1 - 2 * side) * _Y
        shoulder = pose.positions[arm[0]]
        if hand is None:
            down = normalize(
                np.sin(posing.arms_ahead) * _X
                - np.cos(posing.arms_ahead) * _Z
                + (0.2 + 0.16 * posing.arms_ahead) * out
            )
            goal = shoulder + down * _length(pose, arm) * (
                0.985 - 0.17 * min(posing.arms_ahead, 1) ** 2
            )
        else:
            goal = hand[0]
        chest = rot.multiply(pose.rotations[BACK[-1]], rot.inverse(neutral.rotations[BACK[-1]]))
        wrist = rot.multiply(rot.inverse(pose.rotations[arm[1]]), pose.rotations[arm[2]])
        pose = kinematics.reach(pose, arm, goal, rot.rotate(chest, -_X))
        carried = rot.multiply(pose.rotations[arm[1]], wrist)
        pose.rotations[arm[2]] = carried if hand is None else hand[1]
    return pose


def _neutral(skin: Skin) -> Poses:
    """The rig standing at the origin and facing X, with its arms down."""
    assert skin.standing is not None
    pose = skin.standing.moved(-pelvis(skin.standing.positions) * (1 - _Z))
    pose = pose.turned(-facing(pose.positions))
    for side, arm in enumerate(ARMS):
        upper = pose.positions[arm[1]] - pose.positions[arm[0]]
        pose = _turned(
            pose, arm[0], rot.to_rotvec(rot.between(upper, 0.15 * (1 - 2 * side) * _Y - _Z))
        )
    return pose


def _with_foot(pose: Poses, skin: Skin, side: int, posing: Posing, forwards: Array) -> Poses:
    leg, pitches = LEGS[side], np.array([[posing.foot_pitch], [max(posing.foot_pitch - 0.9, 0)]])
    frames = rot.multiply(
        rot.from_yaw(np.array(posing.foot_yaws[side])), rot.from_rotvec(pitches * _Y)
    )
    ankle = np.array([*posing.feet[side], -skin.around_ankle(frames, side)[:, 2].min()])
    pose = kinematics.reach(pose, leg, ankle, forwards)
    pose.rotations[list(leg[2:])] = rot.multiply(frames, rot.inverse(skin.flat[side]))
    pose.positions[leg[3]] = pose.positions[ANKLES[side]] + rot.rotate(frames[0], skin.ball[side])
    return pose


def _flat_hand(
    skin: Skin, neutral: Poses, side: int, place: Point | None
) -> tuple[Array, Array] | None:
    """The wrist's position and rotation, palm down. At rest, the palm faces the thigh."""
    if place is None:
        return None
    _, elbow, wrist = ARMS[side]
    inwards = (2 * side - 1) * _Y
    fingers = normalize(neutral.positions[wrist] - neutral.positions[elbow])
    palm = normalize(inwards - fingers * (inwards @ fingers))
    pointing = normalize(_X - 0.35 * inwards)
    old, new = (np.stack([a, b, np.cross(a, b)], -1) for a, b in ((fingers, palm), (pointing, -_Z)))
    rotation = rot.multiply(rot.from_matrix(new @ old.T), neutral.rotations[wrist])
    return np.array(
        [*place, -rot.rotate(rotation, skin.hulls[wrist])[:, 2].min() + 0.002]
    ), rotation


def _within_reach(pose: Poses, hands: list[tuple[Array, Array] | None]) -> Poses:
    """The back bends on until the arms are long enough."""
    for _ in range(6):
        for arm, hand in zip(ARMS, hands, strict=True):
            if hand is not None:
                shoulder = pose.positions[arm[0]]
                lacking = norm(hand[0] - shoulder)[0] - 0.93 * _length(pose, arm)
                lever = shoulder - pose.positions[BACK[0]]
                axis = np.cross(lever, normalize(hand[0] - shoulder))
                turn = normalize(axis) * np.clip(lacking / (norm(axis) + 0.1), 0, 0.2)
                pose = _turned(pose, BACK[0], turn)
    return pose


def _length(pose: Poses, limb: tuple[int, ...]) -> float:
    return float(norm(np.diff(pose.positions[list(limb[:3])], axis=0)).sum())


def _turned(pose: Poses, joint: int, turn: Array, pivot: Array | None = None) -> Poses:
    return kinematics.turn_joint(pose, joint, rot.from_rotvec(turn), pivot)

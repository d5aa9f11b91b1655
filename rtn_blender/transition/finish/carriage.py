"""Turning the trunk, the head and the shoulders as a style asks. Poses: (frames, 22), in legs."""

from collections.abc import Mapping

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import UP, Array, norm, normalize
from ...motion.joints import ANKLES, ARMS, FPS, HIPS, INDEX, PARENTS, THIGHS
from ...motion.poses import Poses
from ...motion.signals import smoothed

SPINE, CHEST, UPPER_CHEST, NECK, HEAD = (
    INDEX[name] for name in ("spine", "chest", "upper_chest", "neck", "head")
)
SHOULDERS = [arm[0] for arm in ARMS]
LIMP_ROLL, LIMP_LEAN, LIMP_DIP = 0.7, 0.5, 0.16  # for each unit of limp


def body_axes(poses: Poses) -> tuple[Array, Array]:
    """(frames, 3) twice: ahead and left, level, and steady over a stride."""
    pairs = poses.positions[:, [THIGHS, SHOULDERS]]
    left = normalize(smoothed(normalize(pairs[:, :, 0] - pairs[:, :, 1]).sum(1), 5.0) * (1 - UP))
    return np.cross(left, UP), left


def turned(poses: Poses, turns: Array, shares: Mapping[int, float]) -> Poses:
    """Turns each joint, and all below it, by its share of the rotation vectors (frames, 3)."""
    if turns.any():
        for joint, share in shares.items():
            poses = kinematics.turn_joint(poses, joint, rot.from_rotvec(share * turns))
    return poses


def both(joints: list[int], share: float) -> dict[int, float]:
    return dict.fromkeys(joints, share)


def carry_head(poses: Poses, style: Mapping[str, Array], times: Array) -> Poses:
    """style: each offset's values (frames, 1). times: (frames, 1), which the slow waves follow."""
    ahead, left = body_axes(poses)
    glance = np.tanh(2 * _wave(times, 2.3)) * style["glancing"] * UP
    turns = style["head_down"] * left + style["head_tilt"] * ahead
    poses = turned(poses, turns, {NECK: 0.5, HEAD: 0.5})
    return turned(poses, glance, {NECK: 0.4, HEAD: 0.6})


def carry_trunk(poses: Poses, style: Mapping[str, Array], times: Array, arms_hang: bool) -> Poses:
    """The feet move with the hips; the caller puts them back."""
    ahead, left = body_axes(poses)
    speeds = norm(np.gradient(poses.positions[:, ANKLES], axis=0))
    stance = smoothed(np.tanh((speeds[:, 1] - speeds[:, 0]) / 0.03), 2.5)  # 1 on the left foot
    hurt = np.abs(style["limp"]) * np.maximum(stance * np.sign(style["limp"]), 0)
    arms = both(SHOULDERS, -0.8 * arms_hang)

    # The lower back leans against the curl, so that the body stays over its feet.
    curl = {SPINE: -0.3, CHEST: 0.6, UPPER_CHEST: 0.7, NECK: -0.5}
    poses = turned(poses, style["back_curl"] * left, curl | both(SHOULDERS, -1.0 * arms_hang))
    roll = -(style["waddle"] + LIMP_ROLL * hurt) * stance + style["reeling"] * _wave(times, 2.1)
    pitch = LIMP_LEAN * hurt + 0.7 * style["reeling"] * _wave(times + 20, 3.1)
    poses = turned(poses, roll * ahead + pitch * left, {SPINE: 0.6, CHEST: 0.4} | arms)
    hips = {HIPS: 1.0, SPINE: -1.2} | both(THIGHS, -1)
    poses = turned(poses, style["hip_roll"] * stance * ahead, hips)
    for shoulder, side in zip(SHOULDERS, (1, -1), strict=True):
        shrug = side * (style["shoulders_up"] * ahead - style["shoulders_forward"] * UP)
        poses = turned(poses, shrug * arms_hang, {PARENTS[shoulder]: 1.0, shoulder: -1.0})
    return poses.moved(-LIMP_DIP * hurt * UP)


def _wave(times: Array, seconds: float) -> Array:
    """About -1 to 1, with a second period mixed in so that it never quite repeats."""
    phase = 2 * np.pi * times / (FPS * seconds)
    return 0.8 * np.sin(phase) + 0.3 * np.sin(1.73 * phase + 1)

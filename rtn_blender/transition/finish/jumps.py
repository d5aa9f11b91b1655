"""What the trunk, the arms and the legs add to a jump off or onto both feet.

The network's plainest motion averages these away. Poses are (frames, 22) in the world's axes, in
leg lengths, and the keys stay as they are.
"""

from dataclasses import dataclass

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import UP, Array, norm, normalize, smoothstep
from ...motion.joints import ARMS, HIPS, LEGS, THIGHS
from ...motion.poses import Poses
from ...motion.signals import runs, smoothed
from ..plan.flights import STANDING
from ..plan.supports import Plan
from .carriage import CHEST, NECK, SPINE, both, turned

LEAN, DEEPEST_LEAN = 1.7, 0.75  # radians for each leg length of crouch, and at most
# By the frames from take-off or landing: the upper arm's angle ahead of hanging, and the elbow's.
TAKE_OFF_ARMS = ((-13, 0.2, 0.4), (-8, -0.9, 0.25), (-5, -0.8, 0.4), (-2, 0.1, 1.0), (1, 1.05, 1.2))
LANDING_ARMS = ((-2, 0.55, 0.9), (6, 0.6, 0.8), (16, 0.05, 0.35))
ARMS_OUT = 0.36  # radians, so that the hands pass the bent legs
TUCK = 0.36  # leg lengths that the feet are drawn up in the longest jumps


@dataclass(frozen=True)
class _Flight:
    first: int  # the last frame on the ground, or -1
    last: int  # the first one back on it, or the frame after the target
    share: Array  # (frames,) how far the jump shapes the body
    arms: Array  # (frames, 2) as in TAKE_OFF_ARMS
    vigour: float  # from 0 to 1
    is_whole: bool  # it both leaves and lands on two feet


def throw_into_jumps(poses: Poses, plan: Plan) -> Poses:
    """The trunk leans over bent knees, the arms swing back and then up, and the legs tuck."""
    left = rot.turn(plan.headings[0], np.array([0.0, 1, 0]))
    for frames in runs(~plan.down[0, :2].any(0)):
        if flight := _flight_on(frames, poses, plan):
            poses = _leaning(poses, plan, flight, left)
            poses = _tucked(poses, flight, left) if flight.is_whole else poses
            poses = _swinging_arms(poses, flight, left)
    return poses


def _flight_on(airborne: slice, poses: Poses, plan: Plan) -> _Flight | None:
    down, frames = plan.down[0, :2], np.arange(len(poses))
    first, last = airborne.start - 1, airborne.stop
    leaves = first >= 0 and bool(down[:, first].all())
    lands = last < len(poses) and bool(down[:, last].all())
    if not (leaves or lands):
        return None
    knots = [(first + lag, *angles) for lag, *angles in TAKE_OFF_ARMS * leaves]
    knots += [(last + lag, *angles) for lag, *angles in LANDING_ARMS * lands]
    times, *angles = np.array(knots).T
    share = smoothstep(1 + np.minimum(frames - times[0] - 2, times[-1] - frames - 3) / 6)
    share *= smoothstep(np.minimum(frames, frames[::-1]) / 7)
    arms = smoothed(np.stack([np.interp(frames, times, each) for each in angles], -1), 1.5)
    ends = np.clip([first, last], 0, frames[-1])
    rise = max(np.diff(plan.heights[0, ends])[0], 0)
    far = np.linalg.norm(np.diff(poses.positions[ends, HIPS, :2], axis=0))
    vigour = float(min(0.45 + 0.35 * far + rise, 1))
    return _Flight(first, last, share, arms, vigour, leaves and lands)


def _leaning(poses: Poses, plan: Plan, flight: _Flight, left: Array) -> Poses:
    crouch = STANDING + plan.tracks[0, :2, :, 2].mean(0) - plan.heights[0]
    crouch = smoothed(np.where(plan.down[0, :2].any(0), crouch, np.maximum(crouch, 0.12)), 1.5)
    trunk = poses.positions[:, NECK] - poses.positions[:, HIPS]
    own = np.arctan2((trunk * np.cross(left, UP)).sum(-1), trunk[:, 2])
    lacking = smoothed(np.maximum(np.minimum(LEAN * crouch, DEEPEST_LEAN) - own, 0), 1.5)
    # The pelvis tilts under the trunk, and the legs stay where they are.
    shares = {HIPS: 0.5, SPINE: 0.3, CHEST: 0.3, NECK: -0.5} | both(THIGHS, -0.5)
    return turned(poses, left * (flight.share * lacking)[:, None], shares)


def _tucked(poses: Poses, flight: _Flight, left: Array) -> Poses:
    first, last = flight.first, flight.last
    phase = np.clip((np.arange(len(poses)) - first) / (last - first), 0, 1)
    tuck = TUCK * flight.vigour**2 * np.sin(np.pi * phase) ** 2
    for leg in LEGS:
        hip, ankle = poses.positions[:, leg[0]], poses.positions[:, leg[2]]
        lacking = np.clip(norm(hip - ankle)[:, 0] - (1 - tuck), 0, tuck)
        if (rise := ankle[last, 2] - ankle[first, 2]) > 0:
            # Onto a ledge, the feet are as high as its top well before they get there.
            climbed = np.minimum(
                ankle[first, 2] + rise * smoothstep(phase / 0.62), hip[:, 2] - 0.35
            )
            lacking = np.maximum(lacking, (climbed - ankle[:, 2]) * (phase > 0) * (phase < 1))
        poses = kinematics.reach(poses, leg, ankle + lacking[:, None] * UP, np.cross(left, UP))
    return poses


def _swinging_arms(poses: Poses, flight: _Flight, left: Array) -> Poses:
    ahead, share = np.cross(left, UP), flight.share[:, None]
    swing, bend = flight.vigour * flight.arms[:, :1], flight.arms[:, 1:]
    for arm, side in zip(ARMS, (1, -1), strict=True):
        upper, lower = normalize(np.diff(poses.positions[:, list(arm)], axis=1)).swapaxes(0, 1)
        hinge = normalize(np.cross(kinematics.bend_direction(poses, arm), upper + lower))
        own = np.arccos(np.clip((upper * lower).sum(-1, keepdims=True), -1, 1))
        poses = turned(poses, share * np.maximum(bend - own, 0) * hinge, {arm[1]: 1.0})
        out = np.maximum(np.sin(ARMS_OUT), side * (upper * left).sum(-1, keepdims=True))
        wanted = np.sqrt(1 - out**2) * (np.sin(swing) * ahead - np.cos(swing) * UP)
        turn = rot.to_rotvec(rot.between(upper, wanted + side * out * left))
        poses = turned(poses, share * turn, {arm[0]: 1.0})
    return poses

"""Putting a style on the network's motion, before the feet are planted.

The network follows the asked traits only part of the way. So the result is measured, and what it
lacks is added: postures as turns, and swings by scaling the motion's own. Poses are (frames, 22) in
leg lengths, with Z up, and the keys stay as they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...motion import kinematics
from ...motion.arrays import UP, Array, norm, normalize, smoothstep
from ...motion.joints import ANKLES, ARMS, HIPS, LEGS, THIGHS
from ...motion.poses import Poses
from ...motion.signals import smoothed
from ..plan.briefs import Brief
from ..plan.supports import Plan
from ..style import traits
from ..style.asked import firmness, holds_arms
from ..style.offsets import COLUMN, OFFSETS
from . import carriage
from .carriage import CHEST, NECK, SHOULDERS, SPINE, UPPER_CHEST, body_axes, both, turned

SHORTEST_FADE = 8  # frames
MEASURED_OVER = 25.0  # frames on either side
GREATEST_GAIN = 3.2  # of a swing
GREATEST_SWAY = 0.05  # leg lengths, added
HEEL_PEAK = 0.33  # the share of a swing after which a walker's heel is highest
PEAK = 1.4  # of a swing, over its RMS


def restyle(briefs: Sequence[Brief], poses: Poses, blend_frames: int) -> Poses:
    """poses: (batch, frames, 22). The style fades in and out over the blend's duration."""
    if all(brief.problem.styling is None for brief in briefs):
        return poses
    rows = Poses.stack([_restyled(b, poses[row], blend_frames) for row, b in enumerate(briefs)])
    return Poses(rows.positions.astype(np.float32), rows.rotations.astype(np.float32))


def trim_steps(brief: Brief, poses: Poses, blend_frames: int) -> Poses:
    """Planting the feet adds bounce and takes lift away, so both are measured again after it.

    Hips only go down and swinging feet only go up, so every leg still reaches its foot.
    """
    styling, plan = brief.problem.styling, brief.plan
    if styling is None or plan is None or brief.style is None:
        return poses
    fade = _fade(len(poses), blend_frames)
    offsets = styling.offsets(len(poses))
    goal = _goal(brief, poses, offsets, fade, fade)
    own = goal.measured(poses)
    on_foot = smoothed(plan.down[0, :2].any(0).astype(float), 4.0)[:, None]
    less = np.minimum(goal.growth(own, "bounce"), 0) * smoothstep(5 * on_foot - 4)
    if styling.example is None:  # plain motion keeps that bounce, so a bouncier one must too
        less *= offsets[:, [COLUMN["bounce"]]] < 0
    swing = _swing(poses.positions[:, HIPS, 2:]) + PEAK * np.exp(own["bounce"])
    lifts = np.maximum(_lifts(plan, goal, own, HEEL_PEAK), 0)
    ankles = poses.positions[:, ANKLES] + lifts * UP
    return _on_feet(poses.moved(less * np.maximum(swing, 0) * UP), ankles)


@dataclass(frozen=True)
class _Goal:
    """The traits that a motion is brought to. Values are (frames, 1)."""

    wanted: dict[str, Array]
    shares: dict[str, Array]  # how much of the way
    cover: Array  # (frames, frames) the frames that each one's traits are measured on

    def measured(self, poses: Poses) -> dict[str, Array]:
        return _named(traits.TRAITS, traits.measure(poses.positions[None], self.cover[None])[0])

    def aim(self, own: dict[str, Array], name: str) -> Array:
        return own[name] + self.lack(own, name)

    def lack(self, own: dict[str, Array], name: str) -> Array:
        return self.shares[name] * (self.wanted[name] - own[name])

    def growth(self, own: dict[str, Array], name: str) -> Array:
        """The share of its own size by which a swing must grow."""
        gain = np.minimum(np.exp(self.wanted[name] - own[name]), GREATEST_GAIN)
        return self.shares[name] * (gain - 1)


def _restyled(brief: Brief, poses: Poses, blend_frames: int) -> Poses:
    styling, frames = brief.problem.styling, np.arange(len(poses))
    if styling is None or len(poses) < 4:
        return poses
    fade = _fade(len(poses), blend_frames)
    travels = traits.travelling(poses.positions[None, :, HIPS])[0]
    shows = fade * (1.0 if brief.problem.gait == "idle" else smoothed(travels, 4.0).clip(0, 1))
    if not shows.any():
        return poses
    offsets = styling.offsets(len(poses))
    # The network carries a styled start's carriage on towards the target by itself.
    lacking = smoothstep(frames / frames[-1]) if styling.continues else 1.0
    style, times = _named(OFFSETS, offsets * (shows * lacking)[:, None]), frames[:, None]
    heights = poses.positions[:, HIPS, 2] - poses.positions[:, ANKLES, 2].min(-1)
    if heights.min() < 0.35 or (brief.planner and brief.planner.on_floor):
        return carriage.carry_head(poses, style, times)

    ankles = poses.positions[:, ANKLES]
    arms_hang = brief.style is not None or not holds_arms(poses.positions[[0, -1]])
    goal = _goal(brief, poses, offsets, fade, shows)
    poses = carriage.carry_trunk(poses, style, times, arms_hang)
    own = goal.measured(poses)
    poses = _with_trunk(poses, goal, own, arms_hang)
    poses = _with_hips(poses, goal, own)
    if brief.plan is not None:
        ankles = ankles + _lifts(brief.plan, goal, own, 0.5) * UP
    poses = _on_feet(poses, ankles)
    if arms_hang:
        poses = _with_elbows(poses, goal, own)
        poses = _with_arms(poses, goal, goal.measured(poses))
    return carriage.carry_head(poses, style, times)


def _fade(count: int, blend_frames: int) -> Array:
    frames = np.arange(count)
    return smoothstep(np.minimum(frames, frames[::-1]) / max(blend_frames, SHORTEST_FADE))


def _on_feet(poses: Poses, ankles: Array) -> Poses:
    for side, leg in enumerate(LEGS):
        poses = kinematics.reach(poses, leg, ankles[:, side], kinematics.bend_direction(poses, leg))
    return poses


def _goal(brief: Brief, poses: Poses, offsets: Array, fade: Array, shows: Array) -> _Goal:
    styling, frames = brief.problem.styling, np.arange(len(poses))
    assert styling is not None
    if brief.style is not None:
        shows = fade * brief.style.weights[0]
    cover = np.exp(-0.5 * ((frames[:, None] - frames) / MEASURED_OVER) ** 2) * (shows**2 + 1e-4)
    cover /= cover.sum(-1, keepdims=True)
    if brief.style is None:  # the network was told nothing, so all that was chosen is added
        added = styling.without_example().offsets(len(poses))[:, : len(traits.TRAITS)]
        wanted = traits.measure(poses.positions[None], cover[None])[0] + added
        shares = np.abs(np.sign(added))
    else:
        wanted, shares = brief.style.traits[0], firmness(styling, offsets, brief.plan is not None)
    named = (_named(traits.TRAITS, values) for values in (wanted, shares * shows[:, None]))
    return _Goal(next(named), next(named), cover)


def _with_trunk(poses: Poses, goal: _Goal, own: dict[str, Array], arms_hang: bool) -> Poses:
    ahead, left = body_axes(poses)
    low, high = (
        normalize(np.diff(poses.positions[:, pair], axis=1)[:, 0] * (1 - UP))
        for pair in (THIGHS, SHOULDERS)
    )
    twist = _swing(np.cross(low, high)[:, 2:]) * goal.growth(own, "twist") * UP
    poses = turned(poses, twist, {SPINE: 0.3, CHEST: 0.35, UPPER_CHEST: 0.35, NECK: -1.0})
    lean = goal.lack(own, "lean")
    shares = {HIPS: 0.55, SPINE: 0.35, CHEST: 0.3, NECK: -0.6} | both(THIGHS, -0.55)
    poses = turned(poses, lean * left, shares | both(SHOULDERS, -1.2 * arms_hang))
    return poses.moved(-0.15 * lean * ahead)  # the hips go back to balance it


def _with_hips(poses: Poses, goal: _Goal, own: dict[str, Array]) -> Poses:
    hips, left = poses.positions[:, HIPS], body_axes(poses)[1]
    swing, growth = _swing(hips), goal.growth(own, "bounce")
    # Legs are straight at the top of a step and stretched at the bottom, so the hips only go down.
    bounce = growth * swing[:, 2:] - np.abs(growth) * PEAK * np.exp(own["bounce"])
    squat = np.cos(np.maximum(goal.aim(own, "knee_bend"), 0) / 2) - np.cos(own["knee_bend"] / 2)
    sway = (swing * left).sum(-1, keepdims=True) * goal.growth(own, "sway")
    sway = GREATEST_SWAY * np.tanh(sway / GREATEST_SWAY)
    return poses.moved((bounce + squat) * UP + sway * left)


def _lifts(plan: Plan, goal: _Goal, own: dict[str, Array], peak: float) -> Array:
    """(frames, 2, 1): how much higher each ankle goes, most of all at that share of its swing."""
    before, after = (frames[0, :2].T for frames in plan.around)
    phase = (np.arange(len(before))[:, None] - before) / np.maximum(after - before, 1)
    phase = np.interp(phase, (0, peak, 1), (0, 0.5, 1))
    height = 2 * PEAK * np.exp(own["foot_lift"]) * goal.growth(own, "foot_lift")
    quick = np.minimum((after - before) / 12, 1) ** 2  # a brief swing has no time to go high
    return (np.sin(np.pi * phase) ** 2 * quick * height.clip(-0.04, 0.32))[..., None]


def _with_elbows(poses: Poses, goal: _Goal, own: dict[str, Array]) -> Poses:
    for arm in ARMS:
        upper, lower = normalize(np.diff(poses.positions[:, list(arm)], axis=1)).swapaxes(0, 1)
        bend = np.arccos(np.clip((upper * lower).sum(-1, keepdims=True), -1, 1))
        more = goal.lack(own, "elbow_bend") + _swing(bend) * goal.growth(own, "elbow_play")
        more = np.clip(more, np.minimum(0.08 - bend, 0), np.maximum(2.45 - bend, 0))
        hinge = normalize(np.cross(kinematics.bend_direction(poses, arm), upper + lower))
        poses = turned(poses, smoothed(more, 1.0) * hinge, {arm[1]: 1.0})
    return poses


def _with_arms(poses: Poses, goal: _Goal, own: dict[str, Array]) -> Poses:
    ahead, left = body_axes(poses)
    reach = np.cos(own["elbow_bend"] / 2)  # from shoulder to wrist, in arms

    def raising(name: str) -> Array:
        new, old = (
            np.arcsin(np.clip(values / reach, -0.99, 0.99))
            for values in (goal.wanted[name], own[name])
        )
        return np.asarray(goal.shares[name] * (new - old))

    for (shoulder, _, wrist), side in zip(ARMS, (1, -1), strict=True):
        hand = poses.positions[:, wrist] - poses.positions[:, shoulder]
        angle = np.unwrap(np.arctan2((hand * ahead).sum(-1), -hand[:, 2]))[:, None]
        swing = np.clip(_swing(angle) * goal.growth(own, "arm_swing"), -0.9, 0.9)
        poses = turned(poses, -left * (swing + raising("hands_ahead")), {shoulder: 1.0})
        hand = poses.positions[:, wrist] - poses.positions[:, shoulder]
        axis = np.cross(hand, side * left) / norm(hand)
        axis = normalize(smoothed(axis, 8.0))
        poses = turned(poses, axis * raising("hands_out"), {shoulder: 1.0})
    return poses


def _swing(values: Array) -> Array:
    return traits.detrend(len(values)) @ values


def _named(names: Sequence[str], values: Array) -> dict[str, Array]:
    return dict(zip(names, values.T[..., None], strict=True))

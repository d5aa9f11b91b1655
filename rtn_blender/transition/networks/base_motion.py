"""The eased interpolation that the networks correct."""

from dataclasses import dataclass

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import Array, norm
from ...motion.joints import PARENTS
from ...motion.poses import Poses
from ...motion.rotations import wrap
from ...motion.signals import blur_matrix
from ..plan.supports import Plan
from ..problem import Problem

# Frames over which an end's velocity dies away. Travel has momentum; limbs and bounce have little.
TRAVEL_DECAY = 30.0
HEADING_DECAY = 6.0
LIMB_DECAY = 4.0
FEET_BLUR = 5.0  # frames


@dataclass(frozen=True)
class Base:
    """From the start frame to the target frame, both included: (batch, length + 2, ...)."""

    root: Array  # (..., 3)
    heading: Array  # radians since the start
    body: Poses  # relative to the root, with the heading taken out

    def place(self, body: Poses) -> Poses:
        """Carry `body`, which is given as `self.body` is, along the root and the heading."""
        return body.turned(self.heading).moved(self.root)

    def offsets_to(self, positions: Array, frames: slice = slice(None)) -> Array:
        """From the base's joints to `positions`, with the heading taken out."""
        relative = positions - self.root[:, frames, None]
        local = rot.turn(-self.heading[:, frames, None], relative)
        return local - self.body.positions[:, frames]


def base_motion(problem: Problem) -> Base:
    span = problem.length + 1
    ends = Poses.concatenate([problem.context[:, -2:], problem.target], axis=1)
    known = np.stack([problem.context_known[:, -2], problem.velocity_known], -1)

    headings = end_headings(ends, span)
    heading = ease(headings, known, span, HEADING_DECAY)
    places = ends.positions[:, :, 0]
    travel = ease(places[..., :2], known, span, TRAVEL_DECAY)
    if (route := problem.route) is not None:
        heading = np.where(route.given[:, None], route.headings, heading).astype(np.float32)
        travel = np.where(route.given[:, None, None], route.places, travel).astype(np.float32)
    root = np.concatenate([travel, ease(places[..., 2:], known, span, LIMB_DECAY)], -1)
    if problem.reads_terrain.any():
        root[..., 2] += _rise_of_ground(problem, root)
    if (plan := problem.plan) is not None:
        heading = np.where(plan.given[:, None], plan.headings, heading)
        headings[plan.given, 2:] += (heading[:, -1] - headings[:, 2])[plan.given, None]
        root = np.where(plan.given[:, None, None], _over_feet(plan, places, known), root)

    turns = rot.multiply(rot.from_yaw(-headings)[..., None, :], ends.rotations)
    rotations = rot.from_rotvec(ease(_rotation_vectors(turns), known, span, LIMB_DECAY))
    return Base(root, heading, Poses(kinematics.forward(rotations, offsets(problem)), rotations))


def _over_feet(plan: Plan, places: Array, known: Array) -> Array:
    """The root (batch, frames, 3) goes where the planned feet go, so moving a step moves it too.

    places: (batch, 4, 3) of the pelvis before the start, at it, at the target and after it.
    """
    frames = plan.headings.shape[1]
    feet = blur_matrix(frames, FEET_BLUR) @ plan.tracks[:, :2].mean(1)
    leads = rot.turn(-plan.headings[:, [0, -1]], places[:, 1:3] - feet[:, [0, -1]])
    share = np.linspace(0, 1, frames, dtype=np.float32)[:, None]
    root = feet + rot.turn(plan.headings, leads[:, :1] + share * np.diff(leads, axis=1))
    root[..., 2] += plan.height_weights * (plan.heights - root[..., 2])
    beyond = 2 * root[:, [0, -1]] - root[:, [1, -2]]
    misses = places - np.stack([beyond[:, 0], root[:, 0], root[:, -1], beyond[:, 1]], 1)
    return root + ease(misses, known, frames - 1, LIMB_DECAY)


def offsets(problem: Problem) -> Array:
    """The bind pose's bone vectors on each frame, (batch, length + 2, 22, 3).

    They move linearly to the target's, since unmapped bones may lie between two joints.
    """
    target = problem.target[:, 0]
    first = kinematics.bone_vectors(problem.context.positions[:, -1])
    unturn = rot.inverse(target.rotations[:, kinematics.PARENT_OR_SELF])
    last = rot.rotate(unturn, kinematics.bone_vectors(target.positions))
    share = np.linspace(0, 1, problem.length + 2, dtype=np.float32)[:, None, None]
    return first[:, None] + share * (last - first)[:, None]


def end_headings(ends: Poses, span: int) -> Array:
    """Unwrapped headings (batch, 4): before the start, at it, at the target and after it."""
    before, start, target, after = rot.to_yaw(ends.rotations[:, :, 0]).T
    arriving = wrap(after - target)
    # A turn of about half a circle goes the way that its ends already turn, or that it travels.
    aside = np.tanh(2 * ends.positions[:, 2, 0, 1]) * 0.7
    expected = np.clip((arriving - before) * min(span, 30) / 2 + aside, -1.2, 1.2)
    target = expected + wrap(target - expected)
    return np.asarray(np.stack([before, start, target, target + arriving], -1), np.float32)


def ease(ends: Array, known: Array, span: int, decay: float) -> Array:
    """A straight line over `span` frames, bent to meet each end's velocity where that is known.

    ends: (batch, 4, ...) the values before the start, at the start, at the target and after it.
    known: (batch, 2) bool.
    """
    before, start, target, after = ends.reshape(len(ends), 4, -1).swapaxes(0, 1)
    mean = (target - start) / span
    excess = (start - before - mean) * known[:, :1], (after - target - mean) * known[:, 1:]
    frames = np.arange(span + 1, dtype=np.float32)
    bump = decay * (1 - np.exp(-frames / decay)) * (1 - frames / span) ** 2
    curves = np.stack([np.ones_like(frames), frames, bump, -bump[::-1]], -1)
    eased = curves @ np.stack([start, mean, *excess], 1)
    return eased.reshape(len(ends), span + 1, *ends.shape[2:])


def _rotation_vectors(turns: Array) -> Array:
    """(batch, 4, 22, 4) to (batch, 4, 22, 3), with no wrap between the target's two frames."""
    turns = turns * np.copysign(1, turns[..., :1])
    # Of the two ways round, a bone takes that which bends its joint less.
    for joint in range(1, len(PARENTS)):
        turns[:, 2, joint] = rot.aligned(turns[:, 2, joint], turns[:, 2, PARENTS[joint]])
    turns[:, 3] = rot.aligned(turns[:, 3], turns[:, 2])
    sine = norm(turns[..., 1:])
    return turns[..., 1:] * (2 * np.arctan2(sine, turns[..., :1]) / sine)


def _rise_of_ground(problem: Problem, root: Array) -> Array:
    """How far the smoothed terrain under the root lies over a straight line between its ends."""
    frames = np.arange(problem.length + 2, dtype=np.float32)
    blur = np.exp(-(((frames[:, None] - frames) / 8) ** 2))
    heights = problem.ground(root).astype(np.float32) @ (blur / blur.sum(0))
    line = heights[:, :1] + (heights[:, -1:] - heights[:, :1]) * frames / frames[-1]
    fade = 1 - np.exp(-frames / LIMB_DECAY)
    return (heights - line) * fade * fade[::-1] * problem.reads_terrain[:, None]

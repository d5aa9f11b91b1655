"""The feet on their own, and how high their soles are over the ground."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....motion.arrays import UP, Array, norm
from ....motion.joints import FEET
from ....motion.poses import Poses, leg_length
from ...problem import Ground, Problem

# Along the foot, with the ankle at 0 and the toe at 1: the heel's back, the two joints, the tip.
SOLE_POINTS = np.array([-0.3, 0.0, 1.0, 1.4], np.float32)
HEEL, BALL = 1, 2
TOE_CLEARANCE = 0.025  # leg lengths, where the ends do not show it
THICKEST_SOLE = 0.1
BURIED = -0.03  # a keyed joint deeper than this shows nothing about the sole
KNEE_HEIGHT = 0.5  # probes hang this high over a foot, so that it fits under a table
_JOINT_OF_POINT = [0, 0, 1, 1]
_INNER = [HEEL, HEEL, BALL, BALL]
_EDGE = 0.045  # a rise between neighbouring points that no walkable slope has


def feet_of(poses: Poses) -> Poses:
    """(batch, frames, 22) to (batch, 2 sides, frames, ankle and toe)."""
    return Poses(by_side(poses.positions[:, :, FEET]), by_side(poses.rotations[:, :, FEET]))


def by_side(values: Array) -> Array:
    """(batch, frames, 4, ...) to (batch, 2, frames, 2, ...)."""
    return values.reshape(*values.shape[:2], 2, 2, *values.shape[3:]).swapaxes(1, 2)


def heel_lift(standing: Array) -> float:
    """How far the ankle is over the toe in a pose (22, 3) with flat feet, in leg lengths."""
    heights = standing[FEET, 2]
    return float(np.clip((heights[::2] - heights[1::2]).mean() / leg_length(standing), 0, 0.4))


@dataclass(frozen=True)
class Soles:
    ground: Ground
    clearance: Array  # (batch, 2) the height of a planted ankle and toe

    @staticmethod
    def of(problem: Problem) -> Soles:
        """The ends show how this rig stands on this ground: joints sit at any height in a shoe."""
        feet = feet_of(Poses.concatenate([problem.context, problem.target], 1)).positions
        ground = problem.ground(feet + KNEE_HEIGHT * UP)
        if problem.heel_lift is not None:
            # A foot that was keyed level on a slope stands on its middle, with one end buried.
            level = np.abs(feet[..., :1, 2] - feet[..., 1:, 2] - problem.heel_lift) < 0.01
            slope = np.abs(np.diff(ground)) < 0.1
            ground = np.where(level & slope, ground.mean(-1, keepdims=True), ground)
        heights = feet[..., 2] - ground
        # A whole context with a foot down is better evidence than one pose, or its stand-in.
        grounded = np.abs(heights[:, :, :-2, 1]).min((1, 2)) < THICKEST_SOLE / 2
        unheeded = problem.context_known.all(1) & grounded
        if problem.route is not None:
            unheeded |= problem.route.open_end
        heights[unheeded, :, -2:] = np.inf
        ankle, toe = np.where(heights > BURIED, heights, np.inf).min((1, 2)).T
        if (lift := problem.heel_lift) is None:
            lifts = -0.02, 0.6 * norm(feet[:, 0, 0, 1] - feet[:, 0, 0, 0])[:, 0]
        else:
            lifts, toe = (lift - 0.02, lift + 0.01), np.minimum(toe, ankle - lift + 0.02)
        toe = np.where(toe < THICKEST_SOLE, np.maximum(toe, 0), TOE_CLEARANCE)
        ankle = np.clip(ankle, toe + lifts[0], toe + lifts[1])
        return Soles(problem.ground, np.stack([ankle, toe], -1))

    def under(self, feet: Array) -> Array:
        """The ground at the sole's four points. feet: (batch, ..., 2, 3), to (batch, ..., 4)."""
        ankle, toe = feet[..., :1, :], feet[..., 1:, :]
        probes = ankle + SOLE_POINTS[:, None] * (toe - ankle)
        probes[..., 2] = np.minimum(ankle, toe)[..., 2] + KNEE_HEIGHT
        heights = self.ground(probes)
        # What rises over the knee is a wall, and no place to stand.
        return np.where(heights > probes[..., 2] + 0.1, heights.min(-1, keepdims=True), heights)

    def gaps(self, feet: Array, ground: Array) -> Array:
        """The height over `ground` (batch, ..., 4) of the sole's four points."""
        clearance = self.clearance.reshape(len(feet), *[1] * (feet.ndim - 3), 2)
        return (feet[..., 2] - clearance)[..., _JOINT_OF_POINT] - _solid(ground)

    def height(self, feet: Array) -> Array:
        """Of each sole's lowest point over the ground."""
        return self.gaps(feet, self.under(feet)).min(-1)


def _solid(ground: Array) -> Array:
    """The two outer points count only at an edge. On a slope, the foot's ends follow the joints."""
    inner = ground[..., _INNER]
    return np.where(ground - inner > _EDGE, ground, inner)


def sink_of(problem: Problem, poses: Poses) -> Array:
    """(batch, frames): how far a sole lies under the ground."""
    return np.maximum(-Soles.of(problem).height(feet_of(poses).positions), 0).max(1)

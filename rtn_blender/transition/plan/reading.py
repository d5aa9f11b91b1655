"""Reading the plan that a motion follows: for training, and to show a result's footsteps."""

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm
from ...motion.joints import ANKLES, HANDS, HIPS, TOES
from ...motion.poses import Poses
from ...motion.signals import blur_matrix, neighbours
from .supports import SUPPORTS, Plan

STILL = 0.009  # leg lengths a frame
STILL_SHARE = 0.22  # of the hips' speed, since a runner's foot never quite stops
LEAST_STEP = 0.06  # leg lengths. A foot that moves less has only shifted.
FALLING = -0.0075  # leg lengths a frame squared: six tenths of gravity
LOW_HAND = 0.14  # leg lengths over the body's lowest joint


def read_plan(poses: Poses, heading_blur: float = 7.0) -> Plan:
    """poses: (batch, frames, 22) in the networks' space, three frames or more."""
    positions = poses.positions
    count, frames = positions.shape[:2]
    down, resting = supports_down(positions)
    joints = positions[:, :, SUPPORTS].swapaxes(1, 2)
    weights = (resting + 0.01 * down)[..., None]
    places = np.where(down[..., None], _stance_means(joints, weights, down), joints)
    toes = (positions[:, :, TOES] - positions[:, :, ANKLES]).swapaxes(1, 2)
    toes = np.where(down[:, :2, :, None], _stance_means(toes, weights[:, :2], down[:, :2]), toes)
    yaws = np.pad(np.arctan2(toes[..., 1], toes[..., 0]), ((0, 0), (0, 2), (0, 0)))
    headings = np.unwrap(rot.to_yaw(poses.rotations[:, :, HIPS]), axis=1)
    return Plan(
        np.ones(count, bool),
        down,
        places.astype(np.float32),
        yaws.astype(np.float32),
        (headings @ blur_matrix(frames, heading_blur).T).astype(np.float32),
        positions[:, :, HIPS, 2],
        np.zeros((count, frames), np.float32),
        np.zeros((count, 2), bool),
    )


def supports_down(positions: Array) -> tuple[Array, Array]:
    """(batch, 4, frames) bool, twice: each support is down, and its own joint is at rest."""
    blur = blur_matrix(positions.shape[1], 3.0)
    pace = norm(np.gradient(blur @ positions[:, :, HIPS, :2], axis=1))[:, None, :, 0]
    joints = positions[:, :, [*SUPPORTS, *ANKLES]].swapaxes(1, 2)
    steps = np.pad(norm(np.diff(joints, axis=2))[..., 0], ((0, 0), (0, 0), (1, 1)), "edge")
    still = np.minimum(steps[..., 1:], steps[..., :-1]) < np.maximum(STILL, STILL_SHARE * pace)

    heights = positions[..., 2]
    mass = heights.mean(-1) @ blur_matrix(positions.shape[1], 1.0).T
    falling = np.pad(np.diff(mass, 2), ((0, 0), (1, 1)), "edge") < FALLING
    down = still[:, :4].copy()
    # A foot also rests at the top of a jump, where the whole body falls freely.
    down[:, :2] = (down[:, :2] | still[:, 4:]) & ~(falling[:, None] & (pace < 0.04))
    down[:, 2:] &= (heights[:, :, HANDS] < heights.min(-1, keepdims=True) + LOW_HAND).swapaxes(1, 2)
    return _tidied(down, joints[:, :4], pace), still[:, :4] & down


def _tidied(down: Array, joints: Array, pace: Array) -> Array:
    """Without the shifts of a standing foot, and the moments of rest in a slow swing."""
    before, after = neighbours(down)
    old, new = (np.take_along_axis(joints, at[..., None], 2) for at in (before, after))
    near = np.maximum(norm(new - old), norm(joints - old))[..., 0] < LEAST_STEP
    brief = (after - before < 12) & (pace < 0.06)
    down = down | (near & brief & down.any(-1, keepdims=True))
    before, after = neighbours(~down)
    inside = (before > 0) & (after < down.shape[-1] - 1)
    return down & ~(inside & (after - before < 4) & (pace < 0.06))


def _stance_means(values: Array, weights: Array, down: Array) -> Array:
    sums = np.cumsum(np.concatenate([values * weights, weights], -1, dtype=float), axis=2)
    sums = np.pad(sums, ((0, 0), (0, 0), (1, 0), (0, 0)))
    before, after = neighbours(~down)
    first, stop = (at + np.take_along_axis(down, at, -1) for at in (before, after))
    first = np.where(np.take_along_axis(down, before, -1), 0, first)
    total = np.take_along_axis(sums, stop[..., None], 2)
    total -= np.take_along_axis(sums, first[..., None], 2)
    return total[..., :-1] / np.maximum(total[..., -1:], 1e-9)

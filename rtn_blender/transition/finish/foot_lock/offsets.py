"""The smoothest small offset over time that meets some demands, by least squares.

Every array is (..., frames), and rates are (..., frames - 1).
"""

from functools import lru_cache

import numpy as np

from ....motion.arrays import Array

FIRM = 2e4  # the weight of a demand that must hold. Being small has weight 1.
FIXED = 1e8


def end_frames(count: int) -> Array:
    """(count,) bool: the first and the last frame, which no offset may move."""
    return np.isin(np.arange(count), [0, count - 1])


def settle(
    weights: Array,
    levels: Array,
    stiffness: float,
    held: Array | None = None,
    rates: Array | None = None,
) -> Array:
    """Offsets (..., frames, channels) near `levels`, that change at `rates` where `held`."""
    frames = weights.shape[-1]
    system = np.broadcast_to(
        np.eye(frames) + stiffness * _bending(frames), (*weights.shape, frames)
    ).copy()
    now = np.arange(frames)
    system[..., now, now] += weights
    pull = weights[..., None] * levels
    if held is not None and rates is not None:
        firm = FIRM * held
        for a, b, sign in ((now[:-1], now[1:], -1), (now[1:], now[:-1], 1)):
            system[..., a, a] += firm
            system[..., a, b] -= firm
            pull[..., a, :] += sign * firm[..., None] * rates
    return np.asarray(np.linalg.solve(system, pull), np.float32)


def settle_above(floor: Array, weights: Array, levels: Array, stiffness: float) -> Array:
    """As `settle` for one channel, never under `floor` except where it is fixed."""
    free, resting = weights < FIXED, np.zeros(floor.shape, bool)
    for _ in range(6):
        demands = np.where(resting, 5 * FIRM, weights), np.where(resting, floor, levels)[..., None]
        offsets = settle(*demands, stiffness)[..., 0]
        depth = (floor - offsets) * free
        # Only the deepest points become supports, so the curve arches over the rest.
        padded = np.pad(depth, [(0, 0)] * (depth.ndim - 1) + [(1, 1)])
        deepest = (
            (depth > 2e-3) & (depth >= padded[..., :-2]) & (depth >= padded[..., 2:]) & ~resting
        )
        if not deepest.any():
            break
        resting |= deepest
    return np.where(free, np.maximum(offsets, floor), offsets)


@lru_cache(maxsize=8)
def _bending(frames: int) -> Array:
    """The sum of squared accelerations, with the offset at rest beyond both ends."""
    eye = np.eye(frames)
    accelerations = np.diff(np.vstack([eye[0], eye, eye[-1]]), 2, axis=0)
    return accelerations.T @ accelerations

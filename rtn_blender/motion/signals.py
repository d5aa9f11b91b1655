"""Small tools for values over time, which run along the first axis."""

from functools import lru_cache

import numpy as np

from .arrays import Array, smoothstep


def smoothed(values: Array, frames: float) -> Array:
    """A Gaussian blur along the first axis that keeps both ends and their slopes."""
    reach = min(int(3 * frames) + 1, len(values) - 1)
    padded = np.pad(
        values, [(reach, reach)] + [(0, 0)] * (values.ndim - 1), "reflect", reflect_type="odd"
    )
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / frames) ** 2)
    windows = np.lib.stride_tricks.sliding_window_view(padded, len(kernel), axis=0)
    return windows @ (kernel / kernel.sum())


def runs(flags: Array) -> list[slice]:
    """The stretches over which `flags` (frames,) is true."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]])))
    return [slice(int(first), int(stop)) for first, stop in edges.reshape(-1, 2)]


def eased(values: Array, known: Array, frames: float) -> Array:
    """`values` where they are `known` (n,), fading over `frames` to zero or to the next known."""
    if not known.any():
        return np.zeros_like(values)
    now, far = np.arange(len(known)), 10 * len(known) + int(frames)
    before = np.maximum.accumulate(np.where(known, now, -far))
    after = np.minimum.accumulate(np.where(known, now, far)[::-1])[::-1]
    width = np.clip(after - before, 1, max(frames, 1))
    weights = (
        1 - smoothstep((now - before) / width),
        (1 - smoothstep((after - now) / width)) * ~known,
    )
    shape = (-1,) + (1,) * (values.ndim - 1)
    nearest = (values[np.clip(index, 0, len(known) - 1)] for index in (before, after))
    return np.sum([w.reshape(shape) * v for w, v in zip(weights, nearest, strict=True)], 0)


def away_from(marks: Array, frames: float) -> Array:
    """0 on the marked frames, (n,) bool, rising to 1 so many `frames` from any of them."""
    return 1 - eased(1.0 * marks, marks, frames)


def cubic(values: Array, at: Array) -> Array:
    """A Catmull-Rom spline through the values, read at fractional indices from 1 to n - 2."""
    low = np.clip(np.floor(at).astype(int), 1, len(values) - 3)
    t = (at - low).reshape((-1,) + (1,) * (values.ndim - 1))
    a, b, c, d = (values[low + step] for step in (-1, 0, 1, 2))
    return b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


def neighbours(flags: Array) -> tuple[Array, Array]:
    """For each frame of flags (..., frames), the last true one up to it and the first from it on.

    Where there is none, the first or the last frame stands in.
    """
    now = np.arange(flags.shape[-1])
    after = np.minimum.accumulate(np.where(flags, now, now[-1])[..., ::-1], axis=-1)
    return np.maximum.accumulate(np.where(flags, now, 0), axis=-1), after[..., ::-1]


@lru_cache(maxsize=64)
def blur_matrix(count: int, frames: float) -> Array:
    """`smoothed` as a matrix, for values (..., count, channels)."""
    return smoothed(np.eye(count), frames).astype(np.float32)

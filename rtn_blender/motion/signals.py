"""Small tools for values over time, which run along the first axis."""

import numpy as np

from .arrays import Array


def smoothed(values: Array, frames: float) -> Array:
    """A Gaussian blur along the first axis that keeps both ends and their slopes."""
    reach = min(int(3 * frames) + 1, len(values) - 1)
    padded = np.pad(values, [(reach, reach)] + [(0, 0)] * (values.ndim - 1), "reflect", reflect_type="odd")
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / frames) ** 2)
    windows = np.lib.stride_tricks.sliding_window_view(padded, len(kernel), axis=0)
    return np.asarray(windows @ (kernel / kernel.sum()))


def runs(flags: Array) -> list[slice]:
    """The stretches over which `flags` (frames,) is true."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]])))
    return [slice(int(first), int(stop)) for first, stop in edges.reshape(-1, 2)]

"""Cutting and joining keys without changing the curve around the cut."""

from collections.abc import Iterable, Sequence

import numpy as np
from bpy.types import FCurve

from ...motion.arrays import Array
from .keys import (
    BEZIER,
    CONSTANT,
    FRAME,
    FREE,
    HANDLE_TYPES,
    INTERPOLATION,
    LEFT,
    LINEAR,
    POINT,
    RIGHT,
    SAME_FRAME,
    SELECTED,
    VALUE,
    Keys,
    new_keys,
)
from .modifiers import keyed_values


def anchored(keys: Keys, frames: Iterable[float], curve: FCurve) -> Keys:
    """The same shape, with a key on each of `frames`. `curve` is the one that has `keys`."""
    for frame in frames:
        row = int(keys[:, FRAME].searchsorted(frame - SAME_FRAME))
        if row < len(keys) and keys[row, FRAME] <= frame + SAME_FRAME:
            continue
        if row == 0:
            keys = np.concatenate([_extended(keys, 0, frame, curve), keys[1:]])
        elif row == len(keys):
            keys = np.concatenate([keys[:-1], _extended(keys, -1, frame, curve)])
        else:
            parts = _split(keys[row - 1 : row + 1], frame, curve)
            keys = np.concatenate([keys[: row - 1], parts, keys[row + 1 :]])
    return keys


def between(keys: Keys, start: float, target: float) -> slice:
    """The rows from the key at `start` to that at `target`, both included."""
    first, stop = keys[:, FRAME].searchsorted((start - SAME_FRAME, target + SAME_FRAME))
    return slice(int(first), int(stop))


def spliced(keys: Keys, piece: Keys, curve: FCurve) -> Keys:
    """Put `piece` between the two keys that lie at its ends, which keep their values."""
    rows = between(keys, piece[0, FRAME], piece[-1, FRAME])
    result = np.concatenate([keys[: rows.start + 1], piece[1:-1], keys[rows.stop - 1 :]])
    if len(result) == len(keys):  # a key that takes another's place is selected as that one was
        result[rows, SELECTED] = keys[rows, SELECTED]
    first, last = result[rows.start], result[rows.start + len(piece) - 1]
    first[INTERPOLATION] = piece[0, INTERPOLATION]
    if first[INTERPOLATION] == BEZIER:
        first[RIGHT] = first[POINT] + piece[0, RIGHT] - piece[0, POINT]
        first[HANDLE_TYPES] = FREE
    if piece[-2, INTERPOLATION] == BEZIER:
        last[LEFT] = last[POINT] + piece[-1, LEFT] - piece[-1, POINT]
        last[HANDLE_TYPES] = FREE
    if curve.extrapolation == "LINEAR":
        keep_end_slopes(result, keys)
    return result


def joined(pieces: Sequence[Keys]) -> Keys:
    """Pieces of which each begins on the last key of the one before."""
    keys = np.concatenate([*(piece[:-1] for piece in pieces), pieces[-1][-1:]])
    seams = np.cumsum([len(piece) - 1 for piece in pieces[:-1]], dtype=int)
    for seam, before in zip(seams, pieces[:-1], strict=True):
        keys[seam, LEFT], keys[seam, HANDLE_TYPES] = before[-1, LEFT], FREE
    return keys


def keep_end_slopes(keys: Keys, before: Keys) -> None:
    """Make `keys` extrapolate as `before` did. A linear end takes its slope from the next key."""
    for end, outer, side in ((0, LEFT, -1), (-1, RIGHT, 1)):
        slope = _end_slope(before, end)
        if abs(_end_slope(keys, end) - slope) > 1e-7:
            if end == 0 and keys[0, INTERPOLATION] == LINEAR and len(keys) > 1:
                line = new_keys(keys[:2, FRAME], keys[:2, VALUE])
                keys[0, RIGHT], keys[1, LEFT] = line[0, RIGHT], line[1, LEFT]
                keys[1, HANDLE_TYPES] = FREE
            keys[end, outer] = keys[end, POINT] + np.array([side, side * slope])
            keys[end, INTERPOLATION], keys[end, HANDLE_TYPES] = BEZIER, FREE


def _end_slope(keys: Keys, end: int) -> float:
    key = keys[end]
    if key[INTERPOLATION] == CONSTANT or (key[INTERPOLATION] == LINEAR and len(keys) == 1):
        return 0.0
    if key[INTERPOLATION] == LINEAR:
        run, rise = keys[-2 if end else 1, POINT] - key[POINT]
    else:
        run, rise = key[RIGHT if end else LEFT] - key[POINT]
    return float(rise / run) if run else 0.0


def _extended(keys: Keys, end: int, frame: float, curve: FCurve) -> Keys:
    """The first or last key and a new one beyond it, in time order."""
    slope = _end_slope(keys, end) if curve.extrapolation == "LINEAR" else 0.0
    old = keys[end].copy()
    value = old[VALUE] + slope * (frame - old[FRAME])
    new = new_keys(np.array([frame]), np.array([value]), LINEAR)[0]
    if end == 0:
        return np.stack([new, old])
    old[INTERPOLATION] = LINEAR
    return np.stack([old, new])


def _split(ends: Keys, frame: float, curve: FCurve) -> Keys:
    """A segment's two keys, with one between them."""
    a, b = ends
    mode = int(a[INTERPOLATION])
    if mode == BEZIER:
        return _split_bezier(ends, frame)
    if mode in (CONSTANT, LINEAR):
        value = a[VALUE] if mode == CONSTANT else np.interp(frame, ends[:, FRAME], ends[:, VALUE])
        return np.stack([a, new_keys(np.array([frame]), np.array([value]), mode)[0], b])
    # No part of an easing such as Bounce is an easing itself, so it is keyed on every frame.
    whole = np.arange(np.floor(a[FRAME] + SAME_FRAME) + 1, b[FRAME] - SAME_FRAME)
    frames = np.sort(np.r_[whole[np.abs(whole - frame) > SAME_FRAME], frame])
    parts = np.vstack([a, new_keys(frames, keyed_values(curve, frames), LINEAR), b])
    parts[0, INTERPOLATION] = LINEAR
    return parts


def _split_bezier(ends: Keys, frame: float) -> Keys:
    a, b = ends.astype(float)
    width = b[FRAME] - a[FRAME]
    polygon = np.array([a[POINT], _limited(a, RIGHT, width), _limited(b, LEFT, width), b[POINT]])
    x0, x1, x2, x3 = polygon[:, 0].tolist()
    t = 0.5
    for step in range(2, 40):  # bisect for the parameter at `frame`
        s = 1 - t
        early = s * s * (s * x0 + 3 * t * x1) + t * t * (3 * s * x2 + t * x3) < frame
        t += 0.5**step if early else -(0.5**step)
    # De Casteljau's construction gives the handles of both halves.
    first = polygon[:-1] + t * np.diff(polygon, axis=0)
    second = first[:-1] + t * np.diff(first, axis=0)
    value = second[0, 1] + t * (second[1, 1] - second[0, 1])
    parts = np.stack([ends[0], new_keys(np.array([frame]), np.array([value]))[0], ends[1]])
    parts[:2, RIGHT], parts[1:, LEFT] = (first[0], second[1]), (second[0], first[2])
    parts[1, HANDLE_TYPES] = FREE
    return parts


def _limited(key: Array, side: slice, width: float) -> Array:
    """Blender shortens a handle that reaches past the next key."""
    handle = key[side] - key[POINT]
    return key[POINT] + handle * width / max(width, abs(handle[0]))

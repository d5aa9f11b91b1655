"""An F-curve's keys as one array, read and written in bulk."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from bpy.types import FCurve

from ...motion.arrays import Array

Keys: TypeAlias = Array  # (keys, COLUMNS) float32, in time order
Span: TypeAlias = tuple[float, float]

FRAME, VALUE = 0, 1
POINT, LEFT, RIGHT = slice(0, 2), slice(2, 4), slice(4, 6)
TIMES, VALUES = slice(0, 6, 2), slice(1, 6, 2)  # of the point and both handles
HANDLE_TYPES = slice(6, 8)
INTERPOLATION, KIND = 8, 9
SELECTED = 14
COLUMNS = 15

# Blender's own numbers, which are part of its file format.
CONSTANT, LINEAR, BEZIER = 0, 1, 2
FREE, ALIGNED, AUTO_CLAMPED = 0, 3, 4
KEYFRAME, GENERATED = 0, 5

SAME_FRAME = 0.01  # Blender merges keys that are closer than this

# With the type that Blender stores, it copies a property several times faster.
_PROPERTIES: dict[str, tuple[slice, Any]] = {
    "co": (POINT, np.float32),
    "handle_left": (LEFT, np.float32),
    "handle_right": (RIGHT, np.float32),
    "handle_left_type": (slice(6, 7), np.uint8),
    "handle_right_type": (slice(7, 8), np.uint8),
    "interpolation": (slice(8, 9), np.uint8),
    "type": (slice(9, 10), np.uint8),
    "easing": (slice(10, 11), np.uint8),
    "back": (slice(11, 12), np.float32),
    "amplitude": (slice(12, 13), np.float32),
    "period": (slice(13, 14), np.float32),
    "select_control_point": (slice(14, 15), np.bool_),
}
_SHAPE_PROPERTIES = {name: p for name, p in _PROPERTIES.items() if p[0].start <= INTERPOLATION}


def read_property(curve: FCurve, name: str) -> Array:
    """One property of every key: (keys, 1), or (keys, 2) for a point."""
    columns, kind = _PROPERTIES[name]
    points = curve.keyframe_points
    values = np.empty((len(points), columns.stop - columns.start), kind)
    points.foreach_get(name, values.ravel())
    return values


def read_keys(curve: FCurve) -> Keys:
    return _read(curve, _PROPERTIES)


def read_shapes(curve: FCurve) -> Keys:
    """The points, handles and interpolation alone, which is quicker. Other columns are zero."""
    return _read(curve, _SHAPE_PROPERTIES)


def _read(curve: FCurve, properties: Mapping[str, tuple[slice, Any]]) -> Keys:
    points = curve.keyframe_points
    count = len(points)
    keys = np.zeros((count, COLUMNS), np.float32)
    for name, (columns, kind) in properties.items():
        width = columns.stop - columns.start
        points.foreach_get(name, values := np.empty(count * width, kind))
        for offset in range(width):  # NumPy copies one long column faster than many short rows
            keys[:, columns.start + offset] = values[offset::width]
    return keys


def write_keys(curve: FCurve, keys: Keys, current: Keys | None = None) -> None:
    """Write exactly these keys. Knowing the `current` ones saves writing what stays."""
    points = curve.keyframe_points
    changed = set(range(COLUMNS))
    if len(points) != len(keys):
        points.clear()
        points.add(len(keys))
    elif current is not None:
        places = (keys != current).ravel().nonzero()[0]
        changed = set(np.bincount(places % COLUMNS).nonzero()[0].tolist())
    for name, (columns, kind) in _PROPERTIES.items():
        if columns.start in changed or columns.stop - 1 in changed:
            width = columns.stop - columns.start
            values = np.empty(len(keys) * width, kind)
            for offset in range(width):
                values[offset::width] = keys[:, columns.start + offset]
            points.foreach_set(name, values)
    if SELECTED in changed:
        for side in ("left", "right"):
            points.foreach_set(f"select_{side}_handle", keys[:, SELECTED].astype(np.bool_))


def write_settled(curve: FCurve, keys: Keys, current: Keys, loose: Sequence[Span] = ()) -> Keys:
    """Write keys whose shape survives Blender's next update of its automatic handles.

    Automatic handles depend on keys far away. Those that would move are made free, unless they
    lie inside a `loose` span. Returns the keys as they are on the curve.
    """
    write_keys(curve, keys, current)
    if keys[:, INTERPOLATION].max() < BEZIER:
        return keys
    curved = keys[:-1, INTERPOLATION] == BEZIER
    matters = np.empty((2, len(keys)), bool)  # the left handles and the right ones
    matters[0, 1:] = matters[1, :-1] = curved
    extends = curve.extrapolation == "LINEAR"
    matters[0, 0] = extends and keys[0, INTERPOLATION] >= BEZIER
    matters[1, -1] = extends and keys[-1, INTERPOLATION] >= BEZIER
    matters &= ~inside(keys[:, FRAME], loose)
    keys, handles = keys.copy(), slice(LEFT.start, RIGHT.stop)
    wanted = keys[:, handles].T.copy()  # (4, keys), since NumPy is slow along a short last axis
    tolerance = np.where(matters.repeat(2, 0), 2e-7 * (1 + np.abs(wanted)), np.inf)
    found = np.empty_like(wanted)
    while True:
        curve.keyframe_points.handles_recalc()
        found[:2], found[2:] = (read_property(curve, f"handle_{s}").T for s in ("left", "right"))
        moved = np.flatnonzero((np.abs(found - wanted) > tolerance).any(0))
        moved = moved[(keys[moved, HANDLE_TYPES] != FREE).any(1)]
        current = keys.copy()
        current.T[handles] = found
        if not len(moved):
            return current
        keys[moved, HANDLE_TYPES] = FREE
        write_keys(curve, keys, current)


def new_keys(frames: Array, values: Array, interpolation: int = BEZIER) -> Keys:
    """Generated keys, whose handles lie a third of the way to their neighbours."""
    keys = np.zeros((len(frames), COLUMNS), np.float32)
    keys[:, FRAME], keys[:, VALUE] = frames, values
    keys[:, LEFT] = keys[:, RIGHT] = keys[:, POINT]
    thirds = (keys[1:, POINT] - keys[:-1, POINT]) / 3
    keys[1:, LEFT] -= thirds
    keys[:-1, RIGHT] += thirds
    keys[:, HANDLE_TYPES], keys[:, INTERPOLATION] = AUTO_CLAMPED, interpolation
    keys[:, KIND] = GENERATED
    return keys


def inside(frames: Array, spans: Sequence[Span]) -> Array:
    """Which frames lie strictly between the ends of a span."""
    found = np.zeros(len(frames), bool)
    for start, target in spans:
        found |= (frames > start + SAME_FRAME) & (frames < target - SAME_FRAME)
    return found


def rows_at(keyed: Array, frames: Array) -> Array:
    """Each frame's place among the rising frames `keyed`, or -1."""
    if not len(keyed):
        return np.full(len(frames), -1)
    rows = keyed[:-1].searchsorted(frames - SAME_FRAME)
    return np.where(np.abs(keyed[rows] - frames) <= SAME_FRAME, rows, -1)

"""A clip as one array for each property that it animates."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from bpy.types import Action, FCurve, Object

from ...motion import rotations as rot
from ...motion.arrays import Array, normalize
from ...motion.errors import RigError
from ...transition.join.seams import smootherstep
from .. import compat
from ..read.actions import clip_curves, group_of, slot_for
from ..read.held_pose import resting_values

# Data path to (frames, components). A component that no clip keys is still filled in.
Channels: TypeAlias = dict[str, Array]

_LINEAR = 1  # of Keyframe.interpolation


def sample_clips(obj: Object, clips: Sequence[tuple[Action, Array]]) -> list[Channels]:
    """Each action at its frames. All get the same paths, at rest where one has no curve."""
    curves = [[c for c in clip_curves(obj, action) if _plays(c)] for action, _ in clips]
    resting = resting_values(obj, dict.fromkeys(c.data_path for clip in curves for c in clip))
    sampled = []
    for (action, frames), clip in zip(clips, curves, strict=True):
        channels = {path: np.tile(value, (len(frames), 1)) for path, value in resting.items()}
        times = frames.tolist()
        for curve in clip:
            if curve.array_index < len(resting.get(curve.data_path, ())):
                channels[curve.data_path][:, curve.array_index] = list(map(curve.evaluate, times))
        if not all(np.isfinite(values).all() for values in channels.values()):
            raise RigError(f'"{action.name}" has a key that is not a number. Delete that key.')
        sampled.append(channels)
    return sampled


def bridge(before: Channels, after: Channels, start: int, target: int, length: int) -> Channels:
    """The frames between `start` of one clip and `target` of the other, keeping their slopes.

    This moves whatever is not generated, such as fingers and hair.
    """
    t = np.linspace(0, 1, length + 2)[1:-1, None]
    bridged = {}
    for path, early in before.items():
        a, b = early[start], after[path][target]
        leaving, entering = a - early[max(start - 1, 0)], after[path][target:][:2][-1] - b
        values = a + (b - a) * smootherstep(t)
        if _kind(path).startswith(("location", "rotation", "scale")):
            # The slopes die away within a few frames, so that a fast finger does not overshoot.
            power = max(2.0, (length + 1) / 4)
            carried = leaving * t * (1 - t) ** power - entering * (1 - t) * t**power
            values += carried * (length + 1)
        bridged[path] = normalize(values) if _kind(path) == "rotation_quaternion" else values
    return bridged


def unwind(before: Channels, after: Channels, start: int, target: int) -> Channels:
    """`after`, with its rotations written so that `before` reaches them the short way."""
    unwound = dict(after)
    for path, values in after.items():
        reference = before[path][start]
        if _kind(path) == "rotation_quaternion":
            unwound[path] = rot.continuous(values)
            unwound[path] *= np.copysign(1, unwound[path][target] @ reference)
        elif _kind(path) == "rotation_euler":
            unwound[path] = values + np.round((reference - values[target]) / math.tau) * math.tau
    return unwound


def write_channels(obj: Object, action: Action, channels: Channels, first_frame: int) -> None:
    """Replace the action's keys with one a frame, or with two where a property never changes."""
    slot = slot_for(obj, action)
    curves = {(c.data_path, c.array_index): c for c in compat.curves_of(action, slot)}
    for path, values in channels.items():
        rows = np.arange(len(values)) if np.ptp(values, axis=0).any() else [0, len(values) - 1]
        rows = np.unique(rows)
        group = group_of(path)
        for index, column in enumerate(values.T):
            curve = curves.get((path, index)) or compat.new_curve(action, slot, path, index, group)
            points = curve.keyframe_points
            points.clear()
            points.add(len(rows))
            keys = np.stack([first_frame + rows, column[rows]], -1)
            points.foreach_set("co", keys.astype(np.float32).ravel())
            points.foreach_set("interpolation", [_LINEAR] * len(rows))
            curve.update()


def _plays(curve: FCurve) -> bool:
    return not (curve.is_empty or curve.mute or (curve.group and curve.group.mute))


def _kind(path: str) -> str:
    return path.rpartition(".")[2]

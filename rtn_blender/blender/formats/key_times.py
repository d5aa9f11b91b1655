"""Correcting the key times that importers leave."""

import bpy
import numpy as np

from ..read.actions import all_curves
from .gltf_container import WHOLE_FRAME_TOLERANCE


def settle_keys(stretch: float = 1.0) -> None:
    """Stretch all key times, and round those that miss a whole frame by a rounding error.

    A last key at 21.99999 would otherwise cost the clip a frame when it is exported.
    """
    for action in bpy.data.actions:
        for curve in all_curves(action):
            keys = np.empty(2 * len(curve.keyframe_points), np.float32)
            curve.keyframe_points.foreach_get("co", keys)
            frames = keys[::2].astype(float) * stretch
            whole = frames.round()
            frames = np.where(np.abs(frames - whole) < WHOLE_FRAME_TOLERANCE, whole, frames)
            if (frames != keys[::2]).any():
                keys[::2] = frames
                curve.keyframe_points.foreach_set("co", keys)
                curve.update()

"""Finding walks and runs in any capture, by how it moves and not by its name."""

from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import FEET, FPS
from rtn_blender.motion.poses import facing, pelvis

from .captures import Capture


def travels(capture: Capture) -> bool:
    """Whether the clip is a walk or a run, in any direction: upright and under way for a second."""
    positions = capture.source.poses.positions / capture.cm
    hips = pelvis(positions)[1:]
    under_way = np.linalg.norm(np.diff(pelvis(positions)[:, :2], axis=0), axis=-1) > 50 / FPS
    upright = hips[:, 2] - positions[1:, FEET, 2].min(-1) > 60
    far = np.linalg.norm(hips[:, :2] - hips[:1, :2], axis=-1).max(initial=0) > 150
    return bool(far and (under_way & upright).sum() >= FPS)


def _travelling(capture: Capture, size: int, speeds: tuple[float, float], bounce: float) -> Array:
    """For each window of `size` frames, whether it goes upright and straight ahead on the level.

    speeds: the least and the most, in m/s. bounce: how far the lowest foot may rise, in cm.
    """
    positions = capture.source.poses.positions / capture.cm
    hips, lowest = pelvis(positions), positions[:, FEET, 2].min(-1)
    steps, heading = np.gradient(hips[:, :2], axis=0), facing(positions)
    pace = np.linalg.norm(steps, axis=-1)
    ahead = steps[:, 0] * np.cos(heading) + steps[:, 1] * np.sin(heading)
    slowest, fastest = np.multiply(speeds, 100 / FPS)
    good = (ahead > 0.8 * pace) & (pace > slowest) & (pace < fastest) & (hips[:, 2] - lowest > 70)
    chord = np.linalg.norm(hips[size - 1 :, :2] - hips[: len(hips) - size + 1, :2], axis=-1)
    straight = chord > 0.95 * sliding_window_view(pace, size)[:, 1:].sum(-1)
    level = np.ptp(sliding_window_view(lowest, size), axis=-1) < bounce
    return sliding_window_view(good, size).all(-1) & straight & level


walking = partial(_travelling, speeds=(0.5, 2.2), bounce=7.0)
running = partial(_travelling, speeds=(2.3, 7.0), bounce=30.0)

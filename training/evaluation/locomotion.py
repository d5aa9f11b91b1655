"""The finished result on upright walks and runs, which is all that the paper's model knows."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import FPS, HIPS

from ..rtn.paper_windows import LOCOMOTION_SPEED, upright
from . import scores
from .captures import Capture
from .quality import beside_capture
from .table import Cell, Evaluation, Table
from .trials import filled

LENGTH = 30


def locomotion_table(run: Evaluation) -> Table:
    trials = run.trials(LENGTH, _is_locomotion, "upright locomotion")
    rows: list[list[Cell]] = []
    for name, foot_lock in (("Without the foot lock", False), ("With it", True)):
        results = filled(trials, replace(run.options, foot_lock=foot_lock))
        rows.append([name, scores.error(results), scores.slide(results), scores.seam(results)])
    run.draw("locomotion", beside_capture(results))
    note = f"{len(trials)} windows of {LENGTH} frames."
    return Table("Upright locomotion", ["", "Error", "Slide", "Seam"], rows, note)


def _is_locomotion(capture: Capture, size: int) -> Array:
    positions = capture.source.poses.positions / capture.leg
    speeds = FPS * np.linalg.norm(np.diff(positions[:, HIPS, :2], axis=0), axis=-1)
    travels = sliding_window_view(speeds, size - 1).mean(-1) >= LOCOMOTION_SPEED
    return travels & sliding_window_view(upright(positions), size).all(-1)

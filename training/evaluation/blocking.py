"""Walks and runs that are blocked out pose to pose, with nothing known between the keys."""

from dataclasses import replace

import numpy as np

from rtn_blender.transition.request import MiddlePose

from . import scores
from .table import Cell, Evaluation, Table
from .traits import travelling
from .trials import Trial, draw_trials, filled, require

SPAN = 60  # frames
SPACINGS = (10, 15, 20, 30)


def blocking_table(run: Evaluation) -> Table:
    trials = draw_trials(run.captures, SPAN - 1, run.count, run.seed, travelling)
    require(trials, "travel of 2 s")
    rows: list[list[Cell]] = []
    for spacing in SPACINGS:
        results = filled([_blocked(trial.cut(0, 0), spacing) for trial in trials], run.options)
        miss = np.mean([scores.distance(r.trial, r.poses, r.trial.truth) for r in results])
        measures = (score(results) for score in (scores.slide, scores.middle_seam, scores.jolt))
        warned = sum(bool(result.warnings) for result in results)
        rows.append([str(spacing), float(miss), *measures, str(warned)])
    header = ["Frames between keys", "From the capture, cm", "Slide", "Seam", "Jolt", "Warned"]
    note = f"{len(trials)} windows of 2 s of travelling capture. The seam is at the inner keys."
    return Table("Blocked walks and runs", header, rows, note)


def _blocked(trial: Trial, spacing: int) -> Trial:
    frames = np.arange(trial.span.start + spacing, trial.span.target, spacing)
    poses = tuple(MiddlePose(float(frame)) for frame in frames)
    return replace(trial, span=replace(trial.span, middle_poses=poses))

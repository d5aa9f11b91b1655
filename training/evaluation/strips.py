"""Pictures of motion: every fifth frame, seen from the side."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.files import atomic_output
from rtn_blender.motion.joints import HIPS, JOINTS, PARENTS, TOES
from rtn_blender.motion.poses import facing

from .trials import Result

EVERY = 5
NARROWEST = 22.0  # cm between figures; motion on the spot is spread out to this
_KEPT = "#222222"
_SIDES = {"left": "#d9482b", "right": "#2b6cd9"}
_COLOURS = [_SIDES.get(name.split("_")[0], "#777777") for name in JOINTS[1:]]


@dataclass(frozen=True)
class Strip:
    label: str
    result: Result


def draw_strips(path: Path, rows: Sequence[Sequence[Strip]]) -> None:
    """The strips of a row share their scale."""
    from matplotlib.figure import Figure

    columns = max(map(len, rows))
    figure = Figure(figsize=(5.0 * columns, 2.5 * len(rows)), layout="constrained")
    grid = figure.subplots(len(rows), columns, squeeze=False)
    for axes in grid.flat:
        axes.set_axis_off()
    for row, cells in zip(rows, grid, strict=True):
        seen = [_draw(axes, strip) for strip, axes in zip(row, cells, strict=False)]
        half = np.max([np.ptp(points, axis=0) for points in seen], 0) / 2 + 12
        for axes, points in zip(cells, seen, strict=False):
            low, high = (points.min(0) + points.max(0)) / 2 + np.multiply.outer([-1, 1], half)
            axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    with atomic_output(path) as temporary:
        figure.savefig(temporary, dpi=100)


def _draw(axes: Any, strip: Strip) -> Array:
    """Returns the points drawn, (n, 2) in cm."""
    from matplotlib.collections import LineCollection

    trial, cm = strip.result.trial, strip.result.trial.capture.cm
    positions, truth = strip.result.poses.positions[trial.whole], trial.truth.positions[trial.whole]
    shown = [*range(0, len(positions) - 2, EVERY), len(positions) - 1]
    travel = truth[-1, HIPS, :2] - truth[0, HIPS, :2]
    distance = float(np.linalg.norm(travel)) / cm
    heading = np.arctan2(travel[1], travel[0]) if distance > 40 else facing(truth[0])
    points = rot.turn(-np.asarray(heading), positions)[..., ::2] / cm
    if distance < 40 and trial.terrain is None:
        points[..., 0] += NARROWEST / EVERY * np.arange(len(points))[:, None]
    else:  # the toes' tracks show sliding and clearance
        for toe in TOES:
            axes.plot(*points[:, toe].T, ".", color=_COLOURS[toe - 1], markersize=1.5)

    if trial.terrain:
        line = (
            np.linspace(-1, 2, 1500)[:, None] * (truth[-1, HIPS] - truth[0, HIPS]) + truth[0, HIPS]
        )
        along, ground = rot.turn(-np.asarray(heading), line)[:, 0], trial.terrain.heights(line)
        axes.fill_between(along / cm, ground / cm, ground.min() / cm - 200, color="#e3ddd0", lw=0)
    else:
        floor = truth[[0, -1], :, 2].min() / cm - 2
        axes.axhline(floor, color="#c9c2b2", linewidth=0.8, zorder=0)
    kept = {0, len(points) - 1, *(int(p.frame) - 1 - trial.start for p in trial.span.middle_poses)}
    for frame in sorted({*shown, *kept}):
        bones = np.stack([points[frame, list(PARENTS[1:])], points[frame, 1:]], 1)
        colours = _KEPT if frame in kept else _COLOURS
        axes.add_collection(LineCollection(list(bones), colors=colours, linewidths=1.1))
    axes.set_title(strip.label, fontsize=9, loc="left")
    return points.reshape(-1, 2)

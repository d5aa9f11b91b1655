"""The plot of offset against time, and a sheet of fitted terrains."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.files import atomic_output
from rtn_blender.motion.joints import HUMAN_LEG

from ..data.store import Store
from ..data.terrain.fitting import SoleTracks
from ..rtn.paper_windows import recorded
from .plan import BASELINES
from .results import Results

CENTIMETRES = 100 * HUMAN_LEG
# Where the drawn spans rank by the unevenness of their footfalls, from level to steep.
_RANKS = (0.3, 0.93, 0.945, 0.96)


def draw_offsets(path: Path, results: Results) -> None:
    figure = Figure((7, 3.6), layout="constrained")
    axes = figure.subplots()
    for row, style in zip(BASELINES, (":", "-.", "--", "-"), strict=True):
        if row.method in results.scores:
            offsets = results.offsets(row.method)
            axes.plot(np.arange(len(offsets)) + 1, offsets, style, label=row.label)
    axes.set(xlabel="Frames after the start; the last is the target", ylabel="Offset, cm", ylim=0)
    axes.grid(alpha=0.3)
    axes.legend()
    _save(figure, path)


def draw_terrains(path: Path, store: Store) -> None:
    """For a few captured spans: the toes over the best terrain, and three terrains from above."""
    captured = np.flatnonzero(~store.spans["laid"] & recorded(store, "train"))
    relief = np.array([np.ptp(store.poses(s).positions[..., 2].min(-1)) for s in captured])
    ranked = captured[np.lexsort([relief, store.spans["uneven"][captured]])]
    figure = Figure((11, 2 * len(_RANKS)), layout="constrained")
    rows = figure.subplots(len(_RANKS), 4, width_ratios=[3, 1, 1, 1])
    for (side, *tops), rank in zip(rows, _RANKS, strict=True):
        span = ranked[int(rank * len(ranked))]
        soles = SoleTracks.of(store.poses(span).positions)
        clip, first, count = store.spans[span][["clip", "first_terrain", "terrains"]]
        terrains = [store.heightmap(first + index) for index in range(count)]
        _draw_toes(side, soles, soles.ground(terrains[0]))
        side.set_title(store.clips[clip]["description"][:50] or store.clips[clip]["file"], size=10)
        for axes, terrain in zip(tops, terrains[::2], strict=False):
            heights = axes.imshow(terrain.grid.T * CENTIMETRES, "terrain", origin="lower")
            axes.plot(
                *((soles.points[soles.planted] - terrain.corner) / terrain.cell).T, "k.", ms=2
            )
            axes.set_axis_off()
            figure.colorbar(heights, shrink=0.8)
    rows[-1, 0].set_xlabel("Frame")
    _save(figure, path)


def _draw_toes(axes: Axes, soles: SoleTracks, ground: Array) -> None:
    for toe, colour in ((slice(1, None, 4), "tab:red"), (slice(3, None, 4), "tab:blue")):
        heights = soles.heights[toe] * CENTIMETRES
        axes.plot(heights, color=colour, linewidth=0.7)
        axes.plot(np.where(soles.planted[toe], heights, np.nan), color=colour, linewidth=2.5)
        axes.plot(ground[toe] * CENTIMETRES, ":", color=colour)
    axes.set_ylabel("Height, cm")


def _save(figure: Figure, path: Path) -> None:
    with atomic_output(path) as temporary:
        figure.savefig(temporary, format="png", dpi=100)

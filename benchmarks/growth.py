"""How time and memory grow when the work is ten times as large."""

from collections.abc import Callable
from contextlib import redirect_stderr
from dataclasses import replace
from functools import partial
from io import StringIO
from pathlib import Path

import numpy as np

import rtn_blender
from rtn_blender.cli.main import main
from rtn_blender.motion.bvh import read_bvh, write_bvh

from .clicks import STARTS, click, open_walk
from .meters import Row, allocated_megabytes, milliseconds, resident_megabytes
from .scenes import FRAMES, add_props, lengthen

Cost = tuple[float, float]  # milliseconds and megabytes


def of_scene(folder: Path) -> list[Row]:
    rtn_blender.register()
    open_walk(folder / "walk.blend")
    short = _click_cost()
    lengthen(open_walk(folder / "cycle.blend"), 10 * FRAMES)
    rows = _rows("action's length", _click_cost(), short)
    costs = []
    for objects in (100, 1000):
        open_walk(folder / "walk.blend")
        add_props(objects)
        costs.append(_click_cost())
    return rows + _rows("scene's objects", costs[1], costs[0])


def of_bvh(folder: Path) -> list[Row]:
    walk, costs = read_bvh(folder / "walk.bvh"), []
    for repeats in (1, 10):
        write_bvh(folder / "in.bvh", replace(walk, values=np.tile(walk.values, (repeats, 1))))
        run = partial(
            _rtn, "generate", folder / "in.bvh", "-o", folder / "out.bvh", "--range=40:71"
        )
        costs.append(_cost([run] * 4))
    return _rows("BVH's frames", costs[1], costs[0])


def run_batch(folder: Path, jobs: int) -> Cost:
    """Generate and loop jobs, each with a .blend of its own. Memory is the whole process's."""
    action = open_walk(folder / "cycle.blend").animation_data.action.name
    kinds = ('range = "5:25"', 'range = "8:20"', f"loop = '{action}'")
    tables = [f'[[job]]\noutput = "out{jobs}/{n}.blend"\n{kinds[n % 3]}' for n in range(jobs)]
    path = folder / f"jobs{jobs}.toml"
    path.write_text("\n".join(['[defaults]\ninput = "cycle.blend"', *tables]), encoding="utf-8")
    return milliseconds(partial(_rtn, "batch", path)), resident_megabytes("VmHWM")


def _click_cost() -> Cost:
    return _cost([partial(click, start) for start in STARTS[:4]])


def _cost(runs: list[Callable[[], object]]) -> Cost:
    """The last run is traced, which slows it. Of the others the fastest counts."""
    return min(map(milliseconds, runs[:-1])), allocated_megabytes(runs[-1])


def _rows(what: str, large: Cost, small: Cost) -> list[Row]:
    return [
        Row(f"Ten times the {what}: time", large[0], small[0], "ms", 10),
        Row(f"Ten times the {what}: memory", large[1], small[1], "MB", 10),
    ]


def _rtn(*words: object) -> None:
    with redirect_stderr(StringIO()) as messages:
        if main([str(word) for word in words]):
            raise RuntimeError(messages.getvalue())

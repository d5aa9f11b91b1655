"""Filling ranges of a source's animation: the one entry to everything in this package."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from ..motion.joints import FPS
from ..motion.terrain import Terrain
from .filled_gap import FilledGap, as_transition
from .networks.devices import on_device
from .networks.model_checks import check_options
from .networks.model_file import load_model
from .pipeline import run_pipeline
from .request import Options, Progress, Range, Source, Transition
from .schedule.scheduler import Schedule
from .steps import Steps, run_steps, scaled
from .threads import on_one_thread

_SMALL_BATCH = 16  # gaps


def fill_ranges(
    source: Source,
    ranges: Sequence[Range],
    options: Options = Options(),
    terrain: Terrain | None = None,
    progress: Progress | None = None,
    known_velocities: bool = False,
) -> list[Transition]:
    """A transition for each range, in the order of their starts. The source is only read.

    With `known_velocities`, the frame after each target is read even inside the next range.
    """
    return run_steps(fill_steps(source, ranges, options, terrain, known_velocities), progress)


def fill_steps(
    source: Source,
    ranges: Sequence[Range],
    options: Options = Options(),
    terrain: Terrain | None = None,
    known_velocities: bool = False,
) -> Steps[list[Transition]]:
    """`fill_ranges` in steps, each of which yields the fraction done."""
    model = load_model(options.model)
    check_options(model, options)
    options = replace(options, blend_frames=round(options.blend_frames * FPS / source.fps))
    spans = sorted((span.start, span.target) for span in ranges)
    separate = 1 + sum(earlier[1] < later[0] for earlier, later in pairwise(spans))
    model = on_device(model, options.device, separate)
    schedule = Schedule(source, ranges, model, options, terrain, known_velocities)
    filled: list[FilledGap] = []
    done, total = 0, sum(keyed.span for keyed in schedule.gaps)
    for batch in schedule.batches():
        first, done = done, done + sum(schedule.gaps[index].span for index in batch)
        yield first / total
        steps = run_pipeline(schedule, batch)
        steps = on_one_thread(steps) if len(batch) <= _SMALL_BATCH else steps
        filled += yield from scaled(steps, first / total, done / total)
    yield 1.0
    filled.sort(key=lambda part: part.gap.start)
    return [as_transition(list(parts)) for _, parts in groupby(filled, lambda part: part.gap.owner)]

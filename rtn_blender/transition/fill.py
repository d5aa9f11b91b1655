"""Filling ranges of a source's animation: the one entry to everything in this package."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from ..motion import measures
from ..motion.arrays import Array
from ..motion.joints import FPS, HUMAN_LEG
from ..motion.poses import Poses, leg_length
from ..motion.terrain import Terrain
from . import notices
from .finish.pins import meet_directions
from .networks.devices import on_device
from .networks.model_checks import check_options
from .networks.model_file import load_model
from .networks.rtn.trained_length import about_trained_length
from .pieces import guided, in_pieces, is_one_piece
from .pipeline import generate_all, sketched
from .plan.briefs import Brief, passes_through, planner_for
from .plan.itinerary import Itinerary
from .request import Footstep, Options, Progress, Range, Source, Transition
from .schedule.gaps import Gap, frames_between
from .schedule.keyed_gap import (
    looking_ahead,
    passing_through,
    set_travelling,
    travelled,
)
from .schedule.resampling import on_source_frames
from .schedule.scheduler import Schedule
from .steps import Steps, run_steps, scaled
from .world_problem import Generated, WorldProblem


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
    filled = yield from _Filler(schedule).fill()
    return [_joined(list(parts)) for _, parts in groupby(filled, lambda f: f.gap.owner)]


@dataclass(frozen=True)
class _Filled:
    """A gap's motion on the source's frames, with its two ends."""

    gap: Gap
    frames: Array
    poses: Poses
    contacts: Array
    slide: float  # leg lengths a second
    sink: float  # leg lengths
    warnings: list[str]
    footsteps: list[Footstep]
    route: Array | None


class _Filler:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.setup = schedule, schedule.setup
        self.done, self.total = 0, sum(keyed.span for keyed in schedule.gaps)

    def fill(self) -> Steps[list[_Filled]]:
        filled: dict[int, _Filled] = {}
        for batch in self.schedule.batches():
            yield self.done / self.total
            filled.update(zip(batch, (yield from self._fill_batch(batch)), strict=True))
        yield 1.0
        return [filled[index] for index in range(len(filled))]

    def _fill_batch(self, indices: list[int]) -> Steps[list[_Filled]]:
        problems, travels = self.schedule.problems(indices)
        problems = self._with_passing_velocities(indices, problems, travels)
        moving = [set_travelling(*pair) for pair in zip(problems, travels, strict=True)]
        itineraries = [self._itinerary(*pair) for pair in zip(indices, moving, strict=True)]
        briefs = {
            row: Brief.planned(itinerary.pieces[0])
            if itinerary
            else Brief.unplanned(moving[row], self.setup)
            for row, itinerary in enumerate(itineraries)
            if (is_one_piece(itinerary) if itinerary else moving[row].length <= self.setup.longest)
        }
        made = dict(zip(briefs, generate_all(list(briefs.values()), self.setup), strict=True))
        filled = []
        for row, (index, itinerary) in enumerate(zip(indices, itineraries, strict=True)):
            keyed = self.schedule.gaps[index]
            if row not in made:
                steps = (
                    in_pieces(itinerary, self.setup)
                    if itinerary
                    else guided(moving[row], self.setup)
                )
                shares = self.done / self.total, (self.done + keyed.span) / self.total
                made[row] = yield from scaled(steps, *shares)
            elif itinerary:
                made[row] = itinerary.described(made[row], itinerary.pieces[0])
            warnings = list(notices.about_time(keyed, moving[row], itinerary, self.schedule.fps))
            filled.append(
                self._on_source_frames(index, problems[row], made[row], travels[row], warnings)
            )
            self.done += keyed.span
        return filled

    def _itinerary(self, index: int, problem: WorldProblem) -> Itinerary | None:
        if (planner := planner_for(problem, self.setup)) is None:
            return None
        itinerary = Itinerary.of(sketched(planner))
        notices.check_gait(self.schedule.gaps[index], itinerary)
        return itinerary

    def _with_passing_velocities(
        self, indices: list[int], problems: list[WorldProblem], travels: list[Array]
    ) -> list[WorldProblem]:
        """In dense motion, a key between two gaps gets the velocity of a pass through it."""
        setup, passes = self.setup, {}
        if not (setup.model.main and setup.options.refine):
            return problems
        for row, (index, problem) in enumerate(zip(indices, problems, strict=True)):
            keyed, following = self.schedule.gaps[index], self.schedule.following(index)
            if following and following.gap.path is keyed.gap.path and not problem.velocity_known:
                ahead = looking_ahead(problem, following, keyed.step)
                if ahead.length <= setup.longest and passes_through(problem, following.ends, setup):
                    passes[row] = Brief(set_travelling(ahead, travels[row][[0, 0]]))
        setup = replace(setup, options=replace(setup.options, foot_lock=False))
        problems = list(problems)
        for row, made in zip(passes, generate_all(list(passes.values()), setup), strict=True):
            frames = problems[row].length + np.array([0, 2])
            around = made.poses[frames].moved(-frames[:, None] * travels[row][0])
            problems[row] = passing_through(problems[row], around)
        return problems

    def _on_source_frames(
        self, index: int, problem: WorldProblem, made: Generated, travel: Array, warnings: list[str]
    ) -> _Filled:
        keyed, setup, fps = self.schedule.gaps[index], self.setup, self.schedule.fps
        gap = keyed.gap
        frames = np.concatenate([[gap.start], gap.frames, [gap.target]])
        in_place = made.poses.moved(-travelled(travel, keyed.span, np.arange(keyed.span + 1)))
        poses = on_source_frames(keyed, problem, in_place, frames)
        poses = meet_directions(keyed, poses, frames, setup.present, fps)
        self.schedule.timeline.record(index, poses, frames)
        if not warnings:  # with too little time, all else follows from that
            warnings += notices.about_faults(keyed, made.faults)
        warnings += about_trained_length(setup.model, setup.options, gap, fps)
        warnings += notices.about_result(keyed, poses, frames)
        if setup.terrain and not self.schedule.on_terrain[index]:
            warnings.append(
                f"{notices.label(gap)} are off the terrain, so their ground is inferred."
            )
        elif setup.terrain and made.route is None:
            warnings += notices.about_ground(keyed, poses, setup.terrain)
        slide = measures.slide(made.poses.positions) / leg_length(poses.positions[0])
        contacts = made.contacts[np.rint((frames - gap.start) / keyed.step).astype(int)]
        steps = [
            replace(s, down=gap.start + keyed.step * s.down, up=gap.start + keyed.step * s.up)
            for s in (() if travel.any() else made.footsteps)
        ]
        return _Filled(
            gap,
            frames,
            poses,
            contacts,
            float(slide) * fps / keyed.step,
            made.sink[1:-1].max(),
            warnings,
            steps,
            made.route,
        )


def _joined(parts: list[_Filled]) -> Transition:
    """A range's gaps as one transition."""
    start, target = parts[0].gap.start, parts[-1].gap.target
    frames = frames_between(start, target)
    rows = np.searchsorted(np.concatenate([part.frames for part in parts]), frames - 1e-4)
    slide = np.average([part.slide for part in parts], weights=[len(part.frames) for part in parts])
    routes = [part.route for part in parts if part.route is not None]
    return Transition(
        start,
        target,
        frames,
        Poses.concatenate([part.poses for part in parts])[rows],
        np.concatenate([part.contacts for part in parts])[rows],
        slide=float(100 * HUMAN_LEG * slide),
        sink=float(100 * HUMAN_LEG * max(part.sink for part in parts)),
        warnings=tuple(warning for part in parts for warning in part.warnings),
        footsteps=tuple(step for part in parts for step in part.footsteps),
        route=np.concatenate(routes) if routes else None,
    )

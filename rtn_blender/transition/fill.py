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
from .generator import Generated, Generator, WorldProblem
from .networks.devices import on_device
from .networks.model_checks import check_options, longest_length
from .networks.model_file import load_model
from .networks.refiner.takes import view_of
from .networks.rtn.trained_length import about_trained_length
from .plan.long_way import in_pieces
from .plan.waypoints import has_stages
from .problem import CONTEXT_FRAMES
from .request import Options, Progress, Range, Source, Transition
from .schedule.gaps import Gap, cut_into_gaps, frames_between
from .schedule.keyed_gap import (
    KeyedGap,
    looking_ahead,
    passing_through,
    set_travelling,
    travel_of,
    travelled,
)
from .schedule.resampling import on_source_frames
from .schedule.timeline import Timeline
from .steps import Steps, run_steps, scaled

GAPS_AT_ONCE = 64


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
    gaps = cut_into_gaps(ranges, source.fps)
    model = load_model(options.model)
    check_options(model, options)
    options = replace(options, blend_frames=round(options.blend_frames * FPS / source.fps))
    separate = 1 + sum(earlier.target < later.start for earlier, later in pairwise(gaps))
    model = on_device(model, options.device, separate)
    generator = Generator(model, options, source.present, source.standing, terrain)
    filled = yield from _Filler(source, gaps, generator, known_velocities).fill()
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


class _Filler:
    def __init__(
        self,
        source: Source,
        gaps: list[Gap],
        generator: Generator,
        known_velocities: bool,
    ) -> None:
        self.fps, self.generator = source.fps, generator
        self.known_velocities = known_velocities
        self.timeline = Timeline(source, gaps)
        self.longest = longest_length(generator.model, generator.options)
        keys = [
            [g.source_start, g.source_target, *(p.frame for _, p in g.partial_poses)] for g in gaps
        ]
        poses, stops = self.timeline.read(np.concatenate(keys)), np.cumsum([len(k) for k in keys])
        clock = view_of(generator.options.take).clock
        self.keyed_gaps = [
            KeyedGap.of(gap, poses[stop - len(frames) : stop], self.fps, self.longest, clock)
            for gap, frames, stop in zip(gaps, keys, stops, strict=True)
        ]
        terrain = generator.terrain
        self.on_terrain = (
            notices.stands_on(terrain, self.keyed_gaps) if terrain else np.zeros(len(gaps), bool)
        )
        self.done, self.total = 0, sum(keyed.span for keyed in self.keyed_gaps)

    def fill(self) -> Steps[list[_Filled]]:
        """A gap whose context lies in an earlier one waits for it. The others run together."""
        waits = [0]
        for earlier, keyed in zip(self.keyed_gaps, self.keyed_gaps[1:], strict=False):
            depends = keyed.gap.start - (CONTEXT_FRAMES - 1) * keyed.step < earlier.gap.target
            waits.append(waits[-1] + 1 if depends else 0)
        filled: dict[int, _Filled] = {}
        for _, together in groupby(np.argsort(waits, kind="stable"), lambda index: waits[index]):
            indices = [int(index) for index in together]
            for first in range(0, len(indices), GAPS_AT_ONCE):
                yield self.done / self.total
                batch = indices[first : first + GAPS_AT_ONCE]
                filled.update(zip(batch, (yield from self._fill_batch(batch)), strict=True))
        yield 1.0
        return [filled[index] for index in range(len(self.keyed_gaps))]

    def _fill_batch(self, indices: list[int]) -> Steps[list[_Filled]]:
        questions, travels = self._ask(indices)
        if self.generator.model.refiner and self.generator.options.refine:
            questions = self._with_passing_velocities(indices, questions, travels)
        moving = [set_travelling(*pair) for pair in zip(questions, travels, strict=True)]
        whole = [q for q in moving if q.length <= self.longest and not has_stages(q)]
        answers = dict(zip(map(id, whole), self.generator.answer(whole), strict=True))
        filled = []
        for index, question, asked, travel in zip(indices, questions, moving, travels, strict=True):
            answer = answers.get(id(asked)) or (yield from self._in_pieces(asked))
            warnings = list(
                notices.about_question(self.keyed_gaps[index], asked, self.fps, self.longest)
            )
            filled.append(self._finish(index, question, answer, travel, warnings))
            self.done += question.length + 1
        return filled

    def _ask(self, indices: list[int]) -> tuple[list[WorldProblem], list[Array]]:
        keyed_gaps, ahead = [self.keyed_gaps[index] for index in indices], np.arange(CONTEXT_FRAMES)
        backs = [keyed.gap.start - keyed.step * ahead for keyed in keyed_gaps]
        forths = [keyed.gap.target + keyed.step * ahead for keyed in keyed_gaps]
        trusted = np.zeros((2, len(keyed_gaps), CONTEXT_FRAMES), bool)
        trusted[1, :, 1] = self.known_velocities
        poses, known = self.timeline.sample(np.stack(backs + forths), np.concatenate(trusted))
        questions, travels = [], []
        for row, (index, keyed) in enumerate(zip(indices, keyed_gaps, strict=True)):
            before, after, path = poses[row, ::-1], poses[len(keyed_gaps) + row], keyed.gap.path
            before_known, after_known = known[row, ::-1], known[len(keyed_gaps) + row]
            question = WorldProblem(
                context=before,
                context_known=before_known,
                target=after[:2],
                velocity_known=bool(after_known[1]),
                length=keyed.span - 1,
                on_terrain=bool(self.on_terrain[index]),
                hints=keyed.hints(),
                path=None if path is None else path[:, :2],
            )
            questions.append(question)
            travels.append(travel_of(keyed, before[before_known], after[after_known]))
        return questions, travels

    def _with_passing_velocities(
        self, indices: list[int], questions: list[WorldProblem], travels: list[Array]
    ) -> list[WorldProblem]:
        """A key between two gaps has no velocity, so a pass through it to the next finds one."""
        passes = {}
        for row, (index, question) in enumerate(zip(indices, questions, strict=True)):
            keyed, following = (
                self.keyed_gaps[index],
                self.keyed_gaps[min(index + 1, len(self.keyed_gaps) - 1)],
            )
            touches = (
                following.gap.start == keyed.gap.target and following.gap.path is keyed.gap.path
            )
            if touches and not question.velocity_known:
                ahead = looking_ahead(question, following, keyed.step)
                if ahead.length <= self.longest:
                    passes[row] = set_travelling(ahead, travels[row][[0, 0]])
        generator = replace(
            self.generator, options=replace(self.generator.options, foot_lock=False)
        )
        questions = list(questions)
        for row, answer in zip(passes, generator.answer(list(passes.values())), strict=True):
            frames = questions[row].length + np.array([0, 2])
            around = answer.poses[frames].moved(-frames[:, None] * travels[row][0])
            questions[row] = passing_through(questions[row], around)
        return questions

    def _in_pieces(self, question: WorldProblem) -> Steps[Generated]:
        first, last = self.done / self.total, (self.done + question.length) / self.total
        return scaled(in_pieces(self.generator, question, self.longest), first, last)

    def _finish(
        self,
        index: int,
        question: WorldProblem,
        answer: Generated,
        travel: Array,
        warnings: list[str],
    ) -> _Filled:
        keyed = self.keyed_gaps[index]
        gap = keyed.gap
        frames = np.concatenate([[gap.start], gap.frames, [gap.target]])
        in_place = answer.poses.moved(-travelled(travel, keyed.span, np.arange(keyed.span + 1)))
        poses = on_source_frames(keyed, question, in_place, frames)
        poses = meet_directions(keyed, poses, frames, self.generator.present, self.fps)
        self.timeline.record(index, poses, frames)
        warnings += about_trained_length(
            self.generator.model, self.generator.options, gap, self.fps
        )
        warnings += notices.about_result(keyed, poses, frames)
        if self.generator.terrain and self.on_terrain[index]:
            warnings += notices.about_ground(keyed, poses, self.generator.terrain)
        elif self.generator.terrain:
            warnings.append(
                f"{notices.label(gap)} are off the terrain, so their ground is inferred."
            )
        slide = measures.slide(answer.poses.positions) / leg_length(poses.positions[0])
        contacts = answer.contacts[np.rint((frames - gap.start) / keyed.step).astype(int)]
        return _Filled(
            gap,
            frames,
            poses,
            contacts,
            float(slide) * self.fps / keyed.step,
            answer.sink[1:-1].max(),
            warnings,
        )


def _joined(parts: list[_Filled]) -> Transition:
    """A range's gaps as one transition."""
    start, target = parts[0].gap.start, parts[-1].gap.target
    frames = frames_between(start, target)
    rows = np.searchsorted(np.concatenate([part.frames for part in parts]), frames - 1e-4)
    slide = np.average([part.slide for part in parts], weights=[len(part.frames) for part in parts])
    return Transition(
        start,
        target,
        frames,
        Poses.concatenate([part.poses for part in parts])[rows],
        np.concatenate([part.contacts for part in parts])[rows],
        slide=float(100 * HUMAN_LEG * slide),
        sink=float(100 * HUMAN_LEG * max(part.sink for part in parts)),
        warnings=tuple(warning for part in parts for warning in part.warnings),
    )

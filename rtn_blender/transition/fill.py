"""Filling ranges of a source's animation: the one entry to everything in this package."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ..motion import measures
from ..motion.arrays import Array
from ..motion.joints import FPS, HUMAN_LEG
from ..motion.poses import Poses, leg_length
from ..motion.terrain import Terrain
from . import notices
from .binding import meet_directions
from .devices import on_device
from .finishing import on_source_frames
from .gaps import Gap, cut_into_gaps, frames_between
from .long_way import in_pieces
from .model import load_model
from .model_checks import check_options, longest_length
from .problem import CONTEXT_FRAMES
from .question import Answer, Oracle, Question
from .request import Options, Progress, Range, Source, Transition
from .staging import Stage, looking_ahead, passing_through, set_travelling, travel_of, travelled
from .takes import view_of
from .timeline import Timeline
from .waypoints import has_stages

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
    gaps = cut_into_gaps(ranges, source.fps)
    model = load_model(options.model)
    check_options(model, options)
    options = replace(options, blend_frames=round(options.blend_frames * FPS / source.fps))
    oracle = Oracle(
        on_device(model, options.device), options, source.present, source.standing, terrain
    )
    filled = _Filler(source, gaps, oracle, progress or (lambda _: None), known_velocities).fill()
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
        oracle: Oracle,
        progress: Progress,
        known_velocities: bool,
    ) -> None:
        self.fps, self.oracle, self.progress = source.fps, oracle, progress
        self.known_velocities = known_velocities
        self.timeline = Timeline(source, gaps)
        self.longest = longest_length(oracle.model, oracle.options)
        keys = [
            [g.source_start, g.source_target, *(p.frame for _, p in g.partial_poses)] for g in gaps
        ]
        poses, stops = self.timeline.read(np.concatenate(keys)), np.cumsum([len(k) for k in keys])
        clock = view_of(oracle.options.take).clock
        self.stages = [
            Stage.of(gap, poses[stop - len(frames) : stop], self.fps, self.longest, clock)
            for gap, frames, stop in zip(gaps, keys, stops, strict=True)
        ]
        terrain = oracle.terrain
        self.on_terrain = (
            notices.stands_on(terrain, self.stages) if terrain else np.zeros(len(gaps), bool)
        )
        self.done, self.total = 0, sum(stage.span for stage in self.stages)

    def fill(self) -> list[_Filled]:
        """A gap whose context lies in an earlier one waits for it. The others run together."""
        waits = [0]
        for earlier, stage in zip(self.stages, self.stages[1:], strict=False):
            depends = stage.gap.start - (CONTEXT_FRAMES - 1) * stage.step < earlier.gap.target
            waits.append(waits[-1] + 1 if depends else 0)
        filled: dict[int, _Filled] = {}
        for _, together in groupby(np.argsort(waits, kind="stable"), lambda index: waits[index]):
            indices = [int(index) for index in together]
            for first in range(0, len(indices), GAPS_AT_ONCE):
                self.progress(self.done / self.total)
                batch = indices[first : first + GAPS_AT_ONCE]
                filled.update(zip(batch, self._fill_batch(batch), strict=True))
        self.progress(1.0)
        return [filled[index] for index in range(len(self.stages))]

    def _fill_batch(self, indices: list[int]) -> list[_Filled]:
        questions, travels = self._ask(indices)
        if self.oracle.model.refiner and self.oracle.options.refine:
            questions = self._with_passing_velocities(indices, questions, travels)
        moving = [set_travelling(*pair) for pair in zip(questions, travels, strict=True)]
        whole = [q for q in moving if q.length <= self.longest and not has_stages(q)]
        answers = dict(zip(map(id, whole), self.oracle.answer(whole), strict=True))
        filled = []
        for index, question, asked, travel in zip(indices, questions, moving, travels, strict=True):
            answer = answers.get(id(asked)) or self._in_pieces(asked)
            warnings = list(
                notices.about_question(self.stages[index], asked, self.fps, self.longest)
            )
            filled.append(self._finish(index, question, answer, travel, warnings))
            self.done += question.length + 1
        return filled

    def _ask(self, indices: list[int]) -> tuple[list[Question], list[Array]]:
        stages, ahead = [self.stages[index] for index in indices], np.arange(CONTEXT_FRAMES)
        backs = [stage.gap.start - stage.step * ahead for stage in stages]
        forths = [stage.gap.target + stage.step * ahead for stage in stages]
        trusted = np.zeros((2, len(stages), CONTEXT_FRAMES), bool)
        trusted[1, :, 1] = self.known_velocities
        poses, known = self.timeline.sample(np.stack(backs + forths), np.concatenate(trusted))
        questions, travels = [], []
        for row, (index, stage) in enumerate(zip(indices, stages, strict=True)):
            before, after, path = poses[row, ::-1], poses[len(stages) + row], stage.gap.path
            before_known, after_known = known[row, ::-1], known[len(stages) + row]
            question = Question(
                context=before,
                context_known=before_known,
                target=after[:2],
                velocity_known=bool(after_known[1]),
                length=stage.span - 1,
                on_terrain=bool(self.on_terrain[index]),
                hints=stage.hints(),
                path=None if path is None else path[:, :2],
            )
            questions.append(question)
            travels.append(travel_of(stage, before[before_known], after[after_known]))
        return questions, travels

    def _with_passing_velocities(
        self, indices: list[int], questions: list[Question], travels: list[Array]
    ) -> list[Question]:
        """A key between two gaps has no velocity, so a pass through it to the next finds one."""
        passes = {}
        for row, (index, question) in enumerate(zip(indices, questions, strict=True)):
            stage, following = self.stages[index], self.stages[min(index + 1, len(self.stages) - 1)]
            touches = (
                following.gap.start == stage.gap.target and following.gap.path is stage.gap.path
            )
            if touches and not question.velocity_known:
                ahead = looking_ahead(question, following, stage.step)
                if ahead.length <= self.longest:
                    passes[row] = set_travelling(ahead, travels[row][[0, 0]])
        oracle = replace(self.oracle, options=replace(self.oracle.options, foot_lock=False))
        questions = list(questions)
        for row, answer in zip(passes, oracle.answer(list(passes.values())), strict=True):
            frames = questions[row].length + np.array([0, 2])
            around = answer.poses[frames].moved(-frames[:, None] * travels[row][0])
            questions[row] = passing_through(questions[row], around)
        return questions

    def _in_pieces(self, question: Question) -> Answer:
        def tick(share: float) -> None:
            self.progress((self.done + share * question.length) / self.total)

        return in_pieces(self.oracle, question, self.longest, tick)

    def _finish(
        self, index: int, question: Question, answer: Answer, travel: Array, warnings: list[str]
    ) -> _Filled:
        stage = self.stages[index]
        gap = stage.gap
        frames = np.concatenate([[gap.start], gap.frames, [gap.target]])
        in_place = answer.poses.moved(-travelled(travel, stage.span, np.arange(stage.span + 1)))
        poses = on_source_frames(stage, question, in_place, frames)
        poses = meet_directions(stage, poses, frames, self.oracle.present, self.fps)
        self.timeline.record(index, poses, frames)
        warnings += notices.about_result(stage, poses, frames)
        if self.oracle.terrain and self.on_terrain[index]:
            warnings += notices.about_ground(stage, poses, self.oracle.terrain)
        elif self.oracle.terrain:
            warnings.append(
                f"{notices.label(gap)} are off the terrain, so their ground is inferred."
            )
        slide = measures.slide(answer.poses.positions) / leg_length(poses.positions[0])
        contacts = answer.contacts[np.rint((frames - gap.start) / stage.step).astype(int)]
        return _Filled(
            gap,
            frames,
            poses,
            contacts,
            float(slide) * self.fps / stage.step,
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

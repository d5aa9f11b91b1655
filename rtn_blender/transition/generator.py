"""One transition in the world's space at 30 fps, and its answer. Many are answered as a batch."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..motion.arrays import Array
from ..motion.joints import HIPS, JOINTS
from ..motion.poses import Poses
from ..motion.terrain import Terrain
from .finish.foot_lock.soles import heel_lift, sink_of
from .ground import SceneGround
from .networks.model_file import Model
from .pipeline import generate
from .plan.route import attach, carried_on, route_along
from .problem import Ground, Hints, InferredGround, Problem, Route, Space
from .request import Options

BATCH_FRAMES = 2048  # answered at once, which bounds the memory


@dataclass(frozen=True)
class WorldProblem:
    """Unknown frames repeat the nearest known one."""

    context: Poses  # (10, 22); the last frame is the start
    context_known: Array  # (10,) bool
    target: Poses  # (2, 22): the target and the frame after it
    velocity_known: bool
    length: int
    on_terrain: bool
    hints: Hints | None = None  # with no batch axis
    path: Array | None = None  # (n, 2)
    horizon: int | None = None  # answer only this many frames of the way along the path

    @property
    def answered(self) -> int:
        return self.horizon or self.length


@dataclass(frozen=True)
class Generated:
    """From the start frame to the target frame. Joint 0 is between the thighs."""

    poses: Poses
    contacts: Array  # (frames, 4) bool
    sink: Array  # (frames,) in leg lengths


@dataclass(frozen=True)
class Generator:
    """Answers questions about one rig in one scene."""

    model: Model
    options: Options
    present: Array
    standing: Poses | None
    terrain: Terrain | None

    def answer(self, questions: Sequence[WorldProblem]) -> list[Generated]:
        alike = defaultdict(list)
        for index, question in enumerate(questions):
            alike[question.answered].append(index)
        answers: dict[int, Generated] = {}
        for length, indices in alike.items():
            size = max(BATCH_FRAMES // (length + 2), 1)
            for first in range(0, len(indices), size):
                batch = indices[first : first + size]
                answers.update(
                    zip(batch, self._answer_batch([questions[i] for i in batch]), strict=True)
                )
        return [answers[index] for index in range(len(questions))]

    def _answer_batch(self, questions: list[WorldProblem]) -> list[Generated]:
        space = Space.of(Poses.stack([question.context[-1] for question in questions]))
        problem = self._problem(questions, space)
        poses, contacts = generate(problem, self.model, self.options)
        world, sink = space.poses_out(poses), sink_of(problem, poses)
        return [Generated(world[row], contacts[row], sink[row]) for row in range(len(questions))]

    def _problem(self, questions: list[WorldProblem], space: Space) -> Problem:
        context = space.poses_in(Poses.stack([question.context for question in questions]))
        target = space.poses_in(Poses.stack([question.target for question in questions]))
        on_terrain = np.array([question.on_terrain for question in questions])
        ground: Ground = (inferred := InferredGround.under(context, target))
        if self.terrain and on_terrain.any():
            ground = SceneGround(self.terrain, space, on_terrain, inferred)
        problem = Problem(
            context,
            np.stack([question.context_known for question in questions]),
            target,
            np.array([question.velocity_known for question in questions]),
            questions[0].answered,
            np.tile(self.present, (len(questions), 1)),
            ground,
            on_terrain,
            _hints(questions, space),
            heel_lift=None if self.standing is None else heel_lift(self.standing.positions),
        )
        routed = any(question.path is not None for question in questions)
        return _with_routes(problem, questions, space) if routed else problem


def _hints(questions: list[WorldProblem], space: Space) -> Hints | None:
    if all(question.hints is None for question in questions):
        return None
    length = questions[0].answered
    positions = np.zeros((len(questions), length, len(JOINTS), 3))
    known = np.zeros(positions.shape[:-1], bool)
    for row, question in enumerate(questions):
        if question.hints is not None:
            positions[row] = question.hints.positions[:length]
            known[row] = question.hints.known[:length]
    return Hints((space.points_in(positions) * known[..., None]).astype(np.float32), known)


def _with_routes(problem: Problem, questions: list[WorldProblem], space: Space) -> Problem:
    frames = problem.length + 2
    places, trail = np.zeros((2, len(problem), frames, 2), np.float32)
    headings = np.zeros((len(problem), frames), np.float32)
    ends = Poses.concatenate([problem.context[:, -2:], problem.target], axis=1)
    known = np.stack([problem.context_known[:, -2], problem.velocity_known], -1)
    keys = [(q.context.positions[-1, HIPS], q.target.positions[0, HIPS]) for q in questions]
    hips = space.points_in(np.array(keys))
    pivots = (hips - ends.positions[:, 1:3, HIPS])[..., :2]
    for row, question in enumerate(questions):
        if question.path is not None:
            path = space[row : row + 1].points_in(np.pad(question.path, ((0, 0), (0, 1)))[None])
            path = attach(path[0, :, :2], *hips[row, :, :2])
            route = route_along(path, ends[row], known[row], question.length + 1)
            trail[row], headings[row] = (values[:frames] for values in route)
            places[row] = (
                trail[row]
                - np.linspace(pivots[row, 0], pivots[row, 1], question.length + 2)[:frames]
            )
    given = np.array([question.path is not None for question in questions])
    open_end = np.array([question.horizon is not None for question in questions])
    problem = replace(problem, route=Route(places, headings, given, open_end, hips[:, 0], trail))
    if not open_end.any():
        return problem
    return problem.with_stand_ins(
        carried_on(problem.context[:, -1], places[:, -1], headings[:, -1], _rise(problem, places))
    )


def _rise(problem: Problem, places: Array) -> Array:
    """How far the ground rises along the route. The probes climb with it, to stay on its storey."""
    first = level = problem.ground(np.zeros((len(problem), 1, 3), np.float32))
    for frame in np.linspace(0, problem.length + 1, 5).astype(int)[1:]:
        level = problem.ground(np.concatenate([places[:, frame], level - first], -1)[:, None])
    return (level - first)[:, 0]

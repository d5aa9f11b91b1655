"""Transitions too long for the network: walked piece by piece along their path."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..motion.arrays import Array
from ..motion.poses import Poses, leg_length, pelvis
from .problem import CONTEXT_FRAMES, Hints, InferredGround, Space
from .question import Answer, Oracle, Question
from .route import attach, distances, nearest_on

HORIZON = 60  # frames that each piece looks ahead
KEPT = 40  # of those. The rest are less sure, having no target.
LAST_PIECE = 80  # at most


@dataclass(frozen=True)
class _Ramp:
    """The ground that a question's two ends imply, as a terrain."""

    space: Space
    inferred: InferredGround

    @staticmethod
    def under(question: Question) -> "_Ramp":
        space = Space.of(question.context[-1:])
        ends = (space.poses_in(poses[None]) for poses in (question.context, question.target))
        return _Ramp(space, InferredGround.under(*ends))

    def heights(self, probes: Array) -> Array:
        heights = self.inferred(self.space.points_in(probes[None]))[0]
        return np.asarray(heights * self.space.leg[0] + self.space.origin[0, 2])


def walk_far(
    oracle: Oracle, question: Question, longest: int, tick: Callable[[float], None]
) -> Answer:
    """`tick` is told the fraction done."""
    scale = min(1, longest / LAST_PIECE)
    horizon, kept = max(int(HORIZON * scale), 1), max(int(KEPT * scale), 1)
    leg, total = leg_length(question.context.positions[-1]), question.length
    ends = pelvis(np.stack([question.context.positions[-1], question.target.positions[0]]))[:, :2]
    path = attach((ends if question.path is None else question.path) / leg, *ends / leg) * leg
    if not question.on_terrain:  # each piece would infer its ground from the last, and drift
        oracle = replace(oracle, terrain=_Ramp.under(question))
        question = replace(question, on_terrain=True)
    pieces = []
    while question.length > min(longest, LAST_PIECE):
        (piece,) = oracle.answer([replace(question, path=path, horizon=horizon)])
        pieces.append(Answer(piece.poses[:kept], piece.contacts[:kept], piece.sink[:kept]))
        places, along = pelvis(piece.poses.positions[: kept + 1])[:, :2], distances(path)
        # Only the part of the path that the piece can have covered counts: it may cross itself.
        near = path[: max(np.searchsorted(along, 1.3 * distances(places)[-1] + 0.1 * leg), 2)]
        reached = nearest_on(near, places[-1:])[1][0]
        path = np.concatenate([places[-1:], path[:-1][along[:-1] > reached + 0.3 * leg], path[-1:]])
        question = _continued(question, piece.poses[1 : kept + 1])
        tick(1 - question.length / total)
    pieces += oracle.answer([replace(question, path=path)])
    return Answer(
        Poses.concatenate([piece.poses for piece in pieces]),
        np.concatenate([piece.contacts for piece in pieces]),
        np.concatenate([piece.sink for piece in pieces]),
    )


def _continued(question: Question, walked: Poses) -> Question:
    done, hints = len(walked), question.hints
    return replace(
        question,
        context=Poses.concatenate([question.context, walked])[-CONTEXT_FRAMES:],
        context_known=np.append(question.context_known, np.ones(done, bool))[-CONTEXT_FRAMES:],
        length=question.length - done,
        hints=hints and Hints(hints.positions[done:], hints.known[done:]),
    )

"""Transitions that are too much for the network at once: made piece by piece."""

from dataclasses import dataclass, replace

import numpy as np

from ...motion.arrays import Array
from ...motion.poses import Poses, leg_length, pelvis
from ..generator import Generated, Generator, WorldProblem
from ..problem import CONTEXT_FRAMES, Hints, InferredGround, Space
from ..steps import Steps
from .route import distances, nearest_on
from .waypoints import arriving, path_of, setting_out

HORIZON = 60  # frames that each piece looks ahead
KEPT = 40  # of those. The rest are less sure, having no target.
LAST_PIECE = 80  # at most
PASSING = 2  # frames. With more, a body that is still rising would be taken for jumping.


@dataclass(frozen=True)
class _Ramp:
    """The ground that a question's two ends imply, as a terrain."""

    space: Space
    inferred: InferredGround

    @staticmethod
    def under(question: WorldProblem) -> "_Ramp":
        space = Space.of(question.context[-1:])
        ends = (space.poses_in(poses[None]) for poses in (question.context, question.target))
        return _Ramp(space, InferredGround.under(*ends))

    def heights(self, probes: Array) -> Array:
        heights = self.inferred(self.space.points_in(probes[None]))[0]
        return heights * self.space.leg[0] + self.space.origin[0, 2]


def in_pieces(generator: Generator, question: WorldProblem, longest: int) -> Steps[Generated]:
    ground = generator.terrain if question.on_terrain else None
    if ground is None:  # each piece would infer its ground from the last, and drift
        ground = _Ramp.under(question)
        generator, question = replace(generator, terrain=ground), replace(question, on_terrain=True)
    walk = _Walk(generator, question, longest)
    for _ in range(2):  # getting up, then turning round
        if waypoint := setting_out(walk.left, walk.path, ground, walk.follows_path):
            walk.go_to(waypoint.pose, min(waypoint.frames, longest), along_path=False)
    last = arriving(walk.left, walk.path, ground)
    spared = min(last.frames, longest) if last else 0
    if walk.left.length - spared > longest:
        while walk.left.length - spared > min(longest, LAST_PIECE):
            walk.go_on(spared)
            yield 1 - walk.left.length / question.length
    if last:
        walk.go_to(last.pose, walk.left.length - spared, walk.follows_path)
    return walk.finish(walk.follows_path and not last)


class _Walk:
    """The pieces so far, and the question and the path that are left."""

    def __init__(self, generator: Generator, question: WorldProblem, longest: int) -> None:
        self.left, self.path = question, path_of(question)
        self.follows_path = question.path is not None or question.length > longest
        self._generator = generator
        self._scale = min(1, longest / LAST_PIECE)
        self._pieces: list[Generated] = []

    def go_to(self, pose: Poses, frames: int, along_path: bool) -> None:
        """The piece's last frames are left out, so that the body does not come to rest there."""
        asked = replace(
            self.left,
            target=Poses.stack([pose, pose]),
            velocity_known=False,
            length=frames,
            path=self.path if along_path else None,
        )
        self._keep(asked, max(frames - PASSING, 1))

    def go_on(self, spared: int) -> None:
        """Along the path with no target, at a pace that leaves `spared` frames at the end."""
        horizon, kept = (max(int(frames * self._scale), 1) for frames in (HORIZON, KEPT))
        length = self.left.length - spared
        self._keep(replace(self.left, length=length, path=self.path, horizon=horizon), kept)

    def finish(self, along_path: bool) -> Generated:
        last = self._generator.answer([replace(self.left, path=self.path if along_path else None)])
        pieces = self._pieces + last
        return Generated(
            Poses.concatenate([piece.poses for piece in pieces]),
            np.concatenate([piece.contacts for piece in pieces]),
            np.concatenate([piece.sink for piece in pieces]),
        )

    def _keep(self, asked: WorldProblem, frames: int) -> None:
        (piece,) = self._generator.answer([asked])
        self._pieces.append(
            Generated(piece.poses[:frames], piece.contacts[:frames], piece.sink[:frames])
        )
        path, leg = self.path, leg_length(piece.poses.positions[0])
        places, along = pelvis(piece.poses.positions[: frames + 1])[:, :2], distances(path)
        # Only the part of the path that the piece can have covered counts: it may cross itself.
        near = path[: max(np.searchsorted(along, 1.3 * distances(places)[-1] + 0.1 * leg), 2)]
        ahead = along[:-1] > nearest_on(near, places[-1:])[1][0] + 0.3 * leg
        self.path = np.concatenate([places[-1:], path[:-1][ahead], path[-1:]])
        self.left = _continued(self.left, piece.poses[1 : frames + 1])


def _continued(question: WorldProblem, walked: Poses) -> WorldProblem:
    done, hints = len(walked), question.hints
    return replace(
        question,
        context=Poses.concatenate([question.context, walked])[-CONTEXT_FRAMES:],
        context_known=np.append(question.context_known, np.ones(done, bool))[-CONTEXT_FRAMES:],
        length=question.length - done,
        hints=hints and Hints(hints.positions[done:], hints.known[done:]),
    )

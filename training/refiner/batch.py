"""The refiner's inputs and the corrections that it should give, for one batch."""

from dataclasses import dataclass

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.finish.foot_lock.contacts import stillness
from rtn_blender.transition.networks.base_motion import base_motion
from rtn_blender.transition.networks.features import end_features, envelope
from rtn_blender.transition.networks.refiner.network import drafted_features
from rtn_blender.transition.problem import Problem


@dataclass(frozen=True)
class Batch:
    """Frames run from the start to the target."""

    length: int
    ends: Array
    knots: Array
    envelope: Array  # (batch, frames)
    moves: Array  # (batch, frames, 22, 3)
    turns: Array  # (batch, frames, 22, 4)
    contacts: Array  # (batch, frames, 4), from 0 to 1
    positions: Array  # (batch, frames, 22, 3) the capture's
    heading: Array  # (batch, frames) the base's

    def __len__(self) -> int:
        return len(self.ends)


def make_batch(problem: Problem, truth: Poses, draft: Array | None) -> Batch:
    base = base_motion(problem)
    turns = rot.multiply(rot.from_yaw(-base.heading)[..., None, :], truth.rotations)
    return Batch(
        problem.length,
        end_features(problem, base),
        drafted_features(problem, base, draft),
        envelope(problem),
        base.offsets_to(truth.positions),
        rot.aligned(turns, base.body.rotations) - base.body.rotations,
        stillness(truth.positions),
        truth.positions,
        base.heading,
    )

"""Where the soles are, judged from the capture alone and not as the foot lock judges it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import ANKLES, HIPS, TOES
from rtn_blender.motion.poses import Poses
from rtn_blender.motion.terrain import Terrain

BALL = 2.0  # cm from the toe joint down to the sole
_ALONG = np.linspace(0, 1, 5)[:, None]  # the points measured, from the heel to the ball


@dataclass(frozen=True)
class CapturedSoles:
    """For each foot a line fixed to it, from under the ankle to under the toe joint."""

    offsets: Array  # (2, 5, 3) from the ankle, in the foot's own axes

    @staticmethod
    def of_walk(walk: Poses, cm: float) -> CapturedSoles:
        """walk: a stride or more on a level floor at any height."""
        offsets = []
        for ankle, toe in zip(ANKLES, TOES, strict=True):
            flat = flat_frames(walk, ankle, toe)
            ends = walk.positions[flat][:, [ankle, toe]]
            soles = ends.copy()
            soles[..., 2] = ends[:, 1:, 2] - BALL * cm
            back = rot.inverse(walk.rotations[flat, ankle])[:, None]
            heel, ball = np.median(rot.rotate(back, soles - ends[:, :1]), axis=0)
            offsets.append(heel + _ALONG * (ball - heel))
        return CapturedSoles(np.array(offsets))

    def points(self, poses: Poses) -> Array:
        """(frames, 10, 3)."""
        turned = rot.rotate(poses.rotations[:, ANKLES, None], self.offsets)
        return np.asarray(poses.positions[:, ANKLES, None] + turned).reshape(len(poses), -1, 3)

    def clearance(self, poses: Poses, terrain: Terrain) -> Array:
        """(frames,) the lowest sole's height straight above the ground, negative under it."""
        points = self.points(poses)
        probes = points.copy()
        probes[..., 2] = poses.positions[:, HIPS, 2:]
        return (points[..., 2] - terrain.heights(probes)).min(-1)


def flat_frames(walk: Poses, ankle: int, toe: int) -> Array:
    """The fifth of the frames on which both joints move least: a walker's foot is flat then."""
    speeds = np.linalg.norm(np.gradient(walk.positions[:, [ankle, toe]], axis=0), axis=-1)
    return np.argsort(speeds.sum(-1), kind="stable")[: max(len(walk) // 5, 1)]

"""The shape round the joints: the soles, and a rough hull for each part, in leg lengths."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Array, normalize
from ..motion.joints import ANKLES, HIPS, LEGS
from ..motion.poses import Poses, pelvis

HULL_CORNERS = 36
# The 26 directions in which each part's hull has a face.
DIRECTIONS = normalize(np.array([d for d in product((-1.0, 0, 1), repeat=3) if any(d)]))


@dataclass(frozen=True)
class SkinMesh:
    vertices: Array  # (n, 3)
    # For vertices' indices in rising order, the joint that each is weighted to most, or -1.
    joints_of: Callable[[Array], Array]


@dataclass(frozen=True)
class Skin:
    """A sole's frame has X along the foot and Z up when it lies flat. Its origin is the ankle."""

    flat: Array  # (2 sides, ankle and toe, 4) from the sole's frame to the joint's own
    ball: Array  # (2, 3) the toe joint in the sole's frame
    sole: Array  # (2, points, 3) in the sole's frame
    on_toe: Array  # (2, points) bool
    hulls: Array  # (22, HULL_CORNERS, 3) in each joint's own frame, from its `hull_origins`
    standing: Poses | None  # the rig upright, with its soles on Z = 0
    measured: bool = False

    @cached_property
    def ball_height(self) -> Array:
        """(2,) of the toe joint over the ground."""
        return self.ball[:, 2] - self.sole[..., 2].min(1)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """From the ball back to the heel, which is negative, and on to the tip."""
        along = self.sole[..., 0] - self.ball[:, :1]
        return float(along.min()), float(along.max())

    def deepened(self, depth: float) -> Skin:
        return replace(self, sole=self.sole - [0, 0, depth])

    def sole_frames(self, poses: Poses, side: int) -> Array:
        """(..., ankle and toe, 4): the turns of the foot and the toes from lying flat along X."""
        return rot.multiply(poses.rotations[..., LEGS[side][2:], :], self.flat[side])

    def sole_points(self, poses: Poses, side: int) -> Array:
        """(..., points, 3)."""
        ankle = poses.positions[..., ANKLES[side], None, :]
        return ankle + self.around_ankle(self.sole_frames(poses, side), side)

    def around_ankle(self, frames: Array, side: int) -> Array:
        """The sole's points (..., points, 3) from the ankle, for frames (..., ankle and toe, 4)."""
        foot, toe = np.moveaxis(rot.to_matrix(frames).swapaxes(-1, -2), -3, 0)
        ball, sole = self.ball[side, None], self.sole[side]
        return np.where(self.on_toe[side, :, None], ball @ foot + (sole - ball) @ toe, sole @ foot)

    def hull_points(self, poses: Poses, joints: list[int]) -> Array:
        """(..., joints, HULL_CORNERS, 3)."""
        axes = rot.to_matrix(poses.rotations[..., joints, :]).swapaxes(-1, -2)
        return hull_origins(poses, joints)[..., None, :] + self.hulls[joints] @ axes


def hull_origins(poses: Poses, joints: list[int]) -> Array:
    """(..., joints, 3). Joint 0 differs in keys and generated poses, so hips go by the thighs."""
    is_hips = np.equal(joints, HIPS)[:, None]
    return np.where(is_hips, pelvis(poses.positions)[..., None, :], poses.positions[..., joints, :])

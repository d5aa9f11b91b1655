"""The joints' world positions and rotations over time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import rotations as rot
from .arrays import Array, norm, normalize
from .joints import ARMS, INDEX, LEGS, THIGHS


@dataclass(frozen=True)
class Poses:
    """World space, Z up, any unit. Indexing selects along the leading axes.

    Only changes of rotation are ever used, so a joint's axes may be its bone's own.
    """

    positions: Array  # (..., 22, 3)
    rotations: Array  # (..., 22, 4)

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, index: Any) -> Poses:
        return Poses(self.positions[index], self.rotations[index])

    @staticmethod
    def concatenate(parts: Sequence[Poses], axis: int = 0) -> Poses:
        return Poses(
            np.concatenate([part.positions for part in parts], axis),
            np.concatenate([part.rotations for part in parts], axis),
        )

    @staticmethod
    def stack(parts: Sequence[Poses]) -> Poses:
        return Poses.concatenate([part[None] for part in parts])

    def at(self, frames: Array) -> Poses:
        """Poses at fractional frames, counted from 0 and held beyond the ends."""
        frames = np.clip(frames, 0, len(self) - 1)
        low = np.floor(frames).astype(int)
        a, b = self[low], self[np.minimum(low + 1, len(self) - 1)]
        weight = (frames - low)[..., None]
        positions = a.positions + (b.positions - a.positions) * weight[..., None]
        return Poses(positions, rot.slerp(a.rotations, b.rotations, weight))

    def moved(self, shift: Array) -> Poses:
        """shift: (..., 3)."""
        return Poses(self.positions + np.asarray(shift)[..., None, :], self.rotations)

    def turned(self, angle: Array | float) -> Poses:
        """Turned about the world's Z axis by angle (...)."""
        yaw = np.asarray(angle)[..., None]
        return Poses(rot.turn(yaw, self.positions), rot.multiply(rot.from_yaw(yaw), self.rotations))


def leg_length(positions: Array) -> Array:
    """Thigh plus shin, the mean of both legs. (..., 22, 3) to (...)."""
    bones = [
        positions[..., leg[i + 1], :] - positions[..., leg[i], :] for leg in LEGS for i in (0, 1)
    ]
    return norm(np.stack(bones)).sum(0)[..., 0] / 2


def pelvis(positions: Array) -> Array:
    """The point between the thighs. It varies less between rigs than the hips' pivot does."""
    return positions[..., THIGHS, :].mean(-2)


def facing(positions: Array) -> Array:
    """The angle about Z from +X to where the body faces. (..., 22, 3) to (...)."""
    pairs = (THIGHS, [arm[0] for arm in ARMS])
    left = sum(normalize(positions[..., a, :] - positions[..., b, :]) for a, b in pairs)
    # For a body lying on its side the hips give no direction, so use the spine.
    up = 0.5 * normalize(positions[..., INDEX["neck"], :] - pelvis(positions)) + [0, 0, 1]
    forward = np.cross(left, up)
    return np.asarray(np.arctan2(forward[..., 1], forward[..., 0]), dtype=positions.dtype)

"""Stacks of 4x4 transforms, which may be scaled, sheared or mirrored."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, normalize


@dataclass(frozen=True)
class Locals:
    """What the nodes' channels hold. Indexing selects along the leading axes."""

    locations: Array  # (frames, nodes, 3)
    rotations: Array  # (frames, nodes, 4)
    scales: Array  # (frames, nodes, 3)

    def __getitem__(self, index: Any) -> "Locals":
        return Locals(self.locations[index], self.rotations[index], self.scales[index])

    def part(self, part: int) -> Array:
        return (self.locations, self.rotations, self.scales)[part]

    def matrices(self) -> Array:
        return compose(rot.to_matrix(self.rotations) * self.scales[..., None, :], self.locations)


def compose(linear: Array, translation: Array) -> Array:
    matrix = np.zeros((*linear.shape[:-2], 4, 4))
    matrix[..., :3, :3], matrix[..., :3, 3], matrix[..., 3, 3] = linear, translation, 1
    return matrix


def axes(matrices: Array) -> Array:
    """The rotation (..., 3, 3) that has the same Y axis, along which a bone lies."""
    y = normalize(matrices[..., :3, 1])
    z = matrices[..., :3, 2]
    z = normalize(z - y * (y * z).sum(-1, keepdims=True))
    x = y[..., [1, 2, 0]] * z[..., [2, 0, 1]] - y[..., [2, 0, 1]] * z[..., [1, 2, 0]]
    return np.stack([x, y, z], -1)


def orientations(matrices: Array) -> Array:
    return rot.from_matrix(axes(matrices))


def origins(matrices: Array) -> Array:
    return matrices[..., :3, 3]


def apply(linear: Array, vectors: Array) -> Array:
    return (linear[..., :3, :3] @ vectors[..., None])[..., 0]

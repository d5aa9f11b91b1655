"""Between a BVH's channel values and its bones' transforms."""

import numpy as np

from . import rotations as rot
from .arrays import Array
from .bvh_hierarchy import Hierarchy


def local_transforms(hierarchy: Hierarchy, values: Array) -> tuple[Array, Array]:
    """(frames, channels) to positions (frames, bones, 3) and rotations (frames, bones, 4)."""
    moved, turned = hierarchy.position_columns, hierarchy.rotation_columns
    # A position channel replaces the offset. It does not add to it.
    positions = np.where(moved >= 0, values[:, moved], hierarchy.offsets)
    angles = np.radians(np.where(turned >= 0, values[:, turned], 0.0))
    return positions, from_euler(angles, hierarchy.rotation_axes)


def world_transforms(
    hierarchy: Hierarchy, positions: Array, rotations: Array
) -> tuple[Array, Array]:
    """Forward kinematics, with the shapes of `local_transforms`."""
    heads, rotations = positions.copy(), rotations.copy()
    parents = np.array(hierarchy.parents)
    for bones in hierarchy.levels[1:]:
        above = rotations[:, parents[bones]]
        heads[:, bones] = heads[:, parents[bones]] + rot.rotate(above, positions[:, bones])
        rotations[:, bones] = rot.multiply(above, rotations[:, bones])
    return heads, rotations


def from_euler(angles: Array, axes: Array) -> Array:
    """angles: (..., bones, 3) in radians about axes (bones, 3), the outermost first."""
    half = angles[..., None] / 2
    turns = np.concatenate([np.cos(half), np.sin(half) * np.eye(3)[axes]], -1)
    outer, middle, inner = np.moveaxis(turns, -2, 0)
    return np.asarray(rot.multiply(rot.multiply(outer, middle), inner))

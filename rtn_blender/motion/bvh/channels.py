"""Between a BVH's channel values and its bones' transforms."""

import numpy as np

from .. import rotations as rot
from ..arrays import Array
from .hierarchy import Hierarchy

_DECIMALS = 6  # of the values that we write


def local_transforms(hierarchy: Hierarchy, values: Array) -> tuple[Array, Array]:
    """(frames, channels) to positions (frames, bones, 3) and rotations (frames, bones, 4)."""
    moved = hierarchy.position_columns
    # A position channel replaces the offset. It does not add to it.
    positions = np.where(moved >= 0, values[:, moved], hierarchy.offsets)
    return positions, _from_euler(_angles(hierarchy, values), hierarchy.rotation_axes)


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


def channel_values(
    hierarchy: Hierarchy, positions: Array, rotations: Array, before: Array
) -> Array:
    """The inverse of `local_transforms`. Angles carry on from the frame `before` (channels,)."""
    angles = _to_euler(rotations, hierarchy.rotation_axes)
    angles = _continuous(np.concatenate([_angles(hierarchy, before[None]), angles]))[1:]
    values = np.tile(before, (len(positions), 1))
    for columns, source in (
        (hierarchy.position_columns, positions),
        (hierarchy.rotation_columns, np.degrees(angles)),
    ):
        values[:, columns[columns >= 0]] = source[:, columns >= 0]
    return values.round(_DECIMALS) + 0.0  # adding zero turns -0.0 into 0.0


def within_channels(hierarchy: Hierarchy, bones: Array, rotations: Array) -> Array:
    """What is left of local rotations (frames, bones, 4) on bones that lack rotation channels."""
    free, axes = hierarchy.rotation_columns[bones] >= 0, hierarchy.rotation_axes[bones]
    return rotations if free.all() else _from_euler(_to_euler(rotations, axes) * free, axes)


def _angles(hierarchy: Hierarchy, values: Array) -> Array:
    columns = hierarchy.rotation_columns
    return np.radians(np.where(columns >= 0, values[:, columns], 0.0))


def _from_euler(angles: Array, axes: Array) -> Array:
    """angles: (..., bones, 3) in radians about axes (bones, 3), the outermost first."""
    half = angles[..., None] / 2
    turns = np.concatenate([np.cos(half), np.sin(half) * np.eye(3)[axes]], -1)
    outer, middle, inner = np.moveaxis(turns, -2, 0)
    return rot.multiply(rot.multiply(outer, middle), inner)


def _to_euler(q: Array, axes: Array) -> Array:
    """Through the half sum and half difference of the outer angles, which hold in gimbal lock."""
    parity = np.where((axes[:, 1] - axes[:, 0]) % 3 == 1, 1.0, -1.0)
    i, j, k = np.moveaxis(np.take_along_axis(q[..., 1:], axes[None], -1), -1, 0)
    plus = q[..., 0] + j + 1j * (i + parity * k)
    minus = q[..., 0] - j + 1j * (i - parity * k)
    middle = 2 * np.arctan2(np.abs(plus), np.abs(minus)) - np.pi / 2
    half_sum, half_difference = np.angle(plus), np.angle(minus)
    return np.stack([half_sum + half_difference, middle, parity * (half_sum - half_difference)], -1)


def _continuous(angles: Array) -> Array:
    """Of each rotation's two triples of angles and their whole turns, the nearest to the last."""
    twins = angles * [1, -1, 1] + np.pi

    def step(following: Array) -> Array:
        return np.abs((following[1:] - angles[:-1] + np.pi) % (2 * np.pi) - np.pi)

    swaps = step(twins).sum(-1, keepdims=True) < step(angles).sum(-1, keepdims=True)
    chosen = np.where(np.cumsum(swaps, axis=0) % 2 == 1, twins[1:], angles[1:])
    return np.unwrap(np.concatenate([angles[:1], chosen]), axis=0)

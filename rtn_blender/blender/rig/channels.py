"""Transform channels, and rotations in each of Blender's modes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from mathutils import Euler, Quaternion

from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize

LOCATION, ROTATION, SCALE = range(3)
PARTS = (LOCATION, ROTATION, SCALE)
_ROTATION_PROPERTIES = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}


@dataclass(frozen=True)
class Channel:
    """The location, rotation or scale of one node."""

    node: int
    part: int
    path: str
    size: int

    @property
    def columns(self) -> slice:
        """Its place among a node's ten values."""
        first = (0, 3, 7)[self.part]
        return slice(first, first + self.size)

    @property
    def curves(self) -> list[tuple[str, int]]:
        return [(self.path, index) for index in range(self.size)]


def property_names(mode: str) -> tuple[str, str, str]:
    return "location", _ROTATION_PROPERTIES.get(mode, "rotation_euler"), "scale"


def channel_of(node: int, part: int, prefix: str, mode: str) -> Channel:
    size = 4 if part == ROTATION and not is_euler(mode) else 3
    return Channel(node, part, prefix + property_names(mode)[part], size)


def values_of(owner: Any, mode: str) -> tuple[float, ...]:
    """The ten values that a bone's or an object's channels hold."""
    location, rotation, scale = (getattr(owner, name)[:] for name in property_names(mode))
    return (*location, *(*rotation, 0.0)[:4], *scale)


def at_rest(part: int, mode: str) -> tuple[float, ...]:
    if part == ROTATION and not is_euler(mode):
        return (1.0, 0.0, 0.0, 0.0) if mode == "QUATERNION" else (0.0, 0.0, 1.0, 0.0)
    return (float(part == SCALE),) * 3


def is_euler(mode: str) -> bool:
    return mode not in _ROTATION_PROPERTIES


def decode(values: Array, mode: str) -> Array:
    """A rotation's values (..., 3 or 4) as unit quaternions."""
    if mode == "QUATERNION":
        return np.where(values.any(-1, keepdims=True), normalize(values), rot.IDENTITY)
    if mode == "AXIS_ANGLE":
        return rot.from_rotvec(normalize(values[..., 1:]) * values[..., :1])
    turns = rot.from_rotvec(values[..., :3, None] * np.eye(3))
    first, second, third = (turns[..., "XYZ".index(axis), :] for axis in mode)
    return rot.multiply(third, rot.multiply(second, first))


def encode(rotations: Array, mode: str, before: Array) -> Array:
    """Quaternions (frames, 4) as values that carry on from the values `before` with no jump.

    Several bones may be given at once: (frames, bones, 4).
    """
    if rotations.ndim > 2 and mode != "QUATERNION":
        return np.stack([encode(rotations[:, i], mode, start) for i, start in enumerate(before)], 1)
    if is_euler(mode):
        angles = [Euler(before[:3], mode)]
        for rotation in rotations.tolist():
            angles.append(Quaternion(rotation).to_euler(mode, angles[-1]))
        return np.array([angle[:] for angle in angles[1:]])
    rotations = rot.continuous(np.concatenate([decode(before, mode)[None], rotations]))[1:]
    if mode == "QUATERNION":
        return rotations
    values = [np.r_[before[0], normalize(before[1:]) if before[1:].any() else (0, 1, 0)]]
    for rotation in rotations:
        angle, axis = values[-1][0], values[-1][1:]
        if norm(rotation[1:]) > 1e-7:
            axis = rot.aligned(normalize(rotation[1:]), axis)
        turn = 2 * np.arctan2(rotation[1:] @ axis, rotation[0])
        values.append(np.r_[turn + 4 * np.pi * np.round((angle - turn) / (4 * np.pi)), axis])
    return np.array(values[1:])


def goes_astray(a: Array, b: Array, mode: str) -> bool:
    """Whether blending two rotations' values takes a detour, as from `q` to `-q`."""
    if mode == "QUATERNION":
        return bool(a @ b < 0)
    path = decode(np.linspace(a, b, 8), mode)
    length = norm(rot.to_rotvec(rot.multiply(path[1:], rot.inverse(path[:-1])))).sum()
    direct = norm(rot.to_rotvec(rot.multiply(path[-1], rot.inverse(path[0]))))
    return bool(length > 1.5 * direct + 0.02)

"""What a rig does where an action has no curve: it holds whatever value it was left with."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

import numpy as np
from bpy.types import Object

from ...motion.arrays import Array
from .. import compat

Setting: TypeAlias = tuple[Any, str, Any]  # an object or bone, a property and its value

AT_REST = {
    "location": (0.0, 0.0, 0.0),
    "rotation_quaternion": (1.0, 0.0, 0.0, 0.0),
    "rotation_euler": (0.0, 0.0, 0.0),
    "rotation_axis_angle": (0.0, 0.0, 1.0, 0.0),
    "scale": (1.0, 1.0, 1.0),
}


def resting_values(obj: Object, paths: Iterable[str]) -> dict[str, Array]:
    """The values that these properties have when no clip keys them. Only numbers are returned."""
    playing = _playing_paths(obj)
    values = {}
    for path in paths:
        owner, _, name = path.rpartition(".")
        with suppress(ValueError, TypeError):  # a path that no longer resolves, or an enum
            value = obj.path_resolve(path)
            if path in playing and owner.startswith("pose.bones[") and name in AT_REST:
                value = AT_REST[name]  # the present value is only the active action's
            values[path] = np.array(value, dtype=float).ravel()
    return values


def held_off_rest(obj: Object) -> dict[str, Array]:
    """The bone transforms that differ from the rest pose and have no key."""
    rests = {b.path_from_id(name): rest for b in obj.pose.bones for name, rest in AT_REST.items()}
    held = resting_values(obj, rests)
    return {path: value for path, value in held.items() if np.abs(value - rests[path]).max() > 1e-5}


def release_pose(obj: Object, paths: Collection[str] | None = None) -> None:
    """Reset the bone transforms at `paths`, or they would leak into the next action.

    The default is those that the active action keys.
    """
    playing = _playing_paths(obj) if paths is None else paths
    for bone in obj.pose.bones:
        for name, rest in AT_REST.items():
            if bone.path_from_id(name) in playing:
                setattr(bone, name, rest)


class PoseValues:
    """The transforms and switches of an armature, its bones and other objects, as they are now."""

    def __init__(self, armature: Object, others: Sequence[Object] = ()) -> None:
        objects, bones = [armature, *others], armature.pose.bones
        self._owners: list[Any] = [*objects, *bones]
        self._transforms = {}
        for name, rest in AT_REST.items():
            values = self._transforms[name] = np.empty((len(self._owners), len(rest)), np.float32)
            values[: len(objects)] = [getattr(obj, name)[:] for obj in objects]
            bones.foreach_get(name, values[len(objects) :].ravel())
        self._switches = {
            (row, key): value
            for row, owner in enumerate(self._owners)
            for key, value in owner.items()
            if isinstance(value, int | float)
        }

    def unlike(self, other: "PoseValues") -> list[Setting]:
        """Those of these values that the other has not."""
        found: list[Setting] = [
            (self._owners[row], name, values[row].tolist())
            for name, values in self._transforms.items()
            for row in np.flatnonzero((values != other._transforms[name]).any(1))
        ]
        return found + [
            (self._owners[row], key, value)
            for (row, key), value in self._switches.items()
            if other._switches.get((row, key)) != value
        ]


def put_back(settings: Iterable[Setting]) -> None:
    for owner, name, value in settings:
        if isinstance(value, list):
            setattr(owner, name, value)
        else:
            owner[name] = value


@contextmanager
def pose_kept(obj: Object) -> Iterator[None]:
    """Undo what playing other actions does to the transforms and the rig's switches."""
    before = PoseValues(obj)
    try:
        yield
    finally:
        put_back(before.unlike(PoseValues(obj)))


def _playing_paths(obj: Object) -> set[str]:
    data = obj.animation_data
    if not data or not data.action:
        return set()
    return {curve.data_path for curve in compat.curves_of(data.action, compat.slot_of(data))}

"""Moving a clip over the ground, through the object or the bones that carry its travel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Matrix

from ...motion import rotations as rot
from ...motion.arrays import Array, normalize
from ...transition.join.clips import KeptFrames
from ..read.held_pose import resting_values
from ..rig.channels import decode, encode, property_names
from .channels import Channels


@dataclass(frozen=True)
class Carrier:
    location_path: str
    rotation_path: str
    rotation_mode: str
    to_world: Array  # (4, 4) from a location to the world
    up: Array  # (3,) the world's Z, as the axis of a rotation here


def find_carriers(obj: Object, clips: Sequence[Channels], hips: str | None) -> list[Carrier]:
    """The object or bones that hold the clips' travel, or else the root. A clip must be playing.

    hips: the hips' bone, if the clips travel. A motionless root above it is then skipped.
    """

    def moves(owner: Object | PoseBone) -> bool:
        keyed = [path for path in _paths(owner) if path in clips[0]]
        values = [np.concatenate([clip[path] for clip in clips]) for path in keyed]
        return any(np.ptp(value, axis=0).max() > 1e-4 for value in values)

    bones = [bone for bone in obj.pose.bones if bone.parent is None and not bone.constraints]
    # FBX turns a root bone into the object, which leaves its children without a parent.
    if moves(obj) or not bones or (len(bones) > 1 and "location" in clips[0]):
        return [_object_carrier(obj)]
    if hips is not None and not any(bone.constraints for bone in obj.pose.bones):
        while len(bones) == 1 and _passes_on(bones[0], hips) and not moves(bones[0]):
            bones = list(bones[0].children)
    return [_bone_carrier(obj, bone) for bone in bones]


def move_clip(
    obj: Object, channels: Channels, piece: KeptFrames, carriers: Sequence[Carrier]
) -> Channels:
    """The whole clip, moved. Frames outside the piece move as the nearest inside it does."""
    frames = np.arange(len(next(iter(channels.values()))))
    nearest = np.clip(frames - piece.frames[0], 0, len(piece.frames) - 1)
    moved = dict(channels)
    for carrier in carriers:
        paths = (carrier.location_path, carrier.rotation_path)
        for path, value in resting_values(obj, paths).items():
            moved.setdefault(path, np.tile(value, (len(frames), 1)))
        matrix, origin = carrier.to_world[:3, :3], carrier.to_world[:3, 3]
        world = rot.turn(np.array(piece.turn), moved[paths[0]] @ matrix.T + origin)
        moved[paths[0]] = (world + piece.shifts[nearest] - origin) @ np.linalg.pinv(matrix).T
        if piece.turn:
            values, mode = moved[paths[1]], carrier.rotation_mode
            turned = rot.multiply(rot.from_rotvec(carrier.up * piece.turn), decode(values, mode))
            moved[paths[1]] = encode(turned, mode, values[0])
    return moved


def _paths(owner: Object | PoseBone) -> tuple[str, str]:
    location, rotation, _ = property_names(owner.rotation_mode)
    return owner.path_from_id(location), owner.path_from_id(rotation)


def _passes_on(bone: PoseBone, hips: str) -> bool:
    """Whether `bone` lies above the hips, and its children are free to carry the travel."""
    above = any(child.name == hips for child in bone.children_recursive)
    return above and not any(child.bone.use_connect for child in bone.children)


def _object_carrier(obj: Object) -> Carrier:
    space = obj.matrix_world @ obj.matrix_basis.inverted_safe()
    to_world = np.array(space @ Matrix.Translation(obj.delta_location))
    return Carrier(*_paths(obj), obj.rotation_mode, to_world, _up(np.array(space)))


def _bone_carrier(obj: Object, bone: PoseBone) -> Carrier:
    origin, *steps = (
        np.array(obj.convert_space(pose_bone=bone, matrix=m, from_space="LOCAL", to_space="WORLD"))
        for m in (Matrix(), *map(Matrix.Translation, np.eye(3)))
    )
    to_world = origin.copy()
    to_world[:, :3] = np.stack([step[:, 3] - origin[:, 3] for step in steps], -1)
    return Carrier(*_paths(bone), bone.rotation_mode, to_world, _up(origin))


def _up(matrix: Array) -> Array:
    # In a mirrored space a turn runs the other way.
    return normalize(matrix[2, :3]) * np.sign(np.linalg.det(matrix[:3, :3]))

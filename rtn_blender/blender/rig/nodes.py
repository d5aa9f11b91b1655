"""The part of an armature that moves the joints, as a list of nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import Object
from bpy.utils import escape_identifier

from ...motion.arrays import Array
from ...motion.errors import RigError
from ...motion.humanoid.bone_map import BoneMap
from ...motion.humanoid.mapping import Skeleton, joint_poses
from ...motion.joints import MIRROR
from ...motion.poses import Poses
from ..curves.layers import live_layers
from ..readings import read_once
from . import channels
from .channels import LOCATION, PARTS, ROTATION, Channel
from .dependencies import OBJECT, Dependencies
from .mapping import bone_map, check_armature
from .matrices import Locals, orientations, origins


@dataclass(frozen=True)
class Tie:
    """A constraint on a node, or one of the targets of an Armature constraint."""

    node: int
    constraint: Any
    place: int  # in the node's stack
    target: int | None  # the node that it follows, if that is part of the rig
    share: int | None = None  # which of several targets

    def influence(self, owner: Any) -> float:
        """owner: the node's bone or object, as Blender has evaluated it."""
        constraint = owner.constraints[self.place]
        if constraint.mute or not constraint.is_valid:
            return 0.0
        weight = 1.0 if self.share is None else constraint.targets[self.share].weight
        return float(constraint.influence * weight)


class Rig:
    """Node 0 is the object. Then come the joints' bones and all they depend on, parents first."""

    def __init__(self, obj: Object) -> None:
        check_armature(obj)
        self.obj, self.dependencies = obj, Dependencies(obj)
        self.bone_map = bone_map(obj, self.dependencies)
        _check_posable(obj)
        if np.linalg.det(static_matrix(obj)) < 0:  # in a mirror, the left bones are on the right
            self.bone_map = BoneMap(
                tuple(self.bone_map.bones[joint] for joint in MIRROR), self.bone_map.doubts
            )
        self._mapped = [name for name in self.bone_map.bones if name and name != OBJECT]
        bones = _parents_first([obj.pose.bones[n] for n in self.dependencies.closure(self._mapped)])
        self.owners: list[Any] = [obj, *bones]
        self.names = [OBJECT, *(bone.name for bone in bones)]
        self.index = {name: node for node, name in enumerate(self.names)}
        self.parents = [-1, *(self.index[b.parent.name] if b.parent else 0 for b in bones)]
        self.joints = [-1 if name is None else self.index[name] for name in self.bone_map.bones]
        self.modes = [owner.rotation_mode for owner in self.owners]
        self.lengths = np.array([0.0, *(bone.bone.length for bone in bones)])
        self.rest = np.array([np.eye(4), *(bone.bone.matrix_local for bone in bones)])
        self.offsets = np.linalg.inv(self.rest[np.maximum(self.parents, 0)]) @ self.rest
        self.prefixes = ["", *(f'pose.bones["{escape_identifier(b.name)}"].' for b in bones)]
        self.channels = [
            channels.channel_of(node, part, self.prefixes[node], self.modes[node])
            for node in self.nodes
            for part in PARTS
        ]
        self._rows: dict[tuple[str, ...], Array] = {}
        self._locks: dict[str, list[bool]] = {}

    @property
    def nodes(self) -> range:
        return range(len(self.names))

    def channel(self, node: int, part: int) -> Channel:
        return self.channels[3 * node + part]

    def label(self, node: int) -> str:
        return f'"{self.owners[node].name}"'

    def values(self, obj: Object | None = None) -> Array:
        """(nodes, 10): what the channels hold now, on the object or on its evaluated copy."""
        obj = obj or self.obj
        bones, rows, modes = obj.pose.bones, self.rows_in(obj), np.array(self.modes[1:])
        values = np.zeros((len(self.names), 10))
        values[0] = channels.values_of(obj, self.modes[0])

        def read(name: str, size: int) -> Array:
            every = np.empty((len(bones), size), np.float32)
            bones.foreach_get(name, every.ravel())
            return every[rows]

        values[1:, :3], values[1:, 7:] = read("location", 3), read("scale", 3)
        for mode in set(self.modes[1:]):
            size, alike = 3 if channels.is_euler(mode) else 4, modes == mode
            rotations = read(channels.property_names(mode)[ROTATION], size)
            values[1:, 3 : 3 + size][alike] = rotations[alike]
        return values

    def rows_in(self, obj: Object) -> Array:
        """The places of the nodes after the first among the object's pose bones."""
        names = tuple(obj.pose.bones.keys())
        if names not in self._rows:
            rows = {name: row for row, name in enumerate(names)}
            self._rows[names] = np.array([rows[name] for name in self.names[1:]])
        return self._rows[names]

    def owners_in(self, obj: Object) -> list[Any]:
        bones = obj.pose.bones
        return [obj, *(bones[name] for name in self.names[1:])]

    def decoded(self, values: Array, nodes: Sequence[int] | None = None) -> Locals:
        """values: (frames, nodes, 10). Only `nodes` are returned, if given."""
        nodes = self.nodes if nodes is None else nodes
        values, modes = values[:, nodes], [self.modes[node] for node in nodes]
        rotations = np.empty((*values.shape[:-1], 4))
        for mode in set(modes):
            alike = [place for place, each in enumerate(modes) if each == mode]
            rotations[:, alike] = channels.decode(values[:, alike, 3:7], mode)
        locations = np.where(self.connected[nodes, None], 0.0, values[..., :3])
        return Locals(locations, rotations, values[..., 7:])

    def poses(self, world: Array) -> Poses:
        """The joints, from the nodes' world matrices (..., nodes, 4, 4)."""
        nodes, skeleton = self._joint_skeleton
        world = world[..., nodes, :, :]
        tails = origins(world) + world[..., :3, 1] * self.lengths[nodes, None]
        return joint_poses(skeleton, self.bone_map, origins(world), orientations(world), tails)

    @cached_property
    def _joint_skeleton(self) -> tuple[list[int], Skeleton]:
        """The joints' own nodes. They have no children here, so a last bone ends at its tail."""
        nodes = [node for node in self.joints if node >= 0]
        names = [self.names[node] for node in nodes]
        return nodes, Skeleton(names, [-1] * len(nodes), origins(self.rest[nodes]))

    @cached_property
    def shaped(self) -> frozenset[int]:
        """The nodes that have a custom shape, as riggers give to controls."""
        return frozenset(node for node in self.nodes[1:] if self.owners[node].custom_shape)

    @cached_property
    def switch_nodes(self) -> set[int]:
        """Those that act on the joints through drivers alone."""
        direct = self.dependencies.closure(self._mapped, drivers=False)
        return set(self.nodes[1:]) - {self.index[name] for name in direct}

    @cached_property
    def has_moving_drivers(self) -> bool:
        """Whether a driver may change while the rig's switches stay as they are."""
        return not self.dependencies.restless.isdisjoint(self.names)

    @cached_property
    def is_plain(self) -> bool:
        """Whether the nodes' own values and their parents say all about where they are."""
        if self.drivers or self.ties or self.has_deltas:
            return False
        for bone in (owner.bone for owner in self.owners[1:]):
            if not bone.use_inherit_rotation or not bone.use_local_location:
                return False
            if bone.inherit_scale != "FULL":
                return False
        return _has_still_parents(self.obj)

    @cached_property
    def connected(self) -> Array:
        """Blender ignores the location of a connected bone."""
        return np.array([False, *(owner.bone.use_connect for owner in self.owners[1:])])

    def locks(self, channel: Channel) -> list[bool]:
        """For each of its values. A quaternion's values cannot be held one by one."""
        if channel.path not in self._locks:
            self._locks[channel.path] = self._read_locks(channel)
        return self._locks[channel.path]

    def _read_locks(self, channel: Channel) -> list[bool]:
        owner = self.owners[channel.node]
        if channel.part == LOCATION:
            return [bool(self.connected[channel.node]) or lock for lock in owner.lock_location]
        if channel.part == ROTATION and channel.size == 4:
            return [all(owner.lock_rotation)] * 4
        return list(owner.lock_rotation if channel.part == ROTATION else owner.lock_scale)

    def node_of(self, target: Object | None, bone: str) -> int | None:
        """The node that a constraint's target stands for."""
        return self.index.get(bone or OBJECT) if target == self.obj else None

    @cached_property
    def ties(self) -> list[Tie]:
        ties = []
        for node, owner in enumerate(self.owners):
            for place, constraint in enumerate(owner.constraints):
                several: dict[Any, Any] = dict(enumerate(getattr(constraint, "targets", ())))
                for share, link in (several or {None: constraint}).items():
                    target = getattr(link, "target", None), getattr(link, "subtarget", "")
                    ties.append(Tie(node, constraint, place, self.node_of(*target), share))
        return ties

    @cached_property
    def has_deltas(self) -> bool:
        return has_deltas(self.obj)

    @cached_property
    def drivers(self) -> dict[str, Any]:
        """The drivers of the nodes' channels, by data path."""
        data, paths = self.obj.animation_data, {channel.path for channel in self.channels}
        drivers = data.drivers if data else ()
        return {d.data_path: d for d in drivers if d.data_path in paths and not d.mute}


def rig_of(obj: Object) -> Rig:
    return read_once(Rig, obj)


def has_deltas(obj: Object) -> bool:
    deltas = (*obj.delta_location, *obj.delta_rotation_euler, *obj.delta_rotation_quaternion[1:])
    if any(deltas) or obj.delta_scale[:] != (1, 1, 1):
        return True
    return any(path.startswith("delta_") for each in live_layers(obj) for path, _ in each.curves)


def static_matrix(obj: Object) -> Array:
    """The world matrix, without constraints. `matrix_world` is stale until the scene updates."""
    return parent_space(obj) @ np.array(obj.matrix_basis)


def parent_space(obj: Object) -> Array:
    if obj.parent is None:
        return np.eye(4)
    return static_matrix(obj.parent) @ np.array(obj.matrix_parent_inverse)


def _has_still_parents(obj: Object) -> bool:
    while obj.parent is not None:
        above = obj.parent
        if obj.parent_type != "OBJECT" or above.type == "CURVE" or above.constraints:
            return False
        if live_layers(above) or (above.animation_data and above.animation_data.drivers):
            return False
        obj = above
    return True


def _parents_first(bones: list[Any]) -> list[Any]:
    depths: dict[Any, int] = {None: 0}
    for bone in bones:
        lineage = []
        while bone not in depths:
            lineage.append(bone)
            bone = bone.parent
        depths |= {each: depths[bone] + step for step, each in enumerate(reversed(lineage), 1)}
    return sorted(bones, key=depths.__getitem__)


def _check_posable(obj: Object) -> None:
    if obj.mode == "EDIT":
        raise RigError(f'"{obj.name}" is in Edit Mode. Switch to Pose or Object Mode.')
    if obj.data.pose_position == "REST":
        raise RigError(f'"{obj.name}" shows its rest position. Switch it to Pose Position.')
    matrix = static_matrix(obj)
    if not np.isfinite(matrix).all() or np.linalg.matrix_rank(matrix[:3, :3]) < 3:
        raise RigError(f'"{obj.name}" has a scale of zero or no valid transform. Reset it.')

"""The part of an armature that moves the joints, as a list of nodes."""

from collections.abc import Iterator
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
from . import channels
from .channels import LOCATION, PARTS, ROTATION, Channel
from .mapping import OBJECT, bone_map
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
        self.obj, self.bone_map = obj, bone_map(obj)
        _check_posable(obj)
        if np.linalg.det(static_matrix(obj)) < 0:  # in a mirror, the left bones are on the right
            self.bone_map = BoneMap(tuple(self.bone_map.bones[joint] for joint in MIRROR))
        mapped = [
            obj.pose.bones[name] for name in self.bone_map.bones if name not in (None, OBJECT)
        ]
        bones = sorted(_with_dependencies(obj, mapped), key=lambda b: len(b.parent_recursive))
        self.owners: list[Any] = [obj, *bones]
        self.names = [OBJECT, *(bone.name for bone in bones)]
        self.index = {name: node for node, name in enumerate(self.names)}
        self.parents = [-1, *(self.index[b.parent.name] if b.parent else 0 for b in bones)]
        self.joints = [-1 if name is None else self.index[name] for name in self.bone_map.bones]
        self.modes = [owner.rotation_mode for owner in self.owners]
        self.lengths = np.array([0.0, *(bone.bone.length for bone in bones)])
        self.rest = np.array([np.eye(4), *(bone.bone.matrix_local for bone in bones)])
        self.offsets = np.linalg.inv(self.rest[np.maximum(self.parents, 0)]) @ self.rest
        self.skeleton = Skeleton(self.names, self.parents, origins(self.rest))
        self.prefixes = ["", *(f'pose.bones["{escape_identifier(b.name)}"].' for b in bones)]
        self.channels = [
            channels.channel_of(node, part, self.prefixes[node], self.modes[node])
            for node in self.nodes
            for part in PARTS
        ]

    @property
    def nodes(self) -> range:
        return range(len(self.names))

    def channel(self, node: int, part: int) -> Channel:
        return self.channels[3 * node + part]

    def label(self, node: int) -> str:
        return f'"{self.owners[node].name}"'

    def values(self, obj: Object | None = None) -> Array:
        """(nodes, 10): what the channels hold now, on the object or on its evaluated copy."""
        owners = self.owners if obj is None else self.owners_in(obj)
        return np.array(list(map(channels.values_of, owners, self.modes)))

    def owners_in(self, obj: Object) -> list[Any]:
        bones = obj.pose.bones
        return [obj, *(bones[name] for name in self.names[1:])]

    def decoded(self, values: Array) -> Locals:
        """values: (frames, nodes, 10)."""
        rotations = np.empty((*values.shape[:-1], 4))
        for mode in set(self.modes):
            nodes = [node for node in self.nodes if self.modes[node] == mode]
            rotations[:, nodes] = channels.decode(values[:, nodes, 3:7], mode)
        locations = np.where(self.connected[:, None], 0.0, values[..., :3])
        return Locals(locations, rotations, values[..., 7:])

    def poses(self, world: Array) -> Poses:
        """The joints, from the nodes' world matrices (..., nodes, 4, 4)."""
        tails = origins(world) + world[..., :3, 1] * self.lengths[:, None]
        return joint_poses(self.skeleton, self.bone_map, origins(world), orientations(world), tails)

    @cached_property
    def connected(self) -> Array:
        """Blender ignores the location of a connected bone."""
        return np.array([False, *(owner.bone.use_connect for owner in self.owners[1:])])

    def locks(self, channel: Channel) -> list[bool]:
        """For each of its values. A quaternion's values cannot be held one by one."""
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


def _with_dependencies(obj: Object, bones: list[Any]) -> list[Any]:
    found = list(dict.fromkeys(bones))
    seen = {bone.name for bone in found}
    for bone in found:
        for other in _dependencies(obj, bone):
            if other is not None and other.name not in seen:
                seen.add(other.name)
                found.append(other)
    return found


def _dependencies(obj: Object, bone: Any) -> Iterator[Any]:
    yield bone.parent
    for constraint in bone.constraints:
        for link in (constraint, *getattr(constraint, "targets", ())):
            if getattr(link, "target", None) == obj:
                yield obj.pose.bones.get(getattr(link, "subtarget", ""))
        if getattr(constraint, "pole_target", None) == obj:
            yield obj.pose.bones.get(constraint.pole_subtarget)
    # An IK constraint also moves the bones above the one that holds it.
    lower = list(bone.children)
    for child in (*lower, *(grandchild for each in lower for grandchild in each.children)):
        for constraint in child.constraints:
            if constraint.type == "IK" and bone in ik_chain(child, constraint):
                yield child


def ik_chain(bone: Any, constraint: Any) -> list[Any]:
    """The bones that an IK constraint on `bone` turns, from the tip up."""
    chain = [bone, *bone.parent_recursive][0 if constraint.use_tail else 1 :]
    return chain[: constraint.chain_count or None]


def _check_posable(obj: Object) -> None:
    if obj.mode == "EDIT":
        raise RigError(f'"{obj.name}" is in Edit Mode. Switch to Pose or Object Mode.')
    if obj.data.pose_position == "REST":
        raise RigError(f'"{obj.name}" shows its rest position. Switch it to Pose Position.')
    matrix = static_matrix(obj)
    if not np.isfinite(matrix).all() or np.linalg.matrix_rank(matrix[:3, :3]) < 3:
        raise RigError(f'"{obj.name}" has a scale of zero or no valid transform. Reset it.')

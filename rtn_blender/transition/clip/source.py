"""A BVH clip as a source of transitions."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, normalize
from ...motion.bvh import Bvh
from ...motion.bvh.channels import local_transforms, world_transforms
from ...motion.bvh.hierarchy import Hierarchy
from ...motion.bvh.up_axis import Y, standing_axis, up_axis
from ...motion.errors import RigError
from ...motion.humanoid.mapping import BoneMap, Skeleton, find_joints, joint_poses, names_sides
from ...motion.joints import LEGS, TOES
from ...motion.poses import Poses
from ..request import Range

_Y_TO_Z = rot.from_rotvec(np.array([np.pi / 2, 0, 0]))
_UP_SAMPLES = 32  # frames that decide the up axis
_CHUNK = 4096  # frames posed at once, which bounds the memory


class ClipSource:
    """Frames count from 1. Poses are Z up, in the file's units.

    Frames inside the ranges `blind_to` are ignored when finding the up axis.
    """

    def __init__(
        self, bvh: Bvh, overrides: Mapping[str, str] | None = None, blind_to: Sequence[Range] = ()
    ) -> None:
        self.bvh = bvh
        self.fps = bvh.fps
        self.extent = (1.0, float(len(bvh)))
        self.skeleton, self.bone_map = _map_bones(bvh, tuple((overrides or {}).items()))
        self.present = self.bone_map.present
        self._rest = self._joints(*_rest_transforms(bvh.hierarchy))[0]
        seen = np.ones(len(bvh), bool)
        for span in blind_to:
            seen[max(int(span.start), 1) : max(int(span.target) - 1, 0)] = False
        rows = np.flatnonzero(seen)
        rows = rows[:: -(-len(rows) // _UP_SAMPLES)]
        self.up = up_axis(self.file_poses(rows).positions, self._rest.positions)
        self.to_world = _Y_TO_Z if self.up == Y else rot.IDENTITY  # from the file's axes

    @cached_property
    def poses(self) -> Poses:
        """Every frame."""
        return self._world_poses(np.arange(len(self.bvh)))

    @cached_property
    def standing(self) -> Poses | None:
        """The rest pose, if it is a figure on straight, upright legs."""
        rest = self._rest.positions
        axis = standing_axis(rest)
        if axis is None:
            return None
        if any(normalize(rest[thigh] - rest[foot])[axis] < 0.99 for thigh, _, foot, _ in LEGS):
            return None  # splayed legs tilt the feet
        return rotated(self._rest, _Y_TO_Z if axis == Y else rot.IDENTITY)

    def sample(self, frames: Array) -> Poses:
        rows = np.clip(np.asarray(frames, float) - 1, 0, len(self.bvh) - 1)
        low, high = np.floor(rows).astype(int), np.ceil(rows).astype(int)
        needed = np.unique([low, high])
        poses, first = self._world_poses(needed), np.searchsorted(needed, low)
        return poses[first] if (low == high).all() else poses.at(first + rows - low)

    def file_poses(self, rows: Array) -> Poses:
        """In the file's own axes, with rows counted from 0."""
        chunks = np.array_split(rows, len(rows) // _CHUNK + 1)
        return Poses.concatenate([self._joints(*_transforms(self.bvh, part)) for part in chunks])

    def _world_poses(self, rows: Array) -> Poses:
        return rotated(self.file_poses(rows), self.to_world)

    def _joints(self, heads: Array, rotations: Array) -> Poses:
        tails = heads + rot.rotate(rotations, self.bvh.hierarchy.end_sites)
        return joint_poses(self.skeleton, self.bone_map, heads, rotations, tails)


def rotated(poses: Poses, rotation: Array) -> Poses:
    """The poses, turned about the origin by one quaternion."""
    matrix = rot.to_matrix(rotation)
    return Poses(poses.positions @ matrix.T, rot.multiply(rotation, poses.rotations))


def _transforms(bvh: Bvh, rows: Array) -> tuple[Array, Array]:
    return world_transforms(bvh.hierarchy, *local_transforms(bvh.hierarchy, bvh.values[rows]))


@lru_cache(maxsize=16)
def _rest_transforms(hierarchy: Hierarchy) -> tuple[Array, Array]:
    unturned = np.tile(rot.IDENTITY, (1, len(hierarchy.names), 1))
    return world_transforms(hierarchy, hierarchy.offsets[None], unturned)


def _skeleton(hierarchy: Hierarchy, heads: Array, rotations: Array) -> Skeleton:
    tails = heads + rot.rotate(rotations, hierarchy.end_sites)
    return Skeleton(hierarchy.names, hierarchy.parents, heads[0], tails[0], rotations[0])


@lru_cache(maxsize=16)
def _map_rest(
    hierarchy: Hierarchy, overrides: tuple[tuple[str, str], ...]
) -> tuple[Skeleton, BoneMap] | None:
    """Map from the rest pose. None if it is not a human figure with a clear left and right."""
    skeleton = _skeleton(hierarchy, *_rest_transforms(hierarchy))
    try:
        bone_map = find_joints(skeleton, dict(overrides))
    except RigError:
        return None
    has_toes = all(bone_map.present[TOES])
    has_tail = any("tail" in name.lower() for name in hierarchy.names)  # it may be an animal
    if names_sides(skeleton, bone_map) and has_toes and not has_tail:
        return skeleton, bone_map
    rest = joint_poses(skeleton, bone_map, skeleton.heads, np.zeros((len(skeleton.names), 4)))
    return (skeleton, bone_map) if standing_axis(rest.positions) else None


def _map_bones(bvh: Bvh, overrides: tuple[tuple[str, str], ...]) -> tuple[Skeleton, BoneMap]:
    if mapped := _map_rest(bvh.hierarchy, overrides):
        return mapped
    # The first frame is never inside a range.
    skeleton = _skeleton(bvh.hierarchy, *_transforms(bvh, np.array([0])))
    return skeleton, find_joints(skeleton, dict(overrides), bvh.name)

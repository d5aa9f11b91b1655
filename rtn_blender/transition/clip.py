"""BVH clips as sources of transitions."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Array, normalize
from ..motion.bvh import Bvh
from ..motion.bvh_channels import local_transforms, world_transforms
from ..motion.bvh_up import Y, standing_axis, up_axis
from ..motion.humanoid import Skeleton, find_joints, joint_poses
from ..motion.joints import LEGS
from ..motion.poses import Poses

_Y_TO_Z = rot.from_rotvec(np.array([np.pi / 2, 0, 0]))


class ClipSource:
    def __init__(self, bvh: Bvh, overrides: Mapping[str, str] | None = None) -> None:
        self.bvh, self.fps, self.extent = bvh, bvh.fps, (1.0, float(len(bvh)))
        h = bvh.hierarchy
        identity = np.broadcast_to(rot.IDENTITY, (1, len(h.names), 4))
        heads = world_transforms(h, h.offsets[None], identity)[0][0]
        self.skeleton = Skeleton(h.names, h.parents, heads, heads + h.end_sites)
        self.bone_map = find_joints(self.skeleton, overrides, bvh.name)
        self.present = self.bone_map.present
        rest = joint_poses(self.skeleton, self.bone_map, heads, identity[0], self.skeleton.tails)
        rows = np.unique(np.linspace(0, len(bvh) - 1, 48).astype(int))
        self.up = up_axis(self._file_poses(rows).positions, rest.positions)
        self.standing = None

    def _file_poses(self, rows: Array) -> Poses:
        h = self.bvh.hierarchy
        heads, rotations = world_transforms(h, *local_transforms(h, self.bvh.values[rows]))
        tails = heads + rot.rotate(rotations, h.end_sites)
        return joint_poses(self.skeleton, self.bone_map, heads, rotations, tails)

    @cached_property
    def poses(self) -> Poses:
        poses = self._file_poses(np.arange(len(self.bvh)))
        if self.up != Y:
            return poses
        return Poses(rot.rotate(_Y_TO_Z, poses.positions), rot.multiply(_Y_TO_Z, poses.rotations))

    def sample(self, frames: Array) -> Poses:
        return self.poses.at(np.asarray(frames) - 1.0)

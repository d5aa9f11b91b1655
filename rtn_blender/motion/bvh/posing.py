"""Posing a BVH's bones so that its joints take given poses."""

from collections.abc import Sequence

import numpy as np

from .. import rotations as rot
from ..arrays import Array
from ..joints import HIPS, PARENTS
from ..poses import Poses
from .channels import within_channels, world_transforms
from .hierarchy import Hierarchy


def pose_bones(
    hierarchy: Hierarchy,
    bones: Sequence[int | None],
    poses: Poses,
    positions: Array,
    rotations: Array,
) -> tuple[Array, Array]:
    """Change local positions and rotations (frames, bones, ...) to give the joints `poses`.

    bones: each joint's bone. poses: (frames, 22), in the file's axes.
    """
    parents = np.array(hierarchy.parents)
    joint_of = np.full(len(parents), -1)
    for joint, bone in enumerate(bones):
        if bone is not None:
            joint_of[bone] = joint
    placed = np.zeros((len(parents), 1), bool)
    placed[_loose_bones(hierarchy, bones)] = True
    placed = placed & (hierarchy.position_columns >= 0)

    positions, rotations = positions.copy(), rotations.copy()
    # An extra bone at rest comes last, so that the parent index -1 finds it.
    heads = np.zeros((len(positions), len(parents) + 1, 3))
    turns = np.tile(rot.IDENTITY, (len(positions), len(parents) + 1, 1))
    for level in hierarchy.levels:
        origin, above, joints = heads[:, parents[level]], turns[:, parents[level]], joint_of[level]
        back = rot.inverse(above)
        wanted = within_channels(hierarchy, level, rot.multiply(back, poses.rotations[:, joints]))
        rotations[:, level] = np.where(joints[:, None] >= 0, wanted, rotations[:, level])
        if placed[level].any():
            wanted = rot.rotate(back, poses.positions[:, joints] - origin)
            positions[:, level] = np.where(placed[level], wanted, positions[:, level])
        heads[:, level] = origin + rot.rotate(above, positions[:, level])
        turns[:, level] = rot.multiply(above, rotations[:, level])
    return positions, rotations


def carry_hips(
    hierarchy: Hierarchy, hips: int, wanted: Array, positions: Array, rotations: Array, up: int
) -> Array:
    """Local positions that put the new travel on the root, if the root had the old travel.

    wanted: (frames, 3), the hips' place in the world.
    """
    movable = [b for b in _lineage(hierarchy, hips) if hierarchy.position_columns[b].max() >= 0]
    if not movable or movable == [hips]:
        return positions
    level = np.arange(3) != up
    travel = np.linalg.norm(np.ptp(positions[:, movable], axis=0) * level, axis=-1)
    # In a tie the lowest bone travels.
    carrier = movable[-1 - int(travel[::-1].argmax())]
    if carrier == hips:
        return positions
    heads, turns = world_transforms(hierarchy, positions, rotations)
    miss = (wanted - heads[:, hips]) * (level if hips in movable else 1)
    if (parent := hierarchy.parents[carrier]) >= 0:
        miss = rot.rotate(rot.inverse(turns[:, parent]), miss)
    positions = positions.copy()
    positions[:, carrier] += miss * (hierarchy.position_columns[carrier] >= 0)
    return positions


def _lineage(hierarchy: Hierarchy, bone: int) -> list[int]:
    lineage = [bone]
    while (bone := hierarchy.parents[bone]) >= 0:
        lineage.insert(0, bone)
    return lineage


def _loose_bones(hierarchy: Hierarchy, bones: Sequence[int | None]) -> list[int]:
    """The hips, and the mapped bones that do not hang under their parent joint's bone."""
    loose = []
    for joint, bone in enumerate(bones):
        if bone is None:
            continue
        parent = PARENTS[joint]
        while parent > HIPS and bones[parent] is None:
            parent = PARENTS[parent]
        above = [b for b in _lineage(hierarchy, bone)[:-1] if b in bones]
        if joint == HIPS or above[-1:] != [bones[parent]]:
            loose.append(bone)
    return loose

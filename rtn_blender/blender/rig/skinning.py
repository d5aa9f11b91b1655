"""Which joint moves each of the bones that a mesh is weighted to."""

from collections.abc import Iterable

import numpy as np

from ...motion.arrays import Array, norm
from ...motion.joints import PARENTS
from .matrices import origins
from .nodes import Rig


def joints_moving(rig: Rig, names: Iterable[str]) -> dict[str, int]:
    """The nearest joint to each of these bones. On control rigs, the hierarchy does not tell."""
    present = np.flatnonzero(rig.bone_map.present)
    places = origins(rig.rest)[np.array(rig.joints)]
    owners, ends = [], []
    for joint in present:
        children = [child for child in present[1:] if _parent(child, present) == joint]
        # A hand, a toe or the head goes on in the direction of its limb.
        onwards = 2 * places[joint] - places[_parent(joint, present)]
        for end in places[children] if children else [onwards]:
            owners.append(joint)
            ends.append(end)
    starts, lines = places[owners], np.array(ends) - places[owners]
    bones = [bone for name in names if (bone := rig.obj.data.bones.get(name))]
    middles = np.reshape([(b.head_local + b.tail_local) / 2 for b in bones], (-1, 1, 3)) - starts
    along = ((middles * lines).sum(-1) / (lines**2).sum(-1).clip(1e-12)).clip(0, 1)
    nearest = norm(middles - along[..., None] * lines)[..., 0].argmin(1)
    found = {bone.name: int(owners[row]) for bone, row in zip(bones, nearest, strict=True)}
    return found | {name: joint for joint, name in enumerate(rig.bone_map.bones) if name}


def _parent(joint: int, present: Array) -> int:
    """The nearest one that the rig has."""
    parent = max(PARENTS[joint], 0)
    return int(parent if parent in present else _parent(parent, present))

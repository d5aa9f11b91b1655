"""From a rig's bones to the 22 joints, with the joints that it lacks filled in."""

import numpy as np

from .arrays import Array, norm, normalize
from .bone_map import BoneMap
from .joints import ARMS, INDEX, LEGS, PARENTS, THIGHS
from .poses import Poses, leg_length
from .skeleton import Skeleton

_SPINE = [INDEX[name] for name in ("hips", "spine", "chest", "upper_chest", "neck", "head")]
_SPINE_HEIGHTS = (0.0, 0.15, 0.33, 0.52, 0.85, 1.0)  # of the way from the hips to the head
_FOOT_LENGTHS = (0.1, 0.18)  # from ankle to toe, in leg lengths


def joint_poses(
    skeleton: Skeleton,
    bone_map: BoneMap,
    heads: Array,
    rotations: Array,
    tails: Array | None = None,
) -> Poses:
    """heads, tails: (..., bones, 3) and rotations: (..., bones, 4), all in world space."""
    bones: list[int] = []
    for name, parent in zip(bone_map.bones, PARENTS, strict=True):
        bones.append(bones[parent] if name is None else skeleton.index[name])
    positions, present = heads[..., bones, :], bone_map.present
    _place_spine(positions, present)
    for arm, _, _ in ARMS:
        if not present[PARENTS[arm]]:
            neck = positions[..., INDEX["neck"], :]
            positions[..., PARENTS[arm], :] = neck + 0.3 * (positions[..., arm, :] - neck)
    for _, knee, foot, toe in LEGS:
        if not present[toe]:
            tail = None if tails is None else tails[..., bones[foot], :]
            positions[..., toe, :] = _toe(positions, knee, foot, tail)
    return Poses(positions, rotations[..., bones, :])


def _place_spine(positions: Array, present: Array) -> None:
    known = [step for step, joint in enumerate(_SPINE) if present[joint]]
    for step in set(range(len(_SPINE))) - set(known):
        low, high = max(k for k in known if k < step), min(k for k in known if k > step)
        weight = np.interp(_SPINE_HEIGHTS[step], [_SPINE_HEIGHTS[k] for k in (low, high)], [0, 1])
        below, above = positions[..., _SPINE[low], :], positions[..., _SPINE[high], :]
        positions[..., _SPINE[step], :] = below + weight * (above - below)


def _toe(positions: Array, knee: int, foot: int, tail: Array | None) -> Array:
    """Towards the foot's tail or, with none, square to the shin."""
    ankle, leg = positions[..., foot, :], leg_length(positions)[..., None]
    if tail is not None and (norm(tail - ankle) > 1e-4 * leg).all():
        length = np.clip(norm(tail - ankle) / leg, *_FOOT_LENGTHS)
        return np.asarray(ankle + normalize(tail - ankle) * length * leg)
    up = normalize(positions[..., knee, :] - ankle)
    left = positions[..., THIGHS[0], :] - positions[..., THIGHS[1], :]
    return np.asarray(ankle + (0.15 * normalize(np.cross(left, up)) - 0.06 * up) * leg)

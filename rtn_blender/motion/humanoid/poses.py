"""From a rig's bones to the 22 joints, with the joints that it lacks filled in."""

import numpy as np

from .. import rotations as rot
from ..arrays import Array, norm, normalize
from ..joints import ARMS, INDEX, LEGS, PARENTS, THIGHS
from ..poses import Poses, leg_length
from .bone_map import BoneMap
from .skeleton import Skeleton

_HEAD = INDEX["head"]
_SPINE = [INDEX[name] for name in ("hips", "spine", "chest", "upper_chest", "neck", "head")]
_SPINE_HEIGHTS = (0.0, 0.15, 0.33, 0.52, 0.85, 1.0)  # of the way from the hips to the head
_UPPER_ARMS = [arm[0] for arm in ARMS]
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
    if not present[_HEAD]:
        shoulders = positions[..., _UPPER_ARMS, :].mean(-2)
        positions[..., _HEAD, :] = shoulders + 0.4 * (shoulders - positions[..., _SPINE[3], :])
        present[_HEAD] = True
    _place_spine(positions, present)
    for arm, forearm, hand in ARMS:
        if not present[PARENTS[arm]]:
            neck = positions[..., INDEX["neck"], :]
            positions[..., PARENTS[arm], :] = neck + 0.3 * (positions[..., arm, :] - neck)
        if not present[hand]:
            tip = skeleton.tip(bones[forearm], heads, tails)
            straight = 2 * positions[..., forearm, :] - positions[..., arm, :]
            positions[..., hand, :] = straight if tip is None else tip
    for hip, knee, foot, _ in LEGS:
        if not present[foot]:
            tip = skeleton.tip(bones[knee], heads, tails)
            straight = 2 * positions[..., knee, :] - positions[..., hip, :]
            positions[..., foot, :] = straight if tip is None else tip
    for _, knee, foot, toe in LEGS:
        if not present[foot] and not present[toe]:  # the leg ends on the ground
            offset = _FOOT_LENGTHS[0] * _ahead(positions, knee, foot)
            positions[..., toe, :] = (
                positions[..., foot, :] + offset * leg_length(positions)[..., None]
            )
        elif not present[toe]:
            local = _rest_toe(skeleton, bones, knee, foot)
            if local is None:
                tip = skeleton.tip(bones[foot], heads, tails)
                offset = _towards_toe(positions, knee, foot, tip)
            else:
                offset = rot.rotate(rotations[..., bones[foot], :], local)
            size = leg_length(positions)[..., None]
            positions[..., toe, :] = positions[..., foot, :] + offset * size
    return Poses(positions, rotations[..., bones, :])


def _place_spine(positions: Array, present: Array) -> None:
    known = [step for step, joint in enumerate(_SPINE) if present[joint]]
    for step in set(range(len(_SPINE))) - set(known):
        low, high = max(k for k in known if k < step), min(k for k in known if k > step)
        weight = np.interp(_SPINE_HEIGHTS[step], [_SPINE_HEIGHTS[k] for k in (low, high)], [0, 1])
        below, above = positions[..., _SPINE[low], :], positions[..., _SPINE[high], :]
        positions[..., _SPINE[step], :] = below + weight * (above - below)


def _rest_toe(skeleton: Skeleton, bones: list[int], knee: int, foot: int) -> Array | None:
    """The toe in the foot's own axes, if the skeleton has them.

    Importers guess the tail of a last bone, and it may point anywhere.
    """
    if skeleton.rotations is None:
        return None
    rest = skeleton.heads[bones]
    offset = _towards_toe(rest, knee, foot, None)
    tip = skeleton.tip(bones[foot], skeleton.heads, skeleton.tails)
    if tip is not None and normalize(tip - rest[foot]) @ normalize(offset) > 0.8:
        offset = _towards_toe(rest, knee, foot, tip)
    return rot.rotate(rot.inverse(skeleton.rotations[bones[foot]]), offset)


def _towards_toe(positions: Array, knee: int, foot: int, tip: Array | None) -> Array:
    """From the ankle to the foot's tip or, with none, square to the shin. In leg lengths."""
    ankle = positions[..., foot, :]
    if tip is not None:
        length = norm(tip - ankle) / leg_length(positions)[..., None]
        if (length > 1e-4).all():
            return normalize(tip - ankle) * np.clip(length, *_FOOT_LENGTHS)
    return 0.15 * _ahead(positions, knee, foot) - 0.06 * normalize(positions[..., knee, :] - ankle)


def _ahead(positions: Array, knee: int, foot: int) -> Array:
    """Forwards, square to the shin."""
    left = positions[..., THIGHS[0], :] - positions[..., THIGHS[1], :]
    return normalize(np.cross(left, positions[..., knee, :] - positions[..., foot, :]))

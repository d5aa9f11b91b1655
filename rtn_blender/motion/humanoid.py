"""Finding the 22 joints on any humanoid rig."""

from collections.abc import Mapping, Sequence

import numpy as np

from . import humanoid_torso as torso
from .arrays import Array, normalize
from .bone_map import OPTIONAL, BoneMap
from .errors import RigError
from .humanoid_limbs import ARM, LEG, Pair, best_body, find_pairs
from .humanoid_names import Label, read_labels
from .humanoid_poses import joint_poses
from .joints import JOINTS
from .skeleton import Skeleton

__all__ = ["BoneMap", "Skeleton", "find_joints", "joint_poses"]

SIDES = ("left", "right")


def find_joints(
    skeleton: Skeleton, overrides: Mapping[str, str] | None = None, name: str = "the rig"
) -> BoneMap:
    labels = read_labels(skeleton.names)
    body = best_body(skeleton, find_pairs(skeleton, labels, LEG), find_pairs(skeleton, labels, ARM))
    if body is None:
        raise RigError(f'No legs and arms found on "{name}".')
    legs, arms = body
    found: dict[str, int | None] = {}
    for index, side in enumerate(SIDES):
        for parts, pair in ((LEG, legs), (ARM, arms)):
            found |= {f"{side}_{p}": b for p, b in zip(parts, pair.limbs[index].bones)}
        found[f"{side}_toe"] = torso.find_toe(skeleton, labels, legs, index)
        found[f"{side}_shoulder"] = torso.find_shoulder(skeleton, labels, arms, index)
    found["hips"] = hips = torso.find_hips(skeleton, labels, legs, arms)
    spine = torso.find_spine(skeleton, labels, hips, arms)
    found |= torso.spread_spine(skeleton, spine)
    chest = spine[-1] if spine else hips
    found["head"] = head = torso.find_head(skeleton, labels, chest, arms.tops + legs.tops)
    found["neck"] = torso.find_neck(skeleton, labels, chest, head)
    bones = {j: None if found.get(j) is None else skeleton.names[found[j]] for j in JOINTS}
    bones |= {joint: bone or None for joint, bone in (overrides or {}).items()}
    return BoneMap(tuple(bones[joint] for joint in JOINTS))

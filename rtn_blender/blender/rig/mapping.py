"""Which of an armature's bones stand for the joints."""

from functools import lru_cache

import numpy as np
from bpy.types import Object

from ...motion.errors import RigError
from ...motion.humanoid.bone_map import BoneMap
from ...motion.humanoid.mapping import Skeleton, find_joints
from . import rigify
from .bone_overrides import read_overrides

# Importers turn a skeleton's top joint into the object, so the object may be the hips.
OBJECT = "(object)"


def check_armature(obj: Object | None) -> None:
    if obj is None or obj.type != "ARMATURE":
        what = "Nothing is selected" if obj is None else f'"{obj.name}" is not an armature'
        raise RigError(f"{what}. Select the character's armature.")


def bone_map(obj: Object) -> BoneMap:
    """From the rest pose and the user's corrections. Reads no animation."""
    check_armature(obj)
    bones = obj.data.bones
    points = np.zeros((2, len(bones) + 1, 3), np.float32)
    bones.foreach_get("head_local", points[0, 1:].ravel())
    bones.foreach_get("tail_local", points[1, 1:].ravel())
    family = tuple((b.name, b.parent.name if b.parent else OBJECT, b.use_deform) for b in bones)
    return _mapped(family, points.tobytes(), tuple(read_overrides(obj).items()), obj.name)


@lru_cache(maxsize=8)
def _mapped(
    family: tuple[tuple[str, str, bool], ...],
    points: bytes,
    overrides: tuple[tuple[str, str], ...],
    name: str,
) -> BoneMap:
    names = [OBJECT, *(bone for bone, _, _ in family)]
    index = {bone: i for i, bone in enumerate(names)}
    heads, tails = np.frombuffer(points, np.float32).reshape(2, -1, 3).astype(float)
    parents = [-1, *(index[parent] for _, parent, _ in family)]
    deforms = [False, *(deforms for _, _, deforms in family)]
    skeleton = Skeleton(names, parents, heads, tails, deforms=deforms)
    if rigify.is_generated(names):
        return find_joints(skeleton, rigify.joint_bones(skeleton, name) | dict(overrides), name)
    return find_joints(skeleton, dict(overrides), name)

"""Which of an armature's bones stand for the joints."""

from functools import lru_cache

import bpy
import numpy as np
from bpy.types import Object

from ...motion.errors import RigError
from ...motion.humanoid.bone_map import BoneMap
from ...motion.humanoid.mapping import Skeleton, find_joints
from . import rigify
from .bone_overrides import read_overrides
from .dependencies import OBJECT, Dependencies

__all__ = ["OBJECT", "bone_map", "check_armature", "skin_bones"]

_MANY_CONTROLS = 20
_FEWEST_SKIN_BONES = 9  # the hips, and two for each limb


def check_armature(obj: Object | None) -> None:
    if obj is None or obj.type != "ARMATURE":
        what = "Nothing is selected" if obj is None else f'"{obj.name}" is not an armature'
        raise RigError(f"{what}. Select the character's armature.")


def bone_map(obj: Object, dependencies: Dependencies | None = None) -> BoneMap:
    """From the rest pose and the user's corrections. Reads no animation."""
    check_armature(obj)
    bones = obj.data.bones
    points = np.zeros((2, len(bones) + 1, 3), np.float32)
    bones.foreach_get("head_local", points[0, 1:].ravel())
    bones.foreach_get("tail_local", points[1, 1:].ravel())
    names = bones.keys()
    followed = {} if rigify.is_generated(names) else (dependencies or Dependencies(obj)).followed
    skin = skin_bones(obj) if followed else {bone.name for bone in bones if bone.use_deform}
    family = tuple(
        (name, parent.name if parent else OBJECT, name in skin, tuple(followed.get(name, ())))
        for name, parent in zip(names, (bone.parent for bone in bones), strict=True)
    )
    return _mapped(family, points.tobytes(), tuple(read_overrides(obj).items()), obj.name)


def skin_bones(obj: Object) -> set[str]:
    """Those that a mesh is weighted to or, with no such mesh, those that are marked to deform."""
    marked = {bone.name for bone in obj.data.bones if bone.use_deform}
    weighted = {
        group.name
        for mesh in bpy.data.objects
        if any(m.type == "ARMATURE" and m.object == obj for m in mesh.modifiers)
        for group in mesh.vertex_groups
    }
    if len(marked & weighted) >= _FEWEST_SKIN_BONES:
        return marked & weighted
    # Rig generators leave the mark on a control now and then.
    shaped = {bone.name for bone in obj.pose.bones if bone.custom_shape}
    return marked - shaped if len(shaped - marked) >= _MANY_CONTROLS else marked


@lru_cache(maxsize=8)
def _mapped(
    family: tuple[tuple[str, str, bool, tuple[str, ...]], ...],
    points: bytes,
    overrides: tuple[tuple[str, str], ...],
    name: str,
) -> BoneMap:
    """family: each bone's name and parent, whether it deforms, and the bones that it follows."""
    names = [OBJECT, *(bone for bone, *_ in family)]
    index = {bone: i for i, bone in enumerate(names)}
    heads, tails = np.frombuffer(points, np.float32).reshape(2, -1, 3).astype(float)
    parents = [-1, *(index[parent] for _, parent, _, _ in family)]
    deforms = [False, *(deforms for _, _, deforms, _ in family)]
    followed = [[], *([index[b] for b in bones if b in index] for *_, bones in family)]
    skeleton = Skeleton(
        names, parents, heads, tails, deforms=deforms, followed=followed if any(followed) else None
    )
    if rigify.is_generated(names):
        return find_joints(skeleton, rigify.joint_bones(skeleton, name) | dict(overrides), name)
    return find_joints(skeleton, dict(overrides), name)

"""The project's own skinned humanoid. Its bones are named as the joints are."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Object

from ...motion import rotations as rot
from ...motion.joints import HIPS, INDEX, JOINTS, PARENTS
from ...motion.poses import Poses
from ..scene_time import frame_rate
from .mannequin_body import pieces
from .mannequin_poses import REST, part_and_side, pose, walk

_TIPS = {"head": (0, 0, 0.2), "hand": (0.17, 0, 0), "toe": (0, -0.07, 0)}
_POINTS_AT = {"hips": "spine", "upper_chest": "neck"}  # the bones with several children


def build_mannequin(name: str = "Mannequin") -> Object:
    """Add the armature and its skin to the scene, in a T-pose, and make the armature active."""
    armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    armature.data.display_type = "STICK"
    bpy.context.scene.collection.objects.link(armature)
    for other in bpy.context.selected_objects:
        other.select_set(False)
    armature.select_set(True)
    bpy.context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    _add_bones(armature.data.edit_bones)
    bpy.ops.object.mode_set(mode="OBJECT")
    _add_skin(armature)
    return armature


def key_pose(armature: Object, frame: float, name: str, **placement: Any) -> None:
    """Key a named pose. `placement` is that of `mannequin_poses.pose`."""
    key_poses(armature, [frame], pose(name, **placement)[None])


def key_walk(armature: Object, first: int, last: int, **gait: Any) -> None:
    """Key a walk on every frame, at the scene's rate. `gait` is that of `mannequin_poses.walk`."""
    frames = range(first, last + 1)
    key_poses(armature, frames, walk(len(frames), fps=frame_rate(), **gait))


def key_poses(armature: Object, frames: Iterable[float], poses: Poses) -> None:
    """Key every bone's rotation and the hips' location. poses: (frames, 22), in armature space."""
    bones = [armature.pose.bones[joint] for joint in JOINTS]
    rest = np.array([bone.bone.matrix_local.to_quaternion() for bone in bones])
    above = poses.rotations[:, PARENTS, :]
    above[:, HIPS] = rot.IDENTITY
    local = rot.multiply(rot.inverse(above), poses.rotations)
    local = rot.multiply(rot.inverse(rest), rot.multiply(local, rest))
    local[0] = rot.aligned(local[0], np.array([bone.rotation_quaternion for bone in bones]))
    local = rot.continuous(local)
    travel = rot.rotate(rot.inverse(rest[HIPS]), poses.positions[:, HIPS] - REST[HIPS])
    for frame, location, rotations in zip(frames, travel, local, strict=True):
        bones[HIPS].location = location
        bones[HIPS].keyframe_insert("location", frame=frame, group=bones[HIPS].name)
        for bone, rotation in zip(bones, rotations, strict=True):
            bone.rotation_quaternion = rotation
            bone.keyframe_insert("rotation_quaternion", frame=frame, group=bone.name)


def plain_material(name: str, color: tuple[float, float, float]) -> Material:
    material = bpy.data.materials.get(name) or bpy.data.materials.new(name)
    material.diffuse_color = (*color, 1)
    material.roughness = 0.55
    return material


def _add_bones(edit_bones: Any) -> None:
    for index, joint in enumerate(JOINTS):
        part, side = part_and_side(joint)
        bone = edit_bones.new(joint)
        bone.head = REST[index]
        if part in _TIPS:
            bone.tail = REST[index] + np.multiply(_TIPS[part], (side, 1, 1))
        else:
            bone.tail = REST[INDEX[_POINTS_AT[part]] if part in _POINTS_AT else index + 1]
        if index != HIPS:
            bone.parent = edit_bones[JOINTS[PARENTS[index]]]


def _add_skin(armature: Object) -> None:
    parts = list(pieces())
    firsts = np.cumsum([0, *(len(part.vertices) for part in parts)])[:-1].tolist()
    quads = [part.quads + first for part, first in zip(parts, firsts, strict=True)]
    mesh = bpy.data.meshes.new(f"{armature.name} Body")
    vertices = np.concatenate([part.vertices for part in parts])
    mesh.from_pydata(vertices.tolist(), [], np.concatenate(quads).tolist(), shade_flat=False)
    mesh.materials.append(plain_material("Mannequin Shell", (0.9, 0.5, 0.2)))
    mesh.materials.append(plain_material("Mannequin Joints", (0.1, 0.1, 0.13)))
    mesh.polygons.foreach_set("material_index", [int(p.dark) for p in parts for _ in p.quads])

    body = bpy.data.objects.new(mesh.name, mesh)
    bpy.context.scene.collection.objects.link(body)
    body.parent = armature
    body.modifiers.new("Armature", "ARMATURE").object = armature
    groups = {joint: body.vertex_groups.new(name=joint) for joint in JOINTS}
    for part, first in zip(parts, firsts, strict=True):
        groups[part.joint].add(range(first, first + len(part.vertices)), 1.0, "REPLACE")

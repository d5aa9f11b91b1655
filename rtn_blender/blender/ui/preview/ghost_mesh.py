"""The character's own mesh in generated poses, which are not on the rig and need not be."""

import bpy
import numpy as np
from bpy.types import Object

from ....motion import rotations as rot
from ....motion.arrays import Array, norm, normalize
from ....motion.joints import JOINTS, PARENTS
from ....motion.poses import Poses
from ...rig.matrices import origins
from ...rig.nodes import Rig, rig_of

MAX_VERTICES = 150_000  # reading their weights takes a second
_LIGHT = normalize(np.array([0.4, -0.5, 0.8]))


class GhostMesh:
    """The skin as it is shown now, bound to the 22 joints. Fingers and face keep their pose."""

    def __init__(self, armature: Object) -> None:
        rig, depsgraph = rig_of(armature), bpy.context.evaluated_depsgraph_get()
        shown = armature.evaluated_get(depsgraph)
        world = np.array([np.eye(4), *(shown.pose.bones[name].matrix for name in rig.names[1:])])
        self._bound = rig.poses(np.array(shown.matrix_world) @ world)
        joints = _nearest_joints(rig)
        vertices, weights = [np.empty((0, 3))], [np.empty((0, len(JOINTS)))]
        triangles, count = [np.empty((0, 3), int)], 0
        for obj in _skins(armature):
            obj = obj.evaluated_get(depsgraph)
            mesh, matrix = obj.data, np.array(obj.matrix_world)
            if count + len(mesh.vertices) > MAX_VERTICES:
                continue
            points = np.empty((len(mesh.vertices), 3), np.float32)
            mesh.vertices.foreach_get("co", points.ravel())
            corners = np.empty((len(mesh.loop_triangles), 3), np.int32)
            mesh.loop_triangles.foreach_get("vertices", corners.ravel())
            vertices.append(points @ matrix[:3, :3].T + matrix[:3, 3])
            weights.append(_weights(obj, joints))
            triangles.append(corners + count)
            count += len(points)
        self._vertices, self._weights = np.concatenate(vertices), np.concatenate(weights)
        self.triangles = np.concatenate(triangles)

    def posed(self, pose: Poses) -> Array:
        """(vertices, 3) for one pose (22, ...)."""
        turns = rot.to_matrix(rot.multiply(pose.rotations, rot.inverse(self._bound.rotations)))
        shifts = pose.positions - np.einsum("jab,jb->ja", turns, self._bound.positions)
        blended = (self._weights @ turns.reshape(-1, 9)).reshape(-1, 3, 3)
        return np.einsum("vab,vb->va", blended, self._vertices) + self._weights @ shifts

    def brightness(self, vertices: Array) -> Array:
        """(vertices,) from 0 to 1, so that a ghost shows its form."""
        a, b, c = vertices[self.triangles.T]
        faces = np.repeat(np.cross(b - a, c - a), 3, axis=0)
        sums = [np.bincount(self.triangles.ravel(), axis, len(vertices)) for axis in faces.T]
        return 0.6 + 0.4 * normalize(np.stack(sums, -1)) @ _LIGHT


def _skins(armature: Object) -> list[Object]:
    """The visible meshes that it deforms or that hang on its bones, the largest first."""
    found = [
        obj
        for obj in bpy.context.view_layer.objects
        if obj.type == "MESH" and obj.visible_get()
        if obj.find_armature() == armature or (obj.parent == armature and obj.parent_bone)
    ]
    return sorted(found, key=lambda obj: -max(obj.dimensions))


def _weights(obj: Object, joints: dict[str, int]) -> Array:
    """(vertices, 22). What has no weights follows the bone that it hangs on, or the hips."""
    columns = [joints.get(group.name, len(JOINTS)) for group in obj.vertex_groups]
    weights = np.zeros((len(obj.data.vertices), len(JOINTS) + 1))
    found = [
        (row, columns[each.group], each.weight)
        for row, vertex in enumerate(obj.data.vertices)
        for each in vertex.groups
        if each.group < len(columns)
    ]
    rows, joint, weight = np.reshape(found, (-1, 3)).T
    np.add.at(weights, (rows.astype(int), joint.astype(int)), weight)
    weights = weights[:, :-1]
    weights[weights.sum(1) == 0, joints.get(obj.parent_bone, 0)] = 1
    return weights / weights.sum(1, keepdims=True)


def _nearest_joints(rig: Rig) -> dict[str, int]:
    """For each bone, the joint that moves it. On control rigs, the hierarchy does not tell."""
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
    bones = rig.obj.data.bones
    middles = (
        np.array([(bone.head_local + bone.tail_local) / 2 for bone in bones])[:, None] - starts
    )
    along = ((middles * lines).sum(-1) / (lines**2).sum(-1).clip(1e-12)).clip(0, 1)
    nearest = norm(middles - along[..., None] * lines)[..., 0].argmin(1)
    found = {bone.name: int(owners[row]) for bone, row in zip(bones, nearest, strict=True)}
    return found | {name: joint for joint, name in enumerate(rig.bone_map.bones) if name}


def _parent(joint: int, present: Array) -> int:
    """The nearest one that the rig has."""
    parent = max(PARENTS[joint], 0)
    return int(parent if parent in present else _parent(parent, present))

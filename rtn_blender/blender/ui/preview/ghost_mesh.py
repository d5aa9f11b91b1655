"""The character's own mesh in generated poses, which are not on the rig and need not be."""

import bpy
import numpy as np
from bpy.types import Object

from ....motion import rotations as rot
from ....motion.arrays import Array, normalize
from ....motion.joints import JOINTS
from ....motion.poses import Poses
from ...rig.nodes import rig_of
from ...rig.skinning import joints_moving

MAX_VERTICES = 150_000  # reading their weights takes a second
_LIGHT = normalize(np.array([0.4, -0.5, 0.8]))


class GhostMesh:
    """The skin as it is shown now, bound to the 22 joints. Fingers and face keep their pose."""

    def __init__(self, armature: Object) -> None:
        rig, depsgraph = rig_of(armature), bpy.context.evaluated_depsgraph_get()
        shown = armature.evaluated_get(depsgraph)
        world = np.array([np.eye(4), *(shown.pose.bones[name].matrix for name in rig.names[1:])])
        self._bound = rig.poses(np.array(shown.matrix_world) @ world)
        joints = joints_moving(rig, armature.data.bones.keys())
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

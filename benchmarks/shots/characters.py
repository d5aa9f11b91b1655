"""The characters in Blender: loading one, keying poses on it, and reading its skin back."""

import os
import tarfile
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import numpy as np
from bpy.types import Mesh, Object, PoseBone
from mathutils import Matrix, Quaternion, Vector

from rtn_blender.blender import api
from rtn_blender.blender.demo.mannequin import build_mannequin
from rtn_blender.blender.formats import scene_files
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array, normalize
from rtn_blender.motion.errors import RigError
from rtn_blender.motion.joints import FPS, HIPS, HUMAN_LEG, INDEX, JOINTS
from rtn_blender.motion.kinematics import hosts
from rtn_blender.motion.poses import Poses, leg_length

from . import rigify
from .figure import Figure
from .squaring import square_up

LIBRARY = "AnimationLibrary_Godot_Standard.gltf"
_RIGS = Path(__file__).resolve().parents[3] / "shared" / "data" / "rigs.tar.xz"
_UNPACKED = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rtn-data" / "rigs"


class Character:
    """An armature at the origin, facing -Y, with one skin. Its methods work at human size."""

    def __init__(self, armature: Object, is_rigify: bool = False) -> None:
        self.armature = armature
        skins = [obj for obj in bpy.data.objects if obj.find_armature() == armature]
        if len(skins) != 1:
            raise RigError(f'"{armature.name}" has {len(skins)} skins; give a character with one.')
        self.body = skins[0]
        mapped = api.bone_map(armature).bones
        # A joint that the rig lacks lies at the nearest one above it.
        self.bones = [str(mapped[host]) for host in hosts(np.array([bool(n) for n in mapped]))]
        self._rest = np.array([armature.data.bones[name].matrix_local for name in self.bones])
        self.scale = float(leg_length(self._rest[:, :3, 3])) / HUMAN_LEG
        # What an animator keys, parents first, and the joint that each one turns.
        own = {name: joint for name, joint in zip(mapped, JOINTS, strict=True) if name}
        self._controls = rigify.CONTROLS if is_rigify else own
        self._feet = rigify.FEET if is_rigify else ()
        bpy.context.scene.render.fps, bpy.context.scene.render.fps_base = round(FPS), 1

    @cached_property
    def figure(self) -> Figure:
        mesh = self.body.data
        mesh.calc_loop_triangles()
        triangles = np.empty((len(mesh.loop_triangles), 3), np.int32)
        mesh.loop_triangles.foreach_get("vertices", triangles.ravel())
        joints = [self._joint_moving(group.name) for group in self.body.vertex_groups]
        weights = np.zeros((len(mesh.vertices), len(JOINTS)))
        for vertex in mesh.vertices:
            for member in vertex.groups:
                weights[vertex.index, joints[member.group]] += member.weight
        weights /= weights.sum(-1, keepdims=True)
        rest = self._rest[:, :3, 3] / self.scale
        return Figure(rest, _vertices(mesh) / self.scale, triangles, weights)

    def clear(self) -> None:
        """Back to the rest pose, with no keys."""
        bpy.data.batch_remove(list(bpy.data.actions))
        for owner in (self.armature, *self.armature.pose.bones):
            owner.matrix_basis = Matrix()

    def key(self, frame: int, pose: Poses) -> None:
        """Turn each control as its joint is turned; place the first one and any IK feet."""
        bones = self.armature.pose.bones
        places = pose.positions * self.scale
        self.body.hide_viewport = True  # or every update would deform it
        for name, joint in self._controls.items():
            bpy.context.view_layer.update()
            _turn(bones[name], pose.rotations[INDEX[joint]])
        bpy.context.view_layer.update()
        carrier = bones[next(iter(self._controls))]
        _move(carrier, places[HIPS] - bones[self.bones[HIPS]].head)
        for name in self._feet:
            _move(bones[name], places[INDEX[self._controls[name]]] - bones[name].head)
        self.body.hide_viewport = False
        for bone in (bones[name] for name in self._controls):
            mode = "quaternion" if bone.rotation_mode == "QUATERNION" else "euler"
            bone.keyframe_insert(f"rotation_{mode}", frame=frame, group=bone.name)
            if bone == carrier or bone.name in self._feet:
                bone.keyframe_insert("location", frame=frame, group=bone.name)

    def play(self, frames: Sequence[int]) -> tuple[Poses, Array]:
        """The joints and the evaluated skin (frames, vertices, 3), as the viewport shows them."""
        bones = [self.armature.pose.bones[name] for name in self.bones]
        matrices = np.empty((len(frames), len(bones), 4, 4))
        skin = np.empty((len(frames), len(self.body.data.vertices), 3), np.float32)
        for row, frame in enumerate(frames):
            bpy.context.scene.frame_set(frame)
            shown = self.body.evaluated_get(bpy.context.evaluated_depsgraph_get())
            world = np.array(shown.matrix_world, np.float32) / self.scale
            skin[row] = _vertices(shown.data) @ world[:3, :3].T + world[:3, 3]
            matrices[row] = np.array(self.armature.matrix_world) @ [b.matrix for b in bones]
        axes = normalize(matrices[..., :3, :3].swapaxes(-1, -2)).swapaxes(-1, -2)
        rotations = rot.from_matrix(axes @ self._rest[:, :3, :3].swapaxes(-1, -2))
        return Poses(matrices[..., :3, 3] / self.scale, rotations), skin

    def pose_in(self, action: str, share: float) -> Poses:
        """The pose that one of the file's own actions has, so far along it."""
        animation = self.armature.animation_data_create()
        # Older importers add the armature's name.
        actions = bpy.data.actions
        animation.action = actions.get(action) or actions[f"{action}_{self.armature.name}"]
        if hasattr(animation, "action_slot"):  # from Blender 4.4 on
            animation.action_slot = animation.action.slots[0]
        first, last = animation.action.frame_range
        poses, _ = self.play([round(first + share * (last - first))])
        self.armature.animation_data_clear()
        return poses[0]

    def _joint_moving(self, name: str) -> int:
        """The joint of this bone, of the bone that a Rigify deform bone copies, or of a parent."""
        bone = self.armature.data.bones.get(name)
        while bone is not None:
            for candidate in (bone.name, bone.name.replace("DEF-", "ORG-")):
                if candidate in self.bones:
                    return self.bones.index(candidate)
            bone = bone.parent
        return HIPS


def load_mannequin() -> Character:
    bpy.ops.wm.read_homefile(use_empty=True)
    return Character(build_mannequin())


def load_library(gltf: Path | None = None) -> Character | None:
    """The Universal Animation Library's mannequin. With no file, the tests' copy, if any."""
    if gltf or (_UNPACKED / LIBRARY).is_file():
        scene_files.open_scene(gltf or _UNPACKED / LIBRARY)
    elif _RIGS.is_file():
        with TemporaryDirectory() as folder, tarfile.open(_RIGS) as archive:
            wanted = (member for member in archive if Path(LIBRARY).stem in member.name)
            archive.extractall(folder, wanted, filter="data")
            scene_files.open_scene(Path(folder, "rigs", LIBRARY))
    else:
        return None
    armature = scene_files.find_armature()
    armature.animation_data_clear()
    return Character(armature)


def load_file(path: Path) -> Character:
    scene_files.open_scene(path)
    armature = scene_files.find_armature()
    square_up(armature)
    return Character(armature)


def load_rigify() -> Character:
    return Character(rigify.build_rigify(), is_rigify=True)


def _turn(bone: PoseBone, turn: Array) -> None:
    """Give the bone its rest orientation, turned in the armature's axes."""
    before, location = bone.rotation_quaternion.copy(), bone.location.copy()
    rotation = Quaternion(turn) @ bone.bone.matrix_local.to_quaternion()
    bone.matrix = Matrix.LocRotScale(bone.head, rotation, None)
    bone.location, bone.scale = location, (1, 1, 1)
    if before.dot(bone.rotation_quaternion) < 0:
        bone.rotation_quaternion.negate()


def _move(bone: PoseBone, shift: Array) -> None:
    rotation = bone.rotation_quaternion.copy()
    bone.matrix = Matrix.Translation(Vector(shift)) @ bone.matrix
    bone.rotation_quaternion, bone.scale = rotation, (1, 1, 1)


def _vertices(mesh: Mesh) -> Array:
    vertices = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.attributes["position"].data.foreach_get("vector", vertices.ravel())
    return vertices

"""The files that the benchmarks work on."""

import platform
import re
import tarfile
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from rtn_blender.blender import api
from rtn_blender.blender.curves.keys import BEZIER, LINEAR
from rtn_blender.blender.demo.mannequin import build_mannequin, key_walk
from rtn_blender.blender.formats import scene_files
from rtn_blender.blender.read.actions import clip_curves

from .clicks import BLOCKED, BONES
from .meters import timing

FRAMES = 500
_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def prepare(folder: Path, rig: Path | None) -> str:
    """Write the files, and say what they are and where this runs."""
    rig = rig or shared_rig(folder, "mixamo_walking.fbx")
    if rig is None:
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.context.scene.render.fps = 30
        key_walk(build_mannequin(), 1, 33)
    else:
        scene_files.open_scene(rig)
    armature = scene_files.find_armature()
    note_bones(armature)
    scene_files.save_scene(folder / "cycle.blend")
    lengthen(armature, FRAMES, BEZIER)
    scene_files.save_scene(folder / "bezier.blend")
    lengthen(armature, FRAMES)
    scene_files.save_scene(folder / "walk.blend")
    scene_files.save_scene(folder / "walk.bvh")
    vertices = sum(len(obj.data.vertices) for obj in bpy.data.objects if obj.type == "MESH")
    info = Path("/proc/cpuinfo")
    processor = re.findall(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    _add_terrain("Ground")
    bpy.context.view_layer.objects.active = armature
    scene_files.save_scene(folder / "terrain.blend")
    bpy.data.objects.remove(bpy.data.objects["Ground"])
    _keep_blocked_poses(armature)
    scene_files.save_scene(folder / "blocked.blend")
    return (
        f"{rig.name if rig else 'The mannequin'}: {len(armature.pose.bones)} bones, "
        f"{vertices:,} vertices, {FRAMES} frames. Blender {bpy.app.version_string}, "
        f"NumPy {np.__version__}, {timing()} of {[*processor, platform.machine()][0]}."
    )


def note_bones(armature: Object) -> None:
    bones = [name for name in api.bone_map(armature).bones if name and name != api.OBJECT]
    armature[BONES] = "\n".join(bones)


def lengthen(armature: Object, frames: int, interpolation: int = LINEAR) -> None:
    """Repeat the action, travel included, with a key on every frame. Importers make them linear."""
    action = armature.animation_data.action
    first, last = map(round, action.frame_range)
    repeats, phase = np.divmod(np.arange(frames), last - first)
    for curve in clip_curves(armature, action):
        cycle = np.array([curve.evaluate(frame) for frame in range(first, last + 1)])
        gain = (cycle[-1] - cycle[0]) * curve.data_path.endswith("location")
        keys = np.stack([np.arange(frames) + 1, cycle[phase] + repeats * gain], -1)
        curve.keyframe_points.clear()
        curve.keyframe_points.add(frames)
        curve.keyframe_points.foreach_set("co", keys.astype(np.float32).ravel())
        curve.keyframe_points.foreach_set("interpolation", np.full(frames, interpolation, np.uint8))
        curve.update()
    bpy.context.scene.frame_end = frames


def _keep_blocked_poses(armature: Object) -> None:
    """Only a pose every two seconds stays, keyed as Blender keys by hand."""
    for curve in clip_curves(armature, armature.animation_data.action):
        keys = [(frame, curve.evaluate(frame)) for frame in BLOCKED]
        curve.keyframe_points.clear()
        for key in keys:
            curve.keyframe_points.insert(*key)


def _add_terrain(name: str) -> None:
    """A million triangles of gentle bumps, 80 m across."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=708, y_subdivisions=708, size=80)
    ground = bpy.context.object
    ground.name = name
    points = np.empty((len(ground.data.vertices), 3), np.float32)
    ground.data.vertices.foreach_get("co", points.ravel())
    points[:, 2] = 0.015 * np.sin(2 * points[:, 0]) * np.cos(2 * points[:, 1])
    ground.data.vertices.foreach_set("co", points.ravel())
    ground.data.update()


def add_props(count: int) -> None:
    """Small animated objects, such as stepping the scene would have to evaluate."""
    mesh = bpy.data.meshes.new("Prop")
    mesh.from_pydata([(0, 0, 0), (1, 0, 0), (0, 0, 1)], [], [(0, 1, 2)])
    for index in range(count):
        prop = bpy.data.objects.new("Prop", mesh)
        bpy.context.scene.collection.objects.link(prop)
        for frame in (1, FRAMES):
            prop.location = (5 + index, frame / 10, 0)
            prop.keyframe_insert("location", frame=frame)


def shared_rig(folder: Path, name: str, archive_name: str = "rigs") -> Path | None:
    path = _DATA / f"{archive_name}.tar.xz"
    if not path.is_file():
        return None
    with tarfile.open(path) as archive:
        archive.extract(f"{archive_name}/{name}", folder, filter="data")
    return folder / archive_name / name

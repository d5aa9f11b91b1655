"""BVH. Files are written Y up in the scene's units, and their frames count from 1."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from bpy.types import Object
from mathutils import Euler, Matrix

from ...motion.arrays import Array, normalize
from ...motion.bvh import Bvh, read_bvh, write_bvh
from ...motion.bvh.hierarchy import Hierarchy, writable_names
from ...motion.bvh.up_axis import Z
from ...motion.errors import RigError
from ...transition.clip.fill import ClipSource
from ..read.actions import played_frames
from ..scene_time import frame_rate, playhead_kept, set_frame_rate, show_frame
from . import operators

_Z_TO_Y = np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
_POSITION = ("xposition", "yposition", "zposition")
_ROTATION = ("zrotation", "xrotation", "yrotation")
_EULER_ORDER = "YXZ"  # Blender names the innermost axis first


def load(path: Path) -> None:
    """Check and rewrite the file first, since Blender's importer needs the standard layout."""
    bvh = read_bvh(path)
    axes = {"axis_up": "Y", "axis_forward": "-Z"}
    with suppress(RigError):  # without a humanoid, assume Y up
        if ClipSource(bvh).up == Z:
            axes = {"axis_up": "Z", "axis_forward": "Y"}
    set_frame_rate(bvh.fps)
    with TemporaryDirectory() as folder:
        clean = Path(folder) / f"{path.stem}.bvh"
        write_bvh(clean, replace(bvh, hierarchy=_with_text(bvh.hierarchy)))
        operators.run("import_anim.bvh", "io_anim_bvh", filepath=str(clean), **axes)


def save(path: Path, character: Object | None) -> None:
    """Write what plays. Blender's exporter would drop the object's own transform."""
    if character is None or not (frames := played_frames(character)):
        raise RigError("A BVH file needs an armature with an action. Save in another format.")
    names, parents, rest, tails = _skeleton(character)
    posed = _sample(character, names, range(min(frames.start, 1), frames.stop))

    # A BVH joint has the world's axes in the rest pose.
    turns = _axes(posed) @ _axes(rest).swapaxes(-1, -2)
    above = turns[:, parents].swapaxes(-1, -2)
    heads, rest_heads = posed[..., :3, 3], rest[:, :3, 3]
    places = (above @ (heads - heads[:, parents])[..., None])[..., 0]
    offsets, local = rest_heads - rest_heads[parents], above @ turns
    places[:, 0], offsets[0], local[:, 0] = heads[:, 0], rest_heads[0], turns[:, 0]
    slides = np.abs(places - offsets).max((0, 2)) > 1e-4 * np.ptp(rest_heads, axis=0).max()
    slides[0] = True

    columns = []
    for bone, slide in enumerate(slides):
        columns += [places[:, bone]] * int(slide) + [_euler_degrees(local[:, bone])]
    channels = tuple(_POSITION * int(slide) + _ROTATION for slide in slides)
    hierarchy = Hierarchy(
        "", writable_names(names), tuple(parents), offsets, tails - rest_heads, channels
    )
    frame_time = round(1 / frame_rate(), 8)
    write_bvh(path, Bvh(_with_text(hierarchy), frame_time, np.hstack(columns).round(6)))


def _skeleton(obj: Object) -> tuple[tuple[str, ...], list[int], Array, Array]:
    """Names, parents, rest matrices and tails, depth first. Several roots go under the object."""
    roots = [bone for bone in obj.data.bones if bone.parent is None]
    entries = [] if len(roots) == 1 else [(obj.name, -1, Matrix(), (0, 0, 0))]
    waiting = [(bone, len(entries) - 1) for bone in reversed(roots)]
    while waiting:
        bone, parent = waiting.pop()
        waiting += [(child, len(entries)) for child in reversed(bone.children)]
        entries.append((bone.name, parent, bone.matrix_local, bone.tail_local))
    names, parents, matrices, tails = zip(*entries, strict=True)
    world = _Z_TO_Y @ np.array(obj.matrix_world)
    tips = np.array(tails) @ world[:3, :3].T + world[:3, 3]
    return names, list(parents), world @ np.array(matrices), tips


def _sample(obj: Object, names: Sequence[str], frames: range) -> Array:
    bones, posed = obj.pose.bones, []
    rooted = len(names) - len(bones)
    with playhead_kept():
        for frame in frames:
            show_frame(frame)
            matrices = [Matrix()] * rooted + [bones[name].matrix for name in names[rooted:]]
            posed.append(_Z_TO_Y @ np.array(obj.matrix_world) @ np.array(matrices))
    return np.array(posed)


def _axes(matrices: Array) -> Array:
    return normalize(matrices[..., :3, :3].swapaxes(-1, -2)).swapaxes(-1, -2)


def _euler_degrees(matrices: Array) -> Array:
    angles, euler = [], Euler((0, 0, 0), _EULER_ORDER)
    for matrix in matrices.tolist():
        euler = Matrix(matrix).to_euler(_EULER_ORDER, euler)
        angles.append((euler.z, euler.x, euler.y))
    return np.degrees(angles)


def _with_text(hierarchy: Hierarchy) -> Hierarchy:
    roots = [bone for bone, parent in enumerate(hierarchy.parents) if parent < 0]
    lines = [line for root in roots for line in _joint_lines(hierarchy, root, "ROOT")]
    return replace(hierarchy, text="\n".join(["HIERARCHY", *lines]))


def _joint_lines(hierarchy: Hierarchy, bone: int, kind: str) -> Iterator[str]:
    channels = [name.capitalize() for name in hierarchy.channels[bone]]
    body = [_offset(hierarchy.offsets[bone]), " ".join(["CHANNELS", str(len(channels)), *channels])]
    children = [child for child, parent in enumerate(hierarchy.parents) if parent == bone]
    for child in children:
        body += _joint_lines(hierarchy, child, "JOINT")
    if not children:
        body += ["End Site", "{", f"\t{_offset(hierarchy.end_sites[bone])}", "}"]
    yield from (f"{kind} {hierarchy.names[bone]}", "{", *(f"\t{line}" for line in body), "}")


def _offset(vector: Array) -> str:
    return "OFFSET " + " ".join(f"{value:.6f}" for value in vector)

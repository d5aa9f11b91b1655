"""`rtn generate` from BVH to BVH, which needs no Blender."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...motion.bvh import read_bvh, write_bvh
from ...motion.errors import RangeError, TerrainError
from ...motion.humanoid.bone_map import read_bone_map
from ...motion.poses import leg_length
from ...motion.terrain.mesh import Surface, TriangleIndex
from ...motion.terrain.obj import read_obj_line, read_obj_mesh
from ...transition.clip import fill_clip
from ...transition.clip.fill import ClipSource, check_ranges
from ...transition.request import MiddlePose, Range
from .. import ranges as directing
from ..arguments import UsageError, require_bpy
from ..outcome import Outcome
from ..styling import styled_options

_HEADROOM = 1.8  # leg lengths: about what the character can walk under


def generate_in_clip(arguments: Namespace) -> Outcome:
    _check_flags(arguments)
    bvh = read_bvh(arguments.input)
    check_ranges(bvh, arguments.range)
    overrides = read_bone_map(arguments.bone_map) if arguments.bone_map else None
    source = ClipSource(bvh, overrides, blind_to=arguments.range)
    ranges = _ranges(arguments)
    terrain = None if arguments.terrain is None else _terrain(Path(arguments.terrain), source)
    ranges = directing.with_length(ranges, arguments, lambda: source, terrain)
    filled, transitions = fill_clip(bvh, ranges, styled_options(arguments), terrain, overrides)
    write_bvh(arguments.output, filled)
    warnings = [text for transition in transitions for text in transition.warnings]
    return Outcome(transitions, warnings, bvh.fps)


def _check_flags(arguments: Namespace) -> None:
    for name in ("fill_all_gaps", "reduce_keys", "only_bone"):
        if getattr(arguments, name):
            flag = f"--{name.replace('_', '-')}"
            raise UsageError(f"A BVH has a key for every bone on every frame. Drop {flag}.")
    if arguments.fps is not None:
        raise UsageError("A BVH has a frame rate of its own. Drop --fps.")
    if directing.ALL in arguments.middle_pose:
        raise UsageError("A BVH has a key on every frame. Give --middle-pose a frame's number.")


def _ranges(arguments: Namespace) -> list[Range]:
    kept = directing.middle_frames(arguments, arguments.range)
    ranges = [
        replace(span, middle_poses=tuple(map(MiddlePose, frames)))
        for span, frames in zip(arguments.range, kept, strict=True)
    ]
    pins = []
    for flag in arguments.pin:
        if (pin := flag.at_point()) is None:
            raise RangeError(f'A BVH has no object "{flag.place}". Pin to a point, as X,Y,Z.')
        pins.append(pin)
    path = None if arguments.path is None else read_obj_line(arguments.path)
    return directing.with_path(directing.with_pins(ranges, pins), path)


def _terrain(path: Path, source: ClipSource) -> Surface:
    if not path.is_file():
        raise TerrainError(f'There is no terrain file "{path}". A BVH needs one, such as an .obj.')
    if path.suffix.lower() == ".obj":
        index = TriangleIndex(*read_obj_mesh(path))
    else:
        require_bpy("A terrain that is not an .obj file")
        from ...blender.formats.scene_files import imported_terrain
        from ...blender.terrain import triangle_index

        with imported_terrain(path) as collection:
            index = triangle_index(collection)
    if not len(index):
        raise TerrainError(f'"{path}" has no faces to stand on. Export the ground with Y up.')
    return Surface(index, _HEADROOM * float(leg_length(source.sample(np.ones(1)).positions)[0]))

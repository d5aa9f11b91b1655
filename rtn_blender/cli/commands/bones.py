"""`rtn bones`: show which bone stands for each joint."""

from argparse import Namespace
from typing import Any

from ...motion.bvh import read_bvh
from ...motion.humanoid.bone_map import BoneMap, format_bone_map, read_bone_map, write_bone_map
from ...transition.clip.fill import ClipSource
from ..arguments import add_character, file_path, print_warnings, require_bpy
from .generate import is_bvh


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "bones",
        help="print or save the bone map",
        description="Print the bone map as JSON. Correct it, and pass it on with --bone-map.",
    )
    parser.add_argument("input", type=file_path, metavar="IN")
    parser.add_argument("-o", "--output", type=file_path, metavar="FILE", help="save it instead")
    add_character(parser)
    parser.set_defaults(run=_run)


def _run(arguments: Namespace) -> None:
    bone_map = _bone_map(arguments)
    print_warnings(bone_map.doubts)
    if arguments.output is None:
        print(format_bone_map(bone_map), end="")
    else:
        write_bone_map(arguments.output, bone_map)
        print(f'Wrote "{arguments.output}".')


def _bone_map(arguments: Namespace) -> BoneMap:
    if is_bvh(arguments.input):
        overrides = read_bone_map(arguments.bone_map) if arguments.bone_map else None
        return ClipSource(read_bvh(arguments.input), overrides).bone_map
    require_bpy("Any file but a BVH")
    from ...blender import api
    from .generate_scene import open_character

    return api.bone_map(open_character(arguments))

"""`rtn join` and `rtn loop`: make a new action of two, or one that repeats."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

from .. import styling
from ..arguments import (
    add_character,
    add_gait,
    add_options,
    count,
    file_path,
    number,
    print_warnings,
    require_bpy,
)


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "join",
        help="make the transition between two actions",
        description="Add an action that plays the first, a generated transition, then the second.",
    )
    parser.add_argument("--from", required=True, metavar="ACTION")
    parser.add_argument("--to", required=True, metavar="ACTION")
    _add_flags(parser, "FROM_to_TO")

    parser = commands.add_parser(
        "loop",
        help="join an action's end to its own start",
        description="Add a copy of an action that repeats with no pop in pose or velocity.",
    )
    parser.add_argument("--action", metavar="NAME", help="default: the one that plays")
    _add_flags(parser, "ACTION_loop")


def _add_flags(parser: ArgumentParser, name: str) -> None:
    parser.add_argument(
        "input", type=file_path, metavar="IN", help=".blend, .fbx, .glb, .gltf, .vrm or .bvh"
    )
    parser.add_argument(
        "-o", "--output", type=file_path, required=True, metavar="OUT", help="any of those but .vrm"
    )
    add_character(parser)
    group = parser.add_argument_group("cuts (each is picked to fit the gait unless it is given)")
    group.add_argument("--start", type=_frame, metavar="FRAME", help="where the first clip is left")
    group.add_argument("--target", type=_frame, metavar="FRAME", help="where the next is entered")
    group.add_argument("--length", type=count, metavar="N", help="frames to generate")
    group = parser.add_argument_group("result")
    group.add_argument("--name", help=f"of the new action (default: {name})")
    add_gait(group)
    group.add_argument(
        "--root-motion", action="store_true", help="give clips that play in place their travel"
    )
    group.add_argument(
        "--transition-only", action="store_true", help="keep just the frames from start to target"
    )
    group.add_argument("--only-new", action="store_true", help="leave out the input's own actions")
    styling.add_flags(parser)
    add_options(parser)
    parser.set_defaults(run=_run)


def _frame(text: str) -> int:
    if not (frame := number(text)).is_integer():
        raise ArgumentTypeError(f'"{text}" is not a whole frame')
    return int(frame)


def _run(arguments: Namespace) -> None:
    require_bpy("Joining clips")
    from .join_scene import make_clip, open_clips, save_clips

    styling.measure_example_file(arguments)
    armature = open_clips(arguments)
    report = make_clip(armature, arguments)
    save_clips(armature, [report.action], arguments)
    print_warnings(report.warnings)
    print(f'{report.summary} Wrote "{arguments.output}".')

"""`rtn generate`: fill ranges of a file's animation."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from ...motion.files import check_writable
from .. import ranges, styling
from ..arguments import (
    UsageError,
    add_character,
    add_options,
    file_path,
    positive,
    print_warnings,
    require_bpy,
)
from ..outcome import Outcome
from .generate_clip import generate_in_clip


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "generate",
        help="generate the motion between frames",
        description="Keep each range's start and target, and generate the frames between.",
    )
    parser.add_argument(
        "input", type=file_path, metavar="IN", help=".blend, .fbx, .glb, .gltf, .vrm or .bvh"
    )
    parser.add_argument(
        "-o", "--output", type=file_path, required=True, metavar="OUT", help="any of those but .vrm"
    )
    add_character(parser)
    parser.add_argument("--action", metavar="NAME", help="default: the one that plays")
    parser.add_argument(
        "--terrain",
        metavar="NAME_OR_FILE",
        help="an object, a collection or a mesh file (default: the ground under the two ends)",
    )
    ranges.add_flags(parser)
    styling.add_flags(parser)
    add_options(parser)
    keys = parser.add_argument_group("keys (not from BVH to BVH)")
    keys.add_argument("--nla-track", action="store_true", help="leave the action alone")
    keys.add_argument(
        "--reduce-keys", type=positive, metavar="MM", help="fit Bezier keys within this tolerance"
    )
    keys.add_argument(
        "--only-bone", action="append", metavar="NAME", help="key only this bone; repeatable"
    )
    parser.set_defaults(run=_run)


def generate(arguments: Namespace) -> Outcome:
    """Write the output, and print nothing."""
    if arguments.nla_track and arguments.output.suffix.lower() != ".blend":
        raise UsageError("Only a .blend file holds NLA tracks. Write one, or drop --nla-track.")
    if not (
        arguments.range or arguments.fill_all_gaps or arguments.input.suffix.lower() == ".blend"
    ):
        raise UsageError("Only a .blend file has selected keys. Give --range START:TARGET.")
    check_writable(arguments.output)
    if is_bvh(arguments.input) and is_bvh(arguments.output):
        return generate_in_clip(arguments)
    require_bpy("Anything but BVH to BVH")
    from .generate_scene import generate_in_scene

    styling.measure_example_file(arguments)
    return generate_in_scene(arguments)


def is_bvh(path: Path) -> bool:
    return path.suffix.lower() == ".bvh"


def _run(arguments: Namespace) -> None:
    outcome = generate(arguments)
    print_warnings(outcome.warnings)
    print(f'Wrote "{arguments.output}": {outcome.summary}.')

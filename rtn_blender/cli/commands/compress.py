"""`rtn compress` and `rtn restore`: keep one pose a second, and generate the rest again."""

from argparse import Namespace
from typing import Any

from ...motion.bvh import read_bvh, write_bvh
from ...motion.errors import FileError
from ...motion.files import check_writable
from ...motion.humanoid.bone_map import read_bone_map
from ...transition.clip import compression
from ...transition.clip.compression_file import SUFFIX, read_compressed, write_compressed
from ..arguments import add_options, file_path, positive, read_options
from .generate import is_bvh


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "compress",
        help="reduce a BVH to one pose a second",
        description="Keep a BVH's first third of a second, then one pose and its velocity for "
        "each interval. Reports the size, and the error that restoring will have.",
    )
    parser.add_argument("input", type=file_path, metavar="IN.bvh")
    parser.add_argument("-o", "--output", type=file_path, required=True, metavar=f"OUT{SUFFIX}")
    parser.add_argument(
        "--interval", type=positive, default=1.0, metavar="SECONDS", help="default: 1"
    )
    parser.add_argument("--bone-map", type=file_path, metavar="FILE", help="is kept in the output")
    add_options(parser)
    parser.set_defaults(run=_compress)

    parser = commands.add_parser("restore", help="generate a compressed clip's frames again")
    parser.add_argument("input", type=file_path, metavar=f"IN{SUFFIX}")
    parser.add_argument("-o", "--output", type=file_path, required=True, metavar="OUT.bvh")
    add_options(parser)
    parser.set_defaults(run=_restore)


def _compress(arguments: Namespace) -> None:
    if arguments.output.suffix.lower() != SUFFIX:
        raise FileError(f'Cannot write "{arguments.output}". End its name in {SUFFIX}.')
    check_writable(arguments.output)
    bvh = read_bvh(arguments.input)
    overrides = read_bone_map(arguments.bone_map) if arguments.bone_map else None
    compressed = compression.compress(bvh, arguments.interval, overrides)
    restored = compression.restore(compressed, read_options(arguments))
    miss, interpolated = compression.errors(bvh, compressed, restored)
    write_compressed(arguments.output, compressed)
    before, after = arguments.input.stat().st_size, arguments.output.stat().st_size
    print(
        f'Wrote "{arguments.output}": {len(compressed.frames)} of {len(bvh)} frames, '
        f"{after:,} of {before:,} bytes ({after / before:.1%})."
    )
    ratio = f", {miss / interpolated:.2f} of interpolation's" if interpolated > 0.005 else ""
    print(f"Restored, its joints are {miss:.2f} cm off on average at human size{ratio}.")


def _restore(arguments: Namespace) -> None:
    if not is_bvh(arguments.output):
        raise FileError(f'Cannot write "{arguments.output}". End its name in .bvh.')
    check_writable(arguments.output)
    compressed = read_compressed(arguments.input)
    restored = compression.restore(compressed, read_options(arguments))
    write_bvh(arguments.output, restored)
    print(f'Wrote "{arguments.output}": {len(restored)} frames from {len(compressed.frames)}.')

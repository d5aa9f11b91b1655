"""`rtn demo`: a mannequin's key poses, in-betweened over terrain."""

from argparse import Namespace
from typing import Any

from ...motion.files import make_folder
from ..arguments import file_path, require_bpy


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "demo",
        help="build an example scene",
        description="Write an example .blend, a picture of its motion and the extension's zip.",
    )
    parser.add_argument(
        "-o", "--output", type=file_path, default="demo", metavar="DIR", help="default: demo"
    )
    parser.set_defaults(run=_run)


def _run(arguments: Namespace) -> None:
    require_bpy("The demo")
    from ...blender.demo.build import run_demo

    make_folder(arguments.output)
    for path in run_demo(arguments.output):
        print(f'Wrote "{path}".')

"""`rtn extension`: build the zip that Blender installs."""

from argparse import Namespace
from typing import Any

from ...blender.extension_zip import build_zip
from ...motion.files import make_folder
from ..arguments import file_path


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "extension",
        help="build the add-on's zip",
        description="Write the zip to drag onto Blender. This needs neither bpy nor make.",
    )
    parser.add_argument(
        "-o", "--output", type=file_path, default=".", metavar="DIR", help="default: this folder"
    )
    parser.set_defaults(run=_run)


def _run(arguments: Namespace) -> None:
    make_folder(arguments.output)
    print(f'Wrote "{build_zip(arguments.output)}".')

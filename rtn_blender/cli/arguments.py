"""The parser, and the flags and kinds of value that the commands share."""

import argparse
import importlib
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from ..motion.errors import DeviceError, TransitionError
from ..transition.request import DEVICES, GAITS, Options

MAX_FRAME = 10_000_000


class UsageError(TransitionError):
    """The command line is wrong, whatever the files hold."""


class Parser(argparse.ArgumentParser):
    """Raises instead of exiting, since it also runs inside Blender and inside batches."""

    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**settings, allow_abbrev=False)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # "-10:20" is a range, not a flag

    def error(self, message: str) -> NoReturn:
        message = message.removeprefix("argument ").rstrip(".")
        raise UsageError(f'{message[0].upper()}{message[1:]}. See "{self.prog} --help".')


def add_options(parser: argparse.ArgumentParser) -> None:
    """The flags of `Options`."""
    group, default = parser.add_argument_group("generation"), Options()
    group.add_argument(
        "--model",
        default=default.model,
        metavar="NAME_OR_FILE",
        help="a shipped model, or one from rtn-train (default: %(default)s)",
    )
    group.add_argument(
        "--device",
        **choice(DEVICES),
        help="cuda and mps need torch (default: %(default)s)",
    )
    group.add_argument(
        "--blend-frames",
        type=count,
        default=default.blend_frames,
        metavar="N",
        help="frames over which the miss at the target is spread (default: %(default)s)",
    )
    group.add_argument(
        "--take",
        type=count,
        default=default.take,
        metavar="N",
        help="another result for the same keys; 1 is the likeliest",
    )
    group.add_argument(
        "--no-refine", action="store_true", help="use the small RTN alone, with no plan"
    )
    group.add_argument("--no-foot-lock", action="store_true", help="do not hold planted feet")


def add_gait(group: Any) -> None:
    group.add_argument("--gait", **choice(GAITS), help="how to travel (default: the likeliest way)")


def choice(words: Sequence[str]) -> dict[str, Any]:
    """The settings of a flag that takes one of these words in any case, by default the first."""
    return {"type": str.lower, "choices": words, "default": words[0]}


def read_options(arguments: argparse.Namespace) -> Options:
    given = vars(arguments)  # not every command has the flags that direct the motion
    return Options(
        **{name: given[name] for name in ("gait", "start_motion", "end_motion") if name in given},
        model=arguments.model,
        device=arguments.device,
        blend_frames=arguments.blend_frames,
        refine=not arguments.no_refine,
        foot_lock=not arguments.no_foot_lock,
        take=arguments.take,
    )


def add_character(parser: argparse.ArgumentParser) -> None:
    """The flags that say which character is meant, and how to read it."""
    parser.add_argument("--armature", metavar="NAME", help="needed if several are animated")
    parser.add_argument(
        "--fps", type=positive, metavar="N", help="a glTF's frame rate (default: that of its keys)"
    )
    parser.add_argument(
        "--bone-map", type=file_path, metavar="FILE", help='corrections, as "rtn bones" writes them'
    )


def file_path(text: str) -> Path:
    if not text or "\0" in text:
        raise argparse.ArgumentTypeError("a path cannot be empty")
    return Path(text)


def number(text: str) -> float:
    """With a decimal point or a decimal comma."""
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)", text.strip()):
        raise argparse.ArgumentTypeError(f'"{text}" is not a number')
    value = float(text.replace(",", "."))
    if abs(value) > MAX_FRAME:
        raise argparse.ArgumentTypeError(f'"{text[:30]}" is past the limit of {MAX_FRAME:,}')
    return value


def positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise argparse.ArgumentTypeError(f'"{text}" is not above zero')
    return value


def count(text: str) -> int:
    if (value := number(text)) < 0 or not value.is_integer():
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number of zero or more')
    return int(value)


def require_bpy(purpose: str) -> None:
    """purpose: the subject of the message, such as "The demo"."""
    try:
        with _without_output():
            importlib.import_module("bpy")
    except ImportError as error:
        if error.name != "bpy" or not isinstance(error, ModuleNotFoundError):
            raise DeviceError(
                f"{purpose} needs bpy, which does not load ({error}). "
                'Install what it lacks, or use "blender -b --command rtn".'
            ) from error
        raise DeviceError(
            f"{purpose} needs Blender's Python module. Install it with "
            '"pip install bpy" (Python 3.11 or 3.13), or use "blender -b --command rtn".'
        ) from error


@contextmanager
def _without_output() -> Iterator[None]:
    """As it loads, bpy may log from C to standard output, where `rtn bones` prints JSON."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        print(f"rtn: warning: {warning}", file=sys.stderr)

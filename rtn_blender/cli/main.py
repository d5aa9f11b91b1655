"""The entry points: they pick the subcommand, and turn errors into a sentence and an exit code."""

import io
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from ..motion.errors import TransitionError
from .arguments import Parser, UsageError
from .commands import batch, bones, compress, demo, extension, generate, join


def main(argv: Sequence[str] | None = None) -> int:
    """0 for success, 1 for input that cannot be used, 2 for a wrong command line."""
    try:
        arguments = build_parser().parse_args(argv)
        return int(arguments.run(arguments) or 0)
    except SystemExit as stop:  # argparse has printed the help
        return int(stop.code or 0)
    except TransitionError as error:
        return _fail(str(error), 2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        return _fail("There is not enough memory for this. Split the work into parts.", 1)
    except KeyboardInterrupt:
        return _fail("Stopped. No file was left half written.", 130)
    except BrokenPipeError:
        return 1
    except OSError as error:
        return _fail(f'Cannot use "{error.filename}": {error.strerror}. Check the path.', 1)


def run() -> NoReturn:
    """`main` as a process of its own."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a bone may be named in any script
    # A farm stops a job with SIGTERM, which should tidy up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = 1
    try:
        status = main()
    except Exception:
        sys.excepthook(*sys.exc_info())
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    if "bpy" in sys.modules:  # it can hang while the interpreter shuts down
        os._exit(status)
    sys.exit(status)


def build_parser() -> Parser:
    parser = Parser(prog="rtn", description="Generate the motion between two keyframes.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (generate, join, batch, bones, compress, demo, extension):
        module.add_parser(commands)
    return parser


def _fail(message: str, status: int) -> int:
    print(f"rtn: {message}", file=sys.stderr)
    return status

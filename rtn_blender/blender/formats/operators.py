"""Running Blender's file operators without their console output."""

import ctypes
import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import addon_utils
import bpy


def run(name: str, addon: str | None = None, **options: Any) -> None:
    """Call the operator `name`, which `addon` provides. Raises RuntimeError if it fails."""
    group, function = name.split(".")
    with _silence():
        if addon and not addon_utils.check(addon)[1]:
            addon_utils.enable(addon, default_set=True)
        try:
            result = getattr(getattr(bpy.ops, group), function)(**options)
        except RuntimeError as error:
            # Blender turns whatever an operator raises into a RuntimeError, Ctrl-C included.
            if reason(error).endswith("KeyboardInterrupt"):
                raise KeyboardInterrupt from error
            raise
    if "FINISHED" not in result:
        raise RuntimeError("Blender gave up")


def import_mesh(name: str, path: Path) -> None:
    run(name, filepath=str(path))


def reason(error: Exception) -> str:
    """The last line of an operator's error, which may be a whole traceback."""
    lines = [line for line in str(error).splitlines() if line.strip() and "Location:" not in line]
    return lines[-1].removeprefix("Error:").strip().rstrip(".") if lines else type(error).__name__


@contextmanager
def _silence() -> Iterator[None]:
    """Blender prints from C as well as from Python, so the descriptors are redirected too."""
    _flush()
    with ExitStack() as stack:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        stack.callback(os.close, nowhere)
        for descriptor in (1, 2):
            saved = os.dup(descriptor)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, descriptor)
            os.dup2(nowhere, descriptor)
        stack.callback(_flush)
        stack.enter_context(redirect_stdout(io.StringIO()))
        stack.enter_context(redirect_stderr(io.StringIO()))
        yield


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)

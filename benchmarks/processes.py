"""A fresh process for each measurement: of Python with the `bpy` module, or of Blender itself."""

import importlib
import os
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

JOB = "--job"  # tells `in_blender.py` to do one call
_PATIENCE = 600  # seconds


def in_new_process(function: str, *arguments: object) -> Any:
    """Call "module.function" where nothing is loaded or cached yet."""
    if "bpy" in sys.modules and (blender := sys.modules["bpy"].app.binary_path):
        return _in_blender(blender, function, arguments)
    # A forked process leaves through os._exit, so bpy gets no chance to hang.
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        return pool.submit(_call, function, arguments).result()


def do_job(path: Path) -> None:
    """The file holds the call, and afterwards its result."""
    path.write_bytes(pickle.dumps(_call(*pickle.loads(path.read_bytes()))))


def _in_blender(blender: str, function: str, arguments: tuple[object, ...]) -> Any:
    script = Path(__file__).with_name("in_blender.py")
    flags = ["--background", "--factory-startup", "--python-exit-code", "1", "--python"]
    with TemporaryDirectory() as folder:
        job = Path(folder) / "job"
        job.write_bytes(pickle.dumps((function, arguments)))
        command = [blender, *flags, str(script), "--", JOB, str(job)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, timeout=_PATIENCE)
        return pickle.loads(job.read_bytes())


def _call(function: str, arguments: tuple[object, ...]) -> Any:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Blender's chatter
    module, name = function.split(".")
    return getattr(importlib.import_module(f"{__package__}.{module}"), name)(*arguments)

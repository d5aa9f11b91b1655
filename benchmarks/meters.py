"""CPU time and memory, and a fresh process to measure them in. Memory needs Linux."""

import ctypes
import gc
import importlib
import os
import re
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

_LIBC = ctypes.CDLL(None)


@dataclass(frozen=True)
class Row:
    """`value` over `baseline` is to be at most `limit`. With no baseline, the value itself is."""

    what: str
    value: float
    baseline: float | None
    unit: str
    limit: float | None

    @property
    def figure(self) -> float:
        return self.value if self.baseline is None else self.value / self.baseline

    @property
    def missed(self) -> bool:
        return self.limit is not None and self.figure > self.limit


def milliseconds(work: Callable[[], object]) -> float:
    """Of CPU time, which other work on the machine disturbs far less than it does the clock."""
    gc.collect()
    began = time.process_time()
    work()
    return 1000 * (time.process_time() - began)


def allocated_megabytes(work: Callable[[], object]) -> float:
    """The peak of what Python and NumPy allocate during the work."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def resident_megabytes(field: str = "VmRSS") -> float:
    """The process's memory now, or with "VmHWM" its peak since `forget_peak`."""
    sizes = re.findall(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return int(sizes[0]) * 1024 / 1e6


def forget_peak() -> float:
    """The memory now, without freed heap, in which later work could grow unseen."""
    gc.collect()
    _LIBC.malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    return resident_megabytes()


def in_new_process(function: str, *arguments: object) -> Any:
    """Call "module.function" where nothing is loaded or cached yet, on one core."""
    # A forked process leaves through os._exit, so bpy gets no chance to hang.
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        return pool.submit(_call, function, arguments).result()


def _call(function: str, arguments: tuple[object, ...]) -> Any:
    # Idle worker threads spin, which would count as CPU time against Blender's baseline.
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Blender's chatter
    module, name = function.split(".")
    return getattr(importlib.import_module(f"{__package__}.{module}"), name)(*arguments)

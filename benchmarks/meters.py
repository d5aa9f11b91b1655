"""Measuring time and memory. Memory needs Linux."""

import ctypes
import gc
import math
import os
import re
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

_LIBC = ctypes.CDLL(None)
_PROCESS = Path("/proc/self")  # a sandbox may hide it, and then memory is not measured
_CPU_TIME = "RTN_BENCHMARK_CPU_TIME"  # in the environment, which new processes inherit
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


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


def choose_timing(cpu_time: bool) -> None:
    """For the processes to come: the clock with default threads, or CPU time on one core."""
    for name in (_CPU_TIME, *_THREADS):
        os.environ.pop(name, None)
    if cpu_time:
        # Idle worker threads spin, which would count as CPU time against Blender's baseline.
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        os.environ.update(dict.fromkeys((_CPU_TIME, *_THREADS), "1"))


def timing() -> str:
    if _CPU_TIME in os.environ:
        return "CPU time on one core"
    return f"by the clock with default threads on {len(os.sched_getaffinity(0))} cores"


def milliseconds(work: Callable[[], object]) -> float:
    now = time.process_time if _CPU_TIME in os.environ else time.perf_counter
    gc.collect()
    began = now()
    work()
    return 1000 * (now() - began)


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
    if not _PROCESS.exists():
        return math.nan
    sizes = re.findall(rf"{field}:\s*(\d+) kB", (_PROCESS / "status").read_text())
    return int(sizes[0]) * 1024 / 1e6


def forget_peak() -> float:
    """The memory now, without freed heap, in which later work could grow unseen."""
    gc.collect()
    _LIBC.malloc_trim(0)
    if _PROCESS.exists():
        (_PROCESS / "clear_refs").write_text("5")
    return resident_megabytes()

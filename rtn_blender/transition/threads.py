"""Keeping NumPy's matrix products on one thread, where they are too small to share out.

OpenBLAS wakes every core for a product that takes microseconds, and the threads then spin and
compete with Blender's. NumPy has no setting for this, but the library that it has loaded does.
"""

import ctypes
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import product
from pathlib import Path
from typing import TypeVar

import numpy as np

from .steps import Steps, within

T = TypeVar("T")


def on_one_thread(steps: Steps[T]) -> Steps[T]:
    """The same work. Between its steps, other users of NumPy have their threads back."""
    return within(_one_thread, steps)


@contextmanager
def _one_thread() -> Iterator[None]:
    get_count, set_count = _openblas() or (lambda: 1, lambda _count: None)
    if (count := get_count()) > 1:
        set_count(1)
    try:
        yield
    finally:
        if count > 1:
            set_count(count)


@cache
def _openblas() -> tuple[Callable[[], int], Callable[[int], object]] | None:
    """The getter and setter of its number of threads, or None if NumPy uses another library."""
    for path, prefix, suffix in product(_libraries(), ("scipy_", ""), ("64_", "")):
        with suppress(AttributeError, OSError):
            library = ctypes.CDLL(path)
            name = f"{prefix}openblas_{{}}_num_threads{suffix}"
            return library[name.format("get")], library[name.format("set")]
    return None


def _libraries() -> list[str]:
    """Linux and macOS find a symbol through NumPy's own module. Windows needs the DLL itself."""
    modules = (sys.modules.get(f"numpy.{core}._multiarray_umath") for core in ("_core", "core"))
    paths = [getattr(module, "__file__", None) or "" for module in modules]
    folder = Path(np.__file__).parent
    dlls = [*folder.glob(".libs/*openblas*.dll"), *folder.parent.glob("numpy.libs/*openblas*.dll")]
    return [*(path for path in paths if path.endswith(".so")), *map(str, dlls)]

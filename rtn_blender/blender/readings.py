"""What one piece of work has read of the scene, so that its later steps need not read it again.

Readings hold Blender's data, which an undo frees, so they never outlive their work.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from bpy.types import Object

T = TypeVar("T")


class Readings:
    def __init__(self) -> None:
        self.found: dict[tuple[Callable[[Object], Any], Object], Any] = {}
        self.of_keys: dict[tuple[Callable[[Object], Any], Object], Any] = {}

    @contextmanager
    def in_use(self) -> Iterator[None]:
        _in_use.append(self)
        try:
            yield
        finally:
            _in_use.pop()


_in_use: list[Readings] = []


def read_once(read: Callable[[Object], T], obj: Object, of_keys: bool = False) -> T:
    """of_keys: it holds only until `keys_changed`. Outside any work, it is read every time."""
    if not _in_use:
        return read(obj)
    known = _in_use[-1].of_keys if of_keys else _in_use[-1].found
    if (read, obj) not in known:
        known[read, obj] = read(obj)
    found: T = known[read, obj]
    return found


def keys_changed() -> None:
    for readings in _in_use:
        readings.of_keys.clear()

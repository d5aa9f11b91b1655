"""What the add-on saves in a .blend file: custom properties, each with its format's version."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any, TypeVar

from bpy.types import ID

from ..motion.errors import RigError

VERSION = 1

T = TypeVar("T")


def read_record(owner: ID, name: str, decode: Callable[[Any], T]) -> T | None:
    record = owner.get(name)
    if record is None:
        return None
    try:
        if record["version"] > VERSION:
            raise RigError(
                f'"{owner.name}" was saved by a newer RTN In-Between. Update the add-on.'
            )
        return decode(record)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise RigError(
            f'The custom property "{name}" of "{owner.name}" is damaged. Delete it.'
        ) from error


def write_record(
    owner: ID, name: str, content: Mapping[str, Any], rollback: ExitStack | None = None
) -> None:
    """Nothing is left behind of a record with no content."""
    if rollback is not None:
        rollback.callback(_replace, owner, name, owner[name].to_dict() if name in owner else {})
    _replace(owner, name, {**content, "version": VERSION} if content else {})


def _replace(owner: ID, name: str, record: Mapping[str, Any]) -> None:
    owner.pop(name, None)
    if record:
        owner[name] = record
        owner.property_overridable_library_set(f'["{name}"]', True)

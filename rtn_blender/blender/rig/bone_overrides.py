"""The user's corrections to the bone map, which are saved on the armature object."""

from collections.abc import Mapping
from typing import Any

from bpy.types import Object

from ..records import read_record, write_record

PROPERTY = "rtn_bones"


def read_overrides(obj: Object) -> dict[str, str]:
    """Joint to bone, with "" for a joint that the rig is said to lack."""
    return read_record(obj, PROPERTY, _decoded) or {}


def write_overrides(obj: Object, overrides: Mapping[str, str]) -> None:
    write_record(obj, PROPERTY, {"bones": dict(overrides)} if overrides else {})


def _decoded(record: Any) -> dict[str, str]:
    return {joint: str(bone) for joint, bone in record["bones"].items()}

"""Which bone stands for each joint, and the file that says so."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import FileError
from ..files import atomic_output
from ..joints import JOINTS
from ..text import read_text

VERSION = 1
_MAX_BYTES = 1 << 20
# Deleting a table's last line leaves a comma behind, which JSON forbids.
_STRING_OR_LAST_COMMA = re.compile(r'("(?:[^"\\\n]|\\.)*"?)|,(?=\s*\})')

REQUIRED = tuple(j for j in JOINTS if j.endswith(("hips", "thigh", "shin", "arm")))
OPTIONAL = frozenset(JOINTS) - set(REQUIRED)


@dataclass(frozen=True)
class BoneMap:
    bones: tuple[str | None, ...]  # in the order of JOINTS, None for a joint that the rig lacks
    doubts: tuple[str, ...] = field(default=(), compare=False)  # warnings about unsure choices

    @property
    def present(self) -> Array:
        return np.array([bone is not None for bone in self.bones])


def format_bone_map(bone_map: BoneMap) -> str:
    bones = {joint: bone or "" for joint, bone in zip(JOINTS, bone_map.bones, strict=True)}
    return json.dumps({"version": VERSION, "bones": bones}, indent=2, ensure_ascii=False) + "\n"


def write_bone_map(path: Path | str, bone_map: BoneMap) -> None:
    with atomic_output(path) as temporary:
        temporary.write_text(format_bone_map(bone_map), encoding="utf-8")


def read_bone_map(path: Path | str) -> dict[str, str]:
    """The overrides in a file: a bone's name for some of the joints, or "" for none."""

    def refuse(
        problem: str, way_out: str = 'Start from the one that "rtn bones" writes'
    ) -> FileError:
        return FileError(f'The bone map "{path}" {problem}. {way_out}.')

    text = _STRING_OR_LAST_COMMA.sub(r"\1", read_text(path, _MAX_BYTES))
    try:
        content = json.loads(text, object_pairs_hook=_plain_keys)
    except json.JSONDecodeError as error:
        raise refuse(f"is not valid JSON on line {error.lineno}") from error
    except (RecursionError, ValueError) as error:
        raise refuse("repeats a key or is nested too deeply") from error
    try:
        version = int(content["version"])
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise refuse('has no "version" number') from error
    if version > VERSION:
        raise refuse(f"has version {version}, newer than {VERSION}", "Update RTN In-Between")
    bones = content.get("bones")
    if not isinstance(bones, dict) or not all(isinstance(b, str | None) for b in bones.values()):
        raise refuse('has no "bones" table of joints and bone names')
    if unknown := [joint for joint in bones if joint not in JOINTS]:
        raise refuse(f'names the unknown joint "{unknown[0]}"')
    return {joint: bone or "" for joint, bone in bones.items()}


def _plain_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
    table = {"_".join(key.lower().split()): value for key, value in pairs}
    if len(table) < len(pairs):
        raise ValueError("a repeated key")
    return table

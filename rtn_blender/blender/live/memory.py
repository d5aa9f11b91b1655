"""What a live transition remembers. It is saved in the action that holds the generated keys.

Times are shares of the way from the start to the target, so they move with the keys.
"""

import json
import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, fields
from typing import Any

import bpy
from bpy.types import Object

from ...motion.errors import RigError
from ..curves import history, tracks
from ..curves.keys import Span
from ..curves.layers import Layer, live_layers
from ..records import read_record, write_record

PROPERTY = "rtn_live"  # on the action of a transition strip. Others keep it in their history.
VERSION = 1


@dataclass(frozen=True)
class Memory:
    id: str  # also names its settings in the scene
    poses: list[float]  # the start, the middle poses and the target
    marks: list[int]  # a checksum of the animator's keys at each pose, or 0 with none
    copies: list[float] = field(default_factory=list)  # other keys that have one of those marks
    room: list[float] = field(default_factory=list)  # the nearest keys before and after
    hidden: list[float] = field(default_factory=list)  # keys inside that it does not pass through
    inputs: dict[str, int] = field(default_factory=dict)  # checksums of what it was made from
    strip_keys: int = 0  # a checksum of its strip's keys, if it has a strip
    leg: float = 1.0  # the character's leg length
    bounds: list[float] = field(default_factory=list)  # least x, y and greatest x, y of the ground
    footsteps: list[list[Any]] = field(default_factory=list)  # side, x, y, z, yaw, down, up
    own_footsteps: bool = False  # the animator's, not the plan's
    route: list[list[float]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Remembered:
    """A memory, and where its generated keys lie in scene frames."""

    memory: Memory
    layer: Layer
    start: float
    target: float

    @property
    def is_strip(self) -> bool:
        return tracks.is_ours(self.layer)

    def frames(self, shares: list[float]) -> list[float]:
        return [round(self.start + share * (self.target - self.start), 3) for share in shares]


def shares_of(frames: Any, span: Span) -> list[float]:
    return [float((frame - span[0]) / (span[1] - span[0])) for frame in frames]


def remembered(armature: Object) -> list[Remembered]:
    """The live transitions that the armature plays, in time order."""
    found = []
    for layer in live_layers(armature):
        for span, memory in _memories(layer):
            found.append(Remembered(memory, layer, round(span[0], 3), round(span[1], 3)))
    return sorted(found, key=lambda each: each.start)


def remember(layer: Layer, memories: dict[Span, Memory], rollback: ExitStack) -> None:
    """memories: by their spans, in scene frames. A strip has only one."""
    if tracks.is_ours(layer):
        (memory,) = memories.values()
        write_record(layer.action, PROPERTY, {"memory": json.dumps(encoded(memory))}, rollback)
        return
    own = {tuple(map(layer.to_action, span)): encoded(m) for span, m in memories.items()}
    history.write_memories(layer, own, rollback)


def forget(layer: Layer, name: str, rollback: ExitStack) -> None:
    """The keys stay, and can still be cleared."""
    if tracks.is_ours(layer):
        write_record(layer.action, PROPERTY, {}, rollback)
        return
    record = history.read_history(layer)
    record.memories = {span: m for span, m in record.memories.items() if m["id"] != name}
    history.write_history(layer, record, rollback)


def strip_id(layer: Layer) -> str | None:
    return next((memory.id for _, memory in _memories(layer)), None)


def ids_in_file() -> set[str]:
    """Of the transitions in all actions, playing or not. It reads damaged and newer records too."""
    texts = []
    for action in bpy.data.actions:
        record = action.get(history.PROPERTY)
        entries = [action.get(PROPERTY), *(record.values() if hasattr(record, "values") else ())]
        texts += [e.get("memory") or e.get("live") for e in entries if hasattr(e, "get")]
    return set(re.findall(r'"id": "(\w+)"', str(texts)))


def encoded(memory: Memory) -> dict[str, Any]:
    return {"version": VERSION, **vars(memory)}


def _memories(layer: Layer) -> Iterator[tuple[Span, Memory]]:
    if tracks.is_ours(layer):
        found = read_record(layer.action, PROPERTY, lambda r: _decoded(json.loads(r["memory"])))
        yield from [(layer.span, found)] if found else ()
    elif history.PROPERTY in layer.action:
        stored = history.read_memories(layer, _decoded)
        yield from (((layer.to_scene(a), layer.to_scene(b)), m) for (a, b), m in stored.items())


def _decoded(stored: dict[str, Any]) -> Memory:
    if stored["version"] > VERSION:
        raise RigError("This transition was saved by a newer RTN In-Between. Update the add-on.")
    memory = Memory(**{f.name: stored[f.name] for f in fields(Memory) if f.name in stored})
    if not 2 <= len(memory.poses) == len(memory.marks):
        raise ValueError("poses are missing")
    return memory

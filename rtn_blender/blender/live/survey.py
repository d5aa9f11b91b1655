"""Which live transitions are up to date, and what has changed for the others."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass

from bpy.types import Object

from ...transition.request import Footstep
from .following import Followed, follow
from .footsteps import stored_footsteps
from .memory import Memory
from .own_keys import OwnKeys
from .recipe import Recipe, Surroundings


@dataclass(frozen=True)
class LiveTransition:
    """Plain values, which stay safe to read after an undo."""

    id: str
    start: float
    target: float
    changes: tuple[str, ...]  # such as "poses" or "path". With none it is up to date.
    is_edited: bool  # its generated keys were changed by hand
    edited_frames: tuple[float, ...]  # those of the hand edits that could serve as poses
    is_held: bool  # an update would overwrite hand edits, its own or a neighbour's
    footsteps: tuple[Footstep, ...]
    own_footsteps: bool
    warnings: tuple[str, ...]
    leg: float
    signature: int  # of all that it would be made from now


def survey(armature: Object, recipes: Mapping[str, Recipe]) -> list[LiveTransition]:
    """Those that have a recipe, in time order."""
    followed = [each for each in follow(armature) if each.was.memory.id in recipes]
    surroundings = Surroundings(armature)
    edited = {each for each in followed if each.is_edited}
    stuck = {each.chain for each in edited if each.is_retimed}
    found = []
    for each in sorted(followed, key=lambda each: each.span):
        memory = each.was.memory
        poses = each.poses or list(each.span)
        inputs = inputs_of(memory, poses, recipes[memory.id], each.keys, surroundings)
        found.append(
            LiveTransition(
                memory.id,
                *each.span,
                changes=_changes(each, inputs),
                is_edited=each in edited,
                edited_frames=tuple(each.edited_frames),
                is_held=each in edited or (each.is_retimed and each.chain in stuck),
                footsteps=tuple(stored_footsteps(memory, each.span)),
                own_footsteps=memory.own_footsteps,
                warnings=tuple(memory.warnings),
                leg=memory.leg,
                signature=zlib.crc32(repr((each.poses, inputs)).encode()),
            )
        )
    return found


def inputs_of(
    memory: Memory, poses: list[float], recipe: Recipe, keys: OwnKeys, surroundings: Surroundings
) -> dict[str, int]:
    steps = memory.footsteps if memory.own_footsteps else None
    return {
        "timing": 1,  # set to 0 once a memory has its new frames, until it has its new keys too
        "poses": keys.checksum(poses),
        **surroundings.checksums(recipe, (poses[0], poses[-1]), memory.bounds),
        "footsteps": zlib.crc32(repr(steps).encode()),
    }


def _changes(followed: Followed, inputs: Mapping[str, int]) -> tuple[str, ...]:
    before = followed.was.memory.inputs | ({"timing": 0} if followed.is_retimed else {})
    changes = [name for name, checksum in inputs.items() if before.get(name, checksum) != checksum]
    return ("timing",) if "timing" in changes else tuple(changes)

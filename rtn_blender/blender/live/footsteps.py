"""Reading and setting the footsteps of a live transition."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from bpy.types import Object

from ...motion.errors import RangeError
from ...transition.request import Footstep
from ...transition.schedule.gaps import check_footsteps
from ..curves import destination
from ..curves.keys import Span
from ..rig.mapping import check_armature
from .following import Followed, follow
from .memory import Memory, remember, shares_of


def footsteps(armature: Object, frame: float) -> list[Footstep]:
    """Those of the live transition at this frame, in the order of landing."""
    found = _at(armature, frame)
    return stored_footsteps(found.was.memory, found.span)


def set_footsteps(armature: Object, frame: float, steps: Sequence[Footstep] | None) -> None:
    """Give the live transition at this frame these footsteps, or with None the planned ones.

    The body follows at its next update.
    """
    found = _at(armature, frame)
    destination.check_editable(armature)
    was, memory = found.was, replace(found.was.memory, own_footsteps=False)
    if steps is not None:
        check_footsteps(steps, *found.span)
        memory = replace(memory, own_footsteps=True, footsteps=as_stored(steps, found.span))
    with ExitStack() as rollback:
        layer = destination.made_own(armature, was.layer, rollback, [])
        remember(layer, {(was.start, was.target): memory}, rollback)
        rollback.pop_all()
    layer.action.update_tag()


def stored_footsteps(memory: Memory, span: Span) -> list[Footstep]:
    def frame(share: float) -> float:
        return round(span[0] + share * (span[1] - span[0]), 3)

    return [
        Footstep(side, (x, y, z), yaw, frame(down), frame(up))
        for side, x, y, z, yaw, down, up in memory.footsteps
    ]


def as_stored(steps: Sequence[Footstep], span: Span) -> list[list[Any]]:
    return [
        [step.side, *map(float, (*step.position, step.yaw)), *shares_of((step.down, step.up), span)]
        for step in sorted(steps, key=lambda step: step.down)
    ]


def _at(armature: Object, frame: float) -> Followed:
    """On a key that two transitions share, the later one."""
    check_armature(armature)
    found = [each for each in follow(armature) if each.span[0] <= frame <= each.span[1]]
    if not found:
        raise RangeError(
            f'"{armature.name}" has no live transition at frame {frame:g}. Make one with '
            "Generate Transition, or give a Range its footsteps."
        )
    return max(found, key=lambda each: each.span)

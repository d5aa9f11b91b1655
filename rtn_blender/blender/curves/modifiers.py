"""F-curve modifiers, which act on new keys although their effect is already in the motion."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from bpy.types import FCurve, FModifier

from ...motion.arrays import Array
from .keys import Span

# They change nothing further when applied a second time.
_IDEMPOTENT = ("CYCLES", "STEPPED", "LIMITS")


def acting(curve: FCurve, span: Span) -> list[FModifier]:
    """The modifiers that affect these frames of the action."""
    return [
        each
        for each in curve.modifiers
        if not each.mute
        and not (each.use_influence and each.influence == 0)
        and not (
            each.use_restricted_range and (each.frame_end < span[0] or each.frame_start > span[1])
        )
    ]


def is_additive(modifier: FModifier) -> bool:
    """Whether it adds an amount that depends on the frame alone."""
    if modifier.type == "NOISE":
        return bool(modifier.blend_type != "MULTIPLY")
    return modifier.type in ("GENERATOR", "FNGENERATOR") and bool(modifier.use_additive)


def distorting(curve: FCurve, span: Span) -> FModifier | None:
    """A modifier under which no keys would show the wanted motion."""
    found = acting(curve, span)
    changing = [each for each in found if each.type not in _IDEMPOTENT]
    if all(is_additive(each) or each.type == "CYCLES" for each in found):
        return None
    return changing[0] if changing else None


def added_by_modifiers(curve: FCurve, frames: Array) -> Array:
    with_them = _values(curve, frames)
    with muted(filter(is_additive, curve.modifiers)):
        return with_them - _values(curve, frames)


def keyed_values(curve: FCurve, frames: Array) -> Array:
    """What the keys alone give."""
    with muted(curve.modifiers):
        return _values(curve, frames)


def label(modifier: FModifier) -> str:
    """As the Graph Editor names it."""
    return str(modifier.bl_rna.properties["type"].enum_items[modifier.type].name)


@contextmanager
def muted(modifiers: Iterable[FModifier]) -> Iterator[None]:
    with ExitStack() as stack:
        for modifier in (each for each in modifiers if not each.mute):
            stack.callback(setattr, modifier, "mute", False)
            modifier.mute = True
        yield


def _values(curve: FCurve, frames: Array) -> Array:
    return np.reshape(list(map(curve.evaluate, frames.ravel().tolist())), frames.shape)

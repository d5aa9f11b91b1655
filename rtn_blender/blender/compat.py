"""What differs between Blender 4.2, 4.5 and 5.x. A slot is None where Blender has no slots."""

from typing import Any

import bpy
from bpy.types import Action, FCurve, Object, PoseBone

HAS_SLOTS = bpy.app.version >= (4, 4)


def slot_of(user: Any) -> Any:
    """The slot that animation data or an NLA strip plays."""
    return user.action_slot if HAS_SLOTS else None


def same_slot(action: Action, slot: Any) -> Any:
    """The counterpart of `slot` in a copy of its action."""
    return None if slot is None else next(s for s in action.slots if s.handle == slot.handle)


def assign(user: Any, action: Action | None, slot: Any) -> None:
    """Make animation data or an NLA strip play an action."""
    user.action = action
    if HAS_SLOTS and action is not None:
        user.action_slot = slot


def new_action(obj: Object, name: str) -> tuple[Action, Any]:
    action = bpy.data.actions.new(name)
    if not HAS_SLOTS:
        return action, None
    slot = action.slots.new("OBJECT", obj.name)
    action.layers.new("Layer").strips.new(type="KEYFRAME").channelbag(slot, ensure=True)
    return action, slot


def curves_of(action: Action, slot: Any) -> list[FCurve]:
    bag = _channel_bag(action, slot)
    return [] if bag is None else list(bag.fcurves)


def new_curve(action: Action, slot: Any, path: str, index: int, group: str) -> FCurve:
    bag = _channel_bag(action, slot)
    curve = bag.fcurves.new(path, index=index)
    curve.group = bag.groups.get(group) or bag.groups.new(group)
    return curve


def remove_curve(action: Action, slot: Any, curve: FCurve) -> None:
    """Its group goes too, if that leaves it empty."""
    bag = _channel_bag(action, slot)
    name = curve.group.name if curve.group else ""
    bag.fcurves.remove(curve)
    group = bag.groups.get(name)
    if group is not None and not group.channels:
        bag.groups.remove(group)


def is_selected(bone: PoseBone) -> bool:
    return bool(_selectable(bone).select)


def select(bone: PoseBone, state: bool) -> None:
    _selectable(bone).select = state


def _selectable(bone: PoseBone) -> Any:
    return bone if hasattr(bone, "select") else bone.bone


def _channel_bag(action: Action, slot: Any) -> Any:
    """What has `fcurves` and `groups`."""
    if not HAS_SLOTS:
        return action
    strips = [strip for layer in action.layers for strip in layer.strips]
    return strips[0].channelbag(slot) if strips and slot else None

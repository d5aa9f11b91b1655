"""Which action new keys go into, so that they show where they should and nowhere else."""

from collections.abc import Collection
from contextlib import ExitStack

import bpy
from bpy.types import FCurve, Object

from ...motion.errors import RigError
from .. import compat
from . import modifiers, tracks
from .keys import SAME_FRAME, Span
from .layers import CurveId, Layer, edited_layers, is_playing, live_layers


def check_editable(obj: Object) -> None:
    if obj.library is not None or (
        obj.override_library and obj.override_library.is_system_override
    ):
        raise RigError(
            f'"{obj.name}" is linked from a library. '
            "Make it editable with Object > Library Override > Make."
        )


def top_layer(obj: Object, span: Span) -> Layer | None:
    """The layer that the animator would key on these frames."""
    layers = [layer for layer in edited_layers(obj) if not tracks.is_ours(layer)]
    return next((layer for layer in reversed(layers) if _covers(layer, span)), None)


def unfit(obj: Object, layer: Layer | None, span: Span, names: Collection[CurveId]) -> str | None:
    """Why these curves cannot simply be keyed in `layer`, as a clause."""
    if layer is None:
        return f"no strip covers frames {span[0]:g} to {span[1]:g}"
    data, strip = obj.animation_data, layer.strip
    if strip is None:
        is_mixed = data.action_blend_type != "REPLACE" or data.action_influence != 1
    else:
        if not is_retimable(layer):
            return f'the strip "{strip.name}" repeats or has its time changed'
        steady = strip.frame_start + strip.blend_in, strip.frame_end - strip.blend_out
        is_fading = span[0] < steady[0] - SAME_FRAME or span[1] > steady[1] + SAME_FRAME
        is_mixed = strip.blend_type != "REPLACE" or strip.use_animated_influence or is_fading
    if is_mixed:
        return f'"{layer.action.name}" is blended with other animation'
    for curve in _modified(layer, names):
        if modifier := modifiers.distorting(curve, _in_action(layer, span)):
            kind = modifiers.label(modifier)
            return f'the {kind} modifier in "{layer.action.name}" would distort new keys'
    layers = live_layers(obj)
    place = next(i for i, other in enumerate(layers) if other.is_same(layer))
    lacking = [name for name in names if name not in layer.curves]
    for index, other in enumerate(layers):
        if index > place and _reaches(other, span):
            clashing = names  # it would hide the new keys
        else:
            clashing = lacking if index < place else ()  # a new curve would hide it everywhere
        if any(name in other.curves for name in clashing):
            return f'"{other.action.name}" moves the same bones as "{layer.action.name}"'
    return None


def is_retimable(layer: Layer) -> bool:
    strip = layer.strip
    return strip is None or not (
        strip.repeat != 1 or strip.use_reverse or strip.use_animated_time or strip.modifiers
    )


def check_modifiers(layer: Layer, span: Span, names: Collection[CurveId]) -> list[str]:
    """Warnings for the modifiers that will act on new keys."""
    first, last = _in_action(layer, span)
    kinds = set()
    for curve in _modified(layer, names):
        for modifier in modifiers.acting(curve, (first, last)):
            if modifiers.is_additive(modifier):
                continue  # the keys make up for it
            kinds.add(modifier.type)
            if modifier.type != "CYCLES":
                continue
            low, high = curve.range()
            if low < high and (first < low - SAME_FRAME or last > high + SAME_FRAME):
                raise RigError(
                    f"Frames {span[0]:g} to {span[1]:g} reach past the keys that a Cycles modifier "
                    f'in "{layer.action.name}" repeats. Remove it, or output to an NLA track.'
                )
    return [
        f'A {kind.replace("_", " ").title()} modifier in "{layer.action.name}" '
        + ("repeats the transition in every cycle." if kind == "CYCLES" else "alters the new keys.")
        + " If that is not wanted, remove it or output to an NLA track."
        for kind in sorted(kinds)
    ]


def _modified(layer: Layer, names: Collection[CurveId]) -> list[FCurve]:
    curves = (layer.curves[name] for name in names if name in layer.curves)
    return [curve for curve in curves if curve.modifiers and is_playing(curve)]


def _in_action(layer: Layer, span: Span) -> Span:
    return layer.to_action(span[0]), layer.to_action(span[1])


def made_own(
    obj: Object, layer: Layer, rollback: ExitStack, warnings: list[str], reason: str | None = None
) -> Layer:
    """The layer, playing a copy of its action if there is a reason not to edit that."""
    action, data = layer.action, obj.animation_data
    reason = reason or _foreign(obj, layer)
    if reason is None:
        return layer
    if data.use_tweak_mode:
        raise RigError(f'"{action.name}" {reason}. Leave Tweak Mode, so that it can be copied.')
    copy, user = action.copy(), layer.strip or data
    rollback.callback(bpy.data.actions.remove, copy)
    copy.use_fake_user = False
    slot = compat.same_slot(copy, layer.slot)
    rollback.callback(compat.assign, user, action, layer.slot)
    compat.assign(user, copy, slot)
    if not action.users and action.library is None:  # it would be lost on saving
        rollback.callback(setattr, action, "use_fake_user", False)
        action.use_fake_user = True
    warnings.append(f'"{action.name}" {reason}, so "{obj.name}" now plays its copy "{copy.name}".')
    return Layer(copy, slot, layer.strip, layer.track)


def _foreign(obj: Object, layer: Layer) -> str | None:
    action = layer.action
    if action.library is not None or action.override_library is not None:
        return "is linked from a library"
    if action.users - action.use_fake_user <= 1:
        return None
    for other in bpy.data.objects:
        for played in live_layers(other):
            if played.action == action and played.slot == layer.slot:
                if other != obj:
                    return f'is also played by "{other.name}"'
                if not played.is_same(layer):
                    return "is played more than once"
    return None


def _covers(layer: Layer, span: Span) -> bool:
    return layer.span[0] - SAME_FRAME <= span[0] and span[1] <= layer.span[1] + SAME_FRAME


def _reaches(layer: Layer, span: Span) -> bool:
    """Whether it shows somewhere inside the span, if only by holding its first or last pose."""
    held = "HOLD" if layer.strip is None else layer.strip.extrapolation
    return (layer.span[0] < span[1] - SAME_FRAME or held == "HOLD") and (
        layer.span[1] > span[0] + SAME_FRAME or held != "NOTHING"
    )


def check_tracks_show(obj: Object, cause: str = "") -> None:
    data = obj.animation_data
    check_not_tweaking(obj, cause)
    if not data.use_nla or any(track.is_solo for track in data.nla_tracks):
        raise RigError(
            f'{cause}A new NLA track on "{obj.name}" would not play. '
            "Enable its NLA and turn off Solo."
        )


def check_not_tweaking(obj: Object, cause: str = "") -> None:
    if obj.animation_data.use_tweak_mode:
        raise RigError(f"{cause}NLA tracks cannot change in Tweak Mode. Press Tab to leave it.")

"""The options that choose a style, and the sliders' keys on the scene."""

from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, FloatProperty, StringProperty
from bpy.types import Context, FCurve, Scene, UILayout

from ...motion.errors import TransitionError
from ...transition.networks.model_file import load_model
from ...transition.request import DEFAULT_MODEL, Options, Slider
from ...transition.style.choice import STRONGEST, known_styles
from ...transition.style.presets import PRESETS, SLIDERS
from ..curves.layers import is_playing, live_layers

_FRESH = {"SKIP_SAVE"}
_MOST_SAMPLES = 2000  # of a slider's curve
_ABOUT_SLIDERS = {
    "arm_swing": "How far the arms swing. 1 doubles it, and -1 halves it",
    "bounce": "How far the hips rise and fall with each step",
    "lean": "How far the trunk leans forwards. 1 adds 14 degrees",
    "stance_width": "How far apart the feet are set. 1 doubles it, and -1 halves it",
    "step_length": "Fewer, longer steps, or more and shorter ones, in the same time",
    "energy": "From slumped and dragging to upright and springy",
}


def slider_property(name: str, can_be_keyed: bool = False) -> Any:
    return FloatProperty(
        name=name.replace("_", " ").title(),
        description=_ABOUT_SLIDERS[name],
        min=-STRONGEST,
        max=STRONGEST,
        soft_min=-1,
        soft_max=1,
        subtype="FACTOR",
        options=_FRESH | ({"ANIMATABLE"} if can_be_keyed else set()),
    )


def keyed_sliders_property(default: bool) -> Any:
    return BoolProperty(
        name="Keyed Sliders",
        description="A slider that has keys in the Style panel follows them along the transition",
        default=default,
        options=_FRESH,
    )


def _amount(name: str, description: str) -> Any:
    return FloatProperty(
        name=name,
        description=description,
        default=1,
        min=0,
        max=STRONGEST,
        subtype="FACTOR",
        options=_FRESH,
    )


def _presets(owner: Any, _context: Context, _typed: str) -> list[str]:
    """Names are stored, not an enum's numbers, since a model file can add its own."""
    with suppress(TransitionError, AttributeError):
        return sorted(known_styles(load_model(model_name(owner))))
    return sorted(PRESETS)


def _preset(name: str, description: str) -> Any:
    return StringProperty(name=name, description=description, search=_presets, options=_FRESH)


class StyleOptions:
    style: _preset("Style", "The manner of the motion. Leave it empty for a plain one")
    style_strength: _amount("Strength", "How much of the style shows")
    mix_style: _preset("Mix With", "A second style, which is added to the first")
    mix_strength: _amount("Strength", "How much of the second style shows")
    like: StringProperty(
        name="Move Like",
        description="An action of any humanoid in this file, or a BVH file, of 2 seconds or more",
        search=lambda _owner, _context, _typed: bpy.data.actions.keys(),
        options=_FRESH,
    )
    match_neighbours: BoolProperty(
        name="Match Neighbours",
        description="With no style and no example, move as the animation beside the range does",
        default=Options().match_neighbours,
        options=_FRESH,
    )
    variety: _amount("Variety", "How far the other takes stray from the first")
    arm_swing: slider_property("arm_swing")
    bounce: slider_property("bounce")
    lean: slider_property("lean")
    stance_width: slider_property("stance_width")
    step_length: slider_property("step_length")
    energy: slider_property("energy")
    keyed_sliders: keyed_sliders_property(False)


def model_name(owner: Any) -> str:
    return str(bpy.path.abspath(owner.model.strip()) or DEFAULT_MODEL)


def style_arguments(owner: Any) -> dict[str, Any]:
    """For `Options`, but for `like`: measuring an action must wait until something is generated."""
    presets = (owner.style, owner.style_strength), (owner.mix_style, owner.mix_strength)
    curves = slider_curves(bpy.context.scene) if owner.keyed_sliders else {}
    return {
        "styles": tuple((name.strip(), strength) for name, strength in presets if name.strip()),
        "match_neighbours": owner.match_neighbours,
        "variety": owner.variety,
        **{n: _sampled(curves[n]) if n in curves else getattr(owner, n) for n in SLIDERS},
    }


def slider_curves(scene: Scene) -> dict[str, FCurve]:
    """Of the panel's sliders that have keys in the scene's active action."""
    active = [layer.curves for layer in live_layers(scene) if layer.strip is None]
    found = {name: curves.get((f"rtn.{name}", 0)) for curves in active for name in SLIDERS}
    return {name: curve for name, curve in found.items() if curve and is_playing(curve)}


def _sampled(curve: FCurve) -> Slider:
    first, last = curve.range()
    frames = np.linspace(first, last, min(int(np.ceil(last - first)) + 1, _MOST_SAMPLES)).tolist()
    return tuple((f, min(max(curve.evaluate(f), -STRONGEST), STRONGEST)) for f in frames)


def draw_style(layout: UILayout, owner: Any, can_be_keyed: bool = False) -> None:
    for name, strength in (("style", "style_strength"), ("mix_style", "mix_strength")):
        if name == "style" or owner.style or owner.mix_style:
            column = layout.column(align=True)
            column.prop(owner, name, placeholder="Plain" if name == "style" else "")
            if getattr(owner, name):
                column.prop(owner, strength)
    layout.prop(owner, "like", icon="ACTION")
    neighbours = layout.row()
    neighbours.active = not (owner.style or owner.mix_style or owner.like)
    neighbours.prop(owner, "match_neighbours")
    keyed, sliders = slider_curves(bpy.context.scene), layout.column(align=True)
    sliders.use_property_decorate = can_be_keyed
    for name in SLIDERS:
        row = sliders.row(align=True)
        row.active = can_be_keyed or not (owner.keyed_sliders and name in keyed)
        row.prop(owner, name)
    if keyed:
        layout.prop(owner, "keyed_sliders")
    layout.prop(owner, "variety")

"""The style that the options choose: presets, sliders, Move Like and the take."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

import numpy as np

from ...motion.arrays import Array
from ...motion.errors import ModelError, RangeError
from ..networks.model_file import Model
from ..request import Options, Slider
from .offsets import OFFSETS, STEPS, Style
from .presets import PRESETS, SLIDERS
from .styling import Styling
from .takes import take_offsets

STRONGEST = 2.0  # of a preset, a slider or the variety


def known_styles(model: Model) -> Mapping[str, Style]:
    """The shipped presets, and those that the model file adds or replaces."""
    return PRESETS | dict(model.styles)


def check_style(model: Model, options: Options) -> None:
    known = known_styles(model)
    if isinstance(options.styles, str) or not all(
        isinstance(pair, tuple | list) and len(pair) == 2 for pair in options.styles
    ):
        raise RangeError('Styles are pairs of a name and a strength; write (("sad", 1.0),).')
    for name, strength in options.styles:
        if str(name).casefold() not in known:
            raise RangeError(f'"{name}" is no style; choose from {", ".join(sorted(known))}.')
        _check_within(f'strength of "{name}"', strength, 0)
    _check_within("variety", options.variety, 0)
    for name in SLIDERS:
        _check_slider(name.replace("_", " "), getattr(options, name))
    like = options.like
    if like is not None and not (isinstance(like, Style) and np.isfinite(like.as_array()).all()):
        raise RangeError("Move Like needs a measured style; get one from measure_style.")
    if not (model.body and options.refine) and (
        options.styles or like or any(getattr(options, name) for name in SLIDERS)
    ):
        raise ModelError(
            "This model knows no styles; leave the style and its sliders out, or use the default "
            "model with refining on."
        )


def styling_for(
    model: Model, options: Options, frames: Array, neighbours: Styling | None
) -> Styling | None:
    """None where all is plain. frames: the result's, which keyed sliders are read on."""
    added, known = np.zeros((len(frames), len(OFFSETS))), known_styles(model)
    for name, strength in options.styles:
        added += strength * known[name.casefold()].as_array()
    for name, effect in SLIDERS.items():
        added += np.outer(_values(getattr(options, name), frames), effect.as_array())
    sets_steps = bool(added[:, STEPS].any())
    added += take_offsets(options)
    if options.like is not None:
        example = np.tile(options.like.as_array(), (len(frames), 1))
        return Styling(added, example, sets_steps=sets_steps)
    if neighbours is not None:
        return replace(neighbours, added=added, sets_steps=sets_steps)
    return Styling(added, sets_steps=sets_steps) if added.any() else None


def follows_neighbours(options: Options) -> bool:
    """A preset or an example takes their place. Sliders add to them."""
    has_preset = any(strength for _, strength in options.styles)
    return options.match_neighbours and options.like is None and not has_preset


def _values(slider: Slider, frames: Array) -> Array:
    if isinstance(slider, tuple | list):
        return np.asarray(np.interp(frames, *np.transpose(slider)))
    return np.full(len(frames), slider)


def _check_slider(label: str, slider: Slider) -> None:
    if not isinstance(slider, tuple | list):
        _check_within(label, slider, -STRONGEST)
        return
    try:
        frames, values = np.array(slider, float).T.reshape(2, len(slider))
    except (TypeError, ValueError):
        frames = values = np.zeros(0)
    if not len(frames) or not np.isfinite(frames).all() or (np.diff(frames) <= 0).any():
        raise RangeError(
            f"The keys of the {label} cannot be used; give pairs of a frame and a value, with "
            "the frames rising."
        )
    _check_within(label, values[np.abs(values).argmax()], -STRONGEST)


def _check_within(label: str, value: object, least: float) -> None:
    if not (isinstance(value, Real) and least <= float(value) <= STRONGEST):
        raise RangeError(f"The {label} is {value}; make it {least:g} to {STRONGEST:g}.")

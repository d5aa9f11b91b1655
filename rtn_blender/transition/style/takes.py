"""How a take differs from the first. The same number always gives the same take."""

import numpy as np

from ...motion.arrays import Array
from ..plan.gaits import Manner
from ..request import Options
from .offsets import COLUMN, Style

NOISE = 0.7  # of the body network's, at a variety of 1
SLOWING, STEP_LENGTH = 0.12, 0.14
# The furthest that a take strays, at a variety of 1.
_REACH = Style(
    lean=0.04,
    elbow_bend=0.2,
    hands_ahead=0.04,
    arm_swing=0.35,
    elbow_play=0.35,
    twist=0.3,
    head_down=0.1,
    head_tilt=0.05,
    back_curl=0.06,
).as_array()
# Multiples of irrational numbers spread evenly, so that no two takes in a row are alike.
_STRIDES = np.sqrt([n for n in range(2, 2 * len(_REACH)) if np.sqrt(n) % 1][: len(_REACH) + 2]) % 1
_STRIDES = 0.25 + _STRIDES / 2


def take_noise(options: Options) -> float:
    return NOISE * _variety(options)


def take_offsets(options: Options) -> Array:
    offsets = _REACH * _draws(options)[2:]
    # Take 2 changes the leading foot, take 3 has more steps and take 4 has fewer.
    wave = -np.sin(1.9 * (options.take - 2))
    offsets[COLUMN["step_length"]] = STEP_LENGTH * _variety(options) * wave
    return offsets


def take_manner(options: Options) -> Manner:
    """The leading foot and the timing."""
    delay, slowing = _draws(options)[:2].tolist()
    return Manner(
        other_foot=options.take % 2 == 0 and options.variety > 0,
        delay=float(np.clip(delay, -1, 1)),
        slowing=SLOWING * slowing,
    )


def _variety(options: Options) -> float:
    return options.variety * (options.take > 1)


def _draws(options: Options) -> Array:
    return _variety(options) * (2 * ((0.5 + (options.take - 1) * _STRIDES) % 1) - 1)

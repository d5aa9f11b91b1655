"""How a take differs from the first. The same number always gives the same take."""

import numpy as np

from ...motion.arrays import Array
from ..plan.gaits import Manner
from ..request import Options
from .offsets import COLUMN, Style

NOISE = 0.8  # of the body network's, at a variety of 1
SLOWING, STEP_LENGTH = 0.12, 0.14
LAG, LONGEST_LAG = 0.04, 3.0  # as a share of the gap, and in frames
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


def take_lags(options: Options, span: int) -> Array:
    """(span + 1,) frames by which a take is behind the first. It has the same speed at both keys.

    Take 2 is late, take 3 is early, take 4 is early and then late, and so on round a circle.
    """
    share, turn = np.linspace(0, 1, span + 1), 2.7 * (options.take - 2)
    shape = np.sin(np.pi * share) ** 2 * (np.cos(turn) + 1.8 * np.sin(turn) * np.cos(np.pi * share))
    return _variety(options) * min(LAG * span, LONGEST_LAG) * shape


def _variety(options: Options) -> float:
    return options.variety * (options.take > 1)


def _draws(options: Options) -> Array:
    return _variety(options) * (2 * ((0.5 + (options.take - 1) * _STRIDES) % 1) - 1)

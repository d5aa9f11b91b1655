"""A style, as offsets from the plain way to move at the same gait and speed."""

from __future__ import annotations

from dataclasses import dataclass, field, fields

import numpy as np

from ...motion.arrays import Array


def _within(low: float, high: float) -> float:
    return field(default=0.0, metadata={"limits": (low, high)})


@dataclass(frozen=True)
class Style:
    """All zeros is plain. Styles mix by adding up, and the sum is held within the limits here."""

    # The traits, in the order and the units of `traits.TRAITS`. Swings are logarithms of factors.
    lean: float = _within(-0.35, 0.9)
    knee_bend: float = _within(-0.3, 1.2)
    elbow_bend: float = _within(-1.3, 1.9)
    hands_ahead: float = _within(-0.5, 0.9)
    hands_out: float = _within(-0.35, 0.85)
    arm_swing: float = _within(-2.3, 1.4)
    elbow_play: float = _within(-2.3, 1.4)
    twist: float = _within(-1.6, 1.3)
    bounce: float = _within(-1.4, 1.3)
    sway: float = _within(-1.2, 1.3)
    foot_lift: float = _within(-0.8, 1.2)
    foot_roll: float = _within(-0.9, 0.7)
    # The steps, which the planner makes.
    step_length: float = _within(-0.6, 0.5)  # the logarithm of a factor, as is the width
    stance_width: float = _within(-0.8, 1.2)
    toe_out: float = _within(-0.2, 0.4)  # radians
    limp: float = _within(-0.3, 0.3)  # positive spares the left leg
    stagger: float = _within(0.0, 0.25)  # leg lengths that the steps stray to the side
    # The carriage, in radians, which the network has no input for.
    head_down: float = _within(-0.5, 0.8)
    head_tilt: float = _within(-0.5, 0.5)  # to the right
    back_curl: float = _within(-0.4, 0.9)
    shoulders_up: float = _within(-0.25, 0.45)
    shoulders_forward: float = _within(-0.35, 0.45)
    glancing: float = _within(0.0, 1.0)  # the head looks from side to side
    reeling: float = _within(0.0, 0.35)  # the trunk circles, out of time with the steps
    waddle: float = _within(-0.15, 0.25)  # the trunk rolls over the standing leg
    hip_roll: float = _within(-0.1, 0.22)  # the standing leg's hip rises

    def as_array(self) -> Array:
        return np.array([getattr(self, name) for name in OFFSETS], float)

    @staticmethod
    def of(offsets: Array) -> Style:
        return Style(*limited(offsets).round(4).tolist())


OFFSETS = tuple(each.name for each in fields(Style))
COLUMN = {name: column for column, name in enumerate(OFFSETS)}
STEPS = slice(COLUMN["step_length"], COLUMN["head_down"])
_LOW, _HIGH = np.array([each.metadata["limits"] for each in fields(Style)]).T


def limited(offsets: Array) -> Array:
    """offsets: (..., len(OFFSETS))."""
    return np.clip(offsets, _LOW, _HIGH)

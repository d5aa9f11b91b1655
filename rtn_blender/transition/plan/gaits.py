"""How people step at each speed. Lengths are leg lengths and time is frames at 30 fps.

The figures are medians of the plain walks and runs in the training capture, with stance and swing
as `reading.read_plan` sees them. The walk ratio is set to the normal cadence instead: 100 steps a
minute times the root of the speed in m/s.
"""

from dataclasses import dataclass

import numpy as np

from ...motion.arrays import Array

GRAVITY = 9.81 / 0.85 / 30**2
RUN_FROM = 2.3 / 30  # about 2 m/s
WALK_RATIO = 12.8  # a step's length times its duration, which walkers keep at any speed
LONGEST_FIRST_STEP = 0.9  # from a standstill into a walk. A longer one is a lunge.
SETTING_OFF, SETTLING = 4.0, 5.0  # before the first step from a standstill, and after the last
# The steps from and to feet side by side swing half as far. Their durations, in usual steps:
OPENING, CLOSING = 0.92, 0.85


@dataclass(frozen=True)
class Gait:
    name: str
    speed: float  # the usual one
    top_speed: float
    shortest_step: float
    longest_step: float
    width: float  # between the balls of the feet
    step_scale: float = 1.0  # of a walk's step at the same speed

    @property
    def runs(self) -> bool:
        return self.name == "run"

    def step_frames(self, speed: float) -> float:
        if self.runs:
            return float(np.interp(30 * speed, (2, 3.3, 5, 8), (11.5, 10.6, 9.6, 8)))
        return float(np.clip(self.step_scale * np.sqrt(WALK_RATIO / max(speed, 1e-3)), 11, 20))

    def swing_frames(self, step_frames: Array, speed: float) -> Array:
        if self.runs:
            stance = np.interp(30 * speed, (1.5, 2.2, 3.3, 6), (0.38, 0.33, 0.28, 0.24))
            return 2 * step_frames * (1 - stance)
        return np.minimum(step_frames - 1, 16)

    def landing_ahead(self, speed: float) -> float:
        """How far ahead of the hips the ball of the foot comes down."""
        return 0.3 if self.runs else 0.12 + 0.42 * speed * self.step_frames(speed)


WALK = Gait("walk", 1.5 / 30, 2.9 / 30, 0.42, 1.12, 0.15)
RUN = Gait("run", 3.4 / 30, 9.0 / 30, 0.45, 2.3, 0.11)
CROUCH = Gait("crouch", 0.95 / 30, 2.0 / 30, 0.35, 0.8, 0.24, 0.85)
CRAWL = Gait("crawl", 0.5 / 30, 1.1 / 30, 0.2, 0.45, 0.24, 0.6)
BY_NAME = {gait.name: gait for gait in (WALK, RUN, CROUCH, CRAWL)}


@dataclass(frozen=True)
class Manner:
    """How one character's steps, or one take's, differ from the usual ones."""

    step_length: float = 1.0  # a factor, at the same speed
    width: float = 1.0  # a factor
    toe_out: float = 0.08  # radians
    limp: float = 0.0  # the share by which a step off the left foot is quicker; negative for right
    other_foot: bool = False  # set off with the foot that is second best
    delay: float = 0.0  # from -1 to 1: spare time is spent before the steps, or after them
    slowing: float = 0.0  # the share by which the last step is slower, and the first quicker
    stagger: float = 0.0  # leg lengths that the steps stray to the side
    # Further factors, evenly spaced along the trip, for sliders that are keyed.
    lengths: tuple[float, ...] = (1.0,)
    widths: tuple[float, ...] = (1.0,)

    def varied(self, lengths: Array, along: Array) -> Array:
        """Steps with the same sum. along: (n,) from 0 to 1, where on the trip each one is."""
        varied = lengths * _profile(self.lengths, along)
        return varied * (lengths.sum() / varied.sum()) if varied.any() else lengths

    def durations(self, sides: Array, along: Array) -> Array:
        """Of each step, in usual steps."""
        lurches = 1 + self.stagger * np.sin(2.4 * np.arange(len(sides)))
        pace = _profile(self.lengths, along) * (1 + self.slowing * (2 * along - 1))
        return (1 + self.limp * (1 - 2.0 * sides)) * pace * lurches

    def strays(self, sides: Array, headings: Array, along: Array, width: float) -> Array:
        """(n, 3) from each footprint's usual place. width: the gait's."""
        steps = np.arange(len(sides))
        weave = np.sin(1.15 * steps) * np.minimum(np.minimum(steps, steps[::-1]) / 1.5, 1)
        wider = width * self.width * (_profile(self.widths, along) - 1) * (0.5 - sides)
        left = np.stack([-np.sin(headings), np.cos(headings), 0 * headings], -1)
        return (self.stagger * weave + wider)[:, None] * left


def _profile(factors: tuple[float, ...], along: Array) -> Array:
    return np.asarray(np.interp(along, np.linspace(0, 1, len(factors)), factors))

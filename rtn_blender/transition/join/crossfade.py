"""A crossfade between two gaits that keeps their steps in phase.

Game runs are faster and longer-legged than any that the model has seen. It would glide
through them, so their part of a transition is made of the clips themselves.
"""

import numpy as np

from ...motion.arrays import Array, smoothstep
from .cuts import FULL_STEP, Cut
from .stride import Stride

FIRST_STEPS = 0.55  # the rate of the steps out of a stand, as a share of the run's


def in_step(first: Stride, second: Stride, cut: Cut) -> tuple[Array, Array, Array]:
    """For each frame from the start to the target, what to show of each clip, and how much.

    Returns the first clip's frames past the start, the second's past the target (so up to zero),
    and the second's weight.
    """
    span = cut.length + 1
    steps = np.arange(span + 1.0)
    time = steps / span
    phasors, rates = np.array([first.gait(cut.start), second.gait(cut.target)]).T
    stepping = abs(phasors) > FULL_STEP / 2
    if not stepping.any():
        return steps, steps - span, smoothstep(time)
    rates = np.where(stepping, rates.real, FIRST_STEPS * rates.real[::-1])
    phase = rates[0] * steps + (rates[1] - rates[0]) * steps * time / 2
    if stepping.all():
        miss = np.angle(phasors[1] / phasors[0] * np.exp(-1j * phase[-1]))
        phase += max(miss, -phase[-1] / 3) * smoothstep(time)
    early, late = np.where(stepping[:, None], phase / rates[:, None], steps)

    # Planted feet stay still where the stride's length times its rate is the body's speed.
    speeds = np.array([first.speed(cut.start), second.speed(cut.target)])
    before, after = speeds / rates
    if abs(after - before) <= 0.3 * max(before, after):
        return early, late - late[-1], smoothstep(time)
    strides = np.interp(time, (0, 1), speeds) / np.interp(time, (0, 1), rates)
    return early, late - late[-1], (strides - before) / (after - before)

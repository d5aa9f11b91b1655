"""Flights: how long a jump is in the air, and the hips' height into it, through it and out of it.

Lengths are leg lengths and time is frames at 30 fps.
"""

import numpy as np

from ...motion.arrays import Array, smoothstep
from ...motion.signals import runs
from .ends import End, Posture
from .gaits import GRAVITY
from .supports import Plan

# The hips' height over the balls of the feet.
STANDING, TAKING_OFF, LANDING = 1.03, 1.08, 0.98
MASS_OVER_HIPS = 0.13
WINDING_UP, RECOVERING = 14.0, 15.0  # frames on the ground before and after a standing jump
SHORTEST_JUMP = 8  # frames in the air. A shorter flight is a running stride's.


def flight_frames(distance: float, rise: float, hurdle: float = 0.0) -> float:
    """For a jump between two places on the ground."""
    gain = rise + _landing_height(rise) - TAKING_OFF
    arch = max(0.03 + 0.11 * distance + 0.1 * min(rise, 0), 0.6 * hurdle, 0.02)
    peak = max(gain, 0) + arch
    return max(falling_frames(peak) + falling_frames(peak - gain), SHORTEST_JUMP + 1.0)


def falling_frames(drop: float, rising: float = 0.0) -> float:
    """Until a body that rises at this speed is `drop` lower."""
    return float((rising + np.sqrt(max(rising**2 + 2 * GRAVITY * drop, 0))) / GRAVITY)


def hip_heights(plan: Plan, start: End, target: End) -> tuple[Array, Array]:
    """Heights (frames,) round each jump, and weights from 0 to 1 that say where they count."""
    down, levels = plan.down[0], plan.places[0, :2, :, 2]
    span = down.shape[1] - 1
    knots: list[tuple[float, float, float]] = []  # frame, height, slope
    frames, weights = np.arange(span + 1.0), np.zeros(span + 1)
    # A body on the floor rests on more than its hands and feet.
    on_floor = Posture.ON_FLOOR in (start.posture, target.posture)
    for flight in runs(~down.any(0) & (not on_floor)):
        first, last = max(flight.start - 1, 0), min(flight.stop, span)
        leaves, lands = down[:2, first], down[:2, last]
        if last - first <= SHORTEST_JUMP and not (leaves.all() or lands.all()):
            continue
        high = levels[lands, last].mean() if lands.any() else target.floor
        # The ground under a key in the air may be the bottom of a pit.
        low = levels[leaves, first].mean() if leaves.any() else high
        a = low + TAKING_OFF if first else start.pelvis[2]
        b = high + _landing_height(high - low) if last < span else target.pelvis[2]
        up = (b - a) / (last - first) + GRAVITY * (last - first) / 2
        ending = up - GRAVITY * (last - first)
        before = _bend(first, a, up, low, leaves.all(), -1) if first else []
        after = _bend(last, b, ending, high, lands.all(), 1) if last < span else []
        own = [*before[::-1], (first, a, up), (last, b, ending), *after]
        while knots and knots[-1][0] > own[0][0] - 3:
            # Two jumps in a row share one bend of the knees.
            own.pop(0) if own[0][2] == 0 and own[0][1] > knots[-1][1] else knots.pop()
        knots += own
        weights = np.maximum(
            weights, smoothstep(1 + np.minimum(frames - own[0][0], own[-1][0] - frames) / 6)
        )
    if not knots:
        return weights, weights
    inner = [knot for knot in knots if 2 < knot[0] < span - 2 or (knot[2] and 0 <= knot[0] <= span)]
    if not inner or (inner[0][0] > 0 and knots[0][0] < 8):
        inner.insert(0, (0, start.pelvis[2], 0))
    if inner[-1][0] < span and knots[-1][0] > span - 8:
        inner.append((span, target.pelvis[2], 0))
    return _hermite(np.array(inner), frames), weights


def _landing_height(rise: float) -> float:
    """The higher the ledge, the more the legs are tucked on landing."""
    return float(LANDING - np.clip(0.42 * rise, 0, 0.42))


def _bend(
    frame: float, height: float, speed: float, level: float, both_feet: bool, sign: int
) -> list[tuple[float, float, float]]:
    """The knots that lead away from a flight: the deepest bend of the knees, and standing."""
    depth = np.clip(0.1 + 2.4 * abs(speed), 0.2, 0.42) * (1 if both_feet else 0.55)
    depth = min(depth, max(height - level - 0.52, 0.04))
    deepest = frame + sign * np.clip(1.7 * depth / max(abs(speed), 1e-3), 3, 7)
    rising = (5 + 14 * (level + STANDING - height + depth)) * (1 if both_feet else 0.7)
    return [(deepest, height - depth, 0), (deepest + sign * rising, level + STANDING, 0)]


def _hermite(knots: Array, frames: Array) -> Array:
    index = np.clip(np.searchsorted(knots[:, 0], frames) - 1, 0, len(knots) - 2)
    (first, a, va), (last, b, vb) = knots[index].T, knots[index + 1].T
    span = np.maximum(last - first, 1e-6)
    t = np.clip((frames - first) / span, 0, 1)
    return a + (b - a) * smoothstep(t) + span * t * (1 - t) * ((1 - t) * va - t * vb)

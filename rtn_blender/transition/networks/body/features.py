"""What the body network reads besides the refiner's features: the plan and the style."""

import numpy as np

from ....motion import rotations as rot
from ....motion.arrays import Array
from ....motion.signals import neighbours
from ...plan.supports import Plan
from ...problem import Problem
from ...style.traits import TRAITS, standardised, travelling
from ..base_motion import Base
from ..features import knots_for

_PER_SUPPORT = 19
PLAN_FEATURES = 4 * _PER_SUPPORT + 8
STYLE_FEATURES = len(TRAITS) + 1
_HAND_MEMORY = 15.0  # frames around a hand's support in which it shows


def plan_features(problem: Problem, base: Base) -> Array:
    """(batch, knots, PLAN_FEATURES), zero in rows that have no plan."""
    gather = knots_for(problem.length).gather
    if (plan := problem.plan) is None:
        return np.zeros((len(problem), len(gather), PLAN_FEATURES), np.float32)
    count, frames = plan.headings.shape
    supports = _supports(plan, base).swapaxes(1, 2).reshape(count, frames, -1)
    airborne = ~plan.down.any(1)
    before, after = neighbours(~airborne)
    phase = (np.arange(frames) - before) / np.maximum(after - before, 1)
    whole = [
        np.ones((count, frames)),
        airborne * np.arcsinh((after - before) / 6),
        airborne * np.cos(np.pi * phase),
        plan.height_weights,
        np.arcsinh(200 * np.gradient(np.gradient(base.root[..., 2], axis=1), axis=1)) / 2,
        travelling(base.root),
        plan.free_arms[:, :1] * np.exp(-np.arange(frames) / 20),
        plan.free_arms[:, 1:] * np.exp(-np.arange(frames)[::-1] / 20),
    ]
    features = np.concatenate([supports, np.stack(whole, -1)], -1, dtype=np.float32)
    return gather @ features * plan.given[:, None, None]


def style_features(problem: Problem) -> Array:
    """(batch, knots, STYLE_FEATURES), zero where no style is asked for."""
    gather = knots_for(problem.length).gather
    if (style := problem.style) is None:
        return np.zeros((len(problem), len(gather), STYLE_FEATURES), np.float32)
    weights = style.weights[..., None]
    traits = standardised(style.traits).clip(-4, 4)
    return gather @ np.concatenate([traits * weights, weights], -1, dtype=np.float32)


def _supports(plan: Plan, base: Base) -> Array:
    """(batch, 4, frames, _PER_SUPPORT), as seen from the base motion's root."""
    down, now = plan.down, np.arange(plan.down.shape[-1])
    heading, root = base.heading[:, None], base.root[:, None]
    swing, stance = plan.around, neighbours(~down)
    since, until = (
        now - np.where(down, stance[0], swing[0]),
        np.where(down, stance[1], swing[1]) - now,
    )
    phase, sign = np.pi * since / np.maximum(since + until, 1), 2 * down - 1
    timing = [
        sign,
        sign * np.sin(phase),
        sign * np.cos(phase),
        ~down * np.sin(2 * phase),
        np.log(np.clip(since + until, 3, 40) / 14),
        sign * np.exp(-since / 4),
        sign * np.exp(-until / 4),
        down * np.exp(-until / 12),
    ]
    # A foot that is down looks to its places before and after; one in the air to its two ends.
    old = np.take_along_axis(swing[0], np.where(down, stance[0], now), -1)
    new = np.take_along_axis(swing[1], np.where(down, stance[1], now), -1)
    steps = [np.take_along_axis(plan.places, at[..., None], 2) - plan.tracks for at in (old, new)]
    soon = [np.where(down, np.exp(-time / 20), 1)[..., None] for time in (since, until)]
    track = rot.turn(-heading, plan.tracks - root) + np.array([0, 0, 0.9], np.float32)
    pointing = plan.carried(np.stack([np.cos(plan.yaws), np.sin(plan.yaws), 0 * plan.yaws], -1))
    pointing[:, 2:] = 0
    features = np.concatenate(
        [
            np.stack(timing, -1),
            4 * track.clip(-1.5, 1.5),
            *(
                np.arcsinh(rot.turn(-heading, s) * [2, 3, 5]) * w
                for s, w in zip(steps, soon, strict=True)
            ),
            rot.turn(-heading, pointing)[..., :2] * [1, 2],
        ],
        -1,
        dtype=np.float32,
    )
    away = [np.where(np.take_along_axis(down, at, -1), abs(at - now), np.inf) for at in swing]
    features[:, 2:] *= np.exp(-np.minimum(*away)[:, 2:, :, None] / _HAND_MEMORY)
    return features

"""What the refiner and the body network read. They run on knots about three frames apart.

With a plan, features of the whole gap's length and travel are left out or capped. Then a gap of any
length looks like those in training.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm
from ...motion.joints import JOINTS
from ...motion.terrain.patch import PATCH_SIZE, patch_probes
from ..problem import Problem
from .base_motion import Base

KNOT_SPACING = 3
LIVELY = 0.2  # leg lengths of change, under which the corrections fade
_CLOCK_PERIODS = np.array([9, 14, 21, 30, 42, 64, 110, 260], dtype=np.float32)
_CONTEXT_LAGS = (3, 6, 9)


@dataclass(frozen=True)
class Knots:
    frames: Array  # (knots,) since the start
    gather: Array  # (knots, length + 2) samples frames at the knots
    spread: Array  # (length + 2, knots) a Catmull-Rom spline through the knots
    fade: Array  # (length + 2,) zero at the start, rising to one


@lru_cache(maxsize=256)
def knots_for(length: int) -> Knots:
    span = length + 1
    count = -(-span // KNOT_SPACING) + 2
    frames, at = np.arange(span + 1.0), np.linspace(0, span, count)
    gather = np.maximum(1 - np.abs(at[:, None] - frames), 0)
    x = np.abs(frames[:, None] / at[1] - np.arange(-1, count + 1))
    kernel = np.where(
        x < 1, (1.5 * x - 2.5) * x**2 + 1, (((2.5 - 0.5 * x) * x - 4) * x + 2) * (x < 2)
    )
    eye = np.eye(count)
    spread = kernel @ np.vstack([2 * eye[0] - eye[1], eye, 2 * eye[-1] - eye[-2]])
    return Knots(*(a.astype(np.float32) for a in (at, gather, spread, 1 - np.exp(-frames / 4))))


def envelope(problem: Problem) -> Array:
    """(batch, length + 2): the weight of the corrections, zero at each end that is known."""
    fade = knots_for(problem.length).fade
    open_end = _flags(problem)[:, 1:2] > 0
    return fade * np.where(open_end, np.float32(1), fade[::-1])


def liveliness(problem: Problem) -> Array:
    """(batch,) Between two still poses that hardly differ, the animator means a hold."""
    start, target = problem.context.positions[:, -1], problem.target.positions
    changes = [
        target[:, 0] - start,
        12 * (target[:, 1] - target[:, 0]),
        3 * (start - problem.context.positions[:, -5]),
    ]
    unrest = norm(np.stack(changes, 1)).max((1, 2, 3))
    if problem.hints is not None:
        unrest += problem.hints.known.any((1, 2))
    if problem.route is not None:
        unrest += problem.route.given
    if problem.plan is not None:
        unrest += ~problem.plan.down[:, :2].all((1, 2))
    return np.minimum(unrest / LIVELY, 1)


def end_features(problem: Problem, base: Base) -> Array:
    """(batch, features): the context and the target, which are encoded once."""
    context, target = problem.context, problem.target
    start = context.positions[:, -1]
    # The target's own heading is taken out, so that its pose reads the same after any turn.
    unturn = -base.heading[:, -1:]
    arriving = rot.turn(unturn, target.positions[:, 1] - target.positions[:, 0])
    spin = rot.to_rotvec(rot.multiply(target.rotations[:, 1], rot.inverse(target.rotations[:, 0])))
    leaving = start - context.positions[:, -2]
    speeding = leaving - (context.positions[:, -2] - context.positions[:, -3])
    unplanned = ~problem.planned[:, None]
    travel, turn, span = base.root[:, -1] * unplanned, unturn * unplanned, problem.length + 1
    return _joined(
        [
            3 * start,
            3 * base.body.positions[:, -1],
            2 * base.body.rotations[:, -1, :, 1:],
            np.arcsinh(50 * _split_root(leaving)),
            np.arcsinh(100 * _split_root(speeding)) * problem.context_known[:, -3, None, None],
            *(
                np.arcsinh(25 / lag * _split_root(start - context.positions[:, -1 - lag]))
                for lag in _CONTEXT_LAGS
            ),
            np.arcsinh(50 * _split_root(arriving)),
            np.arcsinh(
                30 * context.rotations[:, -2, :, 1:] * np.sign(context.rotations[:, -2, :, :1])
            ),
            np.arcsinh(15 * rot.turn(unturn, spin)),
            np.arcsinh(2 * travel),
            np.arcsinh(2 * rot.turn(unturn[:, 0], travel)),
            np.arcsinh(50 * travel / span),
            np.concatenate([turn, np.cos(turn), np.sin(turn)], -1),
            _clock(np.array([span], np.float32), problem.planned),
            problem.context_known[:, [0, 3, 6, 7, 8]],
            problem.present,
            2 * _flags(problem),
        ],
        axes=1,
    )


def knot_features(problem: Problem, base: Base) -> Array:
    """(batch, knots, features)."""
    knots = knots_for(problem.length)
    root, heading = knots.gather @ base.root, base.heading @ knots.gather.T
    velocity = knots.gather @ np.gradient(base.root, axis=1)
    turning = np.gradient(base.heading, axis=1) @ knots.gather.T
    # With a plan, each end is felt only in the second or so beside it.
    near = np.where(problem.planned[:, None], np.exp(-knots.frames / 20), 1)
    leaving, arriving = near[..., None], near[:, ::-1, None]
    return _joined(
        [
            3 * at_knots(knots, base.body.positions),
            np.arcsinh(50 * rot.turn(-heading, velocity)),
            np.arcsinh(30 * turning),
            np.arcsinh(2 * rot.turn(-heading, root)) * leaving,
            np.arcsinh(2 * rot.turn(-heading, root[:, -1:] - root)) * arriving,
            heading * near,
            (heading[:, -1:] - heading) * near[:, ::-1],
            _clock(knots.frames, problem.planned),
            _clock(knots.frames[::-1], problem.planned),
            _patches(problem, root, heading),
            _hint_features(problem, base),
        ],
        axes=2,
    )


def _patches(problem: Problem, root: Array, heading: Array) -> Array:
    """The patch's relief, and the root's height over its centre. Zero without terrain."""
    if not problem.reads_terrain.any():
        return np.zeros((*heading.shape, PATCH_SIZE + 1), np.float32)
    heights = problem.ground(patch_probes(root, heading))
    centre = heights[..., PATCH_SIZE // 2, None]
    features = np.concatenate(
        [np.tanh(2 * (heights - centre)), 3 * (root[..., 2:] - centre - 1)], -1
    )
    return features.clip(-3, 3) * problem.reads_terrain[:, None, None]


def _hint_features(problem: Problem, base: Base) -> Array:
    """For each joint, the offset to its nearest known position, and how near in time that is."""
    knots = knots_for(problem.length)
    if (hints := problem.hints) is None:
        return np.zeros((len(problem), len(knots.frames), 5 * len(JOINTS)), np.float32)
    known = hints.known.astype(np.float32)
    lead = np.arange(1, problem.length + 1, dtype=np.float32) - knots.frames[:, None]
    weights = np.exp(-np.minimum(np.abs(lead) / 2, 40))
    total = weights @ known + 1e-30
    misses = base.offsets_to(hints.positions, slice(1, -1)) * known[..., None]
    nearest = (weights @ misses.reshape(*known.shape[:2], -1)).reshape(*total.shape, 3)
    nearness = np.minimum(total, 1) ** 0.15 * known.any(1, keepdims=True)
    side = (weights * np.tanh(lead / 6)) @ known / total
    offsets = np.arcsinh(6 * nearest / total[..., None]) * nearness[..., None]
    return _joined([offsets, nearness, side * nearness], axes=2)


def _flags(problem: Problem) -> Array:
    """(batch, 4): route given, end open, target velocity known, terrain known."""
    route, no = problem.route, np.zeros(len(problem), bool)
    routed = (no, no) if route is None else (route.given, route.open_end)
    flags = np.stack([*routed, problem.velocity_known, problem.reads_terrain], -1)
    return np.asarray(flags, np.float32)


def _clock(frames: Array, planned: Array) -> Array:
    """(batch, n, 19) for frames (n,)."""
    phases = 2 * np.pi * frames[:, None] / _CLOCK_PERIODS
    ramps = np.stack([2 * np.exp(-frames / 4), 2 * np.exp(-frames / 16), frames / 40], -1)
    whole = np.concatenate([np.sin(phases), np.cos(phases), ramps], -1)
    local = np.concatenate([0 * phases, 0 * phases, ramps.clip(0, [2, 2, 1.5])], -1)
    return np.where(planned[:, None, None], local, whole)


def _split_root(vectors: Array) -> Array:
    """The hips' own vector, and the other joints' relative to it."""
    return np.concatenate([vectors[:, :1], vectors[:, 1:] - vectors[:, :1]], 1)


def at_knots(knots: Knots, values: Array) -> Array:
    return knots.gather @ values.reshape(*values.shape[:2], -1)


def _joined(parts: list[Array], axes: int) -> Array:
    return np.concatenate([p.reshape(*p.shape[:axes], -1) for p in parts], -1, dtype=np.float32)

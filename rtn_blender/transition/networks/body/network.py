"""The body network's forward pass: the refiner's blocks, with a plan, a style and noise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....motion.arrays import Array, Tensor, like, namespace, normalize, to_numpy
from ....motion.joints import ARMS, JOINTS
from ....motion.poses import Poses
from ...problem import Problem
from ..base_motion import Base
from ..features import end_features, knot_features, knots_for, liveliness
from ..layers import Weights, layer_norm, linear, residual_block, silu
from ..model_file import Network
from ..refiner.network import CORRECTION_SCALE, MOVES, TURNS
from .features import plan_features, style_features

WINDOW_NOISE, KNOT_NOISE = 24, 4
USUAL_BLEND = 15  # frames: the target blend that the network is trained with
_IS_ARM = np.isin(np.arange(len(JOINTS)), ARMS)


class BodyInputs(NamedTuple):
    ends: Tensor  # (batch, features)
    knots: Tensor  # (batch, knots, features), as are the next two
    plan: Tensor
    style: Tensor

    @staticmethod
    def of(problem: Problem, base: Base) -> BodyInputs:
        return BodyInputs(
            end_features(problem, base),
            knot_features(problem, base),
            plan_features(problem, base),
            style_features(problem),
        )


def draw_noise(rng: np.random.Generator, amounts: Array, knots: int) -> tuple[Array, Array]:
    """For each window and for each of its knots. With an amount of 0 the motion is the plainest."""
    window = rng.standard_normal((len(amounts), WINDOW_NOISE + 1), np.float32)
    window[:, -1] = 1
    local = rng.standard_normal((len(amounts), knots, KNOT_NOISE), np.float32)
    return window * amounts[:, None], local * amounts[:, None, None]


def forward(
    weights: Weights, blocks: int, inputs: BodyInputs, noise: tuple[Tensor, Tensor]
) -> Tensor:
    """The outputs at the knots, (batch, knots, outputs)."""
    ends, knots, plan, style = inputs
    code = linear(weights, "ends.1", silu(linear(weights, "ends.0", ends - weights["ends.mean"])))
    code = code + linear(weights, "noise", noise[0])
    asked = namespace(plan).concatenate([plan, style, noise[1]], -1)
    x = linear(weights, "knots", knots - weights["knots.mean"]) + linear(weights, "plan", asked)
    x = x + linear(weights, "plan.1", silu(linear(weights, "plan.0", asked)))
    x, style = x.swapaxes(0, 1) + code, style.swapaxes(0, 1)
    code = silu(layer_norm(code))
    for name in (f"block.{index}" for index in range(blocks)):
        modulation = linear(weights, f"{name}.style", code)
        modulation = modulation + linear(weights, f"{name}.traits", style)
        x = residual_block(weights, name, x, modulation)
    x = x.swapaxes(0, 1)
    hidden = silu(linear(weights, "head.0", layer_norm(x)))
    return linear(weights, "head.1", hidden) + linear(weights, "shared", x)


def envelopes(problem: Problem, blend_frames: float = USUAL_BLEND) -> Array:
    """(batch, frames, 22): the weight of each joint's corrections, zero where it meets a key."""
    frames = np.arange(problem.length + 2, dtype=np.float32)
    fade = knots_for(problem.length).fade
    # A longer blend draws the motion onto the target sooner. A plan times its own legs.
    drawn = 1 - np.exp(-frames[::-1] / max(4 * blend_frames / USUAL_BLEND, 2.5))
    legs = np.arange(len(JOINTS)) < JOINTS.index("spine")
    arriving = np.where(problem.planned[:, None, None] & legs, fade[::-1, None], drawn[:, None])
    if problem.plan is None:
        return fade[:, None] * arriving
    free = problem.plan.free_arms[:, :, None, None] & _IS_ARM
    return np.maximum(fade[:, None], free[:, 0]) * np.maximum(arriving, free[:, 1])


def corrections(outputs: Tensor, spread: Tensor, weights: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Outputs at the knots become moves (..., 22, 3), turns (..., 22, 4) and contact logits.

    spread: (frames, knots). weights: (batch, frames, 22), the envelopes.
    """
    values, scale = spread @ outputs, CORRECTION_SCALE * weights[..., None]
    moves = values[..., :MOVES].reshape(*weights.shape, 3) * scale
    turns = values[..., MOVES : MOVES + TURNS].reshape(*weights.shape, 4) * scale
    # The hips' move carries every joint.
    moves = namespace(moves).concatenate([moves[:, :, :1], moves[:, :, 1:] + moves[:, :, :1]], 2)
    return moves, turns, 4 * values[..., MOVES + TURNS :]


def move_body(
    network: Network, problem: Problem, base: Base, blend_frames: float, seed: int, noise: float
) -> tuple[Poses, Array]:
    """Poses (batch, length + 2, 22), whose bones may be off length, and contact logits."""
    weights, knots = network.weights, knots_for(problem.length)
    example = weights["knots.mean"]
    inputs = BodyInputs(*(like(values, example) for values in BodyInputs.of(problem, base)))
    # Every row gets the same noise, so that a result does not depend on its batch.
    window, local = (
        like(np.repeat(values, len(problem), 0), example)
        for values in draw_noise(np.random.default_rng(seed), np.array([noise]), len(knots.frames))
    )
    outputs = to_numpy(forward(weights, network.config["blocks"], inputs, (window, local)))
    shares = envelopes(problem, blend_frames) * liveliness(problem)[:, None, None]
    moves, turns, logits = corrections(outputs, knots.spread, shares)
    body = Poses(base.body.positions + moves, normalize(base.body.rotations + turns))
    return base.place(body), logits

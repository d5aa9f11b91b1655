"""The refiner: a bidirectional LSTM that corrects the base motion and predicts foot contacts."""

import numpy as np

from ....motion.arrays import Array, Tensor, like, namespace, normalize, to_numpy
from ....motion.joints import FEET, JOINTS
from ....motion.poses import Poses
from ...problem import Problem
from ..base_motion import Base
from ..features import at_knots, end_features, envelope, knot_features, knots_for, liveliness
from ..layers import Weights, layer_norm, linear, residual_block, silu
from ..model_file import Network

MOVES, TURNS = 3 * len(JOINTS), 4 * len(JOINTS)
OUTPUTS = MOVES + TURNS + len(FEET)
CORRECTION_SCALE = 0.2


def encode(weights: Weights, blocks: int, ends: Tensor, knots: Tensor) -> Tensor:
    """What all takes share. ends: (batch, features), knots: (batch, knots, features)."""
    hidden = silu(linear(weights, "ends.0", ends - weights["ends.mean"]))
    code = linear(weights, "ends.1", hidden)
    x = linear(weights, "knots", (knots - weights["knots.mean"]).swapaxes(0, 1)) + code
    code = silu(layer_norm(code))
    for name in (f"block.{index}" for index in range(blocks)):
        x = residual_block(weights, name, x, linear(weights, f"{name}.style", code))
    return x.swapaxes(0, 1)


def decode(weights: Weights, take: int, encoded: Tensor) -> Tensor:
    """One take's outputs at the knots, (batch, knots, OUTPUTS). Takes count from 1."""
    hidden = silu(linear(weights, f"take.{take}.0", layer_norm(encoded)))
    own = linear(weights, f"take.{take}.1", hidden)
    return own + linear(weights, "shared", encoded)


def corrections(outputs: Tensor, spread: Tensor, weight: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Outputs at the knots become moves (..., 22, 3), turns (..., 22, 4) and contact logits.

    spread: (frames, knots), weight: (batch, frames), the envelope.
    """
    shape = (*weight.shape, len(JOINTS), -1)
    scaled = CORRECTION_SCALE * weight[..., None] * spread
    moves = outputs[..., :MOVES].reshape(*outputs.shape[:2], len(JOINTS), 3)
    # The hips' move carries every joint.
    moves = namespace(moves).concatenate([moves[:, :, :1], moves[:, :, 1:] + moves[:, :, :1]], 2)
    return (
        (scaled @ moves.reshape(*outputs.shape[:2], -1)).reshape(shape),
        (scaled @ outputs[..., MOVES : MOVES + TURNS]).reshape(shape),
        4 * spread @ outputs[..., MOVES + TURNS :],
    )


def refine(
    network: Network, problem: Problem, base: Base, draft: Array | None, take: int
) -> tuple[Poses, Array]:
    """Poses (batch, length + 2, 22), whose bones may be off length, and contact logits."""
    weights = network.weights
    example = weights["knots.mean"]
    ends = like(end_features(problem, base), example)
    knots = like(drafted_features(problem, base, draft), example)
    outputs = decode(weights, take, encode(weights, network.config["blocks"], ends, knots))
    spread = knots_for(problem.length).spread
    weight = envelope(problem) * np.maximum(liveliness(problem), 0.1)[:, None]
    moves, turns, logits = corrections(to_numpy(outputs), spread, weight)
    body = Poses(base.body.positions + moves, normalize(base.body.rotations + turns))
    return base.place(body), logits


def drafted_features(problem: Problem, base: Base, draft: Array | None) -> Array:
    """(batch, knots, features). draft: (batch, length, 22, 3), the RTN's positions."""
    features = knot_features(problem, base)
    drafted = np.zeros((*features.shape[:2], MOVES + 1), np.float32)
    if draft is not None:
        misses = np.pad(base.offsets_to(draft, slice(1, -1)), ((0, 0), (1, 1), (0, 0), (0, 0)))
        drafted[..., :-1] = np.arcsinh(4 * at_knots(knots_for(problem.length), misses))
        drafted[..., -1] = 1
    return np.concatenate([features, drafted], -1)

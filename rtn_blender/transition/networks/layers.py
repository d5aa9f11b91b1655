"""Network layers on a flat dictionary of weights, for NumPy and torch alike.

torch gets its fused kernels, which train several times faster. A test holds the two equal.
"""

from collections.abc import Mapping

import numpy as np

from ...motion.arrays import Array, Tensor, namespace

Weights = Mapping[str, Tensor]
LSTM_PARTS = ("input", "recurrent", "bias")


def linear(weights: Weights, name: str, x: Tensor) -> Tensor:
    weight, bias = weights[f"{name}.weight"], weights[f"{name}.bias"]
    if (xp := namespace(x)) is not np:
        return xp.nn.functional.linear(x, weight, bias)
    # Flattened, NumPy makes one large product instead of one for each window.
    y = x.reshape(-1, x.shape[-1]) @ weight.T
    y += bias
    return y.reshape(*x.shape[:-1], -1)


def silu(x: Tensor) -> Tensor:
    if (xp := namespace(x)) is not np:
        return xp.nn.functional.silu(x)
    y = _one_plus_exp(-x)
    return np.divide(x, y, out=y)


def layer_norm(x: Tensor) -> Tensor:
    if (xp := namespace(x)) is not np:
        return xp.nn.functional.layer_norm(x, x.shape[-1:])
    x = x - np.einsum("...i->...", x)[..., None] / x.shape[-1]
    x *= 1 / np.sqrt(np.einsum("...i,...i->...", x, x)[..., None] / x.shape[-1] + 1e-5)
    return x


def lstm_cell(gates: Tensor, cell: Tensor, candidate_last: bool = False) -> tuple[Tensor, Tensor]:
    """One step, to the output and the new cell, both (..., units).

    gates: (..., 4, units) in torch's order: input, forget, candidate, output. The RTN's weights
    have the last two swapped.
    """
    candidate, output = (3, 2) if candidate_last else (2, 3)
    opened, tanh = sigmoid(gates), namespace(gates).tanh
    cell = opened[..., 1, :] * cell + opened[..., 0, :] * tanh(gates[..., candidate, :])
    return opened[..., output, :] * tanh(cell), cell


def residual_block(weights: Weights, name: str, x: Tensor, modulation: Tensor) -> Tensor:
    """An LSTM and a feed-forward layer. modulation: (..., 2 * width), a scale and a shift."""
    width = x.shape[-1]
    y = layer_norm(x) * (1 + modulation[..., :width]) + modulation[..., width:]
    x = x + linear(weights, f"{name}.mix", bidirectional_lstm(weights, f"{name}.lstm", y))
    return x + linear(weights, f"{name}.down", silu(linear(weights, f"{name}.up", layer_norm(x))))


def bidirectional_lstm(weights: Weights, name: str, x: Tensor) -> Tensor:
    """x: (steps, batch, features) to (steps, batch, 2 * units)."""
    ahead, back = (
        [weights[f"{name}.{way}.{part}"] for part in LSTM_PARTS] for way in ("ahead", "back")
    )
    if (xp := namespace(x)) is np:
        return _both_ways(x, ahead, back)
    state = x.new_zeros(2, x.shape[1], ahead[1].shape[1])
    parameters = [*ahead, xp.zeros_like(ahead[2]), *back, xp.zeros_like(back[2])]
    return xp.lstm(x, (state, state), parameters, True, 1, 0.0, xp.is_grad_enabled(), True, False)[
        0
    ]


def _both_ways(x: Array, ahead: list[Array], back: list[Array]) -> Array:
    """The two directions take each step together, which halves the calls into NumPy."""
    steps, batch, features = x.shape
    units = ahead[1].shape[1]
    inputs = [
        (x.reshape(-1, features) @ into.T).reshape(steps, batch, -1) for into, _, _ in (ahead, back)
    ]
    bias = np.stack([ahead[2], back[2]])[:, None]
    # A tanh is a scaled sigmoid, so one exp serves all four gates.
    scale = np.repeat(np.array([-1, -1, -2, -1], np.float32), units)
    gates = np.zeros((2, batch, 4 * units), np.float32)
    admit, keep, candidate, emit = np.split(gates, 4, -1)
    cell, hidden = np.zeros((2, 2, batch, units), np.float32)
    outputs = np.empty((steps, batch, 2, units), np.float32)
    for step in range(steps):
        for way, (_, recurrent, _) in enumerate((ahead, back) if step else ()):
            np.matmul(hidden[way], recurrent.T, out=gates[way])
        gates[0] += inputs[0][step]
        gates[1] += inputs[1][-1 - step]
        gates += bias
        gates *= scale
        _one_plus_exp(gates)  # each gate's reciprocal
        cell /= keep
        cell += (2 / candidate - 1) / admit
        np.divide(2 / _one_plus_exp(-2 * cell) - 1, emit, out=hidden)
        outputs[step, :, 0], outputs[-1 - step, :, 1] = hidden
    return outputs.reshape(steps, batch, -1)


def sigmoid(x: Tensor) -> Tensor:
    if namespace(x) is not np:
        return x.sigmoid()
    y = _one_plus_exp(-x)
    return np.reciprocal(y, out=y)


def _one_plus_exp(x: Array) -> Array:
    """In place. NumPy's exp is twice as fast as its tanh, and dividing by an overflow gives 0."""
    with np.errstate(over="ignore"):
        np.exp(x, out=x)
    x += 1
    return x

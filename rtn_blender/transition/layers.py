"""Network layers on a flat dictionary of weights, for NumPy and torch alike.

torch gets its fused kernels, which train several times faster. A test holds the two equal.
"""

from collections.abc import Mapping

import numpy as np

from ..motion.arrays import Array, Tensor, namespace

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
    xp = namespace(x)
    return x * _sigmoid(x) if xp is np else xp.nn.functional.silu(x)


def layer_norm(x: Tensor) -> Tensor:
    if (xp := namespace(x)) is not np:
        return xp.nn.functional.layer_norm(x, x.shape[-1:])
    x = x - x.mean(-1, keepdims=True)
    return x / np.sqrt(np.einsum("...i,...i->...", x, x)[..., None] / x.shape[-1] + 1e-5)


def bidirectional_lstm(weights: Weights, name: str, x: Tensor) -> Tensor:
    """x: (steps, batch, features) to (steps, batch, 2 * units)."""
    ahead, back = (
        [weights[f"{name}.{way}.{part}"] for part in LSTM_PARTS] for way in ("ahead", "back")
    )
    if (xp := namespace(x)) is np:
        return np.concatenate([_lstm(x, *ahead), _lstm(x[::-1], *back)[::-1]], -1)
    state = x.new_zeros(2, x.shape[1], ahead[1].shape[1])
    parameters = [*ahead, xp.zeros_like(ahead[2]), *back, xp.zeros_like(back[2])]
    return xp.lstm(x, (state, state), parameters, True, 1, 0.0, xp.is_grad_enabled(), True, False)[
        0
    ]


def _lstm(x: Array, into: Array, recurrent: Array, bias: Array) -> Array:
    steps, batch, features = x.shape
    units = recurrent.shape[1]
    gates = (x.reshape(-1, features) @ into.T + bias).reshape(steps, batch, 4, units)
    outputs = np.zeros((steps + 1, batch, units), np.float32)
    cell = outputs[0]
    for step, gate in enumerate(gates):
        gate += (outputs[step] @ recurrent.T).reshape(gate.shape)
        opened = _sigmoid(gate)
        cell = opened[:, 1] * cell + opened[:, 0] * np.tanh(gate[:, 2])
        outputs[step + 1] = opened[:, 3] * np.tanh(cell)
    return outputs[1:]


def _sigmoid(x: Array) -> Array:
    y = np.tanh(0.5 * x)  # cannot overflow, as exp can
    y += 1
    y *= 0.5
    return np.asarray(y)

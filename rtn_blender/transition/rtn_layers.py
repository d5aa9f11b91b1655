"""The RTN's building blocks, over a flat dict of NumPy or torch weights."""

from collections.abc import Callable

from ..motion.arrays import Tensor, namespace
from .layers import Weights, linear

LEAK = 0.01

Step = Callable[[Tensor], Tensor]


class Layers:
    """A layer NAME has NAME.weight (outputs, inputs) and NAME.bias. Training has faster twins."""

    def __init__(self, weights: Weights) -> None:
        self.weights = weights
        self.xp = namespace(weights["lstm.weight"])

    def dense(self, name: str, x: Tensor) -> Tensor:
        return linear(self.weights, name, x)

    def mlp(self, name: str, depth: int, x: Tensor) -> Tensor:
        """The activated layers NAME.0, NAME.1 and so on."""
        for index in range(depth):
            x = self.activate(self.dense(f"{name}.{index}", x))
        return x

    def stepwise(self, name: str, steps: int, batch: int, added: Tensor = 0) -> Step:
        """A dense layer that will be called once at each step.

        added: what inputs known beforehand add to its outputs, (steps or 1, batch, outputs).
        """
        bias = self.weights[f"{name}.bias"] + added
        biases = self.xp.broadcast_to(bias, (steps, batch, bias.shape[-1]))
        return self.repeated_product(self.weights[f"{name}.weight"], biases)

    def stepwise_mlp(
        self, name: str, depth: int, steps: int, batch: int, added: Tensor = 0
    ) -> Step:
        stack = [
            self.stepwise(f"{name}.{index}", steps, batch, added if index == 0 else 0)
            for index in range(depth)
        ]

        def step(x: Tensor) -> Tensor:
            for layer in stack:
                x = self.activate(layer(x))
            return x

        return step

    def repeated_product(self, weight: Tensor, biases: Tensor) -> Step:
        rows = iter(biases)
        return lambda x: x @ weight.T + next(rows)

    def activate(self, x: Tensor) -> Tensor:
        return self.xp.maximum(x, LEAK * x)

    def lstm_cell(self, gates: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        """gates: (batch, 4 * units) as input, forget, output, candidate. Returns output, cell."""
        n, tanh = cell.shape[-1], self.xp.tanh
        opened = 0.5 + 0.5 * tanh(0.5 * gates[:, : 3 * n])  # a sigmoid that cannot overflow
        cell = opened[:, n : 2 * n] * cell + opened[:, :n] * tanh(gates[:, 3 * n :])
        return opened[:, 2 * n :] * tanh(cell), cell

"""The RTN's building blocks, over a flat dict of NumPy or torch weights."""

from ....motion.arrays import Tensor, namespace
from ..layers import Weights, linear, lstm_cell

LEAK = 0.01


class Layers:
    """A layer NAME has NAME.weight (outputs, inputs) and NAME.bias.

    Training overrides these methods to keep what its backward pass needs.
    """

    def __init__(self, weights: Weights) -> None:
        self.weights = weights
        self.xp = namespace(weights["lstm.weight"])

    def dense(self, name: str, x: Tensor, added: Tensor = None) -> Tensor:
        """added: what inputs that were known beforehand contribute to the outputs."""
        y = linear(self.weights, name, x)
        return y if added is None else y + added

    def mlp(self, name: str, depth: int, x: Tensor, added: Tensor = None) -> Tensor:
        """The activated layers NAME.0, NAME.1 and so on. `added` goes to the first."""
        for index in range(depth):
            x = self.activate(self.dense(f"{name}.{index}", x, None if index else added))
        return x

    def activate(self, x: Tensor) -> Tensor:
        return self.xp.maximum(x, LEAK * x)

    def lstm_cell(self, gates: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        """gates: (batch, 4 * units) as input, forget, output, candidate. Returns output, cell."""
        return lstm_cell(gates.reshape(len(cell), 4, -1), cell, candidate_last=True)

"""Faster twins of the RTN's layers, for training.

Plain autograd forms every weight's gradient at every step, by a thin matrix product and an
addition as large as the weight. Here a sequence's steps share one product.
"""

from typing import Any

import torch
from torch import Tensor

from rtn_blender.transition.rtn_layers import LEAK, Layers, Step


class FastLayers(Layers):
    def repeated_product(self, weight: Tensor, biases: Tensor) -> Step:
        inputs: list[Tensor] = []
        rows = iter(_WeightGradient.apply(biases, weight, inputs))  # type: ignore[no-untyped-call]
        constant = weight.detach().T.contiguous()  # thin products are faster this way round

        def step(x: Tensor) -> Tensor:
            inputs.append(x.detach())
            return torch.addmm(next(rows), x, constant)

        return step

    def activate(self, x: Tensor) -> Tensor:
        return torch.nn.functional.leaky_relu(x, LEAK)

    def lstm_cell(self, gates: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        write, keep, read, candidate = gates.chunk(4, -1)
        cell = torch.addcmul(keep.sigmoid() * cell, write.sigmoid(), candidate.tanh())
        return read.sigmoid() * cell.tanh(), cell


class _WeightGradient(torch.autograd.Function):
    """Passes the steps' biases through. Their gradient is that of the steps' outputs, which,
    with the inputs that were kept meanwhile, gives the weight's."""

    @staticmethod
    def forward(ctx: Any, biases: Tensor, weight: Tensor, inputs: list[Tensor]) -> Tensor:
        ctx.inputs = inputs
        return biases.view_as(biases)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, Tensor, None]:
        inputs = torch.cat(ctx.inputs).to(gradient.dtype)
        return gradient, gradient.flatten(0, 1).T @ inputs, None

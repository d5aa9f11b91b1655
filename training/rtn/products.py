"""A layer's three matrix products, in the fastest number format for its size and device."""

import torch
from torch import Tensor

from ..loop import integer_products as integers
from ..loop.integer_products import Factor

# A layer with fewer weights gains less from a shorter format than converting to it costs.
_WORTH_CONVERTING = 60_000


class FloatProducts:
    def __init__(self, weight: Tensor, wanted: Tensor, dtype: torch.dtype) -> None:
        """wanted: the weight's columns whose inputs need a gradient."""
        self.dtype, self.wanted = dtype, wanted.to(dtype).contiguous()
        self.transposed = weight.to(dtype).T.contiguous()  # thin products are faster this way round

    def forward(self, x: Tensor, bias: Tensor) -> Tensor:
        if self.dtype is x.dtype:
            return torch.addmm(bias, x, self.transposed)
        return torch.mm(x.to(self.dtype), self.transposed).float().add_(bias)

    def back(self, gradient: Tensor) -> Tensor:
        if self.dtype is gradient.dtype:
            return torch.mm(gradient, self.wanted)
        return torch.mm(gradient.to(self.dtype), self.wanted).float()

    def of_weight(self, gradients: Tensor, inputs: Tensor) -> Tensor:
        return gradients.to(self.dtype).T @ inputs.to(self.dtype)


class IntegerProducts:
    def __init__(self, weight: Tensor, wanted: Tensor) -> None:
        self.weight, self.wanted = Factor.of(weight), Factor.of(wanted.T)

    def forward(self, x: Tensor, bias: Tensor) -> Tensor:
        return integers.linear(Factor.of(x), self.weight, bias)

    def back(self, gradient: Tensor) -> Tensor:
        return integers.linear(Factor.of(gradient), self.wanted)

    def of_weight(self, gradients: Tensor, inputs: Tensor) -> Tensor:
        return integers.linear(Factor.of(gradients.T), Factor.of(inputs.T))


def products_for(
    weight: Tensor, half: torch.dtype, constant: int
) -> FloatProducts | IntegerProducts:
    """half: autocast's format, or float32. constant: how many last inputs need no gradient."""
    wanted = weight[:, : weight.shape[1] - constant]
    if weight.numel() < _WORTH_CONVERTING:
        return FloatProducts(weight, wanted, weight.dtype)
    if half is torch.float32 and integers.is_faster(weight.device):
        return IntegerProducts(weight, wanted)
    return FloatProducts(weight, wanted, half)

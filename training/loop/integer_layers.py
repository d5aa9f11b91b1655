"""Like autocast: within `integer_layers`, large linear layers and LSTMs use integer products."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode

from .integer_products import Factor, is_faster, linear

# With fewer rows, inputs or outputs, converting the factors costs more than it gains.
_SHORTEST_SIDE = 96
_sigmoid_gradient = torch.ops.aten.sigmoid_backward.grad_input
_tanh_gradient = torch.ops.aten.tanh_backward.default


def integer_layers(device: torch.device) -> AbstractContextManager[object]:
    """Does nothing where they are no faster. Validation, which has no gradients, stays exact."""
    is_wanted = torch.is_grad_enabled() and not torch.is_autocast_enabled("cpu")
    return _IntegerLayers() if is_wanted and is_faster(device) else nullcontext()


class _IntegerLayers(TorchFunctionMode):
    def __torch_function__(
        self, func: Callable[..., Any], types: Any, args: Sequence[Any] = (), kwargs: Any = None
    ) -> Any:
        if func is torch.nn.functional.linear and len(args) == 3 and _is_large(*args[:2]):
            return _linear(*args)
        if func is torch.lstm and _is_two_way_layer(args) and _is_large(args[0], args[2][1]):
            return _two_way_lstm(*args[:3])
        return func(*args, **(kwargs or {}))


def _is_large(x: Tensor, weight: Tensor) -> bool:
    return min(x.numel() // x.shape[-1], *weight.shape) >= _SHORTEST_SIDE


def _is_two_way_layer(args: Sequence[Any]) -> bool:
    """Of torch.lstm's arguments: biases, one layer, no dropout, both ways, and time first."""
    return len(args) == 9 and (*args[3:6], *args[7:]) == (True, 1, 0.0, True, False)


def _linear(x: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
    rows = x.reshape(-1, x.shape[-1])
    return _Linear.apply(rows, weight, bias).view(*x.shape[:-1], -1)  # type: ignore[no-untyped-call]


def _two_way_lstm(x: Tensor, state: Sequence[Tensor], weights: Sequence[Tensor]) -> tuple[Tensor]:
    """Only the outputs, without the last state."""
    # A tanh is a scaled sigmoid, which torch computes three times as fast on some processors.
    scale = x.new_tensor([1, 1, 2, 1]).repeat_interleave(state[0].shape[-1])[:, None]
    outputs = []
    for way in (0, 1):
        into, recurrent, *biases = weights[4 * way : 4 * way + 4]
        gates = _linear(x, into * scale, (biases[0] + biases[1]) * scale[:, 0])
        steps = range(len(x))[:: 1 - 2 * way]
        inputs = gates, recurrent * scale, state[0][way], state[1][way], steps
        outputs.append(_Recurrence.apply(*inputs))  # type: ignore[no-untyped-call]
    return (torch.cat(outputs, -1),)


class _Linear(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, x: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        ctx.save_for_backward(x, weight)
        return linear(Factor.of(x), Factor.of(weight), bias)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        (x, weight), (gradient,) = ctx.saved_tensors, gradients
        of_x = linear(Factor.of(gradient), Factor.of(weight.T)) if ctx.needs_input_grad[0] else None
        return of_x, linear(Factor.of(gradient.T), Factor.of(x.T)), gradient.sum(0)


class _Recurrence(torch.autograd.Function):
    """One direction of an LSTM, from the inputs' share of the gates (steps, batch, 4 * units)."""

    @staticmethod
    def forward(
        ctx: Any, gates: Tensor, recurrent: Tensor, output: Tensor, cell: Tensor, steps: range
    ) -> Tensor:
        weight, ctx.steps, ctx.recurrent = Factor.of(recurrent), [], recurrent
        outputs, ctx.inputs = output.new_empty(2, len(gates), *output.shape)
        for step in steps:
            ctx.inputs[step] = output
            opened = linear(Factor.of(output), weight).add_(gates[step]).sigmoid_()
            write, keep, raised, read = opened.chunk(4, 1)
            candidate, old_cell = (2 * raised).sub_(1), cell
            cell = (keep * cell).addcmul_(write, candidate)
            squashed = (2 * cell).sigmoid_().mul_(2).sub_(1)
            output = torch.mul(read, squashed, out=outputs[step])
            ctx.steps.append((step, opened, candidate, old_cell, squashed))
        return outputs

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        """Each name holds the gradient of what it holds in `forward`."""
        (outputs,), weight = gradients, Factor.of(ctx.recurrent.T)
        gates = outputs.new_empty(*outputs.shape[:2], len(ctx.recurrent))
        output, cell = outputs.new_zeros(2, *outputs.shape[1:])
        while ctx.steps:
            step, opened, candidate, old_cell, squashed = ctx.steps.pop()
            write, keep, _, read = opened.chunk(4, 1)
            output += outputs[step]
            cell = _tanh_gradient(output * read, squashed).add_(cell)
            factors = (cell, candidate), (cell, old_cell), (2 * cell, write), (output, squashed)
            for pair, part in zip(factors, gates[step].chunk(4, 1), strict=True):
                torch.mul(*pair, out=part)
            _sigmoid_gradient(gates[step], opened, grad_input=gates[step])
            output, cell = linear(Factor.of(gates[step]), weight), cell.mul_(keep)
        rows, inputs = gates.flatten(0, 1), ctx.inputs.flatten(0, 1)
        return gates, linear(Factor.of(rows.T), Factor.of(inputs.T)), output, cell, None

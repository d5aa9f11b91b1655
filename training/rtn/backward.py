"""Backpropagation through the RTN's steps, written out by hand.

Autograd spends more on its bookkeeping than on a step's small products, and forms every weight's
gradient anew at every step. Here the steps run outside autograd and share one product for each
weight. A test holds the gradients equal to autograd's.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor

from rtn_blender.motion.terrain.patch import PATCH_SIZE
from rtn_blender.transition.networks.rtn.config import RtnConfig
from rtn_blender.transition.networks.rtn.features import START, Features, State
from rtn_blender.transition.networks.rtn.layers import LEAK, Layers
from rtn_blender.transition.networks.rtn.network import Opening, Teacher, opening_of, run_steps

from .products import products_for

_STEPWISE = ("frame.", "offset.", "lstm.", "decoder.", "output.")
_FIRST = "frame.0.weight"

_leaky_relu_gradient = torch.ops.aten.leaky_relu_backward.default
_sigmoid_gradient = torch.ops.aten.sigmoid_backward.default
_tanh_gradient = torch.ops.aten.tanh_backward.default


def fast_unroll(
    config: RtnConfig, features: Features, teacher: Teacher | None = None
) -> tuple[State, Tensor]:
    """`unroll` on torch weights, differentiable once."""
    weights = features.weights
    opening = opening_of(config, Layers(weights), features)
    names = [n for n in weights if n.startswith(_STEPWISE) and n.endswith((".weight", ".bias"))]
    device = weights["lstm.weight"].device.type
    half = torch.get_autocast_dtype(device) if torch.is_autocast_enabled(device) else torch.float32
    tape = _Tape(
        {name: weights[name].detach() for name in names}, half, PATCH_SIZE * config.terrain
    )
    parts = [None if part is None else part.float() for part in opening]
    with torch.autocast(device, enabled=False):
        pose, frame, outputs = _Steps.apply(  # type: ignore[no-untyped-call]
            (config, tape, features, teacher), *parts, *(weights[name] for name in names)
        )
    return State(pose, frame), outputs


class _Tape(Layers):
    """Layers that remember each call, and undo the calls in reverse order."""

    def __init__(self, weights: Mapping[str, Tensor], half: torch.dtype, constant: int) -> None:
        """constant: how many of the frame encoder's last inputs need no gradient."""
        super().__init__(weights)
        self.products = {
            name.removesuffix(".weight"): products_for(w, half, constant * (name == _FIRST))
            for name, w in weights.items()
            if w.ndim == 2
        }
        self.inputs: dict[str, list[Tensor]] = defaultdict(list)
        self.gradients: dict[str, list[Tensor]] = defaultdict(list)  # of outputs, last step first
        self.saved: list[Any] = []

    def dense(self, name: str, x: Tensor, added: Tensor | None = None) -> Tensor:
        self.inputs[name].append(x)
        y = self.products[name].forward(x, self.weights[f"{name}.bias"])
        return y if added is None else y.add_(added)

    def dense_back(self, name: str, gradient: Tensor) -> Tensor:
        self.gradients[name].append(gradient)
        return self.products[name].back(gradient)

    def activate(self, x: Tensor) -> Tensor:
        self.saved.append(x)
        return torch.nn.functional.leaky_relu_(x, LEAK)

    def mlp_back(self, name: str, depth: int, gradient: Tensor) -> Tensor:
        for index in reversed(range(depth)):
            gradient = _leaky_relu_gradient(gradient, self.saved.pop(), LEAK, True)
            gradient = self.dense_back(f"{name}.{index}", gradient)
        return gradient

    def lstm_cell(self, gates: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        opened, candidate = gates.tensor_split([3 * cell.shape[1]], 1)
        opened, candidate = opened.sigmoid(), candidate.contiguous().tanh_()
        write, keep, read = opened.chunk(3, 1)
        new_cell = (keep * cell).addcmul_(write, candidate)
        squashed = new_cell.tanh()
        self.saved.append((opened, write, keep, read, candidate, cell, squashed))
        return read * squashed, new_cell

    def lstm_cell_back(self, output: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        """From the gradients of the output and the cell to those of the gates and the old cell."""
        opened, write, keep, read, candidate, old_cell, squashed = self.saved.pop()
        cell = _tanh_gradient(output * read, squashed).add_(cell)
        openings = torch.cat([cell * candidate, cell * old_cell, output * squashed], 1)
        gates = _sigmoid_gradient(openings, opened), _tanh_gradient(cell * write, candidate)
        return torch.cat(gates, 1), cell.mul_(keep)

    def totals(self) -> tuple[dict[str, Tensor], dict[str, Tensor]]:
        """Each weight's gradient, and that of each layer's outputs, (steps, batch, outputs)."""
        outputs = {name: torch.stack(steps[::-1]) for name, steps in self.gradients.items()}
        weights = {}
        for name, gradient in outputs.items():
            rows, inputs = gradient.flatten(0, 1), torch.cat(self.inputs[name])
            weights[f"{name}.weight"] = self.products[name].of_weight(rows, inputs)
            weights[f"{name}.bias"] = rows.sum(0)
        return weights, outputs


class _Steps(torch.autograd.Function):
    """Takes the setting, the four parts of the opening, and then the tape's weights."""

    @staticmethod
    def forward(ctx: Any, setting: Any, *inputs: Tensor) -> tuple[Tensor, ...]:
        config, tape, features, teacher = ctx.setting = setting
        with torch.inference_mode():  # spares each operation its version counting
            states, outputs = run_steps(config, tape, features, Opening(*inputs[:4]), teacher)
        return tuple(values.clone() for values in (*states, outputs))

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        config, tape, features, teacher = ctx.setting
        del ctx.setting  # the tape is large, and the loss would keep it alive
        with torch.inference_mode():
            initial = _run_back(
                config, tape, features, teacher, State(*gradients[:2]), gradients[2]
            )
        weights, outputs = tape.totals()
        conditioning = outputs["lstm"].sum(0) if config.future_encoders else None
        guide = outputs["frame.0"] if config.guided else None
        return None, *initial, conditioning, guide, *(weights[name] for name in tape.weights)


def _run_back(
    config: RtnConfig,
    tape: _Tape,
    features: Features,
    teacher: Teacher | None,
    states: State,
    outputs: Tensor,
) -> tuple[Tensor, Tensor]:
    """`run_steps` in reverse: each name holds the gradient of what it holds there.

    Returns that of the LSTM's initial output and cell. None flows through the terrain.
    """
    output = cell = torch.zeros_like(outputs[0])
    state = State(*map(torch.zeros_like, states.at(0)))
    free = None if teacher is None else (~teacher.forced).float()
    future = config.future_encoders[-1] if config.future_encoders else 0
    sizes = [tape.weights["lstm.weight"].shape[1] - config.lstm - future, config.lstm, future]
    for step in reversed(range(features.steps)):
        if (index := step - START) >= 0:
            pairs = zip(states.at(index), state, strict=True)
            state = State(*(a + b if free is None else a.addcmul(b, free[index]) for a, b in pairs))
            state, decoded = features.advance_gradient(state, step)
            decoded = tape.dense_back("output", decoded)
            output = (
                output + outputs[index] + tape.mlp_back("decoder", len(config.decoder), decoded)
            )
        gates, cell = tape.lstm_cell_back(output, cell)
        frame, output, offset = tape.dense_back("lstm", gates).split_with_sizes(sizes, 1)
        pose = state.pose
        if config.future_encoders:
            offset = tape.mlp_back("offset", len(config.future_encoders), offset)
            pose = pose + features.offset_gradient(offset)
        frame = tape.mlp_back("frame", len(config.frame_encoder), frame)
        state = State(pose, state.frame + frame[:, : state.frame.shape[1]])
    return output, cell

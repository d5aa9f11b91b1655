"""What the training loop needs from a network."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch

from rtn_blender.motion.arrays import to_numpy
from rtn_blender.motion.errors import ModelError
from rtn_blender.transition.networks.model_file import Model, Network

from ..data.store import Store


class Task(torch.nn.Module, ABC):
    """A network's weights, with its batches and its loss."""

    role: str  # "rtn" or "refiner"
    config: dict[str, Any]

    def hold(self, weights: Mapping[str, torch.Tensor], fixed: Mapping[str, torch.Tensor]) -> None:
        """Registers the trained weights and the fixed ones, such as statistics."""
        for name, values in weights.items():
            self.register_parameter(name.replace(".", "/"), torch.nn.Parameter(values))
        for name, values in fixed.items():
            self.register_buffer(name.replace(".", "/"), values)

    @property
    def weights(self) -> dict[str, torch.Tensor]:
        named = [*self.named_parameters(), *self.named_buffers()]
        return {name.replace("/", "."): values for name, values in named}

    def network(self) -> Network:
        """A NumPy copy."""
        return Network(self.config, {name: to_numpy(w).copy() for name, w in self.weights.items()})

    def start_from(self, network: Network) -> None:
        shapes = {name: values.shape for name, values in network.weights.items()}
        if shapes != {name: tuple(values.shape) for name, values in self.weights.items()}:
            raise ModelError("That model has another architecture; pick the preset that made it.")
        with torch.no_grad():
            for name, values in self.weights.items():
                values.copy_(torch.from_numpy(network.weights[name]))

    @abstractmethod
    def batch(self, rng: np.random.Generator) -> Any:
        """One batch, whose `len` is its windows. It must be NumPy only.

        It is called on a shallow copy of the task that has no tensors, perhaps in a worker process.
        """

    @abstractmethod
    def forward(self, batch: Any, progress: float) -> dict[str, torch.Tensor]:
        """Named scalars, of which "loss" is minimised. `progress` runs from 0 to 1."""

    @abstractmethod
    def validate(self) -> dict[str, float]:
        """Named figures on held-out actors, of which the lowest "score" picks the checkpoint."""

    @abstractmethod
    def optimizer(self) -> torch.optim.Optimizer: ...


@dataclass(frozen=True)
class Preset:
    """A named way to train. `make` gets the data, the options and the model to start from."""

    summary: str
    make: Callable[[Store, dict[str, Any], Model], Task]
    steps: int  # the budget, unless one is given
    options: dict[str, Any] = field(default_factory=dict)  # `--set NAME=VALUE` changes them
    decay: float = 0.7  # the last part of the run, over which the learning rate falls to zero
    warmup: int = 50  # steps
    average: float = 0.99  # decay of the weights' moving average, which is what gets kept
    clip: float | None = 1.0  # the gradient's greatest norm
    validate_steps: int | None = None  # validate at each multiple of this, as well as by the clock

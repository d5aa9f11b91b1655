"""Training the refiner: its weights, its batches and its takes."""

from typing import Any

import numpy as np
import torch

from rtn_blender.motion.arrays import Array, like
from rtn_blender.transition.networks.features import knots_for
from rtn_blender.transition.networks.model_file import Model
from rtn_blender.transition.networks.refiner import network as refiner
from rtn_blender.transition.networks.rtn import predict as rtn
from rtn_blender.transition.problem import Problem

from ..data import directions
from ..data.store import Store
from ..data.windows import FULL_VARIETY, Variety, Windows
from ..loop.soap import Soap
from ..loop.task import Preset, Task
from .batch import Batch, make_batch
from .loss import AMBIGUOUS_FROM, losses_of

ARCHITECTURE = ("width", "units", "blocks", "takes")
OTHER_TAKES_WEIGHT = 0.4
BLEND_FRAMES = 15
_SHOWN = ("slide", "gait", "swing", "rigid", "jitter")  # at the longest length
_LENGTHS = ((1, 9), (10, 22), (23, 45), (46, 70), (71, 120))
_LENGTH_ODDS = (0.12, 0.23, 0.35, 0.2, 0.1)


class RefinerTask(Task):
    role = "refiner"

    def __init__(self, store: Store, options: dict[str, Any], partner: Model) -> None:
        super().__init__()
        self.options, self.rtn = options, partner.rtn
        self.windows = Windows(store, store.in_split("train"), FULL_VARIETY)
        self.longest = min(options["longest"], self.windows.longest)
        self.config = {name: options[name] for name in ARCHITECTURE} | {"longest": self.longest}
        if partner.refiner:
            inherited = partner.refiner.config
            self.config = inherited | {"longest": max(self.longest, inherited["longest"])}
        self.held_out = Windows(
            store,
            store.in_split("validation"),
            Variety(mirror=0.5, no_velocity=0.3, no_terrain=0.7),
        )
        self.validation: list[Batch] = []

        rng = np.random.default_rng(0)
        samples = [
            make_batch(*self.windows.draw(rng, 64, min(n, self.longest)), None) for n in (10, 40)
        ]
        ends = np.concatenate([sample.ends for sample in samples])
        knots = np.concatenate([sample.knots.mean(1) for sample in samples])
        means = {"ends.mean": torch.tensor(ends.mean(0)), "knots.mean": torch.tensor(knots.mean(0))}
        self.hold(initial_weights(self.config, ends.shape[1], knots.shape[1]), means)

    def optimizer(self) -> torch.optim.Optimizer:
        return Soap(self.parameters(), self.options["rate"], self.options["weight_decay"])

    def batch(self, rng: np.random.Generator) -> Batch:
        low, high = _LENGTHS[rng.choice(len(_LENGTHS), p=_LENGTH_ODDS)]
        length = min(int(rng.integers(low, high + 1)), self.longest)
        # Every batch costs about the same: a window's ends cost as much as three knots.
        count = max(2, self.options["knots"] // (len(knots_for(length).frames) + 3))
        problem, truth = self.windows.draw(rng, count, length)
        if length >= directions.SHORTEST:
            problem = directions.with_routes(rng, problem, truth, 0.2)
            problem = directions.with_hints(rng, problem, truth, 0.15)
        drafted = rng.random() < self.options["drafts"]
        return make_batch(problem, truth, self._draft(problem) if drafted else None)

    def forward(self, batch: Batch, progress: float) -> dict[str, torch.Tensor]:
        weights = self.weights
        encoded = self._encode(batch)
        losses = losses_of(refiner.decode(weights, 1, encoded), batch)
        if self.config["takes"] > 1:
            share = len(batch) // 2 if batch.length >= AMBIGUOUS_FROM else len(batch) // 8 + 1
            others = self._other_takes(encoded[:share], batch)
            losses["takes"] = losses_of(others, batch)["loss"]
            losses["loss"] = losses["loss"] + OTHER_TAKES_WEIGHT * losses["takes"]
        return losses

    def validate(self) -> dict[str, float]:
        if not self.validation:
            rng = np.random.default_rng(0)
            for length in sorted({min(n, self.held_out.longest) for n in (5, 15, 30, 60)}):
                problem, truth = self.held_out.draw(rng, 128, length)
                self.validation.append(make_batch(problem, truth, self._draft(problem)))
        figures = {"score": 0.0}
        for batch in self.validation:
            losses = losses_of(refiner.decode(self.weights, 1, self._encode(batch)), batch)
            figures["score"] += float(losses["loss"]) / len(self.validation)
            figures[f"position_{batch.length}"] = float(losses["position"])
        return figures | {name: float(losses[name]) for name in _SHOWN if name in losses}

    def _draft(self, problem: Problem) -> Array | None:
        return rtn.draft(self.rtn, problem, BLEND_FRAMES).positions if self.rtn else None

    def _encode(self, batch: Batch) -> torch.Tensor:
        weights = self.weights
        inputs = (like(values, weights["knots.mean"]) for values in (batch.ends, batch.knots))
        encoded: torch.Tensor = refiner.encode(weights, self.config["blocks"], *inputs)
        return encoded

    def _other_takes(self, encoded: torch.Tensor, batch: Batch) -> torch.Tensor:
        """Winner takes all: for each window, the outputs of the take that lies nearest to it."""
        takes = range(2, self.config["takes"] + 1)
        outputs = torch.stack([refiner.decode(self.weights, take, encoded) for take in takes])
        count, knots = len(encoded), knots_for(batch.length)
        with torch.no_grad():
            at = np.round(knots.frames).astype(int)
            spread, weight = (
                like(knots.spread[at], encoded),
                like(batch.envelope[:count, at], encoded),
            )
            truth = like(batch.moves[:count, at], encoded)
            misses = [
                refiner.corrections(take.float(), spread, weight)[0] - truth for take in outputs
            ]
            winners = torch.stack(misses).norm(dim=-1).mean((2, 3)).argmin(0)
        return outputs[winners, torch.arange(count)]


def initial_weights(config: dict[str, Any], ends: int, knots: int) -> dict[str, torch.Tensor]:
    width, units = config["width"], config["units"]
    weights = {}

    def linear(name: str, inputs: int, outputs: int, gain: float = 1.0) -> None:
        weights[f"{name}.weight"] = torch.randn(outputs, inputs) * gain / inputs**0.5
        weights[f"{name}.bias"] = torch.zeros(outputs)

    linear("ends.0", ends, 2 * width)
    linear("ends.1", 2 * width, width)
    linear("knots", knots, width)
    for block in (f"block.{index}" for index in range(config["blocks"])):
        linear(f"{block}.style", width, 2 * width, 0.2)
        for lstm in (f"{block}.lstm.ahead", f"{block}.lstm.back"):
            weights[f"{lstm}.input"] = torch.randn(4 * units, width) * 0.7 / width**0.5
            weights[f"{lstm}.recurrent"] = torch.randn(4 * units, units) * 0.7 / units**0.5
            weights[f"{lstm}.bias"] = torch.tensor([0.0, 1, 0, 0]).repeat_interleave(units)
        linear(f"{block}.mix", 2 * units, width)
        linear(f"{block}.up", width, 2 * width)
        linear(f"{block}.down", 2 * width, width, 0.5)
    linear("shared", width, refiner.OUTPUTS, 0.02)
    for take in range(1, config["takes"] + 1):
        hidden = width if take == 1 else width // 2
        linear(f"take.{take}.0", width, hidden)
        linear(f"take.{take}.1", hidden, refiner.OUTPUTS, 0.05)
    return weights


OPTIONS = {
    "width": 256,
    "units": 128,
    "blocks": 3,
    "takes": 4,
    "longest": 120,
    "knots": 2000,
    "rate": 1.5e-3,
    "weight_decay": 0.1,
    "drafts": 0.25,
}
PRESETS = {
    "refiner": Preset("the main network of model format 1", RefinerTask, 15_000, OPTIONS),
}

"""Training the body network: which windows it sees, and what picks its checkpoint."""

from dataclasses import replace
from typing import Any

import numpy as np
import torch

from rtn_blender.motion.arrays import Array, like
from rtn_blender.motion.joints import HIPS
from rtn_blender.transition.networks.body.network import BodyInputs, forward
from rtn_blender.transition.networks.features import knots_for
from rtn_blender.transition.networks.model_file import Model

from ..data import directions
from ..data.store import Store
from ..data.windows import FULL_VARIETY, Variety, Windows
from ..loop.integer_layers import integer_layers
from ..loop.soap import Soap
from ..loop.task import Preset, Task
from .batch import BodyBatch, directed, make_batch
from .loss import losses_of
from .weights import initial_weights

ARCHITECTURE = ("width", "units", "blocks")
# The shortest and longest length, how often a batch has one, and how many of its windows a plan.
LENGTHS = (
    (1, 9, 0.1, 0.0),
    (10, 22, 0.19, 0.12),
    (23, 45, 0.3, 0.35),
    (46, 70, 0.29, 0.45),
    (71, 120, 0.12, 0.75),
)
STYLED = 0.8  # of the planned windows that travel
NOISY = 0.15  # of the windows
TRUST = {"retargeted": 0.5, "coarse": 0.12}  # where an original clip has 1
VARIETY = replace(FULL_VARIETY, no_leaps=False, no_context=0.3, time_warp=0.2)


class BodyTask(Task):
    role = "body"

    def __init__(self, store: Store, options: dict[str, Any], partner: Model) -> None:
        super().__init__()
        self.options = options
        self.windows = Windows(store, store.in_split("train"), VARIETY)
        self.windows.spans["weight"] *= _emphasis(store, self.windows.spans)
        self.longest = min(options["longest"], self.windows.longest)
        inherited = partner.body or partner.refiner
        known = inherited.config if inherited else options | {"longest": 0}
        self.config = {name: known[name] for name in ARCHITECTURE}
        self.config["longest"] = max(self.longest, known["longest"])
        variety = Variety(mirror=0.5, no_velocity=0.3, no_terrain=0.7)
        self.held_out = Windows(store, store.in_split("validation"), variety)
        self.validation: dict[str, BodyBatch] = {}
        rng = np.random.default_rng(0)
        sample = make_batch(rng, *self.windows.draw(rng, 128, min(30, self.longest)), 0).inputs
        self.hold(*initial_weights(self.config, sample, None if partner.body else partner.refiner))

    def optimizer(self) -> torch.optim.Optimizer:
        return Soap(self.parameters(), self.options["rate"], self.options["weight_decay"])

    def batch(self, rng: np.random.Generator) -> BodyBatch:
        low, high, _, planned = LENGTHS[rng.choice(len(LENGTHS), p=[row[2] for row in LENGTHS])]
        length = min(int(rng.integers(low, high + 1)), self.longest)
        # Every batch costs about the same: a window's ends cost as much as three knots.
        count = max(2, self.options["knots"] // (len(knots_for(length).frames) + 3))
        problem, truth = self.windows.draw(rng, count, length)
        if planned:
            problem, truth = directed(rng, problem, truth, planned, STYLED)
        if length >= directions.SHORTEST:
            problem = directions.with_routes(rng, problem, truth, 0.12 * ~problem.planned, 0)
            problem = directions.with_hints(rng, problem, truth, 0.15)
        return make_batch(rng, problem, truth, int(NOISY * count))

    def forward(self, batch: BodyBatch, progress: float) -> dict[str, torch.Tensor]:
        weights = self.weights
        example = weights["knots.mean"]
        inputs = BodyInputs(*(like(values, example) for values in batch.inputs))
        noise = like(batch.noise[0], example), like(batch.noise[1], example)
        with integer_layers(example.device):
            outputs = forward(weights, self.config["blocks"], inputs, noise)
        return losses_of(outputs, batch)

    def validate(self) -> dict[str, float]:
        if not self.validation:
            rng = np.random.default_rng(0)
            for kind, lengths in (("free", (5, 15, 30, 60)), ("planned", (30, 60, 90))):
                for length in sorted({min(n, self.held_out.longest) for n in lengths}):
                    window = self.held_out.draw(rng, 128, length)
                    window = directed(rng, *window, 1, 1) if kind == "planned" else window
                    self.validation[f"{kind}_{length}"] = make_batch(rng, *window, 0)
        figures = {"score": 0.0}
        for name, batch in self.validation.items():
            losses = self.forward(batch, 1.0)
            figures["score"] += float(losses["loss"]) / len(self.validation)
            figures[name] = float(losses["position"])
        return figures | {
            name: float(losses[name]) for name in ("slide", "style") if name in losses
        }


def _emphasis(store: Store, spans: Array) -> Array:
    """Most capture is slow or on the spot, while animators mostly ask for walks and runs."""
    trust = np.array([TRUST.get(clip.get("copy", ""), 1.0) for clip in store.clips])
    # Preparing discounts long takes, but the long originals hold most starts, stops and turns.
    trust *= np.where(trust == 1, np.bincount(store.spans["clip"], minlength=len(trust)), 1) ** 0.2
    middles = store.frames[spans["first"] + spans["frames"] // 2, :, 2]
    on_floor = middles[:, HIPS] - middles.min(1) < 0.5
    pace = np.interp(spans["speed"], (0.5, 0.9, 1.3, 2.2), (0.7, 1.0, 2.2, 3.2))
    return trust[spans["clip"]] * pace * np.where(on_floor, 1.5, 1)


OPTIONS = {
    "width": 256,
    "units": 128,
    "blocks": 3,
    "longest": 120,
    "knots": 1400,
    "rate": 1e-3,
    "weight_decay": 0.05,
}
PRESETS = {"body": Preset("the shipped body network", BodyTask, 100_000, OPTIONS, average=0.9995)}

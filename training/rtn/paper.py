"""Training the RTN as the paper does: positions, one length, random yaw, MSE and AMSGrad."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch

from rtn_blender.motion.errors import RangeError
from rtn_blender.transition.networks.rtn.config import RtnConfig
from rtn_blender.transition.networks.rtn.features import PaperFeatures

from ..data.store import Store
from .paper_scores import score_network
from .paper_windows import PaperWindows
from .task import RtnBatch, RtnTask, random_teacher


@dataclass(frozen=True)
class Variant:
    network: RtnConfig = field(default_factory=RtnConfig)
    forcing: tuple[float, float] = (0.2, 0.2)  # teacher forcing's probability, first and last


VARIANTS = {
    "rtn": Variant(),
    "f-reslstm": Variant(RtnConfig(frame_encoder=(), decoder=(), initial_state="zero")),
    "f-erd": Variant(RtnConfig(residual=False, initial_state="zero")),
    "no-terrain": Variant(RtnConfig(terrain=False)),
    "no-future": Variant(RtnConfig(future_encoders=())),
    "scheduled-forcing": Variant(forcing=(1.0, 0.0)),
    "full-forcing": Variant(forcing=(1.0, 1.0)),
    "no-forcing": Variant(forcing=(0.0, 0.0)),
    "no-residual": Variant(RtnConfig(residual=False)),
    "zero-state": Variant(RtnConfig(initial_state="zero")),
    "common-state": Variant(RtnConfig(initial_state="common")),
}


class PaperTask(RtnTask):
    def __init__(self, store: Store, options: dict[str, Any]) -> None:
        super().__init__(options)
        if str(options["variant"]) not in VARIANTS:
            raise RangeError(
                f'No variant "{options["variant"]}"; pick one of {", ".join(VARIANTS)}.'
            )
        self.variant = VARIANTS[options["variant"]]
        self.windows = PaperWindows(store, "train", options["length"])
        self.held_out = PaperWindows(store, "validation", options["length"])
        self.build(self.variant.network.scaled(options["width"]), options["length"])

    def batch(self, rng: np.random.Generator) -> RtnBatch:
        return self.windows.batch(rng, rng.integers(len(self.windows), size=self.options["batch"]))

    def forward(self, batch: RtnBatch, progress: float) -> dict[str, torch.Tensor]:
        features = PaperFeatures(batch.problem, self.weights, self.architecture.residual)
        truth = features.states(batch.truth.positions)
        probability = float(np.interp(progress, [0, 1], self.variant.forcing))
        states, _ = self.predict(features, batch, random_teacher(truth, probability))
        return {"loss": torch.nn.functional.mse_loss(states.frame, truth.frame)}

    def validate(self) -> dict[str, float]:
        scores = score_network(self.held_out, self.network())
        return {"score": float(scores.mse.mean()), "aco": float(scores.offsets.mean())}

    def optimizer(self) -> torch.optim.Optimizer:
        return torch.optim.Adam(self.parameters(), self.options["rate"], amsgrad=True, fused=True)

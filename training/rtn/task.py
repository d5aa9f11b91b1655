"""Training the RTN: what its variants share, and the guided network of the `rtn` preset."""

from abc import abstractmethod
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import torch

from rtn_blender.motion.errors import RangeError
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.networks.base_motion import base_motion
from rtn_blender.transition.networks.rtn.config import RtnConfig
from rtn_blender.transition.networks.rtn.features import Features, State
from rtn_blender.transition.networks.rtn.guided import GuidedFeatures
from rtn_blender.transition.networks.rtn.layers import Layers
from rtn_blender.transition.networks.rtn.network import Teacher, predict_turns
from rtn_blender.transition.networks.rtn.predict import draft
from rtn_blender.transition.problem import Problem
from rtn_blender.transition.request import Options

from ..data.store import Store
from ..data.windows import FULL_VARIETY, Variety, Windows
from ..loop.soap import Soap
from ..loop.task import Task
from .backward import fast_unroll
from .patches import PatchMaps
from .weights import initial_weights, statistics

GUIDED = RtnConfig((128, 96), (64, 32), 160, (128,), guided=True)
STATISTICS_BATCHES = 48
VALIDATION_LENGTHS = (5, 15, 30, 60)
_OPTION_RANGES = {
    "width": (float, 0.01, 8),
    "length": (int, 1, 1000),
    "longest": (int, 1, 1000),
    "batch": (int, 1, 65536),
    "rate": (float, 0, 1),
    "teacher_forcing": (float, 0, 1),
}


@dataclass(frozen=True)
class RtnBatch:
    problem: Problem
    truth: Poses  # (batch, length + 2, 22), from the start to the target

    def __len__(self) -> int:
        return len(self.problem)


class RtnTask(Task):
    role = "rtn"

    def __init__(self, options: dict[str, Any]) -> None:
        super().__init__()
        self.options = options
        check_options(options)

    def build(self, architecture: RtnConfig, longest: int) -> None:
        """Call once `batch` works: the statistics come from it."""
        self.architecture = architecture
        self.config = {**asdict(architecture), "longest": longest}
        rng = np.random.default_rng(0)  # not the run's seed, so all runs share one feature space
        batches = (self.batch(rng) for _ in range(STATISTICS_BATCHES))
        fixed = statistics(architecture, ((batch.problem, batch.truth) for batch in batches))
        self.hold(initial_weights(architecture, fixed), fixed)

    @abstractmethod
    def batch(self, rng: np.random.Generator) -> RtnBatch: ...

    def predict(
        self, features: Features, batch: RtnBatch, teacher: Teacher | None
    ) -> tuple[State, torch.Tensor]:
        """`unroll`, made fast for training."""
        if self.architecture.terrain:
            features.heights = PatchMaps(features, batch.truth.positions[:, :, 0])
        return fast_unroll(self.architecture, features, teacher)


def check_options(options: dict[str, Any]) -> None:
    for name, (kind, least, most) in _OPTION_RANGES.items():
        value = options.get(name, least)
        if type(value) not in (int, kind) or not least <= value <= most:
            number = "a whole number" if kind is int else "a number"
            raise RangeError(f'"{name}" is {value}; set it to {number} from {least} to {most}.')


def random_teacher(truth: State, probability: float) -> Teacher | None:
    """Each window, at each step, is fed the true frame with this probability."""
    if probability == 0:
        return None
    chance = torch.rand(*truth.pose.shape[:2], 1, device=truth.pose.device)
    return Teacher(truth, chance < probability)


class GuidedTask(RtnTask):
    """Any length and any body, with an L1 loss on positions, velocities and rotations."""

    def __init__(self, store: Store, options: dict[str, Any]) -> None:
        super().__init__(options)
        self.windows = Windows(store, store.in_split("train"), FULL_VARIETY)
        held_out = Windows(store, store.in_split("validation"), Variety(no_velocity=0.3))
        rng = np.random.default_rng(0)
        lengths = sorted({min(length, held_out.longest) for length in VALIDATION_LENGTHS})
        self.held_out = [held_out.draw(rng, 4 * options["batch"], length) for length in lengths]
        self.longest = min(options["longest"], self.windows.longest)
        self.build(GUIDED.scaled(options["width"]), self.longest)

    def batch(self, rng: np.random.Generator) -> RtnBatch:
        # Most transitions are short, and short ones are cheap to learn from.
        length = 1 + int(self.longest * (0.25 * (u := rng.random()) + 0.75 * u**3))
        return RtnBatch(*self.windows.draw(rng, self.options["batch"], length))

    def forward(self, batch: RtnBatch, progress: float) -> dict[str, torch.Tensor]:
        layers = Layers(self.weights)
        features = GuidedFeatures(batch.problem, layers.weights, base_motion(batch.problem))
        truth = features.states(batch.truth.positions)
        forcing = random_teacher(truth, self.options["teacher_forcing"])
        states, outputs = self.predict(features, batch, forcing)
        miss = states.pose - truth.pose
        carried = miss[:-1] if forcing is None else miss[:-1] * ~forcing.forced[:-1]
        turns = predict_turns(layers, features, states, outputs)
        # Errors grow with the length; dividing that out lets short transitions count as much.
        usual = 0.005 + 0.1 * batch.problem.length / (batch.problem.length + 25)
        losses = {
            "position": miss.abs().mean() / usual,
            "velocity": (miss[1:] - carried).abs().mean() / usual,
            "rotation": (turns - features.tensor(features.turns(batch.truth))).abs().mean() / usual,
        }
        total = losses["position"] + 2 * losses["velocity"] + 0.15 * losses["rotation"]
        return {"loss": total, **losses}

    def validate(self) -> dict[str, float]:
        """The draft's mean joint distance from the capture, over the base motion's."""
        network, figures = self.network(), {}
        for problem, truth in self.held_out:
            base = base_motion(problem)
            drafts = draft(network, problem, Options.blend_frames), base.place(base.body)[:, 1:-1]
            ours, theirs = (
                np.linalg.norm(poses.positions - truth.positions[:, 1:-1], axis=-1).mean()
                for poses in drafts
            )
            figures[f"error{problem.length}"] = float(ours / max(theirs, 1e-6))
        return {"score": float(np.mean(list(figures.values()))), **figures}

    def optimizer(self) -> torch.optim.Optimizer:
        return Soap(self.parameters(), self.options["rate"], weight_decay=0.02)

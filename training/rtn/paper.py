"""Training the RTN as the paper does: positions, one length, random yaw, MSE and AMSGrad."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import torch

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.errors import FileError, RangeError
from rtn_blender.motion.joints import HUMAN_LEG
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.networks.layers import Weights
from rtn_blender.transition.networks.model_file import Network
from rtn_blender.transition.networks.rtn.config import RtnConfig
from rtn_blender.transition.networks.rtn.features import START, PaperFeatures
from rtn_blender.transition.networks.rtn.layers import Layers
from rtn_blender.transition.networks.rtn.network import unroll
from rtn_blender.transition.problem import CONTEXT_FRAMES, InferredGround, Problem, Space

from ..data.store import Store
from ..data.windows import StoredGround
from .task import Batch, RtnTask, random_teacher

FRAMES_AFTER = 10  # the target and those after it
WINDOW_STRIDE = 20
LOCOMOTION_SPEED = 0.5  # leg lengths a second, the least mean speed of a span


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


def recorded(store: Store, split: str) -> Array:
    """Which spans of the split come from a clip, rather than from splicing. (spans,) bool."""
    from_file = np.array([bool(clip["file"]) for clip in store.clips])
    return store.in_split(split) & from_file[store.spans["clip"]]


class PaperWindows:
    """A split's locomotion, in overlapping windows that each have several terrains.

    The paper's capture was all on rough ground and most is level, so each span also comes once
    as it was laid over generated terrain.
    """

    def __init__(self, store: Store, split: str, length: int) -> None:
        self.store, self.length = store, length
        width = CONTEXT_FRAMES + length + FRAMES_AFTER
        chosen = recorded(store, split) & (store.spans["speed"] >= LOCOMOTION_SPEED)
        laid = store.spans["laid"]  # a span's layings follow it
        chosen &= ~(laid & np.roll(laid, 1))
        self.windows = np.array(
            [
                (span, first)
                for span in np.flatnonzero(chosen)
                for first in range(0, store.spans["frames"][span] - width + 1, WINDOW_STRIDE)
            ]
        )
        if not len(self):
            raise FileError(
                f'The {split} split of "{store.folder}" has no locomotion of {width} frames; '
                "add longer walks or runs to it."
            )

    def __len__(self) -> int:
        return len(self.windows)

    @property
    def spans(self) -> Array:
        """The span that each window is cut from."""
        return self.store.spans[self.windows[:, 0]]

    def batch(self, rng: np.random.Generator, chosen: Array) -> Batch:
        """Each window is turned at random, together with one of its terrains."""
        count, store = len(chosen), self.store
        spans, firsts = store.spans[self.windows[chosen, 0]], self.windows[chosen, 1]
        frames = store.frames[
            (spans["first"] + firsts)[:, None] + np.arange(START + self.length + 3)
        ]
        world = Poses(frames[..., :3], frames[..., 3:])
        yaw = rng.uniform(-np.pi, np.pi, count).astype(np.float32)
        space = replace(Space.of(world[:, START]), yaw=yaw)
        poses = space.poses_in(world)
        context, target = poses[:, :CONTEXT_FRAMES], poses[:, -2:]
        terrains = spans["first_terrain"] + rng.integers(spans["terrains"])
        yes = np.ones(count, bool)
        ground = StoredGround(
            store, terrains, space, ~yes, yes, InferredGround.under(context, target)
        )
        known, present = np.ones((count, CONTEXT_FRAMES), bool), store.present[spans["clip"]]
        problem = Problem(context, known, target, yes, self.length, present, ground, yes)
        return Batch(problem, poses[:, START:-1])

    def all(self) -> Iterator[Batch]:
        """Every window once, with the same turns and terrains at each call."""
        rng = np.random.default_rng(0)
        for chosen in np.array_split(np.arange(len(self)), -(-len(self) // 256)):
            yield self.batch(rng, chosen)


@dataclass(frozen=True)
class Scores:
    """Each window's errors over the transition and the target frame, before any target blend."""

    mse: Array  # (windows,) in standardised features
    offsets: Array  # (windows, length + 1) mean absolute offset of a coordinate, cm at human size


def score(
    windows: PaperWindows, statistics: Weights, predict: Callable[[Problem], Array]
) -> Scores:
    """`predict` gives the positions after the start, (batch, length + 1, 22, 3)."""
    squared, offsets = [], []
    for batch in windows.all():
        truth = batch.truth.positions
        predicted = np.concatenate([truth[:, :1], predict(batch.problem)], 1)
        states = PaperFeatures(batch.problem, statistics, residual=True).states
        squared.append(((states(predicted).frame - states(truth).frame) ** 2).mean((0, 2)))
        offsets.append(abs(predicted - truth)[:, 1:].mean((2, 3)))
    return Scores(np.concatenate(squared), np.concatenate(offsets) * HUMAN_LEG * 100)


def score_network(windows: PaperWindows, network: Network) -> Scores:
    config, weights = RtnConfig.from_dict(network.config), network.weights

    def predict(problem: Problem) -> Array:
        features = PaperFeatures(problem, weights, config.residual)
        return features.positions(unroll(config, Layers(weights), features)[0].pose)

    return score(windows, weights, predict)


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

    def batch(self, rng: np.random.Generator) -> Batch:
        return self.windows.batch(rng, rng.integers(len(self.windows), size=self.options["batch"]))

    def forward(self, batch: Batch, progress: float) -> dict[str, torch.Tensor]:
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

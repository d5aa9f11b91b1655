"""Scores the trained networks on held-out actors, and tells a difference from noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rtn_blender.motion import kinematics
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import JOINTS, PARENTS
from rtn_blender.transition.networks.base_motion import offsets
from rtn_blender.transition.networks.model_file import load_model
from rtn_blender.transition.problem import Problem

from ..data.store import Store
from ..rtn.paper import PaperWindows, Scores, score, score_network
from .plan import INTERPOLATION, RTN, Method

RESAMPLES = 2000


@dataclass(frozen=True)
class Difference:
    """A method's MSE over the RTN's, less one."""

    value: float
    noise: float  # two standard errors

    def __str__(self) -> str:
        verdict = "" if abs(self.value) > self.noise else ", within noise"
        return f"{self.value:+.0%} ± {self.noise:.0%}{verdict}"


@dataclass(frozen=True)
class Results:
    """One split's scores: for each method, one for each of its seeds."""

    scores: Mapping[Method, Sequence[Scores]]
    spans: Mapping[int, Array]  # for each length, the span of each window

    @staticmethod
    def measure(store: Store, split: str, models: Mapping[Method, Sequence[Path]]) -> "Results":
        windows = {n: PaperWindows(store, split, n) for n in {method.length for method in models}}
        scores = {
            method: [
                score_network(windows[method.length], load_model(f).networks["rtn"]) for f in files
            ]
            for method, files in models.items()
        }
        statistics = load_model(models[RTN][0]).networks["rtn"].weights
        scores[Method(INTERPOLATION)] = [score(windows[RTN.length], statistics, interpolate)]
        return Results(scores, {length: each.spans for length, each in windows.items()})

    def where(self, flag: str, value: bool) -> "Results | None":
        """The same for the windows whose span has this flag's value, if each length has some."""
        kept = {length: spans[flag] == value for length, spans in self.spans.items()}
        if not all(flags.any() for flags in kept.values()):
            return None
        scores = {
            method: [
                Scores(s.mse[kept[method.length]], s.offsets[kept[method.length]]) for s in seeds
            ]
            for method, seeds in self.scores.items()
        }
        return Results(scores, {length: self.spans[length][kept[length]] for length in kept})

    def mse(self, method: Method) -> Array:
        """(windows,) the mean over the seeds."""
        return np.mean([seed.mse for seed in self.scores[method]], 0)

    def offsets(self, method: Method) -> Array:
        """(length + 1,) in cm."""
        return np.mean([seed.offsets for seed in self.scores[method]], (0, 1))

    def seed_spread(self) -> float:
        """The deviation of the RTN's MSE from seed to seed, as a share of it. Zero for one seed."""
        means = [seed.mse.mean() for seed in self.scores[RTN]]
        return float(np.std(means, ddof=1) / np.mean(means)) if len(means) > 1 else 0.0

    def difference(self, method: Method) -> Difference:
        """From the RTN of the same length, whose spread by seed stands for every network's."""
        reference = Method(RTN.variant, method.length)
        # A clip's windows overlap and resemble each other, so whole clips are resampled.
        _, clip = np.unique(self.spans[method.length]["clip"], return_inverse=True)
        ours, theirs = (np.bincount(clip, self.mse(each)) for each in (method, reference))
        drawn = np.random.default_rng(0).integers(len(ours), size=(RESAMPLES, len(ours)))
        by_clips = np.var(ours[drawn].sum(1) / theirs[drawn].sum(1))
        ratio = float(ours.sum() / theirs.sum())
        trained = [each for each in (method, reference) if each.variant != INTERPOLATION]
        by_seeds = sum((ratio * self.seed_spread()) ** 2 / len(self.scores[m]) for m in trained)
        return Difference(ratio - 1, 2 * float(np.sqrt(by_clips + by_seeds)))


def interpolate(problem: Problem) -> Array:
    """The paper's INT: slerp on local rotations, and straight lines for local positions.

    Returns the positions after the start, (batch, length + 1, 22, 3).
    """
    start, target = problem.context[:, -1:], problem.target[:, :1]
    share = np.linspace(0, 1, problem.length + 2, dtype=np.float32)[:, None]
    local = rot.multiply(
        rot.inverse(target.rotations[:, :, kinematics.PARENT_OR_SELF]), target.rotations
    )
    local[:, :, 0] = target.rotations[:, :, 0]
    rotations = rot.slerp(start.rotations, local, share)  # the start's are all the identity
    for joint in range(1, len(JOINTS)):
        rotations[:, :, joint] = rot.multiply(
            rotations[:, :, PARENTS[joint]], rotations[:, :, joint]
        )
    root = (
        start.positions[:, :, :1]
        + share[..., None] * (target.positions - start.positions)[:, :, :1]
    )
    return np.asarray(kinematics.forward(rotations, offsets(problem)) + root)[:, 1:]

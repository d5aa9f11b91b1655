"""The methods' scores on held-out actors, and telling a difference from noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rtn_blender.motion.arrays import Array

from ..rtn.paper_scores import Scores
from .plan import INTERPOLATION, Method

RESAMPLES = 2000


@dataclass(frozen=True)
class Difference:
    """How much higher one method's MSE is than another's, as a share of the other's."""

    value: float
    noise: float  # two standard errors

    def __str__(self) -> str:
        return f"{self.value:+.0%} ± {self.noise:.0%}"

    @property
    def verdict(self) -> str:
        """On the claim that it is higher."""
        if abs(self.value) <= self.noise:
            return "within noise"
        return "held" if self.value > 0 else "did not hold"


@dataclass(frozen=True)
class Results:
    """One split's scores: for each method, one for each of its seeds."""

    scores: Mapping[Method, Sequence[Scores]]
    spans: Mapping[int, Array]  # for each length, the span of each window

    def where(self, flag: str, value: bool) -> "Results | None":
        """Only the windows whose span has this flag's value. None if some length has none."""
        kept = {length: spans[flag] == value for length, spans in self.spans.items()}
        if not all(flags.any() for flags in kept.values()):
            return None
        scores = {
            method: [seed[kept[method.length]] for seed in seeds]
            for method, seeds in self.scores.items()
        }
        return Results(scores, {length: self.spans[length][kept[length]] for length in kept})

    def captured(self) -> "Results":
        """Without the walks that were laid over generated terrain."""
        return self.where("laid", False) or self

    def mse(self, method: Method) -> Array:
        """(windows,) the mean over the seeds."""
        return np.mean([seed.mse for seed in self.scores[method]], 0)

    def offsets(self, method: Method) -> Array:
        """(length + 1,) in cm."""
        return np.mean([seed.offsets for seed in self.scores[method]], (0, 1))

    def seed_spread(self, methods: Sequence[Method] | None = None) -> float | None:
        """The MSE's relative deviation from seed to seed, pooled over methods with several."""
        means = [[s.mse.mean() for s in self.scores[method]] for method in methods or self.scores]
        squares = sum(np.var(seeds / np.mean(seeds)) * len(seeds) for seeds in means)
        freedom = sum(len(seeds) - 1 for seeds in means)
        return float(np.sqrt(squares / freedom)) if freedom else None

    def difference(self, method: Method, reference: Method) -> Difference:
        """The noise comes from the choice of clips and from the seeds."""
        # A clip's windows overlap and resemble each other, so whole clips are resampled.
        _, clip = np.unique(self.spans[method.length]["clip"], return_inverse=True)
        ours, theirs = (np.bincount(clip, self.mse(each)) for each in (method, reference))
        drawn = np.random.default_rng(0).integers(len(ours), size=(RESAMPLES, len(ours)))
        by_clips = np.var(ours[drawn].sum(1) / theirs[drawn].sum(1))
        ratio = float(ours.sum() / theirs.sum())
        by_seeds = ratio**2 * (self._seed_variance(method) + self._seed_variance(reference))
        return Difference(ratio - 1, 2 * float(np.sqrt(by_clips + by_seeds)))

    def _seed_variance(self, method: Method) -> float:
        """Relative, of the mean. A few seeds can agree by luck, so the pooled spread is a floor."""
        if method.variant == INTERPOLATION:
            return 0.0
        spread = max(self.seed_spread([method]) or 0.0, self.seed_spread() or 0.0)
        return spread**2 / len(self.scores[method])

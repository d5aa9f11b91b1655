"""The paper's two measures of error, MSE and ACO."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import HUMAN_LEG
from rtn_blender.transition.networks.layers import Weights
from rtn_blender.transition.networks.model_file import Network
from rtn_blender.transition.networks.rtn.config import RtnConfig
from rtn_blender.transition.networks.rtn.features import PaperFeatures
from rtn_blender.transition.networks.rtn.layers import Layers
from rtn_blender.transition.networks.rtn.network import unroll
from rtn_blender.transition.problem import Problem

from .paper_windows import PaperWindows


@dataclass(frozen=True)
class Scores:
    """Each window's errors over the transition and the target frame, before any target blend."""

    mse: Array  # (windows,) in standardised features
    offsets: Array  # (windows, length + 1) mean absolute offset of a coordinate, cm at human size

    def __getitem__(self, windows: Array) -> "Scores":
        return Scores(self.mse[windows], self.offsets[windows])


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


def score_network(
    windows: PaperWindows, network: Network, statistics: Weights | None = None
) -> Scores:
    """The MSE is standardised by the network's own statistics, unless others are given."""
    return score(windows, statistics or network.weights, partial(_predict, network))


def _predict(network: Network, problem: Problem) -> Array:
    config = RtnConfig.from_dict(network.config)
    features = PaperFeatures(problem, network.weights, config.residual)
    return features.positions(unroll(config, Layers(network.weights), features)[0].pose)

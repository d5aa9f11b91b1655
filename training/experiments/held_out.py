"""The held-out windows that every method is scored on, and the scale that they share."""

from functools import cache, partial

import numpy as np

from rtn_blender.motion.arrays import Array
from rtn_blender.transition.networks.layers import Weights
from rtn_blender.transition.networks.model_file import Network

from ..data.store import Store
from ..rtn.paper import PaperTask
from ..rtn.paper_scores import Scores, score, score_network
from ..rtn.paper_windows import PaperWindows
from ..rtn.presets import PRESETS
from .interpolation import interpolate


class HeldOut:
    def __init__(self, store: Store) -> None:
        has_test = store.in_split("test").any()
        self.splits = ("test", "validation") if has_test else ("validation",)  # the first reports
        self.windows = cache(partial(PaperWindows, store))
        self._statistics = cache(partial(_statistics, store))

    def spans(self, split: str, length: int) -> Array:
        """The span that each window is cut from."""
        return self.windows(split, length).spans

    def groups(self, split: str, length: int) -> Array:
        """(windows,) numbers from 0. A group has one clip and one kind of ground."""
        spans = self.spans(split, length)
        kinds = 4 * spans["clip"] + 2 * spans["laid"] + spans["uneven"]
        return np.unique(kinds, return_inverse=True)[1]

    def score(self, split: str, length: int, network: Network | None) -> Scores:
        """With no network, interpolation's."""
        windows, statistics = self.windows(split, length), self._statistics(length)
        if network is None:
            return score(windows, statistics, interpolate)
        return score_network(windows, network, statistics)


def _statistics(store: Store, length: int) -> Weights:
    """Those that a new run on this data has."""
    options = PRESETS["paper"].options | {"length": length, "width": 0.01}
    return PaperTask(store, options).network().weights

"""A run's batches, made in this process or in workers."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np
import torch
from torch.utils.data import DataLoader, Dataset

from .task import Task


class Batches(Dataset[Any]):
    """A step's batch depends on the seed alone, so a resumed run sees what it would have seen."""

    def __init__(self, task: Task, seed: int, rank: int) -> None:
        self.task, self.seed, self.rank = _without_tensors(task), seed, rank

    def __getitem__(self, step: int) -> Any:
        return self.task.batch(np.random.default_rng([self.seed, self.rank, step]))

    def starting_at(self, step: int, workers: int) -> Iterable[Any]:
        steps = range(step, 2**62)
        return DataLoader(self, None, sampler=steps, num_workers=workers, collate_fn=_unchanged)


def _without_tensors(task: Task) -> Task:
    """Workers are sent this copy. Tensors on a GPU cannot be sent on Windows or macOS."""
    bare = copy.copy(task)
    torch.nn.Module.__init__(bare)  # gives it empty tables of weights and submodules
    for name, value in vars(task).items():
        if isinstance(value, torch.Tensor):
            del vars(bare)[name]
    return bare


def _unchanged(batch: Any) -> Any:
    return batch

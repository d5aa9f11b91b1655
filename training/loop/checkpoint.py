"""A run's checkpoint: tensors and plain values only, so loading it unpickles no code."""

import math
import pickle
from dataclasses import asdict, dataclass
from pathlib import Path

import torch

from rtn_blender.motion.errors import ModelError
from rtn_blender.motion.files import atomic_output

from .task import Task

VERSION = 1
LAST = "last.pt"
BEST = "best.npz"


@dataclass
class Tally:
    """A run's progress. `best` is its lowest validation score."""

    step: int = 0
    windows: int = 0
    seconds: float = 0.0
    best: float = math.inf


def write_checkpoint(
    folder: Path,
    preset: str,
    task: Task,
    optimizer: torch.optim.Optimizer,
    average: list[torch.Tensor],
    tally: Tally,
) -> None:
    state = {
        "version": VERSION,
        "preset": preset,
        "weights": task.state_dict(),
        "optimizer": optimizer.state_dict()["state"],
        "average": average,
        "tally": asdict(tally),
    }
    with atomic_output(folder / LAST) as temporary:
        torch.save(state, temporary)


def read_checkpoint(
    folder: Path,
    preset: str,
    task: Task,
    optimizer: torch.optim.Optimizer,
    average: list[torch.Tensor],
) -> Tally:
    """Loads the folder's checkpoint into the other arguments, if it has one."""
    path = folder / LAST
    if not path.exists():
        return Tally()
    try:
        state = torch.load(path, map_location="cpu", weights_only=True)
        if state["version"] > VERSION:
            raise ModelError(f'"{path}" is from a newer RTN In-Between; update it to resume.')
        if state["preset"] != preset:
            raise ModelError(
                f'"{folder}" is a run of preset "{state["preset"]}"; use that, or another folder.'
            )
        task.load_state_dict(state["weights"])
        optimizer.load_state_dict({**optimizer.state_dict(), "state": state["optimizer"]})
        for values, saved in zip(average, state["average"], strict=True):
            values.copy_(saved)
        return Tally(**state["tally"])
    except (
        *(OSError, EOFError, RuntimeError, LookupError, TypeError, ValueError),
        pickle.UnpicklingError,
    ) as error:
        raise ModelError(
            f'"{path}" is damaged or has other options; start a new folder with '
            f'--start-from "{folder / BEST}".'
        ) from error

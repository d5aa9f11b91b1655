"""Where the networks run: NumPy on the CPU, or torch on a GPU."""

import importlib
import sys
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ...motion.errors import DeviceError
from ..request import DEVICES
from .model_file import Model

# Smaller batches are thousands of tiny operations, which cost a GPU more to start than NumPy to do.
LARGE_BATCH = 64


def on_device(model: Model, device: str, batch: int = 1) -> Model:
    """batch: how many transitions can be generated at once.

    `auto` never imports torch, which would cost seconds.
    """
    is_large = batch >= LARGE_BATCH
    if device == "cpu" or (device == "auto" and not (is_large and "torch" in sys.modules)):
        return model
    chosen = torch_device(device)
    if chosen.type == "cpu":
        return model
    # The RTN reads the terrain after every frame, and would make the GPU wait each time.
    moved = as_torch(model, chosen)
    return moved if is_large or len(model.networks) == 1 else replace(moved, rtn=model.rtn)


def torch_device(device: str) -> Any:
    if device not in DEVICES:
        raise DeviceError(f'"{device}" is no device; choose one of {", ".join(DEVICES)}.')
    try:
        torch = importlib.import_module("torch")
    except (ImportError, OSError) as error:
        raise DeviceError(
            f'Device "{device}" needs torch, which this Python lacks; install it or choose cpu.'
        ) from error
    there = {
        "cuda": torch.cuda.is_available(),
        "mps": torch.backends.mps.is_available(),
        "cpu": True,
    }
    if device == "auto":
        device = next(name for name, available in there.items() if available)
    if not there[device]:
        raise DeviceError(f'torch finds no "{device}" device on this machine; choose cpu or auto.')
    return torch.device(device)


@lru_cache(maxsize=2)
def as_torch(model: Model, device: Any) -> Model:
    torch = importlib.import_module("torch")
    moved = {
        role: replace(n, weights={k: torch.from_numpy(w).to(device) for k, w in n.weights.items()})
        for role, n in model.networks.items()
    }
    return Model(styles=model.styles, **moved)

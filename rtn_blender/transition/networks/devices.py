"""Where the networks run: NumPy on the CPU, or torch on a GPU."""

import importlib
import sys
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ...motion.errors import DeviceError
from ..request import DEVICES
from .model_file import Model


def on_device(model: Model, device: str) -> Model:
    """`auto` is a GPU if torch is already loaded and has one: importing it would cost seconds."""
    if device == "cpu" or (device == "auto" and "torch" not in sys.modules):
        return model
    chosen = torch_device(device)
    return model if chosen.type == "cpu" else as_torch(model, chosen)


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
    return Model(**moved)

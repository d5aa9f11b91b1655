"""The floating-point precision that each kind of device trains in."""

import timeit
from dataclasses import dataclass
from functools import cache, partial

import torch

_SIDE = 256  # the networks' width


@dataclass(frozen=True)
class Precision:
    half: torch.dtype | None  # of the autocast operations; None keeps all in float32
    scales_loss: bool = False


def precision_for(device: torch.device) -> Precision:
    if device.type == "cuda":
        native = torch.cuda.is_bf16_supported(including_emulation=False)
        # Autocast runs cuDNN's LSTM in float16 even when asked for bfloat16, so small gradients
        # would underflow on any card without loss scaling.
        return Precision(torch.bfloat16 if native else torch.float16, scales_loss=True)
    # Older versions of torch cannot scale the loss on Apple's GPUs, so those stay in float32.
    return Precision(torch.bfloat16 if device.type == "cpu" and fast_bfloat16_cpu() else None)


@cache
def fast_bfloat16_cpu() -> bool:
    """Having the instructions is not enough: on Intel without AMX they run at half the speed."""
    if torch.backends.cpu.get_cpu_capability() != "AVX512":
        return False
    # The margin keeps the choice the same from run to run, and pays for the casts.
    return _product_seconds(torch.bfloat16) < 0.8 * _product_seconds(torch.float32)


def _product_seconds(dtype: torch.dtype) -> float:
    matrix = torch.ones(_SIDE, _SIDE, dtype=dtype)
    with torch.autocast("cpu", enabled=False):
        # The best of many, so that a busy machine gives the same answer as an idle one.
        return min(timeit.repeat(partial(torch.mm, matrix, matrix), number=1, repeat=40))

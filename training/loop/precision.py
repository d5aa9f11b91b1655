"""Whether this processor trains faster in bfloat16."""

import timeit
from functools import cache, partial

import torch

_SIDE = 256  # the refiner's width


@cache
def fast_bfloat16_cpu() -> bool:
    """Having the instructions is not enough: on Intel without AMX they run at half the speed."""
    if not torch.cpu._is_avx512_bf16_supported():
        return False
    return _product_seconds(torch.bfloat16) < _product_seconds(torch.float32)


def _product_seconds(dtype: torch.dtype) -> float:
    matrix = torch.ones(_SIDE, _SIDE, dtype=dtype)
    with torch.autocast("cpu", enabled=False):
        # The best of many, so that a busy machine gives the same answer as an idle one.
        return min(timeit.repeat(partial(torch.mm, matrix, matrix), number=1, repeat=40))

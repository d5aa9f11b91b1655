"""Matrix products in 16-bit integers, for processors with AVX2 and no fast bfloat16.

torch has no such product, so `integer_products.c` is compiled when it is first needed.
"""

import ctypes
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import torch
from torch import Tensor

_SOURCE = Path(__file__).with_suffix(".c")
_FLAGS = ("-O3", "-mavx2", "-mfma", "-fno-strict-aliasing", "-shared", "-fPIC")


class Factor(NamedTuple):
    """A matrix in integers, whose rows are ready to be multiplied with another's."""

    packed: Tensor
    rows: int
    columns: int

    @staticmethod
    def of(matrix: Tensor) -> "Factor":
        library = _compiled()
        if library is None or matrix.dtype is not torch.float32 or not matrix.is_cpu:
            raise TypeError("Integer products need float32 on a processor that has them.")
        rows, columns = matrix.shape
        packed = torch.empty(library.packed_bytes(rows, columns), dtype=torch.uint8)
        library.pack(matrix.data_ptr(), rows, columns, *matrix.stride(), packed.data_ptr())
        return Factor(packed, rows, columns)


def linear(x: Factor, weight: Factor, bias: Tensor | None = None) -> Tensor:
    """x @ weight.T + bias, with an error of about 0.02% of the results' size."""
    library = _compiled()
    if library is None or x.columns != weight.columns:
        raise ValueError(f"Rows of {x.columns} and {weight.columns} values have no product.")
    out = torch.empty(x.rows, weight.rows, dtype=torch.float32)
    if bias is not None:
        bias = bias.float().expand(weight.rows).contiguous()
    factors = x.packed.data_ptr(), weight.packed.data_ptr(), x.rows, x.columns, weight.rows
    library.multiply(*factors, None if bias is None else bias.data_ptr(), out.data_ptr())
    return out


def is_faster(device: torch.device) -> bool:
    """The products run on one thread, so torch's own win when it has more."""
    return device.type == "cpu" and torch.get_num_threads() == 1 and _compiled() is not None


@cache
def _compiled() -> ctypes.CDLL | None:
    """None on other processors, and where there is no compiler that takes the source."""
    compiler = shutil.which("cc")
    if compiler is None or torch.backends.cpu.get_cpu_capability() != "AVX2":
        return None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        built = str(Path(folder) / "integer_products.so")
        try:
            command = [compiler, *_FLAGS, str(_SOURCE), "-o", built]
            subprocess.run(command, check=True, capture_output=True)
            library = ctypes.CDLL(built)
        except (OSError, subprocess.CalledProcessError):
            return None
    number, address = ctypes.c_int64, ctypes.c_void_p
    library.packed_bytes.argtypes, library.packed_bytes.restype = [number] * 2, number
    library.pack.argtypes = [address, *[number] * 4, address]
    library.multiply.argtypes = [address, address, *[number] * 3, address, address]
    return library

"""Array types, and the namespace that lets one function serve NumPy and torch."""

import sys
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, Any]
Tensor: TypeAlias = Any  # a NumPy array or a torch tensor
UP = np.array([0, 0, 1], np.float32)
_NUMPY = (np.ndarray, np.generic)
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


def namespace(array: Tensor) -> Any:
    """The module that `array` belongs to. Never imports torch."""
    return np if isinstance(array, _NUMPY) else sys.modules["torch"]


def to_numpy(array: Tensor) -> Array:
    return np.asarray(array if namespace(array) is np else array.detach().float().cpu())


def like(array: Array, example: Tensor) -> Tensor:
    """`array` as float32, in the namespace and on the device of `example`."""
    values = np.ascontiguousarray(array, dtype=np.float32)
    xp = namespace(example)
    return values if xp is np else xp.from_numpy(values).to(example.device)


def norm(vectors: Tensor) -> Tensor:
    """Lengths along the last axis, which is kept. Never zero, so safe to divide by."""
    xp = namespace(vectors)
    return xp.sqrt(xp.einsum("...i,...i->...", vectors, vectors)[..., None] + 1e-20)


def normalize(vectors: Tensor) -> Tensor:
    return vectors / norm(vectors)


def cross(a: Array, b: Array) -> Array:
    """As `np.cross`, which takes several times as long on a few vectors."""
    return a.take(_NEXT, -1) * b.take(_LAST, -1) - a.take(_LAST, -1) * b.take(_NEXT, -1)


def smoothstep(x: Array) -> Array:
    x = np.clip(x, 0.0, 1.0)
    return x * x * (3 - 2 * x)

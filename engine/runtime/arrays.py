"""Small helpers for host arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .limits import require_memory

Array = NDArray[Any]


def round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple


def grown(array: Array, length: int) -> Array:
    """A copy of `array` with its first axis lengthened by zeros, which cost no memory until written."""
    require_memory(array.nbytes, "a growing table")
    larger = np.zeros((length, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger

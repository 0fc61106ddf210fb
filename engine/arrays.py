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


def packed_bits(flags: Array) -> Array:
    """Rows of truth values as rows of 64-bit words; column j is bit j % 64 of word j // 64."""
    rows, columns = flags.shape
    packed = np.zeros((rows, round_up(max(columns, 1), 64) // 8), np.uint8)
    packed[:, : (columns + 7) // 8] = np.packbits(flags, axis=1, bitorder="little")
    return packed.view(np.uint64)

"""Which entries of a matrix are not zero, without ever holding that for all of a large one."""

from collections.abc import Iterator

import numpy as np

from ..fields.field import Field
from ..fields.packing import read_rows
from ..interface.backend import Backend, M
from ..runtime.arrays import Array

BAND_BITS = 1 << 27


def support_bands(backend: Backend[M], matrix: M, order: Array) -> Iterator[tuple[Array, Array]]:
    """For the rows `order`, some at a time: packed bits, and which of their rows these are."""
    if not backend.is_large(matrix.rows, matrix.columns):
        yield backend.supports(matrix), order
        return
    height = BAND_BITS // (matrix.columns * backend.field.entry_bits + 1) + 1
    for at in range(0, len(order), height):
        rows = order[at : at + height]
        yield backend.supports(backend.take_rows(matrix, rows)), np.arange(len(rows))


def used_columns(backend: Backend[M], matrix: M) -> Array:
    """Those that are not zero."""
    return set_bits(np.bitwise_or.reduce(backend.supports(matrix), axis=0), matrix.columns)


def set_bits(words: Array, count: int) -> Array:
    """Their numbers, among the first `count`."""
    return np.flatnonzero(read_rows(Field(2), words.view(np.uint8), count))

"""The echelon form of a wide matrix, from a window on its first columns.

Random rows have all their pivots within a few more columns than there are rows. So those columns are
eliminated beside an identity matrix, which records the row operations, and one deep product does the same to
the other columns. That takes the multiply-adds of the recursion, without its copies and shallow products.
"""

import numpy as np

from ..elimination.echelon import by_halves, join
from ..fields.compact import nonzero, to_compact
from ..interface.backend import MARGIN, Backend, Echelon
from ..runtime.arrays import Array
from .layout import CpuMatrix, Layout


def window_echelon(backend: Backend[CpuMatrix], layout: Layout, matrix: CpuMatrix) -> Echelon[CpuMatrix]:
    rows = matrix.rows
    window = _used_columns(layout, matrix, rows + MARGIN)
    if len(window) == 0:
        return Echelon(window, np.arange(matrix.columns), backend.row_range(matrix, 0, 0))
    pivots, operations = row_operations(backend, layout, matrix, window)
    found = len(pivots)
    free = np.delete(np.arange(matrix.columns), pivots)
    tails = layout.zeros(rows, len(free))
    backend.subtract_product(tails, operations, backend.take_columns(matrix, free))
    top = Echelon(pivots, free, backend.row_range(tails, 0, found))
    rest = backend.row_range(tails, found, rows)
    return join(backend, top, by_halves(backend, rest)) if rest.data.any() else top


def row_operations(
    backend: Backend[CpuMatrix], layout: Layout, matrix: CpuMatrix, window: Array
) -> tuple[Array, CpuMatrix]:
    """The pivots among some columns, and minus the square matrix that brings those to reduced form."""
    rows, width = matrix.rows, len(window)
    one, minus_one = to_compact(
        backend.field, np.array([[1], [backend.field.negate(1)]], backend.field.dtype)
    )
    # Starting from minus the identity, the row operations come out negated, as a subtraction wants them.
    small = layout.take_columns(matrix, window, spare_columns=rows)
    layout.put(small, np.arange(rows), width + np.arange(rows), minus_one)
    form = by_halves(backend, small)
    order = np.argsort(form.pivots)
    pivots, tail = form.pivots[order], CpuMatrix(form.tail.data[order], form.tail.columns)
    found = int(np.searchsorted(pivots, width))
    # A row that vanishes in the window has its pivot in the identity, and the tail leaves that column out.
    places = np.full(width + rows, -1)
    places[form.free] = np.arange(len(form.free))
    operations = layout.take_columns(tail, places[width:])
    layout.put(operations, np.arange(found, rows), pivots[found:] - width, one)
    return window[pivots[:found]], operations


def _used_columns(layout: Layout, matrix: CpuMatrix, count: int) -> Array:
    """The first `count` that are not zero. They are sought at the start, before the whole matrix is read."""
    words = matrix.data.view(np.uint64)
    used = np.zeros_like(words[:1])
    start = 2 * count * words.shape[1] // matrix.columns + 1
    for part in slice(start), slice(start, None):
        used[:, part] = np.bitwise_or.reduce(words[:, part], axis=0)
        columns = np.flatnonzero(nonzero(layout.to_array(CpuMatrix(used.view(np.uint8), matrix.columns))))
        if len(columns) >= count:
            break
    return columns[:count]

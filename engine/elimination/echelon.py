"""The reduced row echelon form, by a recursion over rows that needs only products.

        pivots   free
       ┌──────┬────────┐
       │  I   │  tail  │      Only `tail` is stored, so each new pivot makes the work narrower.
       └──────┴────────┘

The picture sorts the columns for show. They are never permuted: each row is zero before its pivot.
"""

import numpy as np

from ..interface.backend import Backend, Echelon, M
from ..runtime.arrays import round_up
from ..runtime.limits import check_time


def echelon(backend: Backend[M], matrix: M) -> Echelon[M]:
    """The reduced form of `matrix`, which is left unchanged."""
    if matrix.rows == 0 or matrix.columns == 0:
        return Echelon(np.arange(0), np.arange(matrix.columns), backend.row_range(matrix, 0, 0))
    return backend.wide_echelon(matrix) or by_halves(backend, matrix)


def by_halves(backend: Backend[M], matrix: M) -> Echelon[M]:
    if matrix.rows <= backend.leaf_rows:
        pivots, reduced = backend.panel_echelon(matrix)
        free = np.delete(np.arange(matrix.columns), pivots)
        return Echelon(pivots, free, backend.take_columns(reduced, free))
    check_time()
    half = round_up(matrix.rows // 2, backend.leaf_rows)
    top = echelon(backend, backend.row_range(matrix, 0, half))
    if len(top.free) == 0:
        return top
    bottom = echelon(backend, remainder(backend, backend.row_range(matrix, half, matrix.rows), top))
    return join(backend, top, bottom)


def join(backend: Backend[M], top: Echelon[M], bottom: Echelon[M]) -> Echelon[M]:
    """The reduced form of both, where `bottom` lives on the free columns of `top`."""
    if bottom.rank == 0:
        return top
    return Echelon(
        np.concatenate([top.pivots, top.free[bottom.pivots]]),
        top.free[bottom.free],
        backend.stack([remainder(backend, top.tail, bottom), bottom.tail]),
    )


def remainder(backend: Backend[M], rows: M, form: Echelon[M]) -> M:
    """What is left of `rows` on the free columns of `form`, once its pivot columns are cleared."""
    rest = backend.take_columns(rows, form.free)
    if form.rank:
        backend.subtract_product(rest, backend.take_columns(rows, form.pivots), form.tail)
    return rest

"""A sparse matrix as the list of its entries."""

from dataclasses import dataclass

import numpy as np

from ..fields.arithmetic import sum_runs
from ..fields.field import Field
from ..runtime.arrays import Array
from ..runtime.limits import require_memory


@dataclass(frozen=True)
class Triples:
    """The non-zero entries, sorted by row and then by column, each place once."""

    shape: tuple[int, int]
    rows: Array
    columns: Array
    values: Array


def sorted_triples(
    field: Field, shape: tuple[int, int], rows: Array, columns: Array, values: Array
) -> Triples:
    """Entries in any order. Those in the same place are added."""
    ascending = (rows[1:] > rows[:-1]) | ((rows[1:] == rows[:-1]) & (columns[1:] > columns[:-1]))
    if not ascending.all():
        require_memory(32 * len(rows), "sorting the entries of the matrix")
        order = np.lexsort((columns, rows))
        rows, columns = rows[order], columns[order]
        starts = np.flatnonzero(
            np.concatenate([[True], (rows[1:] != rows[:-1]) | (columns[1:] != columns[:-1])])
        )
        values = values[order] if len(starts) == len(order) else sum_runs(field, values[order], starts)
        rows, columns = rows[starts], columns[starts]
    kept = values != 0
    return (
        Triples(shape, rows, columns, values)
        if kept.all()
        else Triples(shape, rows[kept], columns[kept], values[kept])
    )


def row_bounds(matrix: Triples) -> Array:
    """Of the rows that are not zero."""
    return np.flatnonzero(
        np.concatenate([[True], matrix.rows[1:] != matrix.rows[:-1], [len(matrix.rows) > 0]])
    )


def renumbered(columns: Array, width: int) -> tuple[Array, Array]:
    if width > len(columns):
        used, indices = np.unique(columns, return_inverse=True)
        return used.astype(np.int64), indices.astype(np.int32)
    seen = np.zeros(width, bool)
    seen[columns] = True
    numbers = np.cumsum(seen, dtype=np.int32) - np.int32(1)
    return np.flatnonzero(seen), columns.astype(np.int32, copy=False) if seen.all() else numbers[columns]

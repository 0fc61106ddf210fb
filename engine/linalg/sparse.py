"""Elimination of a sparse matrix, which is never made dense whole.

              pivot columns   the others
            ┌───────────────┬───────────┐
    pivots  │  triangular   │     *     │     One row for each column in which some row begins. These need
            ├───────────────┼───────────┤     no arithmetic, and become the blocks of a plan.
    sources │       *       │     *     │     What is left of these, on the other columns, is dense.
            └───────────────┴───────────┘

Rows that begin in the same column and have much the same support, as the multiples of dense polynomials by
one monomial do, are first reduced among themselves. That gives them distinct pivots, with no fill.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..elimination.echelon import remainder
from ..elimination.sampler import Sampler
from ..elimination.schur import schur_echelon, schur_rows
from ..fields.arithmetic import multiply_arrays, negate_array, sum_runs
from ..fields.compact import to_integers
from ..fields.field import Field
from ..interface.plan import Plan
from ..runtime.arrays import Array
from ..runtime.limits import check_time, require_memory
from .backend_choice import BackendChoice
from .dense import Dense

# Rows are reduced among themselves if there are this many, and their union is at most so much wider than one.
LEAST_CLUSTER = 6
MOST_FILL = 3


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


class SparseEchelon:
    def __init__(self, matrix: Triples, choice: BackendChoice, sampler: Sampler) -> None:
        self._field = choice.backend.field
        require_memory(16 * len(matrix.values), "eliminating a sparse matrix")
        # From here on, columns are numbered among those that are not zero.
        self._columns, indices = _renumbered(matrix.columns, matrix.shape[1])
        bounds = np.flatnonzero(
            np.concatenate([[True], matrix.rows[1:] != matrix.rows[:-1], [len(indices) > 0]])
        )
        bounds, indices, values = _reduce_clusters(
            bounds, indices, matrix.values, Dense(BackendChoice("cpu", self._field))
        )
        self._starts, self._lengths, self._indices = bounds[:-1], np.diff(bounds), indices

        order = np.lexsort((self._lengths, indices[self._starts]))
        self._leads, first = np.unique(indices[self._starts][order], return_index=True)
        self._pivot_rows, sources = order[first], np.delete(order, first)
        self._outputs = np.delete(np.arange(len(self._columns), dtype=np.int32), self._leads)
        most = min(len(sources), len(self._outputs))
        self._backend = backend = choice.for_work(most * (len(indices) + most * len(self._outputs)))
        self._pool = backend.new_pool()
        self._offset = self._pool.append(_monic(self._field, bounds, values))
        space = schur_echelon(
            backend, self._pool, self._plan(sources, 0), sampler, most_rank=None, report=lambda *_: None
        )
        self._form, self.proved = space.form, space.proved
        self.pivots = self._columns[np.sort(np.concatenate([self._leads, self._outputs[self._form.pivots]]))]

    def _plan(self, sources: Array, skip: int) -> Plan:
        """Each row is a block: first the sources, without `skip` entries, then the tails of the pivots."""
        rows, columns = np.concatenate([sources, self._pivot_rows]), len(self._columns)
        skips = np.where(np.arange(len(rows)) < len(sources), skip, 1)
        starts, counts = self._starts[rows], self._lengths[rows] - skips
        blocks = np.column_stack([np.arange(len(rows)), np.ones_like(rows), starts + skips, counts, skips])[
            counts > 0
        ]
        reads = np.concatenate([columns + np.arange(len(sources)), self._leads]).astype(np.int32)
        return Plan(columns, len(sources), blocks, reads, self._offset + starts, self._indices, self._outputs)

    def tails(self) -> tuple[Array, Array, Array]:
        """The entries of the reduced form outside its pivots: their rows, columns and values."""
        parts = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, self._field.dtype))]
        free, size = self._columns[self._outputs[self._form.free]], 0
        for leads, batch in self._batches() if len(free) else ():
            rows, columns = np.nonzero(batch)
            size += len(rows)
            require_memory(80 * size, "the reduced form, which is not sparse,")
            parts.append(
                (
                    np.searchsorted(self.pivots, self._columns[leads])[rows],
                    free[columns],
                    batch[rows, columns],
                )
            )
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        return rows, columns, values

    def _batches(self) -> Iterator[tuple[Array, Array]]:
        backend, form, leads = self._backend, self._form, self._leads
        yield self._outputs[form.pivots], backend.download(form.tail)
        for batch in schur_rows(backend, self._pool, self._plan(self._pivot_rows, 1)):
            yield (
                leads[: batch.rows],
                to_integers(
                    self._field,
                    negate_array(self._field, backend.download_compact(remainder(backend, batch, form))),
                ),
            )
            leads = leads[batch.rows :]


def _renumbered(columns: Array, width: int) -> tuple[Array, Array]:
    if width > len(columns):
        used, indices = np.unique(columns, return_inverse=True)
        return used.astype(np.int64), indices.astype(np.int32)
    seen = np.zeros(width, bool)
    seen[columns] = True
    numbers = np.cumsum(seen, dtype=np.int32) - np.int32(1)
    return np.flatnonzero(seen), columns.astype(np.int32, copy=False) if seen.all() else numbers[columns]


def _reduce_clusters(
    bounds: Array, indices: Array, values: Array, dense: Dense
) -> tuple[Array, Array, Array]:
    lengths, leads = np.diff(bounds), indices[bounds[:-1]]
    order = np.argsort(leads, kind="stable")
    _, firsts, counts = np.unique(leads[order], return_index=True, return_counts=True)
    untouched, parts = np.ones(len(lengths), bool), []
    for first, count in zip(firsts[counts >= LEAST_CLUSTER], counts[counts >= LEAST_CLUSTER], strict=True):
        check_time()
        rows = order[first : first + count]
        places = np.concatenate([np.arange(bounds[row], bounds[row + 1]) for row in rows])
        union, columns = np.unique(indices[places], return_inverse=True)
        if len(union) * count > MOST_FILL * len(places):
            continue
        block = np.zeros((count, len(union)), values.dtype)
        block[np.repeat(np.arange(count), lengths[rows]), columns] = values[places]
        pivots, free, tail = dense.reduced(block)
        block = np.zeros((len(pivots), len(union)), values.dtype)
        block[:, free], block[np.arange(len(pivots)), pivots] = tail, 1
        nonzero = block != 0
        parts.append((nonzero.sum(axis=1), np.broadcast_to(union, block.shape)[nonzero], block[nonzero]))
        untouched[rows] = False
    if not parts:
        return bounds, indices, values
    kept = np.repeat(untouched, lengths)
    lengths, indices, values = map(
        np.concatenate, zip((lengths[untouched], indices[kept], values[kept]), *parts, strict=True)
    )
    return np.concatenate([[0], np.cumsum(lengths)]), indices, values


def _monic(field: Field, bounds: Array, values: Array) -> Array:
    distinct, which = np.unique(values[bounds[:-1]], return_inverse=True)
    scales = np.repeat(
        np.array([field.inverse(int(c)) for c in distinct], field.dtype)[which], np.diff(bounds)
    )
    result, step = np.empty_like(values), 1 << 20
    for at in range(0, len(values), step):
        result[at : at + step] = multiply_arrays(field, values[at : at + step], scales[at : at + step])
    return result

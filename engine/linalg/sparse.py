"""Elimination of a sparse matrix, which is never made dense whole.

          pivot columns   the others
        ┌───────────────┬───────────┐
pivots  │  triangular   │     *     │     One row for each column in which some row begins. These need
        ├───────────────┼───────────┤     no arithmetic, and become the blocks of a plan.
sources │       *       │     *     │     What is left of these, on the other columns, is dense.
        └───────────────┴───────────┘
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..elimination.echelon import remainder
from ..elimination.sampler import Sampler
from ..elimination.schur import schur_echelon, schur_rows
from ..fields.arithmetic import negate_array
from ..fields.compact import to_integers
from ..fields.field import Field
from ..interface.plan import UNIT_OFFSET, Plan
from ..runtime.arrays import Array
from ..runtime.limits import require_memory
from .backend_choice import BackendChoice
from .clusters import monic_rows
from .pivots import triangular_order
from .short_rows import pieces, without_cheap_pivots
from .triples import Triples, renumbered, row_bounds, sorted_triples

# Longer rows than this, on average, reach nearly every column, so a search for more pivots finds few.
SHORT_ROW = 32


@dataclass(frozen=True)
class SparseForm:
    pivots: Array
    proved: bool
    tails: tuple[Array, ...]
    """If they were asked for, the rows, columns and values of the entries outside the pivots."""


def sparse_form(
    matrix: Triples,
    choice: BackendChoice,
    sampler: Sampler,
    report: Callable[[int, int], None],
    with_tails: bool,
) -> SparseForm:
    """`report` is told the rows that are done, and the rank so far."""
    found, tails, proved, before = [], [], True, np.zeros(2, np.int64)
    for piece in pieces(matrix):
        form = _Elimination(piece, choice, sampler, lambda *counts: report(*(before + counts).tolist()))
        found.append(form.pivots)
        tails += [form.tails()] if with_tails else []
        proved &= form.proved
        before[:] += len(row_bounds(piece)) - 1, len(form.pivots)
    pivots, entries = np.sort(np.concatenate(found)), list(map(np.concatenate, zip(*tails, strict=True)))
    return SparseForm(
        pivots, proved, (np.searchsorted(pivots, entries[0]), *entries[1:]) if with_tails else ()
    )


class _Elimination:
    def __init__(
        self,
        matrix: Triples,
        choice: BackendChoice,
        sampler: Sampler,
        report: Callable[[int, int], None],
    ) -> None:
        self._field = choice.backend.field
        require_memory(16 * len(matrix.values), "eliminating a sparse matrix")
        # From here on, columns are numbered among those that are not zero.
        self._columns, indices = renumbered(matrix.columns, matrix.shape[1])
        self._rows = rows = monic_rows(self._field, row_bounds(matrix), indices, matrix.values)
        order = np.lexsort((rows.counts, rows.leads))
        self._leads, first = np.unique(rows.leads[order], return_index=True)
        self._pivot_rows, sources = order[first], np.delete(order, first)
        # The sources of a cluster stay together, where the first of them is.
        _, earliest, cluster = np.unique(rows.clusters[sources], return_index=True, return_inverse=True)
        sources = sources[np.argsort(earliest[cluster], kind="stable")]
        self._outputs = np.delete(np.arange(len(self._columns), dtype=np.int32), self._leads)
        most = min(len(sources), len(self._outputs))
        self._backend = backend = choice.for_work(most * (len(indices) + most * len(self._outputs)))
        self._pool = backend.new_pool()
        self._offset = self._pool.append(rows.values)
        space = schur_echelon(
            backend,
            self._pool,
            self._plan(sources, True),
            sampler,
            most_rank=None,
            report=lambda state: report(len(self._leads) + state.done, len(self._leads) + state.rank),
        )
        self._form, self.proved = space.form, space.proved
        self.pivots = self._columns[np.sort(np.concatenate([self._leads, self._outputs[self._form.pivots]]))]

    def _plan(self, sources: Array, with_leads: bool) -> Plan:
        """The tails of the sources, then those of the pivots. Neighbours from one cluster are one block."""
        rows, columns, each = self._rows, len(self._columns), np.arange(len(sources))
        chosen = np.concatenate([sources, self._pivot_rows])
        begins = np.diff(rows.clusters[chosen], prepend=-1) != 0
        begins[len(sources) : len(sources) + 1] = True
        first = np.flatnonzero(begins)
        top, depths = chosen[first], np.diff(first, append=len(chosen))
        skips = rows.skips[top]
        blocks = np.column_stack([first, depths, rows.starts[top] + skips, rows.counts[top] - skips, skips])
        blocks = blocks[rows.counts[top] > skips]
        reads, offsets, targets = (
            np.concatenate([columns + each, self._leads]),
            self._offset + rows.offsets[chosen],
            rows.targets,
        )
        if with_leads:
            ones = np.ones_like(each)
            blocks = np.concatenate(
                [np.column_stack([len(reads) + each, ones, len(targets) + each, ones, ones - 1]), blocks]
            )
            reads, offsets = (
                np.concatenate([reads, columns + each]),
                np.concatenate([offsets, UNIT_OFFSET * ones]),
            )
            targets = np.concatenate([targets, rows.leads[sources]])
        return Plan(columns, len(sources), blocks, reads.astype(np.int32), offsets, targets, self._outputs)

    def tails(self) -> tuple[Array, Array, Array]:
        """The entries of the reduced form outside its pivots: the pivots of their rows, their columns and values."""
        parts = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, self._field.dtype))]
        free, size = self._columns[self._outputs[self._form.free]], 0
        for leads, batch in self._batches() if len(free) else ():
            rows, columns = np.nonzero(batch)
            size += len(rows)
            require_memory(80 * size, "the reduced form, which is not sparse,")
            parts.append(
                (
                    self._columns[leads][rows],
                    free[columns],
                    batch[rows, columns],
                )
            )
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        return rows, columns, values

    def _batches(self) -> Iterator[tuple[Array, Array]]:
        backend, form, leads = self._backend, self._form, self._leads
        yield self._outputs[form.pivots], backend.download(form.tail)
        for batch in schur_rows(backend, self._pool, self._plan(self._pivot_rows, False)):
            yield (
                leads[: batch.rows],
                to_integers(
                    self._field,
                    negate_array(self._field, backend.download_compact(remainder(backend, batch, form))),
                ),
            )
            leads = leads[batch.rows :]


def with_rank_of(matrix: Triples, field: Field) -> tuple[int, Triples]:
    """Some of the rank, and a matrix with the rest, that leaves little to eliminate if its rows are short."""
    if len(matrix.values) > SHORT_ROW * (len(row_bounds(matrix)) - 1):
        return 0, matrix
    rank, matrix = without_cheap_pivots(matrix, field)
    if len(bounds := row_bounds(matrix)) <= 1:
        return rank, matrix
    used, indices = renumbered(matrix.columns, matrix.shape[1])
    columns = triangular_order(bounds, indices, len(used))[indices]
    return rank, sorted_triples(field, matrix.shape, matrix.rows, columns, matrix.values)

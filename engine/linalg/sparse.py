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
from typing import Any

import numpy as np

from ..elimination.echelon import remainder
from ..elimination.schur import schur_rows
from ..fields.arithmetic import negate_array
from ..fields.compact import to_integers
from ..fields.field import Field
from ..interface.backend import Echelon
from ..routes.schedule import make_plan
from ..routes.step import Outcome, Site, SparseForm, StepMatrix
from ..runtime import cutoffs
from ..runtime.arrays import Array
from ..runtime.limits import require_memory
from .monic_rows import monic_rows
from .pivots import triangular_order
from .short_rows import pieces, without_cheap_pivots
from .triples import Triples, renumbered, row_bounds, sorted_triples


@dataclass(frozen=True)
class ReducedEntries:
    pivots: Array
    proved: bool
    tails: tuple[Array, ...]
    """If they were asked for, the rows, columns and values of the entries outside the pivots."""


Eliminate = Callable[[StepMatrix, Site, Array], Outcome]
"""Takes a piece's step, and the column of the whole matrix behind each of the step's."""


def reduced_entries(
    matrix: Triples, new_site: Callable[[], Site], eliminate: Eliminate, with_tails: bool
) -> ReducedEntries:
    found, tails, proved = [], [], True
    for piece in pieces(matrix):
        form = _Elimination(piece, new_site(), eliminate)
        found.append(form.pivots)
        tails += [form.tails()] if with_tails else []
        proved &= form.proved
    pivots, entries = np.sort(np.concatenate(found)), list(map(np.concatenate, zip(*tails, strict=True)))
    return ReducedEntries(
        pivots, proved, (np.searchsorted(pivots, entries[0]), *entries[1:]) if with_tails else ()
    )


class _Elimination:
    def __init__(self, matrix: Triples, site: Site, eliminate: Eliminate) -> None:
        self._site, self._field = site, site.backend.field
        require_memory(20 * len(matrix.values), "eliminating a sparse matrix")
        # From here on, columns are numbered among those that are not zero.
        self._columns, indices = renumbered(matrix.columns, matrix.shape[1])
        self._rows = rows = monic_rows(self._field, row_bounds(matrix), indices, matrix.values)
        order = np.lexsort((rows.counts, rows.leads))
        self._leads, first = np.unique(rows.leads[order], return_index=True)
        self._reducers, sources = order[first], np.delete(order, first)
        # The sources of a group stay together, where the first of them is.
        _, earliest, group = np.unique(rows.groups[sources], return_index=True, return_inverse=True)
        sources = sources[np.argsort(earliest[group], kind="stable")]
        self._offset, moved = site.pool.append(rows.values), site.moved
        step = rows.step_matrix(sources, self._reducers, len(self._columns), self._offset, whole=True)
        self._outputs, self._outcome = step.outputs, eliminate(step, site, self._columns)
        self._offset += site.moved - moved
        self.proved, found = self._outcome.proved, self._outcome.columns[self._outcome.form.pivots]
        self.pivots = np.sort(np.concatenate([self._columns[self._leads], found]))

    def tails(self) -> tuple[Array, Array, Array]:
        """The entries of the reduced form outside its pivots: their rows' pivots, columns and values."""
        parts = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, self._field.dtype))]
        form, size = self._dense_form(), 0
        free = self._columns[self._outputs[form.free]]
        for leads, batch in self._batches(form) if len(free) else ():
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

    def _dense_form(self) -> Echelon[Any]:
        """The outcome on all the outputs, of which a checkpoint leaves out those that are zero."""
        backend, form = self._site.backend, self._outcome.form
        places = np.searchsorted(self._columns[self._outputs], self._outcome.columns)
        free = np.delete(np.arange(len(self._outputs)), places[form.pivots])
        if isinstance(form, SparseForm):
            require_memory(form.rank * len(free) * self._field.dtype.itemsize, "an echelon form")
            tail = np.zeros((form.rank, len(free)), self._field.dtype)
            tail[np.arange(form.rank).repeat(form.counts), np.searchsorted(free, places[form.columns])] = (
                form.values
            )
            return Echelon(places[form.pivots], free, backend.upload(tail))
        picks = np.full(len(free), -1)
        picks[np.searchsorted(free, places[form.free])] = np.arange(len(form.free))
        tail = form.tail if len(free) == len(form.free) else backend.take_columns(form.tail, picks)
        return Echelon(places[form.pivots], free, tail)

    def _batches(self, form: Echelon[Any]) -> Iterator[tuple[Array, Array]]:
        backend, leads, reducers = self._site.backend, self._leads, self._reducers
        step = self._rows.step_matrix(reducers, reducers, len(self._columns), self._offset, whole=False)
        yield self._outputs[form.pivots], backend.download(form.tail)
        for batch in schur_rows(backend, self._site.pool, make_plan(step)):
            yield (
                leads[: batch.rows],
                to_integers(
                    self._field,
                    negate_array(self._field, backend.download_compact(remainder(backend, batch, form))),
                ),
            )
            leads = leads[batch.rows :]


def with_units(field: Field, shape: tuple[int, int], units: Array, *entries: Array) -> Triples:
    """The rows, columns and values `entries`, and a 1 in column `units[i]` of each row i."""
    ones = np.arange(len(units)), units, np.ones(len(units), field.dtype)
    return sorted_triples(field, shape, *map(np.concatenate, zip(ones, entries, strict=True)))


def mirrored(matrix: Triples, field: Field) -> Triples:
    """With its columns reversed. The reduced form of that gives the null space in reduced form."""
    require_memory(64 * matrix.shape[1], "a null space with so many columns")
    return sorted_triples(
        field, matrix.shape, matrix.rows, matrix.shape[1] - 1 - matrix.columns, matrix.values
    )


def null_space_entries(mirror: ReducedEntries, width: int, field: Field) -> Triples:
    (rows, columns, values), pivots = mirror.tails, width - 1 - mirror.pivots
    units = np.delete(np.arange(width), pivots)
    entries = np.searchsorted(units, width - 1 - columns), pivots[rows], negate_array(field, values)
    return with_units(field, (len(units), width), units, *entries)


def with_rank_of(matrix: Triples, field: Field) -> tuple[int, Triples]:
    """Some of the rank, and a matrix with the rest, that leaves little to eliminate if its rows are short."""
    if len(matrix.values) > cutoffs.SHORT_ROW * (len(row_bounds(matrix)) - 1):
        return 0, matrix
    rank, matrix = without_cheap_pivots(matrix, field)
    if len(bounds := row_bounds(matrix)) <= 1:
        return rank, matrix
    used, indices = renumbered(matrix.columns, matrix.shape[1])
    columns = triangular_order(bounds, indices, len(used))[indices]
    return rank, sorted_triples(field, matrix.shape, matrix.rows, columns, matrix.values)

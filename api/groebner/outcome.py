"""The new rows of an F4 step, from either route, on their way into the store and the journal."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.cpu.sparse_rows import COUNT, LEAD, SparseRows
from ..engine.interface.backend import Echelon
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import require_memory
from .rows import Rows
from .store import Store


@dataclass(frozen=True)
class DenseOutcome:
    keys: Array
    """Of the columns, ascending."""
    form: Echelon[Any]
    proved: bool

    @staticmethod
    def from_rows(rows: Rows, store: Store) -> "DenseOutcome":
        free = np.delete(np.arange(len(rows.monomials)), rows.pivots)
        form = Echelon(rows.pivots, free, store.backend.upload(rows.tails))
        return DenseOutcome(store.encoding.encode(rows.monomials), form, rows.proved)

    def to_rows(self, store: Store) -> Rows:
        order = np.argsort(self.form.pivots)
        tails = store.backend.download_compact(self.form.tail)[order]
        return Rows(store.encoding.decode(self.keys), self.form.pivots[order], tails, self.proved)

    def add_to(self, store: Store) -> Array:
        form, order = self.form, np.argsort(self.form.pivots)
        if form.rank == 0:
            return np.zeros(0, np.int64)
        pivots = form.pivots[order]
        return store.add(
            self.keys[pivots], self.keys[form.free], form.tail, order, np.searchsorted(form.free, pivots)
        )


class Falls(DenseOutcome):
    """Some of the rows of a lower degree. The step itself is still to be done."""


@dataclass(frozen=True)
class SparseOutcome:
    keys: Array
    form: SparseRows
    proved = True

    def to_rows(self, store: Store) -> Rows:
        (columns, values), leads, kind = (
            self.form.entries(),
            self.form.table[:, LEAD],
            store.backend.field.dtype,
        )
        used, free = np.union1d(columns, leads), np.unique(columns)
        require_memory(2 * len(leads) * len(free) * kind.itemsize, "the rows of a checkpoint")
        tails = np.zeros((len(leads), len(free)), kind)
        tails[np.arange(len(leads)).repeat(self.form.table[:, COUNT]), np.searchsorted(free, columns)] = (
            values
        )
        return Rows(store.encoding.decode(self.keys[used]), np.searchsorted(used, leads), tails, True)

    def add_to(self, store: Store) -> Array:
        (columns, values), table = self.form.entries(), self.form.table
        values = values.astype(store.backend.field.dtype)
        return store.add_sparse(self.keys[table[:, LEAD]], self.keys[columns], values, table[:, COUNT])

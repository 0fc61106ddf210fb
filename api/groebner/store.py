"""Every polynomial that a computation has met, in the form that block elimination wants.

An *element* is monic: a leading monomial, and a tail that is one row of its group's dense matrix.

                    support of the group, descending
                 ┌──────────────────────────────────┐
       lead 0    │ * * * * * * * * * * * * * * * *  │      The matrix lives in the backend's pool.
       lead 1    │ 0 0 * * * * * * * * * * * * * *  │      A row's `start` counts the monomials of the
       lead 2    │ 0 0 0 0 0 * * * * * * * * * * *  │      support that are not below its lead.
                 └──────────────────────────────────┘

The multiples of a group's rows by one monomial m are the same rows, on the columns m · support.
Elements are only ever added, so several runs can share a store.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..engine.fields.arithmetic import multiply_arrays
from ..engine.fields.compact import nonzero, to_compact
from ..engine.interface.backend import Backend, Pool
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import require_memory
from ..monomials.keys import Encoding
from ..monomials.tables import distinct_rows
from ..polynomials.polynomial import Polynomial, in_order
from .context import Context
from .grouping import group_rows

# Inputs are made dense, and grouped, this many at a time.
INPUT_BATCH = 256


class Store:
    def __init__(self, context: Context, variables: int, order: str) -> None:
        self._choice, self._cluster = context.choice, context.cluster
        self.backend = backend = context.choice.backend
        self._field = backend.field
        self.variables = variables
        self.order = order
        self.pool = self._new_pool(backend)
        self.encoding = Encoding(variables, 1, order)
        # For each element. Its offset is that of its row in the pool.
        self.leads = np.zeros((0, variables), np.int32)
        self.lead_keys = self.encoding.encode(self.leads)
        self.degrees = self.group = self.start = self.offset = self.tail_terms = np.zeros(0, np.int64)
        # The support of group g is support_keys[support_bounds[g] : support_bounds[g + 1]].
        self.support_keys = self.lead_keys
        self.support_bounds = np.zeros(1, np.int64)

    def _new_pool(self, backend: Backend[Any]) -> Pool[Any]:
        return backend.new_pool() if self._cluster is None else self._cluster.new_pool(backend)

    def move_to_backend_for(self, work: float) -> bool:
        """Whether so many multiply-adds called for another backend. Earlier plans are then invalid."""
        backend = self._choice.for_work(work)
        if backend is self.backend:
            return False
        pool = self._new_pool(backend)
        self.offset = self.offset + pool.append(self.pool.entries())
        self.backend, self.pool = backend, pool
        return True

    def widen_keys(self, degree: int) -> None:
        """Make the keys wide enough for `degree`. Keys that are held elsewhere become invalid."""
        if degree > self.encoding.most_degree:
            supports = self.encoding.decode(self.support_keys)
            self.encoding = Encoding(self.variables, degree, self.order)
            self.support_keys = self.encoding.encode(supports)
            self.lead_keys = self.encoding.encode(self.leads)

    def add(self, lead_keys: Array, support: Array, tails: Array, starts: Array) -> Array:
        """Store at least one element, with tails on a common sorted support. Return their numbers."""
        count = len(tails)
        group, start, offset = np.empty((3, count), np.int64)
        supports: list[Array] = []
        pieces, used = [], 0
        present = nonzero(tails)
        for rows in group_rows(present):
            block = tails if len(rows) == count else tails[rows]
            columns = np.flatnonzero((present if len(rows) == count else present[rows]).any(axis=0))
            pieces.append((block if len(columns) == len(support) else block.take(columns, axis=1)).ravel())
            group[rows] = len(self.support_bounds) - 1 + len(supports)
            start[rows] = np.searchsorted(columns, starts[rows])
            offset[rows] = used + len(columns) * np.arange(len(rows))
            supports.append(support[columns])
            used += len(rows) * len(columns)
        offset += self.pool.append(pieces[0] if len(pieces) == 1 else np.concatenate(pieces))

        ends = len(self.support_keys) + np.cumsum([len(keys) for keys in supports])
        self.support_bounds = np.concatenate([self.support_bounds, ends])
        self.support_keys = np.concatenate([self.support_keys, *supports])
        leads = self.encoding.decode(lead_keys)
        degrees = leads.sum(axis=1)
        if self.order != "drl":
            heights = self.encoding.decode(support).sum(axis=1)
            degrees = np.maximum(degrees, [heights[terms].max(initial=0) for terms in present])
        self.leads = np.concatenate([self.leads, leads])
        self.degrees = np.concatenate([self.degrees, degrees])
        self.lead_keys = np.concatenate([self.lead_keys, lead_keys])
        self.group = np.concatenate([self.group, group])
        self.start = np.concatenate([self.start, start])
        self.offset = np.concatenate([self.offset, offset])
        self.tail_terms = np.concatenate([self.tail_terms, np.count_nonzero(present, axis=1)])
        return np.arange(len(self.leads) - count, len(self.leads))

    def add_polynomials(self, polynomials: Sequence[Polynomial]) -> Array:
        """Store monic multiples of non-zero polynomials, and return their numbers."""
        degrees = np.array([f.degree for f in polynomials], np.int64)
        self.widen_keys(int(degrees.max(initial=0)))
        numbers = np.empty(len(degrees), np.int64)
        # Degrees stay apart. In LEX, the terms of a higher one could lie below the lead of a lower one.
        for degree in np.unique(degrees):
            same = np.flatnonzero(degrees == degree)
            for at in range(0, len(same), INPUT_BATCH):
                chosen = same[at : at + INPUT_BATCH]
                numbers[chosen] = self._add_batch([in_order(polynomials[k], self.order) for k in chosen])
        return numbers

    def _add_batch(self, batch: list[Polynomial]) -> Array:
        field = self._field
        support, columns = distinct_rows(np.concatenate([self.encoding.encode(f.exponents) for f in batch]))
        sizes = np.array([len(f.coefficients) for f in batch])
        owners = np.repeat(np.arange(len(batch)), sizes)
        scales = np.array([field.inverse(int(f.coefficients[0])) for f in batch], field.dtype)
        require_memory(2 * len(batch) * len(support) * field.compact_dtype.itemsize, "the input, made dense,")
        tails = np.zeros((len(batch), len(support)), field.compact_dtype)
        coefficients = np.concatenate([f.coefficients for f in batch])
        if (scales != 1).any():
            coefficients = multiply_arrays(field, coefficients, scales[owners])
        tails[owners, columns] = to_compact(field, coefficients)
        leads = columns[np.cumsum(sizes) - sizes]
        tails[np.arange(len(batch)), leads] = np.zeros(1, tails.dtype)
        return self.add(support[leads], support, tails, leads + 1)

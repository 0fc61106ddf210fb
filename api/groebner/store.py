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
from functools import partial
from typing import Any

import numpy as np

from ..engine.elimination.supports import set_bits, support_bands
from ..engine.fields.arithmetic import multiply_arrays
from ..engine.fields.compact import to_compact, to_integers
from ..engine.interface.backend import Echelon
from ..engine.routes.grouping import are_dense, group_rows
from ..engine.routes.step import Site, SparseForm
from ..engine.runtime import cutoffs
from ..engine.runtime.arrays import Array, grown
from ..engine.runtime.limits import check_time, require_memory
from ..monomials.keys import Encoding
from ..monomials.tables import distinct_rows
from ..polynomials.polynomial import Polynomial, in_order
from .context import Context

# Inputs are made dense, and grouped, this many at a time.
INPUT_BATCH = 256


class Store(Site):
    def __init__(self, context: Context, variables: int, order: str) -> None:
        super().__init__(context.choice.for_work)
        self._field = self.backend.field
        self.variables = variables
        self.order = order
        self.encoding = Encoding(variables, 1, order)
        # For each element. Its offset is that of its row in the pool.
        self.leads = np.zeros((0, variables), np.int32)
        self.lead_keys = self.encoding.encode(self.leads)
        self.degrees = self.group = self.start = self.offset = self.tail_terms = np.zeros(0, np.int64)
        # The support of group g is support_keys[support_bounds[g] : support_bounds[g + 1]].
        self.support_keys = self._support_room = self.lead_keys
        self.support_bounds = np.zeros(1, np.int64)
        self.targets_before = self.last_columns = 0
        self.spare_targets: Array | None = None
        """The room that a finished step had. Fresh memory costs a scattered step a fifth of its time."""
        self.is_deep = True
        self.is_scattered = False
        """Whether the last large step's blocks were so shallow that groups and their order gained nothing."""

    def move_for(self, work: float) -> int:
        if shift := super().move_for(work):
            self.offset = self.offset + shift
        return shift

    def observe(self, room: int, products: int, targets: int) -> None:
        """Learn from the shape of a step: the room for its targets, their number, and its multiply-adds."""
        self.targets_before = max(self.targets_before, room)
        if targets >= cutoffs.TELLING_TARGETS:
            self.is_scattered = products < cutoffs.DEPTH_SCATTERED * targets
            self.is_deep = products >= cutoffs.DEPTH_DEEP * targets

    def take_spare_targets(self) -> Array:
        spare, self.spare_targets = self.spare_targets, None
        return np.zeros(0, np.int32) if spare is None else spare

    def widen_keys(self, degree: int) -> None:
        """Make the keys wide enough for `degree`. Keys that are held elsewhere become invalid."""
        if degree > self.encoding.most_degree:
            narrow, self.encoding = self.encoding, Encoding(self.variables, degree, self.order)
            require_memory(8 * len(self.support_keys) * self.encoding.words, "the keys of the basis")
            keys, step = (
                np.empty((len(self.support_keys), self.encoding.words), np.int64),
                (1 << 20) // self.variables + 1,
            )
            for at in range(0, len(keys), step):
                check_time()
                keys[at : at + step] = self.encoding.encode(narrow.decode(self.support_keys[at : at + step]))
            self.support_keys = self._support_room = keys
            self.lead_keys = self.encoding.encode(self.leads)

    def add_form(self, keys: Array, form: Echelon[Any] | SparseForm) -> Array:
        """Store the rows of a reduced form on the columns `keys`, and return their numbers."""
        if form.rank == 0:
            return np.zeros(0, np.int64)
        order = np.argsort(form.pivots)
        pivots = form.pivots[order]
        if isinstance(form, Echelon):
            return self._add(
                keys[pivots], keys[form.free], form.tail, order, np.searchsorted(form.free, pivots)
            )
        counts = form.counts[order]
        places = np.repeat(np.cumsum(form.counts)[order] - np.cumsum(counts), counts) + np.arange(
            counts.sum()
        )
        return self._add_sparse(keys[pivots], keys[form.columns[places]], form.values[places], counts)

    def _add(self, lead_keys: Array, support: Array, tails: Any, order: Array, starts: Array) -> Array:
        """Store at least one element, and return their numbers.

        Their tails are the rows `order` of a matrix on the device, whose columns are a sorted support.
        """
        backend = self.backend
        present = partial(support_bands, backend, tails, order)
        if not backend.is_large(tails.rows, tails.columns):
            present = partial(iter, list(support_bands(backend, tails := backend.fetched(tails), order)))
        labels, unions, terms = group_rows(present(), cutoffs.SCATTER_COST)
        # The zeros in a group's rows pull in columns that no row reaches, which a scattered run cannot
        # afford.
        if self.is_scattered and not are_dense(labels, unions, terms, self._field.order):
            labels, unions, terms = group_rows(present(), 0)
        start, offset = np.empty((2, len(order)), np.int64)
        by_group, supports = np.argsort(labels, kind="stable"), []
        for rows, union in zip(
            np.split(by_group, np.flatnonzero(np.diff(labels[by_group])) + 1), unions, strict=True
        ):
            columns = set_bits(union, len(support))
            block, places = tails, order[rows]
            if len(rows) < tails.rows:
                block, places = backend.take_rows(tails, places), np.arange(len(rows))
            if len(columns) < len(support):
                block = backend.take_columns(block, columns)
            offset[rows] = self.pool.append_rows(backend, block)[places]
            start[rows] = np.searchsorted(columns, starts[rows])
            supports.append(support[columns])
        sizes = np.array([len(keys) for keys in supports])
        elements = self._register(lead_keys, labels, start, offset, terms, np.concatenate(supports), sizes)
        if self.order != "drl":  # a tail may then have a higher degree than its lead
            heights = self.encoding.decode(support).sum(axis=1)
            each_row = (band[k] for band, picks in present() for k in picks)
            for element, bits in zip(elements, each_row, strict=True):
                occurs = set_bits(bits, len(support))
                self.degrees[element] = heights[occurs].max(initial=self.degrees[element])
        return elements

    def _add_sparse(self, lead_keys: Array, keys: Array, values: Array, terms: Array) -> Array:
        """Store elements that are each a group. `keys` and `values` have their tails, one after the other."""
        offset = self.pool.append(values) + np.cumsum(terms) - terms
        elements = self._register(lead_keys, np.arange(len(terms)), 0 * terms, offset, terms, keys, terms)
        if self.order != "drl":
            np.maximum.at(self.degrees, elements.repeat(terms), self.encoding.decode(keys).sum(axis=1))
        return elements

    def _register(
        self,
        lead_keys: Array,
        groups: Array,
        start: Array,
        offset: Array,
        terms: Array,
        supports: Array,
        sizes: Array,
    ) -> Array:
        """`groups` count from 0 among the new ones, whose `supports` have these `sizes`."""
        leads, first, used = self.encoding.decode(lead_keys), len(self.leads), len(self.support_keys)
        require_memory(self.leads.nbytes + leads.nbytes + supports.nbytes, "the basis")
        if used + len(supports) > len(self._support_room):
            self._support_room = grown(self.support_keys, 2 * used + len(supports))
        self.support_keys = self._support_room[: used + len(supports)]
        self.support_keys[used:] = supports
        self.group = np.concatenate([self.group, len(self.support_bounds) - 1 + groups])
        self.support_bounds = np.concatenate([self.support_bounds, used + np.cumsum(sizes)])
        self.leads = np.concatenate([self.leads, leads])
        self.degrees = np.concatenate([self.degrees, leads.sum(axis=1)])
        self.lead_keys = np.concatenate([self.lead_keys, lead_keys])
        self.start = np.concatenate([self.start, start])
        self.offset = np.concatenate([self.offset, offset])
        self.tail_terms = np.concatenate([self.tail_terms, terms])
        return np.arange(first, len(self.leads))

    def add_polynomials(self, polynomials: Sequence[Polynomial]) -> Array:
        """Store monic multiples of non-zero polynomials, and return their numbers."""
        degrees = np.array([f.degree for f in polynomials], np.int64)
        self.widen_keys(int(degrees.max(initial=0)))
        numbers = np.empty(len(degrees), np.int64)
        tables: dict[int, tuple[Array, Array]] = {}
        # Degrees stay apart. In LEX, the terms of a higher one could lie below the lead of a lower one.
        for degree in np.unique(degrees):
            same = np.flatnonzero(degrees == degree)
            for at in range(0, len(same), INPUT_BATCH):
                chosen = same[at : at + INPUT_BATCH]
                numbers[chosen] = self._add_batch(
                    [in_order(polynomials[k], self.order) for k in chosen], tables
                )
        return numbers

    def _add_batch(self, batch: list[Polynomial], tables: dict[int, tuple[Array, Array]]) -> Array:
        field = self._field
        support, columns = distinct_rows(np.concatenate([self._keys_of(f, tables) for f in batch]))
        sizes = np.array([len(f._entries) for f in batch])
        owners = np.repeat(np.arange(len(batch)), sizes)
        scales = np.array(
            [field.inverse(int(to_integers(field, f._entries[:1])[0])) for f in batch], field.dtype
        )
        require_memory(2 * len(batch) * len(support) * field.compact_dtype.itemsize, "the input, made dense,")
        tails = np.zeros((len(batch), len(support)), field.compact_dtype)
        if (scales != 1).any():
            coefficients = multiply_arrays(
                field, np.concatenate([f.coefficients for f in batch]), scales[owners]
            )
        else:
            coefficients = np.concatenate([to_compact(field, f._entries) for f in batch])
        tails[owners, columns] = to_compact(field, coefficients)
        leads = columns[np.cumsum(sizes) - sizes]
        tails[np.arange(len(batch)), leads] = np.zeros(1, tails.dtype)
        return self._add(
            support[leads], support, self.backend.upload(tails), np.arange(len(batch)), leads + 1
        )

    def _keys_of(self, f: Polynomial, tables: dict[int, tuple[Array, Array]]) -> Array:
        """Polynomials often pick their monomials from one table, which is then encoded only once."""
        table, picks = f._monomials, f._picks
        if picks is None or (len(table) > 64 * len(picks) and id(table) not in tables):
            return self.encoding.encode(f.exponents)
        if id(table) not in tables:
            tables[id(table)] = table, self.encoding.encode(table)
        return tables[id(table)][1][picks]

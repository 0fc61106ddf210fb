"""The quotient by an ideal, in the coordinates of its standard monomials."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice, repeat
from math import prod

import numpy as np

from ..engine.fields.arithmetic import negate_array
from ..engine.fields.compact import compact_element, to_compact
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import check_time, require_memory
from ..groebner.context import Context
from ..groebner.run import Run
from ..monomials.divisors import build_trie, find_divisors
from ..monomials.tables import distinct_rows, positions
from ..polynomials.polynomial import Polynomial, constant, from_row, in_order, scaled
from ..polynomials.system import System, require_system
from ..support.progress import Progress

BAND_ENTRIES = 1 << 21


class Quotient:
    def __init__(self, basis: System, order: str, context: Context) -> None:
        """`basis` is a reduced Gröbner basis."""
        self.ring = require_system(basis)
        self.basis, self.order, self._context = basis, order, context
        self._leads = np.array([in_order(f, order).leading_monomial for f in basis], np.int32)
        self._leads = self._leads.reshape(len(basis), len(self.ring.variables))
        padded = np.pad(self._leads, ((0, 0), (0, 1)))
        self._trie = build_trie(padded, np.arange(len(basis)), np.zeros(len(basis), bool))

    @cached_property
    def _run(self) -> Run:
        """The basis goes to the backend only when something has to be reduced by it."""
        run = Run(self.basis, self._context, self.order)
        run.restart(run.inputs, check_inputs=False)
        return run

    @cached_property
    def _one(self) -> Array:
        return self._run.store.add_polynomials([constant(self.ring, 1)])

    def normal_forms(self, polynomials: Sequence[Polynomial]) -> list[Polynomial]:
        given = [in_order(f, self.order) for f in polynomials if f]
        if not given:
            return list(polynomials)
        elements = self._run.store.add_polynomials(given)
        support, batches = self._run.remainders(elements, self._run.store.leads[elements], whole=True)
        rows = (from_row(self.ring, support, row, self.order) for batch in batches for row in batch)
        forms = (scaled(form, int(f.coefficients[0])) for f, form in zip(given, rows, strict=True))
        return [next(forms) if f else f for f in polynomials]

    def layers(self) -> Iterator[Array]:
        """The standard monomials of degree 0, 1, …, for as long as there are any."""
        variables = len(self.ring.variables)
        layer = np.zeros((1, variables), np.int32)
        while len(layer := layer[find_divisors(self._trie, np.pad(layer, ((0, 0), (0, 1)))) < 0]):
            yield layer
            check_time()
            require_memory(12 * layer.size * variables, "the list of standard monomials")
            # Each monomial arises once: from its quotient by its last variable.
            rows, added = np.nonzero(np.cumsum(layer[:, ::-1], axis=1)[:, ::-1] == layer)
            layer = layer[rows]
            layer[np.arange(len(rows)), added] += 1

    @cached_property
    def standard(self) -> Array:
        """All the standard monomials, which must be finitely many."""
        return np.concatenate(list(self.layers()))

    def first_layers(self, count: int) -> list[Array]:
        """Exactly so many of them, the last ones perhaps empty."""
        empty = np.zeros((0, len(self.ring.variables)), np.int32)
        return list(islice(chain(self.layers(), repeat(empty)), count))

    def coordinates(self, monomials: Array, standard: Array) -> Array:
        """A compact row for the normal form of each monomial, on standard monomials that hold all of it."""
        field, shape = self.ring.field, (len(monomials), len(standard))
        require_memory(prod(shape) * field.compact_dtype.itemsize, f"a {shape[0]:,} × {shape[1]:,} matrix")
        matrix = np.empty(shape, field.compact_dtype)
        for rows, band in self.coordinate_bands(monomials, standard):
            matrix[rows] = band
        return matrix

    def coordinate_bands(self, monomials: Array, standard: Array) -> Iterator[tuple[Array, Array]]:
        """The same, some rows at a time, each band with the numbers of its rows."""
        field, places, elements = (
            self.ring.field,
            positions(standard, monomials),
            positions(self._leads, monomials),
        )

        def zeros(rows: Array) -> Array:
            check_time()
            require_memory(len(rows) * len(standard) * field.compact_dtype.itemsize, "some normal forms")
            return np.zeros((len(rows), len(standard)), field.compact_dtype)

        # A standard monomial is its own normal form, and that of a lead is minus its tail.
        known, height = (
            np.flatnonzero((places >= 0) | (elements >= 0)),
            BAND_ENTRIES // (len(standard) + 1) + 1,
        )
        tails = self._tails(elements[elements >= 0], standard)
        for rows in (known[at : at + height] for at in range(0, len(known), height)):
            for row, number in zip(band := zeros(rows), rows.tolist(), strict=True):
                if places[number] >= 0:
                    row[places[[number]]] = compact_element(field, 1)
                else:
                    columns, values = next(tails)
                    row[columns] = negate_array(field, to_compact(field, values))
            yield rows, band
        if total := len(rest := np.flatnonzero((places < 0) & (elements < 0))):
            support, batches = self._run.remainders(self._one.repeat(total), monomials[rest], whole=True)
            columns = positions(standard, support)
            for batch in batches:
                if (tell := self._context.progress) is not None:
                    done = total - len(rest)
                    tell(Progress("normal forms", 0, len(standard), done, done, total, done / total))
                band = zeros(rows := rest[: len(batch)])
                # A group's support can hold monomials that none of these rows has.
                band[:, columns[columns >= 0]], rest = batch[:, columns >= 0], rest[len(batch) :]
                yield rows, band

    def _tails(self, elements: Array, standard: Array) -> Iterator[tuple[Array, Array]]:
        """The places and the coefficients of each. Elements mostly share a table of monomials."""
        polynomials = [in_order(self.basis[k], self.order) for k in elements.tolist()]
        tables = {id(f._monomials): f._monomials for f in polynomials}
        ends = np.cumsum([len(table) for table in tables.values()], dtype=np.int64)
        found = np.split(positions(standard, np.concatenate([standard[:0], *tables.values()])), ends)
        columns = dict(zip(tables, found, strict=False))
        for f in polynomials:
            places = columns[id(f._monomials)]
            yield places[1:] if f._picks is None else places[f._picks[1:]], f._entries[1:]

    def multiplications(self, source: Array, target: Array) -> Array:
        """For each variable, the matrix of multiplying by it from some standard monomials to others."""
        variables = source.shape[1]
        products, places = distinct_rows(
            (source + np.eye(variables, dtype=np.int32)[:, None]).reshape(-1, variables)
        )
        require_memory(
            len(places) * len(target) * self.ring.field.compact_dtype.itemsize, "the multiplication maps"
        )
        return self.coordinates(products, target)[places].reshape(variables, len(source), len(target))

"""The quotient by an ideal, in the coordinates of its standard monomials."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice, repeat

import numpy as np

from ..engine.fields.compact import compact_element
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import check_time, require_memory
from ..groebner.context import Context
from ..groebner.run import Run
from ..monomials.tables import distinct_rows, positions
from ..polynomials.polynomial import Polynomial, constant, from_row, in_order, scaled
from ..polynomials.system import System, require_system


class Quotient:
    def __init__(self, basis: System, order: str, context: Context) -> None:
        """`basis` is a reduced Gröbner basis."""
        self.ring = require_system(basis)
        self._order = order
        self._run = run = Run(basis, context, order)
        run.restart(run.inputs, check_inputs=False)
        self._one = run.store.add_polynomials([constant(self.ring, 1)])

    def normal_forms(self, polynomials: Sequence[Polynomial]) -> list[Polynomial]:
        given = [in_order(f, self._order) for f in polynomials if f]
        if not given:
            return list(polynomials)
        elements = self._run.store.add_polynomials(given)
        support, batches = self._run.remainders(elements, self._run.store.leads[elements], whole=True)
        rows = (from_row(self.ring, support, row, self._order) for batch in batches for row in batch)
        forms = (scaled(form, int(f.coefficients[0])) for f, form in zip(given, rows, strict=True))
        return [next(forms) if f else f for f in polynomials]

    def layers(self) -> Iterator[Array]:
        """The standard monomials of degree 0, 1, …, for as long as there are any."""
        variables = len(self.ring.variables)
        layer = np.zeros((1, variables), np.int32)
        while len(layer := layer[self._run.standard(layer)]):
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
        field = self.ring.field
        shape = len(monomials), len(standard)
        require_memory(
            2 * shape[0] * shape[1] * field.compact_dtype.itemsize, f"a {shape[0]:,} × {shape[1]:,} matrix"
        )
        matrix = np.zeros(shape, field.compact_dtype)
        places = positions(standard, monomials)
        matrix[places >= 0, places[places >= 0]] = compact_element(field, 1)
        if len(rest := np.flatnonzero(places < 0)):
            support, batches = self._run.remainders(self._one.repeat(len(rest)), monomials[rest], whole=True)
            columns = positions(standard, support)
            for batch in batches:
                rows, rest = rest[: len(batch)], rest[len(batch) :]
                # A group's support can hold monomials that none of these rows has.
                matrix[np.ix_(rows, columns[columns >= 0])] = batch[:, columns >= 0]
        return matrix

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

"""Systems with fewer variables: by their linear equations, or by values for the last ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..engine.fields.arithmetic import multiply_arrays, negate_array, sum_runs
from ..engine.linalg.backend_choice import BackendChoice
from ..engine.linalg.dense import Dense
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import check_time
from ..monomials.orders import descending
from ..monomials.tables import distinct_rows
from ..polynomials.descent import as_function
from ..polynomials.polynomial import (
    Polynomial,
    from_row,
    from_terms,
    monomial_values,
    substituted,
    values_at,
    variable,
)
from ..polynomials.ring import PlainRing
from ..polynomials.system import System, require_system

# Linear combinations of the equations are sought if their matrix has at most so many entries.
MOST_ENTRIES = 1 << 26


@dataclass(frozen=True)
class Reduced:
    """A system whose rational points are those of another, but for the variables that depend on them."""

    system: System
    images: tuple[Polynomial, ...]
    """Of each variable of the other."""

    def lifted(self, points: Array) -> Array:
        return np.column_stack([values_at(f, points) for f in self.images])


def without_linear_equations(system: System) -> Reduced:
    """The first variables go. One is always left, perhaps with its equation."""
    ring = require_system(system)
    polynomials, images = (
        [as_function(f) for f in system],
        [variable(ring, k) for k in range(len(ring.variables))],
    )
    while (forms := _linear_forms(ring, [f for f in polynomials if f])) and len(ring.variables) > 1:
        if forms[-1].degree == 0:
            polynomials = forms[-1:]
            break
        solved = {f.leading_monomial.index(1): f for f in forms[: len(ring.variables) - 1]}
        kept = [k for k in range(len(ring.variables)) if k not in solved]
        smaller = PlainRing(ring.field, tuple(ring.variables[k] for k in kept))
        values = [variable(smaller, kept.index(k)) if k in kept else None for k in range(len(ring.variables))]
        for k, f in solved.items():
            tail = f.exponents[1:], negate_array(ring.field, f.coefficients[1:])
            values[k] = from_terms(smaller, tail[0][:, kept], tail[1])
        given = [each for each in values if each is not None]
        polynomials = [as_function(f) for f in substituted(polynomials, given, smaller)]
        images, ring = substituted(images, given, smaller), smaller
    return Reduced(System(polynomials, ring.variables, ring.field), tuple(images))


def _linear_forms(ring: PlainRing, polynomials: list[Polynomial]) -> list[Polynomial]:
    """A reduced basis of those that the polynomials span, by descending leads."""
    if sum(len(f.coefficients) for f in polynomials) * len(polynomials) > 8 * MOST_ENTRIES:
        polynomials = [f for f in polynomials if f.degree <= 1]
    if not polynomials:
        return []
    table, rows, columns, values = _laid_out(polynomials)
    matrix = np.zeros((len(polynomials), len(table)), ring.field.dtype)
    matrix[rows, columns] = values
    pivots, free, tails = Dense(BackendChoice("cpu", ring.field)).reduced(matrix)
    forms = []
    for k in np.flatnonzero(table[pivots].sum(axis=1) <= 1):
        row = np.zeros(len(table), ring.field.dtype)
        row[free], row[pivots[k]] = tails[k], 1
        forms.append(from_row(ring, table, row))
    return forms


def _laid_out(
    polynomials: Sequence[Polynomial], variables: int | None = None
) -> tuple[Array, Array, Array, Array]:
    """The monomials in the first variables, descending; and the row, column and value of each term."""
    table, columns = distinct_rows(np.concatenate([f.exponents[:, :variables] for f in polynomials]))
    order = descending(table)
    rows = np.repeat(np.arange(len(polynomials)), [len(f.coefficients) for f in polynomials])
    values = np.concatenate([f.coefficients for f in polynomials])
    return table[order].astype(np.int32), rows, np.argsort(order)[columns], values


class Guesses:
    """The systems that are left when the last variables have values."""

    def __init__(self, system: System, guessed: int) -> None:
        left, self._count = len(system.variables) - guessed, len(system)
        self._ring = PlainRing(system.field, system.variables[:left])
        if system:
            self._table, rows, columns, values = _laid_out(system, left)
            order = np.lexsort((columns, rows))
            self._monomials, picks = distinct_rows(
                np.pad(np.concatenate([f.exponents[:, left:] for f in system]), ((0, 0), (0, 1)))
            )
            self._picks, self._values, cells = (
                picks[order],
                values[order],
                (rows * len(self._table) + columns)[order],
            )
            self._starts = np.flatnonzero(np.diff(cells, prepend=-1))
            self._columns = columns[order][self._starts].astype(np.int32)
            self._bounds = np.searchsorted(rows[order][self._starts], np.arange(len(system) + 1))

    def at(self, values: Sequence[int]) -> System:
        ring, field, polynomials = self._ring, self._ring.field, []
        if self._count:
            check_time()
            factors = monomial_values(field, self._monomials, np.array([[*values, 1]], field.dtype))[:, 0]
            sums = sum_runs(field, multiply_arrays(field, self._values, factors[self._picks]), self._starts)
            for start, stop in zip(self._bounds, self._bounds[1:], strict=False):
                terms = start + np.flatnonzero(sums[start:stop])
                polynomials.append(Polynomial(ring, self._table, sums[terms], self._columns[terms]))
        return System(polynomials, ring.variables, field)

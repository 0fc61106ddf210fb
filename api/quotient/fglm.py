"""The LEX basis of an algebra of finite dimension: FGLM, and for points Buchberger–Möller.

The variables are taken from the last to the first. Multiplying all the standard monomials so far by the
next variable, again and again, lists monomials in increasing LEX order, a whole level in one product. A
monomial is standard if its vector is independent of those before it.
"""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from ..engine.fields.arithmetic import multiply_arrays, negate_array
from ..engine.fields.compact import compact_identity, to_compact, to_integers
from ..engine.linalg.dense import Dense, GrowingSpan
from ..engine.runtime.arrays import Array
from ..monomials.orders import descending
from ..monomials.tables import positions
from ..polynomials.polynomial import Polynomial, from_row
from ..polynomials.ring import PlainRing
from ..support.progress import Progress, ProgressCallback
from .normal_forms import Quotient

Multiplier = Callable[[Array], Array]

# Powers of one variable come 2^this at a time, from as many squarings of its matrix. A product with fewer
# rows spends its time on reading the matrix.
SQUARINGS = 4


class Algebra(Protocol):
    one: Array

    def variables(self) -> Array:
        """The vector of each variable."""

    def multiplier(self, variable: int, squarings: int = 0) -> Multiplier:
        """Multiplication of rows by the variable to the power 2^squarings."""


class MonomialAlgebra:
    def __init__(self, quotient: Quotient, dense: Dense) -> None:
        self._quotient, self._dense = quotient, dense
        self.standard = quotient.standard
        self.one = compact_identity(dense.field, 1, len(self.standard))[0]
        self._units = np.eye(self.standard.shape[1], dtype=np.int32)
        self._latest: tuple[int, Array] | None = None

    def variables(self) -> Array:
        return self._quotient.coordinates(self._units, self.standard)

    def multiplier(self, variable: int, squarings: int = 0) -> Multiplier:
        products = self.standard + self._units[variable]
        if self._latest is None or self._latest[0] != variable:
            self._latest = variable, self._quotient.coordinates(products, self.standard)
        matrix, moves = self._latest[1], positions(self.standard, products)
        for _ in range(squarings):
            matrix = self._by_matrix(matrix, moves)(matrix)
            moves = np.where(moves >= 0, moves[moves], -1)
        return self._by_matrix(matrix, moves)

    def _by_matrix(self, matrix: Array, moves: Array) -> Multiplier:
        """Most standard monomials just move to another one. Only the rest need a product."""
        rest, moved = np.flatnonzero(moves < 0), np.flatnonzero(moves >= 0)
        add_product = self._dense.accumulator(matrix[rest])

        def multiply(rows: Array) -> Array:
            result = np.zeros_like(rows)
            result[:, moves[moved]] = rows[:, moved]
            return add_product(result, rows[:, rest])

        return multiply


class PointAlgebra:
    """The functions on some distinct points."""

    def __init__(self, points: Array, dense: Dense) -> None:
        self._points, self._field = points, dense.field
        self.one = np.ones(len(points), points.dtype)

    def variables(self) -> Array:
        return self._points.T

    def multiplier(self, variable: int, squarings: int = 0) -> Multiplier:
        values = self._points[:, variable]
        for _ in range(squarings):
            values = multiply_arrays(self._field, values, values)
        return lambda rows: multiply_arrays(self._field, rows, values)


def lex_polynomials(
    algebra: Algebra, ring: PlainRing, dense: Dense, progress: ProgressCallback | None = None
) -> list[Polynomial]:
    """The reduced basis of the relations in an algebra that is not zero, by increasing lead."""
    units, dimension = np.eye(len(ring.variables), dtype=np.int32), len(algebra.one)

    def report(rank: int) -> None:
        if progress is not None:
            progress(Progress("change of order", 0, dimension, rank, 0, share=rank / dimension))

    span, plain = GrowingSpan(dense, dimension, report), algebra.variables()
    standard, vectors = 0 * units[:1], algebra.one[None]
    span.add(vectors)
    leads, lead_vectors = [], []
    for v, unit in reversed(list(enumerate(units))):
        if len(standard) == dimension:
            leads.append(unit[None])
            lead_vectors.append(plain[v][None])
        elif len(standard) == 1:
            powers = independent_powers(algebra, v, span)
            standard, vectors = np.arange(len(powers) - 1, dtype=np.int32)[:, None] * unit, powers[:-1]
            leads.append(standard[-1:] + unit)
            lead_vectors.append(powers[-1:])
        else:
            multiply, level, rows = algebra.multiplier(v), standard, vectors
            while len(level):
                candidates, rows = level + unit, multiply(rows)
                new = span.add(rows)
                level = candidates[new]
                standard, vectors = np.concatenate([standard, level]), np.concatenate([vectors, rows[new]])
                # A lead is minimal if all its divisors are standard.
                which, lowered = np.nonzero(candidates * ~new[:, None])
                minimal = ~new
                minimal[which[positions(standard, candidates[which] - units[lowered]) < 0]] = False
                leads.append(candidates[minimal])
                lead_vectors.append(rows[minimal])
                rows = rows[new]

    relations = dense.reduced(np.concatenate([vectors, *lead_vectors]).T)[2].T
    monomials = np.concatenate([standard, *leads])
    order = descending(monomials, "lex")
    rows = np.concatenate(
        [
            negate_array(ring.field, to_compact(ring.field, relations)),
            compact_identity(ring.field, len(relations)),
        ],
        axis=1,
    )
    table = monomials[order]
    return [from_row(ring, table, row, "lex") for row in rows[:, order]]


def least_relation(algebra: Algebra, variable: int, dense: Dense) -> tuple[list[int], Array]:
    """A variable's minimal polynomial, from the constant up, and the vectors of its powers."""
    span = GrowingSpan(dense, len(algebra.one))
    span.add(algebra.one[None])
    powers = independent_powers(algebra, variable, span)
    relation = negate_array(dense.field, dense.reduced(powers.T)[2][:, 0])
    return [*to_integers(dense.field, relation).tolist(), 1], powers


def independent_powers(algebra: Algebra, variable: int, span: GrowingSpan) -> Array:
    """The vectors of 1, x, x², …, to the first that depends on the others. `span` holds just 1."""
    found = [algebra.one[None]]
    for batch in _powers(algebra, variable):
        new = span.add(batch)
        found.append(batch if new.all() else batch[: np.argmin(new) + 1])
        if not new.all():
            break
    return np.concatenate(found)


def _powers(algebra: Algebra, variable: int) -> Iterator[Array]:
    """x, x², … in batches that grow, since most often the powers fill the algebra."""
    multiply, rows = algebra.multiplier(variable), [algebra.one[None]]
    for _ in range(2**SQUARINGS):
        rows.append(multiply(rows[-1]))
        yield rows[-1]
    multiply, block = algebra.multiplier(variable, SQUARINGS), np.concatenate(rows[1:])
    done = len(block)
    while True:
        batch = [
            block := multiply(block) for _ in range(max(min(done, len(algebra.one) - done) // len(block), 1))
        ]
        done += len(batch) * len(block)
        yield np.concatenate(batch)

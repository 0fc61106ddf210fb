"""A polynomial as arrays of exponents and coefficients."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks import integer
from ..engine.arrays import Array
from ..engine.errors import InputError
from ..engine.field import Field, multiply_arrays, sum_runs
from .ring import Ring


class Polynomial:
    """An immutable polynomial, with its terms in decreasing DRL order. A `System` makes them."""

    __slots__ = ("_coefficients", "_monomials", "_picks", "_ring")

    def __init__(self, ring: Ring, monomials: Array, coefficients: Array, picks: Array | None = None) -> None:
        # The polynomials of a basis share one table of monomials, and each picks its rows.
        self._ring = ring
        self._monomials = monomials
        self._picks = picks
        self._coefficients = coefficients

    @property
    def field(self) -> Field:
        return self._ring.field

    @property
    def variables(self) -> tuple[str, ...]:
        return self._ring.variables

    @property
    def exponents(self) -> Array:
        """A row for each term, and a column for each variable."""
        return _read_only(self._monomials if self._picks is None else self._monomials[self._picks])

    @property
    def coefficients(self) -> Array:
        """The non-zero coefficient of each term."""
        return _read_only(self._coefficients)

    @property
    def leading_monomial(self) -> tuple[int, ...]:
        """The exponents of the largest term."""
        if not self:
            raise InputError("the zero polynomial has no leading monomial")
        return tuple(self._monomials[0 if self._picks is None else self._picks[0]].tolist())

    @property
    def degree(self) -> int:
        """The total degree; −1 for zero."""
        return sum(self.leading_monomial) if self else -1

    @property
    def is_homogeneous(self) -> bool:
        return not self or int(self.exponents[-1].sum()) == self.degree

    def evaluate(self, point: Sequence[int]) -> int:
        """The value at a point, whose coordinates are field elements."""
        field = self.field
        if len(point) != len(self.variables):
            raise InputError(f"a point needs {len(self.variables)} coordinates, not {len(point)}")
        values = self._coefficients
        for coordinate, exponents in zip(point, self.exponents.T, strict=True):
            square = integer(coordinate, "a coordinate")
            if field.degree > 1 and not 0 <= square < field.order:
                raise InputError(f"the coordinate {square} is not an element of {field}")
            square %= field.order
            for bit in range(int(exponents.max(initial=0)).bit_length()):
                values = np.where(exponents >> bit & 1, multiply_arrays(field, values, square), values)
                square = field.multiply(square, square)
        return int(sum_runs(field, values, np.array([0]))[0]) if self else 0

    def __bool__(self) -> bool:
        return len(self._coefficients) > 0

    def _identity(self) -> tuple[Any, ...]:
        return self._ring, self.exponents.tobytes(), self._coefficients.tobytes()

    def __eq__(self, other: object) -> bool:
        return self._identity() == other._identity() if isinstance(other, Polynomial) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        terms = []
        for exponents, coefficient in zip(self.exponents.tolist(), self._coefficients.tolist(), strict=True):
            monomial, factor = self._ring.format_monomial(exponents), self.field.format(coefficient)
            if "+" in factor:
                factor = f"({factor})"
            terms.append(monomial if factor == "1" else factor if monomial == "1" else f"{factor}*{monomial}")
        return " + ".join(terms) or "0"


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def drl_order(exponents: Array) -> Array:
    """The permutation that sorts monomials from the largest to the smallest."""
    return np.lexsort((*exponents.T, -exponents.sum(axis=1)))


def from_terms(ring: Ring, exponents: Array, coefficients: Array) -> Polynomial:
    """The sum of terms in any order. The coefficients are field elements."""
    order = drl_order(exponents)
    exponents = exponents[order].astype(np.int32, copy=False)
    coefficients = coefficients[order].astype(ring.field.dtype, copy=False)
    if len(order):
        starts = np.flatnonzero(np.concatenate([[True], (exponents[1:] != exponents[:-1]).any(axis=1)]))
        sums = sum_runs(ring.field, coefficients, starts)
        exponents, coefficients = exponents[starts[sums != 0]], sums[sums != 0]
    return Polynomial(ring, exponents, coefficients)

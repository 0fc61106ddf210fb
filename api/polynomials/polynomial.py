"""A polynomial as arrays of exponents and coefficients."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..engine.fields.arithmetic import multiply_arrays, negate_array, sum_all, sum_runs
from ..engine.fields.compact import nonzero, to_integers
from ..engine.fields.field import Field
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time, require_memory
from ..monomials.orders import descending
from ..support.checks import MOST_DEGREE, integer
from .numbers import constant_in, residue_in, residue_of
from .ring import Ring

# Products of terms, or values of terms, that are held at once.
BATCH = 1 << 20


class Polynomial:
    """An immutable polynomial. A `System` makes them, and +, −, * and ** make more.

    Terms are in decreasing DRL order, except in a basis for another. The order takes no part in comparisons.
    """

    __slots__ = ("_coefficients", "_monomials", "_order", "_picks", "_ring")
    # NumPy's arrays, and so galois's elements, leave their operators to ours.
    __array_priority__ = 100

    def __init__(
        self,
        ring: Ring,
        monomials: Array,
        coefficients: Array,
        picks: Array | None = None,
        order: str = "drl",
    ) -> None:
        # The polynomials of a basis share one table of monomials, and each picks its rows.
        self._ring = ring
        self._monomials = monomials
        self._picks = picks
        self._coefficients = coefficients
        self._order = order

    @property
    def field(self) -> Field:
        return self._ring.field

    @property
    def variables(self) -> tuple[str, ...]:
        return self._ring.variables

    @property
    def exponents(self) -> Array:
        """A row for each term, and a column for each variable."""
        if self._picks is not None:
            require_memory(4 * len(self._picks) * self._monomials.shape[1], "the exponents of a polynomial")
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
        if self._order == "drl" and self:
            return sum(self.leading_monomial)
        return int(self.exponents.sum(axis=1).max(initial=-1))

    @property
    def is_homogeneous(self) -> bool:
        return bool((self.exponents.sum(axis=1) == self.degree).all())

    def monic(self) -> "Polynomial":
        return scaled(self, self.field.inverse(int(self._coefficients[0]))) if self else self

    def evaluate(self, point: Sequence[int]) -> int:
        """The value at a point, whose coordinates are field elements."""
        return int(values_at(self, checked_points(self._ring, [point]))[0])

    def __bool__(self) -> bool:
        return len(self._coefficients) > 0

    def _apply(self, operation: Callable[["Polynomial", "Polynomial"], "Polynomial"], other: Any) -> Any:
        """As in text, an integer is an element of the prime field. An array is taken entry by entry."""
        if isinstance(other, Polynomial):
            if other._ring != self._ring:
                raise InputError("the two polynomials differ in their field or their variables")
            return operation(self, other)
        if isinstance(other, np.ndarray) and other.ndim:
            results = [self._apply(operation, other[place]) for place in np.ndindex(other.shape)]
            if any(result is NotImplemented for result in results):
                return NotImplemented
            return np.array(results, object).reshape(other.shape)
        element = constant_in(self.field, other)
        return NotImplemented if element is None else operation(self, constant(self._ring, element))

    def __add__(self, other: Any) -> "Polynomial":
        return self._apply(lambda f, g: total(f._ring, [f, g]), other)

    def __neg__(self) -> "Polynomial":
        return Polynomial(
            self._ring,
            self._monomials,
            negate_array(self.field, self._coefficients),
            self._picks,
            self._order,
        )

    def __sub__(self, other: Any) -> "Polynomial":
        return self._apply(lambda f, g: f + -g, other)

    def __rsub__(self, other: Any) -> "Polynomial":
        return self._apply(lambda f, g: g + -f, other)

    def __mul__(self, other: Any) -> "Polynomial":
        return self._apply(Polynomial._times, other)

    def _times(self, g: "Polynomial") -> "Polynomial":
        if self.degree + g.degree > MOST_DEGREE:
            raise InputError(f"the product passes the limit of degree {MOST_DEGREE:,}")
        result, left, right = constant(self._ring, 0), self.exponents, g.exponents
        step = BATCH // (right.size + 1) + 1
        for at in range(0, len(left), step):
            check_time()
            require_memory(4 * result.exponents.nbytes, "a product of polynomials")
            exponents = (left[at : at + step, None] + right).reshape(-1, right.shape[1])
            products = multiply_arrays(self.field, self._coefficients[at : at + step, None], g._coefficients)
            result = total(self._ring, [result, Polynomial(self._ring, exponents, products.ravel())])
        return result

    def __pow__(self, exponent: int) -> "Polynomial":
        if residue_of(exponent) is not None:
            raise InputError(f"an exponent is an integer, and {exponent} is an element of a field")
        result = constant(self._ring, 1)
        for bit in f"{integer(exponent, 'the exponent', 0):b}":
            result = result * result * self if bit == "1" else result * result
        return result

    __radd__ = __add__
    __rmul__ = __mul__

    def _identity(self) -> tuple[Any, ...]:
        f = in_order(self, "drl")
        return self._ring, f.exponents.tobytes(), tuple(f._coefficients.tolist())

    def __eq__(self, other: object) -> bool:
        return self._identity() == other._identity() if isinstance(other, Polynomial) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        terms: list[str] = []
        require_memory(100 * len(self._coefficients), "the text of a polynomial")
        for exponents, coefficient in zip(self.exponents, self._coefficients.tolist(), strict=True):
            if len(terms) % 1024 == 1023:
                check_time()
            monomial, factor = self._ring.format_monomial(exponents.tolist()), self.field.format(coefficient)
            if "+" in factor:
                factor = f"({factor})"
            terms.append(monomial if factor == "1" else factor if monomial == "1" else f"{factor}*{monomial}")
        return " + ".join(terms) or "0"


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def in_order(f: Polynomial, order: str) -> Polynomial:
    if f._order == order:
        return f
    check_time()
    exponents = f.exponents
    places = descending(exponents, order)
    return Polynomial(f._ring, exponents[places], f._coefficients[places], None, order)


def from_terms(ring: Ring, exponents: Array, coefficients: Array) -> Polynomial:
    """The sum of terms in any order. The coefficients are field elements."""
    require_memory(3 * exponents.nbytes + 32 * len(exponents), "sorting the terms of a polynomial")
    order = descending(exponents)
    exponents = exponents[order].astype(np.int32, copy=False)
    coefficients = coefficients[order].astype(ring.field.dtype, copy=False)
    starts = np.flatnonzero(np.concatenate([[True], (exponents[1:] != exponents[:-1]).any(axis=1)]))
    if len(starts) < len(order):
        exponents, coefficients = exponents[starts], sum_runs(ring.field, coefficients, starts)
    kept = coefficients != 0
    return Polynomial(ring, exponents[kept], coefficients[kept])


def from_row(ring: Ring, monomials: Array, row: Array, order: str = "drl") -> Polynomial:
    """The polynomial with a coefficient, perhaps zero, for each of some monomials that descend."""
    picks = np.flatnonzero(nonzero(row)).astype(np.int32)
    return Polynomial(ring, monomials, to_integers(ring.field, row[picks]), picks, order)


def constant(ring: Ring, element: int) -> Polynomial:
    return from_row(ring, np.zeros((1, len(ring.variables)), np.int32), np.array([element], ring.field.dtype))


def variable(ring: Ring, index: int) -> Polynomial:
    return Polynomial(ring, np.eye(1, len(ring.variables), index, np.int32), np.ones(1, ring.field.dtype))


def scaled(f: Polynomial, element: int) -> Polynomial:
    if element == 0:
        return constant(f._ring, 0)
    return Polynomial(
        f._ring, f._monomials, multiply_arrays(f.field, f._coefficients, element), f._picks, f._order
    )


def total(ring: Ring, polynomials: Sequence[Polynomial]) -> Polynomial:
    parts = [constant(ring, 0), *polynomials]
    return from_terms(
        ring, np.concatenate([f.exponents for f in parts]), np.concatenate([f.coefficients for f in parts])
    )


def substituted(
    polynomials: Sequence[Polynomial], values: Sequence[Polynomial], ring: Ring
) -> list[Polynomial]:
    """With a value in `ring` for each variable, all at once.

    Values of one term only move exponents. The terms are grouped by their monomial in the other variables.
    """
    field, powers = ring.field, dict[tuple[int, ...], Polynomial]()
    is_simple = np.array([len(g.coefficients) <= 1 for g in values])
    simple, others = np.flatnonzero(is_simple).tolist(), np.flatnonzero(~is_simple).tolist()
    moves = np.array([values[k].exponents.sum(axis=0) for k in simple], np.int64).reshape(
        -1, len(ring.variables)
    )
    scales = np.array([[int(values[k].coefficients[0]) if values[k] else 0 for k in simple]], field.dtype)

    def power(monomial: tuple[int, ...]) -> Polynomial:
        if monomial not in powers:
            last = max((k for k, e in enumerate(monomial) if e), default=None)
            if last is None:
                return constant(ring, 1)
            before = (*monomial[:last], *[0] * (len(monomial) - last))
            powers[monomial] = power(before) * values[others[last]] ** monomial[last]
        return powers[monomial]

    results = []
    for f in polynomials:
        exponents, moved = f.exponents, f.exponents[:, simple] @ moves
        if moved.sum(axis=1).max(initial=0) > MOST_DEGREE:
            raise InputError(f"the substitution passes the limit of degree {MOST_DEGREE:,}")
        factors = monomial_values(field, exponents[:, simple][:, scales[0] != 1], scales[:, scales[0] != 1])
        coefficients = multiply_arrays(field, f.coefficients, factors[:, 0])
        monomials, groups = np.unique(exponents[:, others], axis=0, return_inverse=True)
        members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        parts = (
            from_terms(ring, moved[terms], coefficients[terms]) * power(tuple(monomial))
            for monomial, terms in zip(monomials.tolist(), members, strict=False)
        )
        results.append(total(ring, list(parts)))
    return results


def checked_points(ring: Ring, points: Any) -> Array:
    """A user's points as rows of field elements."""
    field, n = ring.field, len(ring.variables)
    rows = []
    for point in points:
        if not hasattr(point, "__len__") or len(point) != n:
            raise InputError(f"a point needs {n} coordinates, which {point!r} does not have")
        residues = [None if type(x) is int else residue_in(field, x) for x in point]
        rows.append(
            [integer(x, "a coordinate") if r is None else r for x, r in zip(point, residues, strict=True)]
        )
        if field.degree > 1 and not all(0 <= x < field.order for x in rows[-1]):
            raise InputError(f"the point {point!r} has a coordinate that is not an element of {field}")
    return np.array([[x % field.order for x in row] for row in rows], field.dtype).reshape(len(rows), n)


def monomial_values(field: Field, exponents: Array, points: Array) -> Array:
    """monomials × points."""
    values = np.ones((len(exponents), len(points)), field.dtype)
    used = np.flatnonzero(exponents.any(axis=0))
    for square, powers in zip(points.T[used], exponents.T[used], strict=True):
        for bit in range(int(powers.max(initial=0)).bit_length()):
            square = multiply_arrays(field, square, square) if bit else square
            rows = np.flatnonzero(powers >> bit & 1)
            values[rows] = multiply_arrays(field, values[rows], square)
    return values


def values_at(f: Polynomial, points: Array) -> Array:
    field, exponents = f.field, f.exponents
    step = BATCH // (len(exponents) + 1) + 1
    values = np.zeros(len(points), field.dtype)
    for at in range(0, len(points), step):
        check_time()
        terms = monomial_values(field, exponents, points[at : at + step])
        values[at : at + step] = sum_all(field, multiply_arrays(field, f.coefficients[:, None], terms))
    return values

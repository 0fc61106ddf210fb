"""A polynomial as arrays of exponents and coefficients."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from ..engine.fields.arithmetic import multiply_arrays, negate_array, sum_all, sum_runs
from ..engine.fields.compact import is_compact, nonzero, to_integers
from ..engine.fields.field import Field
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time, require_memory
from ..monomials.orders import descending, term_order
from ..support.checks import MOST_DEGREE, integer
from ..support.pairwise import in_pairs
from ..support.text import listing
from .elements import field_elements
from .fields import FieldLike, as_field
from .mpoly import Mpolys, mpolys_of
from .numbers import constant_in, residue_in, residue_of
from .ring import PlainRing, make_ring, plain_name
from .sage_fields import in_sage, sage_ring
from .terms import TermAlgebra, Terms

# Products of terms, or values of terms, that are held at once.
BATCH = 1 << 20
# A polynomial with more terms than the first shows only the second.
WHOLE_TERMS, SHOWN_TERMS = 100, 12


class Polynomial:
    """An immutable polynomial. A `Ring` or a `System` makes them, and +, −, *, / and ** make more.

    Terms are in decreasing DRL order, except in a basis for another. The order takes no part in comparisons.
    """

    # The result of arithmetic has only `_flint`: FLINT's polynomial, its `Mpolys`, and a bound on its degree.
    # Its arrays are made when they are first read. Over an extension, sums of products are reduced only once.
    __slots__ = ("_entries", "_flint", "_is_reduced", "_monomials", "_order", "_picks", "_ring")
    # NumPy's arrays, and so galois's elements, leave their operators to ours.
    __array_priority__ = 100

    def __init__(
        self,
        ring: PlainRing,
        monomials: Array,
        coefficients: Array,
        picks: Array | None = None,
        order: str = "drl",
    ) -> None:
        # The polynomials of a basis share one table of monomials, and each picks its rows.
        self._ring = ring
        self._monomials = monomials
        self._picks = picks
        self._entries = coefficients
        """They may be compact, until they are first read as integers, which take five times the memory."""
        self._order = order
        self._flint: tuple[Any, Mpolys, int] | None = None
        self._is_reduced = True

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in ("_monomials", "_entries"):
                raise AttributeError(f"a Polynomial has no attribute {name!r}")
            self._monomials, self._entries = self._flint[1].arrays(self._in_flint()[0])
            return getattr(self, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial, (self._ring, self._monomials, self._entries, self._picks, self._order)

    @property
    def _coefficients(self) -> Array:
        if is_compact(entries := self._entries):
            require_memory(entries.nbytes + 40 * len(entries), "the coefficients of a polynomial")
            self._entries = entries = to_integers(self.field, entries)
        return entries

    @property
    def ring(self) -> "Ring":
        return Ring(self.variables, self.field)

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

    def subs(self, values: Mapping[Any, Any] | None = None, **named: Any) -> "Polynomial":
        """With values for some variables, all at once. Each is a polynomial, or an element by its digits."""
        ring, images = images_of(self._ring, {**(values or {}), **named})
        return substituted([self], images, ring)[0]

    def derivative(self, variable: Any) -> "Polynomial":
        exponents, index = self.exponents.copy(), self._ring.index(variable)
        factors = (exponents[:, index].astype(object) % self.field.characteristic).astype(self.field.dtype)
        exponents[:, index] -= 1
        kept = factors != 0
        return from_terms(
            self._ring, exponents[kept], multiply_arrays(self.field, self._coefficients[kept], factors[kept])
        )

    def to_sage(self, ring: Any = None) -> Any:
        """In a ring with its own order and its field's modulus, or in one with these variables."""
        ring = sage_ring(self.field, self.variables, self._order) if ring is None else ring
        if tuple(map(plain_name, ring.variable_names())) != self.variables:
            raise InputError(f"Sage's {ring} does not have the variables {', '.join(self.variables)}")
        lift = cache(in_sage(self.field, ring.base_ring()).element)
        terms = dict(
            zip(map(tuple, self.exponents.tolist()), map(lift, self._coefficients.tolist()), strict=True)
        )
        is_boolean = type(ring).__name__.startswith("Boolean")
        return ring(ring.cover_ring()(terms) if is_boolean else terms)

    def __bool__(self) -> bool:
        own = self._flint and self._in_flint()
        return len(self._entries if own is None else own[0]) > 0

    def _in_flint(self) -> "tuple[Any, Mpolys, int] | None":
        if self._flint is None and (mpolys := mpolys_of(self._ring)) is not None:
            self._flint = mpolys.made(self.exponents, self._coefficients), mpolys, max(self.degree, 0)
        elif not self._is_reduced and (own := self._flint) is not None:
            self._flint, self._is_reduced = (own[0] % own[1].modulus, *own[1:]), True
        return self._flint

    def _apply(self, operation: Callable[["Polynomial", "Polynomial"], "Polynomial"], other: Any) -> Any:
        """As in text, an integer is an element of the prime field. An array is taken entry by entry."""
        if isinstance(other, Polynomial):
            if other._ring is not self._ring and other._ring != self._ring:
                raise InputError("the two polynomials differ in their field or their variables")
            return operation(self, other)
        if isinstance(other, np.ndarray) and other.ndim:
            results = [self._apply(operation, other[place]) for place in np.ndindex(other.shape)]
            if any(result is NotImplemented for result in results):
                return NotImplemented
            return np.array(results, object).reshape(other.shape)
        element = constant_in(self._ring.field, other)
        return NotImplemented if element is None else operation(self, quick_constant(self._ring, element))

    def __add__(self, other: Any) -> "Polynomial":
        return self._apply(_sum, other)

    def __neg__(self) -> "Polynomial":
        is_reduced, own = self._is_reduced, self._flint
        if own is not None and self._order == "drl":
            return _from_flint(self._ring, -own[0], *own[1:], is_reduced)
        negated = negate_array(self.field, self._coefficients)
        return Polynomial(self._ring, self._monomials, negated, self._picks, self._order)

    def __pos__(self) -> "Polynomial":
        return self

    def __sub__(self, other: Any) -> "Polynomial":
        return self._apply(lambda f, g: _sum(f, -g), other)

    def __rsub__(self, other: Any) -> "Polynomial":
        return self._apply(lambda f, g: _sum(g, -f), other)

    def __mul__(self, other: Any) -> "Polynomial":
        return self._apply(_product, other)

    def __truediv__(self, other: Any) -> "Polynomial":
        return self._apply(_quotient, other)

    def __rtruediv__(self, other: Any) -> "Polynomial":
        return self._apply(lambda f, g: _quotient(g, f), other)

    def __pow__(self, exponent: int) -> "Polynomial":
        if type(exponent) is not int and residue_of(exponent) is not None:
            raise InputError(f"an exponent is an integer, and {exponent} is an element of a field")
        exponent = integer(exponent, "the exponent", 0)
        if exponent == 0:
            return quick_constant(self._ring, 1)
        result = in_order(self, "drl")
        for bit in f"{exponent:b}"[1:]:
            result = _product(result, result)
            result = _product(result, self) if bit == "1" else result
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

    def __str__(self) -> str:
        return self._text(len(self._coefficients))

    def __repr__(self) -> str:
        """A long one is cut here, and `str` has all of it."""
        return self._text(SHOWN_TERMS) if len(self._coefficients) > WHOLE_TERMS else str(self)

    def _text(self, most: int) -> str:
        terms: list[str] = []
        require_memory(100 * most, "the text of a polynomial")
        rows = self._monomials[:most] if self._picks is None else self._monomials[self._picks[:most]]
        for exponents, coefficient in zip(rows, self._coefficients[:most].tolist(), strict=True):
            if len(terms) % 1024 == 1023:
                check_time()
            monomial, factor = self._ring.format_monomial(exponents.tolist()), self.field.format(coefficient)
            if "+" in factor:
                factor = f"({factor})"
            terms.append(monomial if factor == "1" else factor if monomial == "1" else f"{factor}*{monomial}")
        hidden = len(self._coefficients) - most
        return (" + ".join(terms) or "0") + f" + ... ({hidden:,} more)" * (hidden > 0)


class Ring:
    """The polynomials over a field, in variables from the largest to the smallest."""

    def __init__(self, variables: str | Iterable[str], field: FieldLike) -> None:
        self._ring = make_ring(as_field(field), variables)

    @property
    def field(self) -> Field:
        return self._ring.field

    @property
    def variables(self) -> tuple[str, ...]:
        return self._ring.variables

    @cached_property
    def gens(self) -> tuple[Polynomial, ...]:
        """Each variable as a polynomial."""
        if (mpolys := mpolys_of(self._ring)) is None:
            return tuple(variable(self._ring, k) for k in range(len(self.variables)))
        return tuple(
            _from_flint(self._ring, mpolys.context.gen(k), mpolys, 1) for k in range(len(self.variables))
        )

    def constant(self, element: Any) -> Any:
        """The element with these digits, as in a solution. An array of them gives an array of polynomials."""
        if type(element) is int and 0 <= element < self.field.order:
            return quick_constant(self._ring, element)
        values = field_elements(element, self.field, "the constant")
        made = [quick_constant(self._ring, int(each)) for each in values.flat]
        return np.array(made, object).reshape(values.shape) if values.ndim else made[0]

    def to_sage(self, order: Any = "drl") -> Any:
        return sage_ring(self.field, self.variables, term_order(order, len(self.variables)))

    def __eq__(self, other: object) -> bool:
        return self._ring == other._ring if isinstance(other, Ring) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._ring)

    def __repr__(self) -> str:
        return f"Ring in {listing(self.variables)} over {self.field}"


def _from_flint(ring: PlainRing, f: Any, mpolys: Mpolys, bound: int, is_reduced: bool = True) -> Polynomial:
    made = object.__new__(Polynomial)
    made._is_reduced = is_reduced
    made._ring, made._flint, made._picks, made._order = ring, (f, mpolys, bound), None, "drl"
    return made


def quick_constant(ring: PlainRing, element: int) -> Polynomial:
    """One that is ready for arithmetic."""
    mpolys = mpolys_of(ring)
    return (
        constant(ring, element) if mpolys is None else _from_flint(ring, mpolys.constant(element), mpolys, 0)
    )


def _sum(f: Polynomial, g: Polynomial) -> Polynomial:
    is_reduced = f._is_reduced and g._is_reduced
    a, b = f._flint or f._in_flint(), g._flint or g._in_flint()
    if a is None or b is None:
        return total(f._ring, [f, g])
    return _from_flint(f._ring, a[0] + b[0], a[1], a[2] if a[2] > b[2] else b[2], is_reduced)


def _product(f: Polynomial, g: Polynomial) -> Polynomial:
    a, b = f._in_flint(), g._in_flint()
    degree = a[2] + b[2] if a and b else None
    if degree is None or degree > MOST_DEGREE:  # the bounds can be far too high, but need no arrays
        degree = f.degree + g.degree
    if degree > MOST_DEGREE:
        raise InputError(f"the product passes the limit of degree {MOST_DEGREE:,}")
    if a and b and a[1].is_safe(len(a[0]) * len(b[0]), degree):
        return _from_flint(f._ring, a[0] * b[0], a[1], max(degree, 0), a[1].modulus is None)
    result, left, right = constant(f._ring, 0), f.exponents, g.exponents
    step = BATCH // (right.size + 1) + 1
    for at in range(0, len(left), step):
        check_time()
        require_memory(4 * result.exponents.nbytes, "a product of polynomials")
        exponents = (left[at : at + step, None] + right).reshape(-1, right.shape[1])
        products = multiply_arrays(f.field, f._coefficients[at : at + step, None], g._coefficients)
        result = total(f._ring, [result, Polynomial(f._ring, exponents, products.ravel())])
    return result


def _quotient(f: Polynomial, g: Polynomial) -> Polynomial:
    if g.degree != 0:
        cause = f"only a constant can divide, and {g!r} is none" if g else f"division by zero in {f.field}"
        raise InputError(cause)
    return _product(f, quick_constant(f._ring, f.field.inverse(int(g._coefficients[0]))))


def polynomials_of(algebra: TermAlgebra, every: Iterable[Terms]) -> list[Polynomial]:
    return [Polynomial(algebra.ring, *arrays) for arrays in algebra.tables(every)]


def images_of(ring: PlainRing, values: Mapping[Any, Any]) -> tuple[PlainRing, list[Polynomial]]:
    """The ring of a user's values, and each variable's image there. One without a value keeps its name."""
    rings = {value._ring for value in values.values() if isinstance(value, Polynomial)} or {ring}
    target, given = rings.pop(), {ring.index(name): value for name, value in values.items()}
    if rings or target.field != ring.field:
        raise InputError(f"the values must be polynomials of one ring, over {ring.field}")
    if len(given) < len(values):
        raise InputError("a variable is given two values")
    if lost := [x for k, x in enumerate(ring.variables) if k not in given and x not in target.variables]:
        raise InputError(f"{lost[0]!r} has no value, and is not a variable of the ring of the values")

    def image(k: int, name: str) -> Polynomial:
        if k not in given:
            return variable(target, target.variables.index(name))
        if isinstance(given[k], Polynomial):
            return given[k]
        if (element := field_elements(given[k], ring.field, f"the value of {name}")).ndim:
            raise InputError(f"the value of {name} must be one polynomial or one element")
        return constant(target, int(element))

    return target, [image(k, name) for k, name in enumerate(ring.variables)]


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
    return Polynomial(f._ring, exponents[places], f._entries[places], None, order)


def from_terms(ring: PlainRing, exponents: Array, coefficients: Array) -> Polynomial:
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


def from_row(ring: PlainRing, monomials: Array, row: Array, order: str = "drl") -> Polynomial:
    """The polynomial with a coefficient, perhaps zero, for each of some monomials that descend."""
    picks = np.flatnonzero(nonzero(row)).astype(np.int32)
    return Polynomial(ring, monomials, to_integers(ring.field, row[picks]), picks, order)


def constant(ring: PlainRing, element: int) -> Polynomial:
    return from_row(ring, np.zeros((1, len(ring.variables)), np.int32), np.array([element], ring.field.dtype))


def variable(ring: PlainRing, index: int) -> Polynomial:
    return Polynomial(ring, np.eye(1, len(ring.variables), index, np.int32), np.ones(1, ring.field.dtype))


def scaled(f: Polynomial, element: int) -> Polynomial:
    if element == 0:
        return constant(f._ring, 0)
    return Polynomial(
        f._ring, f._monomials, multiply_arrays(f.field, f._coefficients, element), f._picks, f._order
    )


def total(ring: PlainRing, polynomials: Sequence[Polynomial]) -> Polynomial:
    parts = [constant(ring, 0), *polynomials]
    return from_terms(
        ring, np.concatenate([f.exponents for f in parts]), np.concatenate([f.coefficients for f in parts])
    )


def substituted(
    polynomials: Sequence[Polynomial], values: Sequence[Polynomial], ring: PlainRing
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
        if not (others and f):
            results.append(from_terms(ring, moved, coefficients))
            continue
        monomials, groups = np.unique(exponents[:, others], axis=0, return_inverse=True)
        members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        parts = (
            from_terms(ring, moved[terms], coefficients[terms]) * power(tuple(monomial))
            for monomial, terms in zip(monomials.tolist(), members, strict=False)
        )
        results.append(in_pairs(_sum, list(parts)))
    return results


def checked_points(ring: PlainRing, points: Any) -> Array:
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


def _combined(f: Polynomial, terms: Array) -> Array:
    """Its values, from a row of values for each of its monomials."""
    return sum_all(f.field, multiply_arrays(f.field, to_integers(f.field, f._entries)[:, None], terms))


def values_at(f: Polynomial, points: Array) -> Array:
    field, exponents = f.field, f.exponents
    step = BATCH // (len(exponents) + 1) + 1
    values = np.zeros(len(points), field.dtype)
    for at in range(0, len(points), step):
        check_time()
        terms = monomial_values(field, exponents, points[at : at + step])
        values[at : at + step] = _combined(f, terms)
    return values


def all_vanish(polynomials: Iterable[Polynomial], points: Array) -> bool:
    """Those of a basis share a table of monomials, whose values are then found once."""
    for _, group in groupby(polynomials, lambda f: id(f._monomials)):
        table, field = (sharing := list(group))[0]._monomials, sharing[0].field
        step = BATCH // (len(table) + 1) + 1
        for at in range(0, len(points), step):
            values = monomial_values(field, table, points[at : at + step])
            for f in sharing:
                check_time()
                if _combined(f, values if f._picks is None else values[f._picks]).any():
                    return False
    return True

"""A system of polynomial equations, and the systems that the paper derives from it."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import count
from typing import Any, overload

import numpy as np

from ..checks import MOST_DEGREE, integer
from ..elements import field_elements, integer_array
from ..engine.errors import InputError
from ..engine.field import Field
from ..fields import FieldLike, as_field, prime_power
from ..formats.expression import Parser
from .polynomial import Polynomial, from_terms
from .ring import Ring, make_ring

PolynomialLike = str | Polynomial | tuple[Any, Any]

# How much of a system is shown in a terminal or a notebook.
SHOWN_POLYNOMIALS = 20
SHOWN_TERMS = 12


class System(Sequence[Polynomial]):
    """The polynomials F of the equations f = 0, in variables listed from the largest to the smallest.

    A polynomial is given as text, as a `Polynomial`, or as a pair (exponents, coefficients) of arrays,
    with a row of exponents for each coefficient. Zero polynomials are dropped. Nothing else is changed,
    since the solving degree depends on the generators and not only on their ideal.
    """

    def __init__(
        self, polynomials: Iterable[PolynomialLike], variables: str | Iterable[str], field: FieldLike
    ) -> None:
        self._ring = ring = make_ring(as_field(field), variables)
        if isinstance(polynomials, str | bytes) or not isinstance(polynomials, Iterable):
            raise InputError("polynomials must be a list, even if there is only one")
        parser = Parser(ring)
        made = (_convert(parser, given, f"polynomial {k}") for k, given in enumerate(polynomials, 1))
        self._polynomials = tuple(f for f in made if f)

    @property
    def field(self) -> Field:
        return self._ring.field

    @property
    def variables(self) -> tuple[str, ...]:
        return self._ring.variables

    @property
    def degrees(self) -> tuple[int, ...]:
        return tuple(f.degree for f in self)

    @property
    def is_homogeneous(self) -> bool:
        return all(f.is_homogeneous for f in self)

    def homogenize(self, variable: str | None = None) -> "System":
        """F^h, with a new smallest variable: `t`, or the first of `t0`, `t1`, … that is free."""
        if variable is None:
            taken = {*self.variables, self.field.generator}
            variable = next(name for k in count(-1) if (name := f"t{k}" if k >= 0 else "t") not in taken)
        terms = [
            (np.column_stack([f.exponents, f.degree - f.exponents.sum(axis=1)]), f.coefficients) for f in self
        ]
        return System(terms, [*self.variables, variable], self.field)

    def top_part(self) -> "System":
        """F^top: the terms of highest degree of each polynomial."""
        tops = ((f, f.exponents.sum(axis=1) == f.degree) for f in self)
        return System(
            [(f.exponents[top], f.coefficients[top]) for f, top in tops], self.variables, self.field
        )

    def with_field_equations(self) -> "System":
        """F followed by x^q − x for each variable x."""
        q = self.field.order
        if q > MOST_DEGREE:
            raise InputError(f"the field equations of {self.field} pass the limit of degree {MOST_DEGREE:,}")
        return System([*self, *(f"{x}^{q} - {x}" for x in self.variables)], self.variables, self.field)

    def with_fake_weil_descent(self, q: int | None = None) -> "System":
        """F followed by x1^q − x2, …, xn^q − x1, for a power q of the characteristic p; by default p."""
        p, names = self.field.characteristic, self.variables
        q = p if q is None else integer(q, "q", 2)
        if prime_power(q)[0] != p or q > MOST_DEGREE:
            raise InputError(f"q must be a power of {p} that is at most {MOST_DEGREE:,}, not {q}")
        cycle = [f"{x}^{q} - {y}" for x, y in zip(names, names[1:] + names[:1], strict=True)]
        return System([*self, *cycle], names, self.field)

    @overload
    def __getitem__(self, index: int) -> Polynomial: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Polynomial]: ...
    def __getitem__(self, index: int | slice) -> Polynomial | Sequence[Polynomial]:
        return self._polynomials[index]

    def __len__(self) -> int:
        return len(self._polynomials)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, System):
            return NotImplemented
        return (self._ring, self._polynomials) == (other._ring, other._polynomials)

    def __hash__(self) -> int:
        return hash((self._ring, self._polynomials))

    def __repr__(self) -> str:
        lines = [f"{type(self).__name__} of {len(self)} in {', '.join(self.variables)} over {self.field}"]
        for f in self[:SHOWN_POLYNOMIALS]:
            head = Polynomial(self._ring, f.exponents[:SHOWN_TERMS], f.coefficients[:SHOWN_TERMS])
            hidden = len(f.coefficients) - SHOWN_TERMS
            lines.append(f"  {head}" + (f" + ... ({hidden:,} more)" if hidden > 0 else ""))
        if len(self) > SHOWN_POLYNOMIALS:
            lines.append(f"  ... ({len(self) - SHOWN_POLYNOMIALS:,} more)")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def require_system(system: object) -> Ring:
    """The ring of an argument that must be a system."""
    if not isinstance(system, System):
        raise InputError(
            f"expected a System, not {type(system).__name__}; make one with System or read_system"
        )
    return system._ring


def _convert(parser: Parser, given: PolynomialLike, place: str) -> Polynomial:
    ring = parser.ring
    if isinstance(given, str):
        return parser.polynomial(given, place)
    if isinstance(given, Polynomial):
        if given.field != ring.field:
            raise InputError(f"{place} is over {given.field}, not over {ring.field}")
        if given.variables != ring.variables:
            given = Parser(Ring(given.field, ring.variables)).polynomial(str(given), place)
        return Polynomial(ring, given._monomials, given._coefficients, given._picks, given._order)
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(
            f"{place} must be text or a pair (exponents, coefficients), not {type(given).__name__}"
        )
    exponents = integer_array(given[0], f"{place}: the array of exponents")
    coefficients = field_elements(given[1], ring.field, f"{place}: the array of coefficients")
    shape = coefficients.size, len(ring.variables)
    if coefficients.ndim != 1 or (exponents.shape != shape and (exponents.size or coefficients.size)):
        raise InputError(
            f"{place}: k coefficients need k × {shape[1]} exponents, "
            f"but the shapes are {coefficients.shape} and {exponents.shape}"
        )
    exponents = exponents.reshape(shape)
    if exponents.size and int(exponents.min()) < 0:
        raise InputError(f"{place}: the exponent {exponents.min()} is negative")
    if exponents.size and (
        int(exponents.max()) > MOST_DEGREE or int(exponents.sum(axis=1).max()) > MOST_DEGREE
    ):
        raise InputError(f"{place}: a term passes the limit of degree {MOST_DEGREE:,}")
    return from_terms(ring, exponents.astype(np.int32), coefficients)

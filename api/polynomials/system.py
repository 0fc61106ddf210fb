"""A system of polynomial equations, and the systems that the paper derives from it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from html import escape
from itertools import count
from typing import Any, overload

import numpy as np

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..monomials.orders import is_term_order
from ..support.checks import MOST_DEGREE, integer
from ..support.doubts import Doubts, warn
from .elements import field_elements, integer_array
from .expression import Parser
from .extensions import extended, extension_of
from .fields import FieldLike, as_field, names_generator, prime_power
from .foreign import Foreign, from_foreign, inspect_foreign, to_flint, to_sympy
from .integers import IntegerReading, integer_mode
from .numbers import library_of
from .polynomial import SHOWN_TERMS, Polynomial, Ring, from_terms, images_of, substituted
from .ring import PlainRing, make_ring
from .sage_fields import in_sage, sage_ring
from .undeclared import doubtful_names, undeclared_variables

PolynomialLike = str | Polynomial | tuple[Any, Any] | Any

# How much of a system is shown in a terminal or a notebook.
SHOWN_POLYNOMIALS = 20
BOOLEAN_NOTE = "the ring is Boolean, so its field equations were added"


class System(Sequence[Polynomial]):
    """The polynomials F of the equations f = 0, in variables listed from the largest to the smallest.

    A polynomial is text, a `Polynomial`, one of SymPy, python-flint or Sage, or a pair (exponents,
    coefficients) of arrays, with a row of exponents for each coefficient. The variables and the field can be
    left out if the polynomials know them; names in text are then put in natural order. `integers` and
    `strict` are as in `read_system`.

    Zero polynomials are dropped. Nothing else is changed, since the solving degree depends on the generators
    and not only on their ideal.
    """

    _notes: tuple[str, ...] = ()
    _warnings: tuple[str, ...] = ()
    _declared_order: str | None = None

    def __init__(
        self,
        polynomials: Iterable[PolynomialLike],
        variables: str | Iterable[str] | None = None,
        field: FieldLike | None = None,
        *,
        integers: str | None = None,
        strict: bool = False,
    ) -> None:
        if library_of(polynomials) == "sage":
            polynomials = _sage_list(polynomials)
        lone = isinstance(polynomials, str | bytes) or type(polynomials).__name__.lower().endswith(
            ("poly", "element")
        )
        if lone or not isinstance(polynomials, Iterable):
            raise InputError("polynomials must be a list, even if there is only one")
        given = [_at(k, inspect_foreign, each) or each for k, each in enumerate(polynomials, 1)]
        known = [each for each in (polynomials, *given) if isinstance(each, System | Polynomial | Foreign)]
        field = next((each.field for each in known if each.field), None) if field is None else field
        if field is None:
            raise InputError("these polynomials do not say what their field is; pass field=")
        doubts, named = Doubts(), names_generator(field)
        field, reading = as_field(field), IntegerReading(integer_mode(integers), doubts)
        orders = {each.variables for each in known if getattr(each, "ordered", True)}
        if variables is None and len(orders) > 1:
            raise InputError("the polynomials differ in their variables; pass variables=")
        guessed = variables is None and not orders
        if guessed:
            texts = [
                each if isinstance(each, str) else " ".join(getattr(each, "variables", ())) for each in given
            ]
            variables = undeclared_variables(texts, field)
            written = [each if isinstance(each, str) else "" for each in given]
            for k, _, message in doubtful_names(written, variables, field, named):
                doubts.add(f"polynomial {k + 1}", message)
        elif variables is None:
            variables = [x for x in orders.pop() if field.degree == 1 or x != field.generator]
        self._ring = ring = make_ring(field, variables)
        self._notes = (order_note(ring),) * guessed
        self._take_order([each for each in given if isinstance(each, Foreign) and each.order])
        reader = cache(lambda: Parser(ring))

        def parser(place: str) -> Parser:
            reader().integers = reading.at_place(place)
            return reader()

        made = (_convert(ring, parser, each, k) for k, each in enumerate(given, 1))
        self._polynomials = tuple(f for f in made if f)
        if any(isinstance(each, Foreign) and each.is_boolean for each in given):
            self._polynomials, self._notes = tuple(self.with_field_equations()), (*self._notes, BOOLEAN_NOTE)
        self._warnings = doubts.settle(strict)
        warn(self._warnings)

    def _take_order(self, given: list[Foreign]) -> None:
        """Weights and blocks go by place, so they do not carry over to another list of variables."""
        if orders := {(each.order or "", each.variables) for each in given}:
            order, variables = min(orders)
            fits = len(orders) == 1 and (":" not in order or variables == self.variables)
            self._declared_order = order if fits and is_term_order(order) else None
            self._notes += (
                f"the term order of the polynomials' ring is {order}, and is used only on request",
            )

    @property
    def notes(self) -> tuple[str, ...]:
        """What had to be inferred from the input, or was added to it, that bears on the results."""
        return self._notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each doubt about what the input means, with its place and the way to settle it."""
        return self._warnings

    @property
    def declared_order(self) -> str | None:
        """The term order of the script or the Sage ring that it came from, if that is one of ours."""
        return self._declared_order

    @property
    def field(self) -> Field:
        return self._ring.field

    @property
    def variables(self) -> tuple[str, ...]:
        return self._ring.variables

    @property
    def ring(self) -> Ring:
        return Ring(self.variables, self.field)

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

    def subs(self, values: Mapping[Any, Any] | None = None, **named: Any) -> "System":
        """As for a `Polynomial`. The variables stay, unless the values are of another ring."""
        ring, images = images_of(self._ring, {**(values or {}), **named})
        return System(substituted(self, images, ring), ring.variables, ring.field)

    def over(self, field: FieldLike) -> "System":
        """The same system over an extension of its field."""
        large, image = extension_of(self.field, field, self.variables)
        return System(
            [(f.exponents, extended(self.field, large, image, f.coefficients)) for f in self],
            self.variables,
            large,
        )

    def __add__(self, others: Iterable[PolynomialLike]) -> "System":
        if not isinstance(others, System | list | tuple):
            return NotImplemented
        return System([*self, *others], self.variables, self.field)

    def __radd__(self, others: Iterable[PolynomialLike]) -> "System":
        if not isinstance(others, list | tuple):
            return NotImplemented
        return System([*others, *self], self.variables, self.field)

    def to_sympy(self) -> list[Any]:
        """`sympy.Poly`s modulo p. The generator of an extension is their last symbol."""
        return to_sympy(self, self._ring)

    def to_flint(self) -> list[Any]:
        """python-flint's `nmod_mpoly`s or `fmpz_mod_mpoly`s, over a prime field."""
        return to_flint(self, self._ring)

    def to_sage(self, ring: Any = None) -> list[Any]:
        """In Sage's `ring`, or in one with the order of a basis, or else the declared order, or else DRL."""
        order = getattr(self, "order", None) or self._declared_order or "drl"
        ring = sage_ring(self.field, self.variables, order) if ring is None else ring
        return [f.to_sage(ring) for f in self]

    def points_to_sage(self, points: Iterable[Any], field: Any = None) -> list[tuple[Any, ...]]:
        """Those of `solve`, in Sage's `field`, or in one with the same modulus."""
        return [
            tuple(map(in_sage(point.field).element, point.coordinates))
            if getattr(point, "field", self.field) != self.field
            else tuple(map(in_sage(self.field, field).element, getattr(point, "coordinates", point)))
            for point in points
        ]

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
            lines.append(f"  {f._text(SHOWN_TERMS)}")
        if len(self) > SHOWN_POLYNOMIALS:
            lines.append(f"  ... ({len(self) - SHOWN_POLYNOMIALS:,} more)")
        return "\n".join(
            [
                *lines,
                *(f"note: {note}" for note in self._notes),
                *(f"warning: {each}" for each in self._warnings),
            ]
        )

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def require_system(system: object) -> PlainRing:
    """The ring of an argument that must be a system."""
    if not isinstance(system, System):
        raise InputError(
            f"expected a System, not {type(system).__name__}; make one with System or read_system"
        )
    return system._ring


def as_system(given: Any) -> System:
    """The argument of a public call. Sage's ideals and vectors, and lists of polynomials, know their ring."""
    is_listed = (
        isinstance(given, list | tuple)
        and given
        and all(
            isinstance(f, Polynomial) or (library_of(f) == "sage" and hasattr(f, "monomials")) for f in given
        )
    )
    if is_listed or library_of(given) == "sage":
        return System(given)
    require_system(given)
    return given


def _sage_list(given: Any) -> Any:
    if hasattr(given, "is_field"):
        raise InputError(f"Sage's {given} is a ring; give an ideal of it, or a list of polynomials")
    if hasattr(given, "gens"):
        return list(given.gens())
    return given.list() if hasattr(given, "nrows") or hasattr(given, "dot_product") else given


def with_remarks(system: System, notes: Iterable[str], warnings: Iterable[str]) -> System:
    system._notes, system._warnings = tuple(notes), tuple(warnings)
    return system


def order_note(ring: PlainRing) -> str:
    return f"the variables were not declared, and are ordered {' > '.join(ring.variables)}"


def _at(number: int, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except InputError as error:
        raise InputError(f"polynomial {number}: {error}") from None


def _convert(ring: PlainRing, parser: Callable[[str], Parser], given: Any, number: int) -> Polynomial:
    place = f"polynomial {number}"
    if isinstance(given, str):
        return Polynomial(ring, *parser(place).arrays(given, place))
    if isinstance(given, Foreign):
        return _at(number, from_foreign, given, ring)
    if isinstance(given, Polynomial):
        if given.field != ring.field:
            raise InputError(f"{place} is over {given.field}, not over {ring.field}")
        if given.variables == ring.variables:
            return Polynomial(ring, given._monomials, given._entries, given._picks, given._order)
        exponents, columns = given.exponents, {name: k for k, name in enumerate(given.variables)}
        if lost := [x for x, k in columns.items() if x not in ring.variables and exponents[:, k].any()]:
            raise InputError(f"{place}: {lost[0]!r} is not a declared variable")
        moved = np.pad(exponents, ((0, 0), (0, 1)))[:, [columns.get(name, -1) for name in ring.variables]]
        return from_terms(ring, moved, given.coefficients)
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

"""What an expression of a script can stand for, beside Python's integers, fractions and strings."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ...engine.fields.field import Field
from ...engine.runtime.errors import InputError
from ...polynomials.terms import DEGREE_MASK, TermAlgebra, Terms

Value = Any
MOST_ITEMS = 10_000_000


class BigInteger(int):
    """An integer that does not overflow, in a language whose plain integers do."""


@dataclass(frozen=True)
class Domain:
    """A field as the script declares it. The integers and the rationals have order 0."""

    order: int
    field: Field | None
    """Where its elements are computed: the user's field if there is one. None for characteristic 0."""


@dataclass(frozen=True)
class Element:
    field: Field
    value: int


@dataclass(eq=False)
class PolynomialRing:
    domain: Domain
    algebra: TermAlgebra
    order: str | None
    """ "drl", "lex" or the script's words for another; None if the script leaves it at DRL by default."""
    at: int
    boolean: bool = False

    @property
    def field(self) -> Field:
        return self.algebra.ring.field

    def variables(self) -> "Items":
        items = Items("list", [Poly(self, {monomial: 1}) for monomial in self.algebra.variables.values()])
        items.of_variables = True
        return items


@dataclass(slots=True)
class Poly:
    ring: PolynomialRing
    terms: Terms

    @property
    def is_constant(self) -> bool:
        return not any(self.terms)

    @property
    def is_variable(self) -> bool:
        return len(self.terms) == 1 and all(m & DEGREE_MASK == c == 1 for m, c in self.terms.items())


@dataclass(frozen=True)
class Unknown:
    """A result that only running the script would give. It may be printed, but not become the system."""

    at: int
    is_basis: bool = False
    """Whether it is the Gröbner basis that the script asked for."""


class Items:
    """A "list", "tuple", "set" or "ideal".

    A longer one shares the storage of the one that it extends, so `F := F cat [f]` does not copy F.
    """

    def __init__(self, kind: str, values: Iterable[Value] = ()) -> None:
        self.kind = kind
        self._values = list(values)
        self._length, self._shared = len(self._values), False
        self.of_variables = False
        self.notes: dict[str, Any] = {}
        """What a language has worked out about the items so far. Overwriting one clears it."""

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Value]:
        return islice(self._values, self._length)

    def __getitem__(self, index: int) -> Value:
        return self._values[index]

    def extended(self, more: Iterable[Value] = (), kind: str | None = None) -> "Items":
        longer = Items(kind or self.kind)
        longer._values, longer._length, longer.of_variables = self._values, self._length, self.of_variables
        longer.notes = dict(self.notes)
        longer._shared = self._shared = True
        longer.extend(more)
        return longer

    def extend(self, more: Iterable[Value]) -> None:
        if not (more := list(more)):
            return
        if self._length + len(more) > MOST_ITEMS:
            raise InputError(f"a list has more than {MOST_ITEMS:,} items")
        if self._length < len(self._values):
            self._own()
        self._values += more
        self._length, self.of_variables = len(self._values), False

    def overwrite(self, index: int, value: Value) -> None:
        if self._shared:
            self._own()
        self._values[index], self.of_variables, self.notes = value, False, {}

    def _own(self) -> None:
        self._values, self._shared = self._values[: self._length], False


def describe(value: Value) -> str:
    if isinstance(value, Items):
        return f"an {value.kind}" if value.kind == "ideal" else f"a {value.kind}"
    kinds = (
        (bool, "a truth value"),
        (int, "an integer"),
        (str, "a string"),
        (Poly, "a polynomial"),
        (Element, "a field element"),
        (Domain, "a field"),
        (PolynomialRing, "a ring"),
        (Unknown, "a result that only running the script would give"),
    )
    return next((words for kind, words in kinds if isinstance(value, kind)), "this value")


def require(value: Value, kind: type, what: str) -> Any:
    if not isinstance(value, kind) or isinstance(value, bool):
        raise InputError(f"expected {what}, but found {describe(value)}")
    return value

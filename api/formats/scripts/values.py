"""What an expression of a script can stand for, beside Python's integers, fractions and strings."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ...engine.fields.field import Field
from ...engine.runtime.errors import InputError
from ...polynomials.terms import DEGREE_MASK, TermAlgebra, Terms
from .lexer import Obstacle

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
    has_generator: bool = True
    """False if the script's program chooses the generator in a way that is not known here."""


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


@dataclass(eq=False)
class Unknown:
    """What only running the script would give. It can be named, but any other use of it is an obstacle."""

    cause: Obstacle
    is_result: bool = False
    """Whether no polynomial went into it but the system and its basis."""
    may_be_system: bool = False
    is_inspection: bool = False
    is_function: bool = False
    functions: list[Any] = field(default_factory=list)
    """The `Effects` of the code that calling it may run."""
    lists: list[Value] = field(default_factory=list)
    """Where lists are shared: values of which it may be one, or a part."""
    holds: list[Value] = field(default_factory=list)
    """And values that may have been put into it."""


class Lazy:
    """An iterator of Python, which gives each value once, and sees the changes to its lists."""

    def __init__(self, values: Iterator[Value]) -> None:
        self._values = values
        self.spoiled: Unknown | None = None

    def __iter__(self) -> "Lazy":
        return self

    def __next__(self) -> Value:
        if self.spoiled:
            raise self.spoiled.cause.with_traceback(None)
        return next(self._values)


class Items:
    """A "list", "tuple", "set" or "ideal", or another such kind that one language has.

    A longer one shares the storage of the one that it extends, so `F := F cat [f]` does not copy F.
    """

    def __init__(self, kind: str, values: Iterable[Value] = ()) -> None:
        self.kind = kind
        self._values = list(values)
        self._length, self._shared = len(self._values), False
        self.of_variables = False
        self.notes: dict[str, Any] = {}
        """What a language has worked out about the items so far. Overwriting one clears it."""
        self.spoiled: Unknown | None = None
        """Set once a skipped statement may have changed it."""

    def __len__(self) -> int:
        if self.spoiled:
            raise self.spoiled.cause.with_traceback(None)
        return self._length

    def __iter__(self) -> Iterator[Value]:
        return islice(self._values, len(self))

    def __getitem__(self, index: int) -> Value:
        return self._values[index]

    def live(self) -> Iterator[Value]:
        """As Python and Julia run through a list that changes meanwhile."""
        place = 0
        while place < len(self):
            yield self._values[place]
            place += 1

    def stored(self) -> Iterator[Value]:
        """What it held when that was last known."""
        return islice(self._values, self._length)

    def inner(self) -> list[Value]:
        held = self.spoiled.holds if self.spoiled else []
        return [*(value for value in self.stored() if isinstance(value, Items)), *held]

    def extended(self, more: Iterable[Value] = (), kind: str | None = None) -> "Items":
        longer = Items(kind or self.kind)
        longer._values, longer._length, longer.of_variables = self._values, len(self), self.of_variables
        longer.notes = dict(self.notes)
        longer._shared = self._shared = True
        longer.extend(more)
        return longer

    def extend(self, more: Iterable[Value]) -> None:
        if not (more := list(more)):
            return
        if len(self) + len(more) > MOST_ITEMS:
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


def is_equation(value: Value) -> bool:
    return isinstance(value, Poly) and not value.is_constant


def may_be_system(value: Value) -> bool:
    return isinstance(value, Items) and (
        (value.kind == "ideal" and any(each != 0 for each in value.stored()))
        or any(is_equation(each) and not each.is_variable for each in value.stored())
    )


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
        (Lazy, "an iterator"),
    )
    return next((words for kind, words in kinds if isinstance(value, kind)), "this value")


def require(value: Value, kind: type, what: str) -> Any:
    if not isinstance(value, kind) or isinstance(value, bool):
        raise InputError(f"expected {what}, but found {describe(value)}")
    return value

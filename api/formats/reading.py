"""One reading of a file: the user's options, and the notes and doubts that gather on the way."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain, count

import numpy as np

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..monomials.orders import blocks_of, is_term_order, order_name
from ..polynomials.fields import checked_field
from ..polynomials.polynomial import Polynomial, from_terms
from ..polynomials.ring import PlainRing, make_ring
from ..polynomials.system import BOOLEAN_NOTE, System, with_remarks
from ..support.doubts import Doubts
from ..support.text import excerpt

FILE_ORDER = "file"
NO_FIELD_EQUATIONS = "field equations were not added"


@dataclass
class Reading:
    field: Field | None
    variables: tuple[str, ...] | None
    """These two replace the file's own."""
    generator_is_named: bool
    integers: str | None
    order: str
    """The term order that the user will compute in."""
    doubts: Doubts
    notes: list[str]
    declared_order: str | None = None

    def fresh(self, text: str) -> "Reading":
        """The same options, for another try."""
        return replace(self, doubts=Doubts(text), notes=[])

    def check_replaced(self, order: int, modulus: int | None, at: int) -> None:
        """The file's extension field, whose modulus is Conway's if None, gives way to the user's field."""
        assert self.field is not None
        if order == self.field.order:
            try:
                own = checked_field(order, modulus, self.field.generator)
            except InputError:
                if modulus is None:  # the file names no modulus, and none is known
                    return
                raise
            if own == self.field:
                return
        shown = own if order == self.field.order else f"of {order} elements"
        self.doubts.add(
            at,
            f"the file's field {shown} is replaced by {self.field}, which changes what its elements mean; "
            "leave out --field, or give it the file's modulus",
        )

    def check_order(self, order: str | None, ring: PlainRing, at: int) -> None:
        """Weights and blocks go by place, so they do not carry over to the user's own list of variables."""
        fits = is_term_order(order) and (":" not in str(order) or self.variables in (None, ring.variables))
        if fits and blocks_of(str(order), len(ring.variables))[-1].stop == len(ring.variables):
            self.declared_order = order
        if self.order == FILE_ORDER:
            if order is not None and self.declared_order is None:
                raise InputError(
                    f"the file's term order {excerpt(order)} cannot be taken; name one with --order"
                )
        elif order not in (None, _plain_name(self.order)):
            flag = order if order in ("drl", "lex") else FILE_ORDER
            settle = f"give --order {flag}, or " if self.declared_order else ""
            self.doubts.add(
                at,
                f"the file's term order is {excerpt(order or '')}, and {excerpt(self.order)} is used; "
                f"{settle}declare the order that is used in the file",
            )

    def ring(self, field: Field, variables: Iterable[str], generator_is_named: bool = False) -> PlainRing:
        """A variable keeps its name, so a generator that nobody named takes another."""
        names = tuple(variables)
        if field.degree > 1 and field.generator in names and not generator_is_named:
            free = next(name for name in chain("wzg", (f"g{k}" for k in count())) if name not in names)
            self.notes.append(
                f"{field.generator} is a variable, so the generator of the field is called {free}"
            )
            field = replace(field, generator=free)
        return make_ring(field, names)

    def finish(self, polynomials: Iterable[Polynomial], ring: PlainRing, boolean: bool = False) -> System:
        """`ring` has the file's own variables, and the user's field if there is one."""
        if boolean:
            if ring.field.order != 2:
                raise InputError(f"the file has a Boolean ring, which cannot be moved to {ring.field}")
            polynomials = (from_terms(ring, np.minimum(f.exponents, 1), f.coefficients) for f in polynomials)
        final = self.ring(ring.field, self.variables or ring.variables)
        system = System(polynomials, final.variables, final.field)
        system = system.with_field_equations() if boolean else system
        system._declared_order = self.declared_order
        return with_remarks(
            system,
            [*self.notes, *[BOOLEAN_NOTE] * boolean],
            self.doubts.settle(strict=False),
        )


def _plain_name(order: str) -> str:
    kind, _, numbers = order.partition(":")
    return order_name(kind, map(int, numbers.split(","))) if numbers else order

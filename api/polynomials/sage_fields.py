"""Sage's finite fields and their elements, there and back. Sage is not imported to recognize them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from typing import Any

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError, SolvdegError


def from_sage(module: str) -> Any:
    try:
        return import_module(f"sage.{module}")
    except ImportError:
        raise SolvdegError(f"sage.{module} cannot be imported; run this inside Sage") from None


@dataclass(frozen=True)
class SageField:
    parent: Any
    field: Field
    digits_of: Callable[[Any], int]
    generator: Any
    """The element of `parent` that is the generator of `field`."""

    def element(self, digits: int) -> Any:
        total = self.parent.zero()
        for digit in reversed(self.field.digits(digits)):
            total = total * self.generator + digit
        return total


def is_sage_field(parent: Any) -> bool:
    return (
        type(parent).__module__.startswith("sage.")
        and hasattr(parent, "is_field")
        and parent.is_field()
        and parent.characteristic() > 0
        and parent.is_finite()
    )


@lru_cache(maxsize=64, typed=True)
def sage_field(parent: Any) -> SageField:
    if not is_sage_field(parent):
        raise InputError(f"Sage's {parent} is not a finite field")
    prime = Field(int(parent.characteristic()))
    if type(parent).__name__.startswith(("FiniteField", "IntegerModRing")):
        if int(parent.order()) == prime.order:
            return SageField(parent, prime, int, parent.one())
        modulus = parent.modulus().list()
        field = Field(prime.order, len(modulus) - 1, prime.from_digits(modulus), parent.variable_name())
        return SageField(parent, field, lambda x: prime.from_digits(x.polynomial().list()), parent.gen())
    return _tower(parent, prime)


def _tower(parent: Any, prime: Field) -> SageField:
    """An extension of another field. Its generator is the first z + c that has the full degree."""
    import flint

    is_quotient = hasattr(parent.zero(), "lift") and hasattr(parent, "polynomial_ring")
    below = sage_field(parent.base_ring() if is_quotient else parent.base())
    width = below.field.degree

    def coordinates(x: Any) -> list[int]:
        parts = (below.field.digits(below.digits_of(c)) for c in (x.list() if is_quotient else x.vector()))
        return [digit for part in parts for digit in (*part, *[0] * (width - len(part)))]

    degree, context = len(coordinates(parent.one())), flint.fmpz_mod_ctx(prime.order)
    for shift in range(0, prime.order * below.field.order, prime.order):
        generator = parent.gen() + parent(
            below.element(shift % below.field.order + shift // below.field.order)
        )
        if (
            powers := flint.fmpz_mod_mat([coordinates(generator**k) for k in range(degree)], context)
        ).det() != 0:
            break
    else:
        raise InputError(f"no generator was found for Sage's {parent}; make it with GF")
    inverse = powers.inv()

    def digits_of(x: Any) -> int:
        return prime.from_digits((flint.fmpz_mod_mat([coordinates(x)], context) * inverse).entries())

    modulus = prime.order**degree + digits_of(-(generator**degree)) if degree > 1 else 0
    return SageField(
        parent, Field(prime.order, degree, modulus, parent.variable_name()), digits_of, generator
    )


def in_sage(field: Field, parent: Any = None) -> SageField:
    """The field with the same modulus, or `parent`, which must be that."""
    if parent is not None:
        if (found := sage_field(parent)).field != field:
            raise InputError(f"Sage's {parent} is {found.field} here, and not {field}")
        return found
    finite = from_sage("rings.finite_rings.finite_field_constructor").GF
    parent = finite(field.characteristic)
    if field.degree > 1:
        parent = finite(field.order, field.generator, modulus=parent["x"](field.digits(field.modulus)))
    return sage_field(parent)


def sage_ring(field: Field, variables: tuple[str, ...], order: str) -> Any:
    kind, _, listed = order.partition(":")
    chosen: Any = "degrevlex" if kind == "drl" else kind
    if kind == "block":
        chosen = ",".join(f"degrevlex({size})" for size in listed.split(","))
    elif listed:
        chosen = from_sage("rings.polynomial.term_order").TermOrder(
            "wdegrevlex", tuple(map(int, listed.split(",")))
        )
    rings = from_sage("rings.polynomial.polynomial_ring_constructor").PolynomialRing
    return rings(in_sage(field).parent, len(variables), variables, order=chosen)

"""Polynomials of SymPy, python-flint and Sage. None of them is imported to recognize its objects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from importlib import import_module
from typing import Any

import numpy as np

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError, SolvdegError
from ..engine.runtime.extras import install_command
from ..monomials.orders import order_name
from ..support.checks import MOST_DEGREE
from .fields import checked_field
from .numbers import library_of
from .polynomial import Polynomial, from_terms
from .ring import Ring, plain_name


@dataclass(frozen=True)
class Foreign:
    variables: tuple[str, ...]
    ordered: bool
    """Whether the variables come in an order that their owner chose."""
    field: Field | None
    """None for rational coefficients."""
    terms: Sequence[tuple[Sequence[int], int | Fraction]]
    order: str | None = None
    """The term order of its ring, if it has one that differs from DRL: our name for it, or else its own."""


def inspect_foreign(value: Any) -> Foreign | None:
    reader = {"sympy": _sympy, "flint": _flint, "sage": _ordered_sage}.get(library_of(value))
    return None if reader is None else reader(value)


def _sympy(value: Any) -> Foreign:
    sympy = import_module("sympy")
    ordered = not isinstance(value, sympy.Expr | sympy.Equality) or isinstance(value, sympy.Poly)
    if isinstance(value, sympy.Equality):
        value = value.lhs - value.rhs
    try:
        if not ordered:
            # Text is not read by SymPy, so nothing here is evaluated. A constant needs some symbol.
            value = sympy.Poly(value, *(sorted(value.free_symbols, key=str) or [sympy.Dummy()]))
        symbols, domain = (
            (value.gens, value.domain)
            if isinstance(value, sympy.Poly)
            else (value.ring.symbols, value.ring.domain)
        )
    except (sympy.PolynomialError, AttributeError):
        raise InputError(f"SymPy's {str(value)[:60]} is not a polynomial") from None
    if not (domain.is_FiniteField or domain.is_ZZ or domain.is_QQ) or not all(
        symbol.is_Symbol for symbol in symbols
    ):
        raise InputError(
            f"SymPy's polynomial is over {domain} in {symbols}; it needs exact numbers and plain symbols"
        )
    used = not isinstance(symbols[0], sympy.Dummy) or len(symbols) > 1 or ordered
    numbers = (c if isinstance(c, sympy.Basic) else domain.to_sympy(c) for _, c in value.terms())
    terms = [
        (monomial[: len(symbols) * used], Fraction(int(c.p), int(c.q)))
        for (monomial, _), c in zip(value.terms(), numbers, strict=True)
    ]
    field = _prime_field(domain.characteristic()) if domain.is_FiniteField else None
    return Foreign(tuple(map(str, symbols)) * used, ordered, field, terms)


def _flint(value: Any) -> Foreign:
    if not type(value).__name__.endswith("_mpoly"):
        raise InputError(f"python-flint's {type(value).__name__} has no named variables; use an mpoly")
    context = value.context()
    field = _prime_field(context.modulus()) if hasattr(context, "modulus") else None
    terms = [
        (monomial, Fraction(int(c.p), int(c.q)) if hasattr(c, "q") else int(c))
        for monomial, c in value.terms()
    ]
    return Foreign(tuple(context.names()), True, field, terms)


def _ordered_sage(value: Any) -> Foreign:
    given = _sage(value)
    if len(given.variables) == 1:
        return given
    order = value.parent().term_order()
    if not order.is_global():
        raise InputError(f"Sage's local order {order.name()} changes the ring, and is not supported")
    name, blocks = order.name(), order.blocks()
    if name == "wdegrevlex":
        name = order_name("wdrl", map(int, order.weights()))
    elif name == "block" and all(
        block.name() == "degrevlex" or (len(block), block.name()) == (1, "lex") for block in blocks
    ):
        name = order_name("block", map(len, blocks))
    return replace(given, order=None if name == "degrevlex" else name)


def _sage(value: Any) -> Foreign:
    parent = value.parent() if hasattr(value, "parent") else None
    kind = type(parent).__name__
    if parent is None or "PolynomialRing" not in kind or "Boolean" in kind or "Laurent" in kind:
        raise InputError(
            f"Sage's {kind} is not a plain polynomial ring; convert to one, and add any field equations"
        )
    base, names = parent.base_ring(), tuple(parent.variable_names())
    items = [(tuple(key) if hasattr(key, "__iter__") else (key,), c) for key, c in value.dict().items()]
    if str(base) in ("Integer Ring", "Rational Field"):
        return Foreign(
            names, True, None, [(u, Fraction(int(c.numerator()), int(c.denominator()))) for u, c in items]
        )
    if not (base.is_finite() and base.is_field()):
        raise InputError(f"Sage's coefficients are in {base}, which is not a finite field")
    prime = _prime_field(base.characteristic())
    if int(base.order()) == prime.order:
        return Foreign(names, True, prime, [(u, int(c)) for u, c in items])
    field = checked_field(int(base.order()), prime.from_digits(base.modulus().list()), base.variable_name())
    return Foreign(names, True, field, [(u, field.from_digits(c.polynomial().list())) for u, c in items])


def _prime_field(modulus: Any) -> Field:
    field = checked_field(int(modulus), None, "a")
    if field.degree > 1:
        raise InputError(f"the integers modulo {modulus} are not a field")
    return field


def from_foreign(given: Foreign, ring: Ring) -> Polynomial:
    """Variables are matched by name. Over an extension, one may be the generator."""
    field, p = ring.field, ring.field.characteristic
    if given.field not in (None, field, Field(p)):
        raise InputError(f"it is over {given.field}, not over {field}")
    places = {name: k for k, name in enumerate(ring.variables)}
    exponents = np.zeros((len(given.terms), len(places)), np.int32)
    coefficients = []
    for row, (monomial, value) in zip(exponents, given.terms, strict=True):
        if given.field is None or given.field.degree == 1:
            if value.denominator % p == 0:
                raise InputError(f"division by zero: {value} has no meaning in {field}")
            value = value.numerator * pow(value.denominator, -1, p) % p
        if sum(monomial) > MOST_DEGREE:
            raise InputError(f"a term passes the limit of degree {MOST_DEGREE:,}")
        for name, exponent in zip(map(plain_name, given.variables), monomial, strict=True):
            if exponent and name in places:
                row[places[name]] += int(exponent)
            elif exponent and name == field.generator and field.degree > 1:
                value = field.multiply(int(value), field.power(p, int(exponent)))
            elif exponent:
                raise InputError(f"{name!r} is not a declared variable")
        coefficients.append(int(value))
    return from_terms(ring, exponents, np.array(coefficients, field.dtype))


def _terms(f: Polynomial) -> dict[tuple[int, ...], int]:
    return dict(zip(map(tuple, f.exponents.tolist()), f.coefficients.tolist(), strict=True))


def _require(module: str, advice: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise SolvdegError(f"{module} cannot be imported; {advice}") from None


def to_sympy(polynomials: Sequence[Polynomial], ring: Ring) -> list[Any]:
    sympy, field = _require("sympy", f"run {install_command('all')}"), ring.field
    symbols = [sympy.Symbol(name) for name in (*ring.variables, field.generator)][
        : len(ring.variables) + (field.degree > 1)
    ]
    tables = [_terms(f) for f in polynomials]
    if field.degree > 1:
        tables = [
            {(*u, k): d for u, c in table.items() for k, d in enumerate(field.digits(c)) if d}
            for table in tables
        ]
    return [sympy.Poly.from_dict(table, *symbols, modulus=field.characteristic) for table in tables]


def to_flint(polynomials: Sequence[Polynomial], ring: Ring) -> list[Any]:
    import flint

    if ring.field.degree > 1:
        raise InputError(f"python-flint has no polynomials in several variables over {ring.field}")
    kind = flint.nmod_mpoly_ctx if ring.field.order < 2**63 else flint.fmpz_mod_mpoly_ctx
    context = kind.get(ring.variables, modulus=ring.field.order, ordering="degrevlex")
    return [context.from_dict(_terms(f)) for f in polynomials]


def _sage_order(order: str) -> Any:
    kind, _, listed = order.partition(":")
    if not listed:
        return "degrevlex" if kind == "drl" else kind
    if kind == "block":
        return ",".join(f"degrevlex({size})" for size in listed.split(","))
    weights = tuple(map(int, listed.split(",")))
    return import_module("sage.rings.polynomial.term_order").TermOrder("wdegrevlex", weights)


def to_sage(polynomials: Sequence[Polynomial], ring: Ring, order: str) -> list[Any]:
    advice, field = "run this inside Sage", ring.field
    finite = _require("sage.rings.finite_rings.finite_field_constructor", advice).GF
    rings = _require("sage.rings.polynomial.polynomial_ring_constructor", advice).PolynomialRing
    base = finite(field.characteristic)
    if field.degree > 1:
        base = finite(field.order, field.generator, modulus=rings(base, "x")(field.digits(field.modulus)))
    parent = rings(base, len(ring.variables), ring.variables, order=_sage_order(order))
    lift = (
        base
        if field.degree == 1
        else lambda c: sum(d * base.gen() ** k for k, d in enumerate(field.digits(c)))
    )
    return [parent({u: lift(c) for u, c in _terms(f).items()}) for f in polynomials]

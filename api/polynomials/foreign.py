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
from ..monomials.orders import sage_order_name
from ..support.checks import MOST_DEGREE
from .fields import checked_field
from .numbers import library_of
from .polynomial import Polynomial, from_terms
from .ring import PlainRing, plain_name
from .sage_fields import is_sage_field, sage_field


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
    is_boolean: bool = False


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
    name = sage_order_name(value.parent().term_order())
    return replace(given, order=None if name == "drl" else name)


def _sage(value: Any) -> Foreign:
    parent = value.parent() if hasattr(value, "parent") else None
    kind = type(parent).__name__
    if parent is not None and kind.startswith("BooleanPolynomialRing"):
        names, sets = tuple(parent.variable_names()), (set(m.iterindex()) for m in value)
        terms = [([int(k in each) for k in range(len(names))], 1) for each in sets]
        return Foreign(names, True, Field(2), terms, is_boolean=True)
    if parent is None or "PolynomialRing" not in kind or "Laurent" in kind:
        raise InputError(
            f"Sage's {kind} is not a plain polynomial ring; convert to one, and add any field equations"
        )
    base, names = parent.base_ring(), tuple(parent.variable_names())
    items = [(tuple(key) if hasattr(key, "__iter__") else (key,), c) for key, c in value.dict().items()]
    if str(base) in ("Integer Ring", "Rational Field"):
        return Foreign(
            names, True, None, [(u, Fraction(int(c.numerator()), int(c.denominator()))) for u, c in items]
        )
    if not is_sage_field(base):
        raise InputError(f"Sage's coefficients are in {base}, which is not a finite field")
    known = sage_field(base)
    return Foreign(names, True, known.field, [(u, known.digits_of(c)) for u, c in items])


def _prime_field(modulus: Any) -> Field:
    field = checked_field(int(modulus), None, "a")
    if field.degree > 1:
        raise InputError(f"the integers modulo {modulus} are not a field")
    return field


def from_foreign(given: Foreign, ring: PlainRing) -> Polynomial:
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


def to_sympy(polynomials: Sequence[Polynomial], ring: PlainRing) -> list[Any]:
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


def to_flint(polynomials: Sequence[Polynomial], ring: PlainRing) -> list[Any]:
    import flint

    if ring.field.degree > 1:
        raise InputError(f"python-flint has no polynomials in several variables over {ring.field}")
    kind = flint.nmod_mpoly_ctx if ring.field.order < 2**63 else flint.fmpz_mod_mpoly_ctx
    context = kind.get(ring.variables, modulus=ring.field.order, ordering="degrevlex")
    return [context.from_dict(_terms(f)) for f in polynomials]

"""Polynomials as functions on a finite field, and Weil descent to its prime field."""

import numpy as np

from ..engine.fields.arithmetic import to_digits
from ..engine.fields.field import Field
from .polynomial import Polynomial, from_terms, substituted
from .ring import PlainRing, make_ring
from .system import System, as_system


def as_function(f: Polynomial, q: int | None = None) -> Polynomial:
    """With the same values on GF(q), by default its own field, and no exponent of q or more."""
    q, exponents = q or f.field.order, f.exponents
    if f.degree < q:
        return f
    return from_terms(f._ring, np.where(exponents > 0, (exponents - 1) % (q - 1) + 1, 0), f.coefficients)


def weil_descent(system: System) -> System:
    """The system over GF(p) whose rational points are those of a system over GF(p^k), digit by digit.

    A variable x becomes x_0, …, x_(k−1), its coefficients of 1, a, a², …, and so does each equation. No
    exponent reaches p, and no field equations are added.
    """
    system = as_system(system)
    field, n = system.field, len(system.variables)
    p, k = field.characteristic, field.degree
    if k == 1:
        return system
    small = make_ring(Field(p), [f"{x}_{j}" for x in system.variables for j in range(k)])
    ring, units = PlainRing(field, small.variables), np.eye(n * k, dtype=np.int32)
    # Each x^(p^i) is linear in the digits of x. So those powers take the places of the variables first.
    conjugates = [np.array([field.power(p**j, p**i) for j in range(k)], field.dtype) for i in range(k)]
    forms = [from_terms(ring, units[v * k : (v + 1) * k], row) for v in range(n) for row in conjugates]
    places, equations = np.array([min(p**i, 2**31) for i in range(k)]), []
    for f in map(as_function, system):
        digits = (f.exponents[:, :, None] // places % min(p, 2**31)).reshape(-1, n * k)
        g = as_function(substituted([from_terms(ring, digits, f.coefficients)], forms, ring)[0], p)
        equations += [(g.exponents, each) for each in to_digits(field, g.coefficients).T]
    return System(equations, small.variables, small.field)

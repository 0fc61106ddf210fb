"""Polynomials in one variable, whose arithmetic is FLINT's.

FLINT cannot be interrupted, so the long search for roots is cut into steps between which limits are heard.
"""

from collections.abc import Iterable
from itertools import count
from typing import Any

import flint
import numpy as np

from ..engine.fields.arithmetic import uniform_elements
from ..engine.fields.field import Field, flint_polynomials
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import check_time, require_memory

# FLINT splits a product of linear factors of so many bits, times those of the field, in under a second.
ROOT_BITS = 1 << 19
# A product or a gcd takes about so many times the memory of its operand, in which a digit fills a word.
WORKING_COPIES = 8


def univariate(field: Field, coefficients: Iterable[Any]) -> Any:
    """FLINT's polynomial of its general type, with these elements as coefficients, from the constant up."""
    elements = []
    for k, c in enumerate(coefficients):
        if k & 1023 == 0:
            check_time()
        elements.append(field.to_flint(int(c)))
    return flint_polynomials(field)(elements)


class Univariates:
    """The polynomials over one field, in the fastest of FLINT's types for it."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self._working_bytes = WORKING_COPIES * field.degree * max(field.digit_bytes, 8)
        self._context = (
            flint.fmpz_mod_poly_ctx(field.order) if field.degree == 1 and field.order >> 64 else None
        )

    def require_room(self, length: int) -> None:
        require_memory(length * self._working_bytes, "the arithmetic of a polynomial in one variable")

    def make(self, coefficients: list[int]) -> Any:
        self.require_room(len(coefficients))
        if self.field.degree > 1:
            return univariate(self.field, coefficients)
        return (
            flint.nmod_poly(coefficients, self.field.order)
            if self._context is None
            else self._context(coefficients)
        )

    def from_terms(self, powers: Array, coefficients: Array) -> Any:
        """The powers are distinct."""
        dense = np.zeros(powers.max(initial=0) + 1, self.field.dtype)
        dense[powers] = coefficients
        return self.make(dense.tolist())

    def coefficients(self, f: Any) -> list[int]:
        return list(map(int if self.field.degree == 1 else self.field.from_flint, f.coeffs()))

    def value(self, f: Any, point: int) -> int:
        return self.field.from_flint(f(self.field.to_flint(point) if self.field.degree > 1 else point))

    def monic(self, f: Any) -> Any:
        return f * (1 / f.leading_coefficient())

    def roots(self, f: Any) -> list[int]:
        """The distinct ones in the field, of a polynomial that is not zero."""
        q, x, found = self.field.order, self.make([0, 1]), []
        if f.degree() > 1:  # FLINT would find the roots by factoring all of it
            f = f.gcd(self._power(x, q, self.monic(f)) - x)
        pending, tries = [f], count()
        while pending:
            check_time()
            if self._is_small(f := pending.pop()):
                found += [self.field.from_flint(root) for root, _ in f.roots()]
            else:
                part = f.gcd(self._half_of_the_roots(f, next(tries)))
                pending += [part, f // part]
        return found

    def _is_small(self, f: Any) -> bool:
        return f.degree() <= max(ROOT_BITS // self.field.order.bit_length() ** 2, 1)

    def _half_of_the_roots(self, f: Any, number: int) -> Any:
        """Cantor and Zassenhaus's polynomial, which vanishes at a random half of the field."""
        field = self.field
        shift = int(uniform_elements(field, 1, f"roots {number}")[0])
        if field.characteristic > 2:
            return self._power(self.make([shift, 1]), field.order // 2, f) - 1
        trace = term = self.make([0, shift])
        for _ in range(field.degree - 1):
            check_time()
            term = term * term % f
            trace += term
        return trace

    def _power(self, linear: Any, exponent: int, f: Any) -> Any:
        """Modulo the monic f, by Barrett's division. That takes 0.6 of the time of FLINT's own `pow_mod`."""
        n, power = f.degree(), self.make([1])
        reciprocal = power.left_shift(2 * n) // f
        for bit in bin(exponent)[2:]:
            check_time()
            power = power * power * linear if bit == "1" else power * power
            quotient = (power.right_shift(n) * reciprocal).right_shift(n)
            power = power.truncate(n) - quotient.mul_low(f, n)
        return power

"""Polynomials while they are being read: dictionaries from packed monomials to coefficients.

A monomial is one integer, so that a product is a sum. From its low end it has 32 bits for the degree, 64 for
a checksum, and 32 for each exponent. Python's hash of a long integer repeats every 61 bits, and without the
checksum the monomials of many variables would collide.
"""

from collections.abc import Iterable
from math import comb, prod

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time, require_memory
from ..monomials.orders import descending
from ..support.checks import MOST_DEGREE
from .ring import PlainRing

Terms = dict[int, int]
DEGREE_MASK = 0xFFFFFFFF
_HEADER_WORDS = 3

# Products of terms that expanding one polynomial's brackets may take: a few seconds.
MOST_EXPANSION = 10_000_000


def degree_of(terms: Terms) -> int:
    return max((monomial & DEGREE_MASK for monomial in terms), default=0)


class TermAlgebra:
    def __init__(self, ring: PlainRing) -> None:
        self.ring = ring
        self.variables = {
            name: 1 + (pow(k + 2, 11, 2**40 - 87) << 32) + (1 << 32 * (k + _HEADER_WORDS))
            for k, name in enumerate(ring.variables)
        }
        self.expansion = 0
        """Products of terms so far in this polynomial."""

    def exponent_shift(self, variable: int) -> int:
        """Where a variable's exponent begins in a monomial."""
        return variable.bit_length() - 1

    def add_into(self, total: Terms, terms: Terms) -> None:
        add = self.ring.field.add
        for monomial, coefficient in terms.items():
            total[monomial] = add(total.get(monomial, 0), coefficient)

    def negate(self, terms: Terms) -> Terms:
        return {monomial: self.ring.field.negate(coefficient) for monomial, coefficient in terms.items()}

    def multiply(self, left: Terms, right: Terms) -> Terms:
        _check_degree(degree_of(left) + degree_of(right))
        if len(left) > 1 and len(right) > 1:
            self.expansion += len(left) * len(right)
            if self.expansion > MOST_EXPANSION:
                raise InputError(f"expanding this takes more than {MOST_EXPANSION:,} products of terms")
        result: Terms = {}
        add, multiply = self.ring.field.add, self.ring.field.multiply
        for done, (u, a) in enumerate(left.items()):
            check_time()
            if done > 3 and done & (done - 1) == 0:
                # Judged from the first rows. A square has half as many terms as they suggest.
                expected = len(result) * (len(left) - done) // (2 * done)
                require_memory(expected * (100 + 16 * len(self.variables)), "expanding a product")
            for v, b in right.items():
                result[u + v] = add(result.get(u + v, 0), multiply(a, b))
        return {monomial: coefficient for monomial, coefficient in result.items() if coefficient}

    def power(self, base: Terms, exponent: int) -> Terms:
        degree, n = degree_of(base) * exponent, len(self.variables)
        _check_degree(degree)
        if len(base) > 1:
            # A p-th power has no more terms than its base.
            size = prod(comb(digit + len(base) - 1, digit) for digit in self.ring.field.digits(exponent))
            if (size := min(size, comb(degree + n, n))) > MOST_EXPANSION:
                shown = f"{size:,}" if size < 10**18 else f"2^{size.bit_length() - 1}"
                raise InputError(f"this power has about {shown} terms, and the limit is {MOST_EXPANSION:,}")
        result = {0: 1}
        for bit in f"{exponent:b}":
            result = self.multiply(result, result)
            if bit == "1":
                result = self.multiply(result, base)
        return result

    def tables(self, every: Iterable[Terms]) -> list[tuple[Array, Array, Array]]:
        """As a `Polynomial` holds them, with one table of monomials. Each dictionary is let go once read."""
        numbers: dict[int, int] = {}
        parts, width = [], len(self.variables) + _HEADER_WORDS
        for terms in every:
            require_memory(12 * width * (len(numbers) + len(terms)), "the monomials of the system")
            rows = np.array([numbers.setdefault(monomial, len(numbers)) for monomial in terms], np.int32)
            parts.append((rows, np.array(list(terms.values()), self.ring.field.dtype)))
        content = b"".join(monomial.to_bytes(4 * width, "little") for monomial in numbers)
        table = np.frombuffer(content, "<i4").reshape(len(numbers), width)[:, _HEADER_WORDS:]
        order = descending(table)
        table, ranks = table[order], np.argsort(order).astype(np.int32)
        results = []
        for rows, coefficients in parts:
            places = np.argsort(ranks[rows])
            results.append((table, coefficients[places], ranks[rows][places]))
        return results


def _check_degree(degree: int) -> None:
    if degree > MOST_DEGREE:
        raise InputError(f"degree {degree:,} passes the limit of {MOST_DEGREE:,}")

"""Interpolation at powers of one element of a prime field, where evaluating is a single product."""

from collections.abc import Sequence
from itertools import accumulate, repeat
from operator import mul
from typing import Any

from ..engine.runtime.limits import check_time
from ..support.pairwise import in_pairs
from .univariate import Univariates


def distinct_powers(p: int, count: int) -> list[int]:
    """1, g, g², … modulo p, for the least g that has so many. `count` is less than p."""
    for g in range(2, p):
        powers = _running_products(repeat(g, count - 1), p)
        if 1 not in powers[1:]:
            return powers
    raise ValueError(f"GF({p}) has no {count} distinct powers")


def _running_products(factors: Any, p: int) -> list[int]:
    return list(accumulate(factors, lambda a, b: a * b % p, initial=1))


class Interpolation:
    def __init__(self, ring: Univariates, ratio: int, exponents: Sequence[int]) -> None:
        """At the distinct points ratio^i, for these ascending i."""
        p, size = ring.field.order, exponents[-1] + 1
        self._ring, self._p, self._exponents = ring, p, exponents
        powers = _running_products(repeat(ratio, 2 * size - 2), p)
        inverses = _running_products(repeat(pow(ratio, -1, p), size - 1), p)
        self._chirp = ring.make(_running_products(powers[:-1], p))
        self._weights = _running_products(inverses[:-1], p)
        vanishing = in_pairs(mul, [ring.make([p - powers[i], 1]) for i in exponents])
        slopes = self._values(ring.coefficients(vanishing.derivative()))
        self._scales = [pow(slopes[i], -1, p) for i in exponents]
        self._reversed = ring.make(ring.coefficients(vanishing)[::-1])

    def _values(self, coefficients: list[int]) -> list[int]:
        """At each power of the ratio, by Bluestein's i·j = C(i + j, 2) − C(i, 2) − C(j, 2)."""
        check_time()
        p, size = self._p, len(self._weights)
        weighted = [c * w % p for c, w in zip(coefficients, self._weights, strict=False)]
        product = self._ring.make(weighted[::-1]) * self._chirp
        sums = self._padded(product.right_shift(len(weighted) - 1), size)
        return [s * w % p for s, w in zip(sums, self._weights, strict=True)]

    def _padded(self, f: Any, count: int) -> list[int]:
        coefficients = self._ring.coefficients(f.truncate(count))
        return coefficients + [0] * (count - len(coefficients))

    def __call__(self, values: Sequence[int]) -> Any:
        """The polynomial of least degree with these values.

        Over the polynomial of the points it is Σ residue / (x − point), a series of power sums in 1/x.
        """
        count, residues = len(values), [0] * len(self._weights)
        for i, value, scale in zip(self._exponents, values, self._scales, strict=True):
            residues[i] = value * scale % self._p
        series = self._ring.make(self._values(residues)[:count])
        return self._ring.make(self._padded(series * self._reversed, count)[::-1])

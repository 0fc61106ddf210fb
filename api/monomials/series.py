"""Hilbert series as rational functions."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from math import comb

import numpy as np

from ..engine.runtime.arrays import Array
from ..support.checks import integer
from .hilbert import hilbert_function


@dataclass(frozen=True, repr=False)
class HilbertSeries:
    """h(z) / (1 − z)^dimension, with h(1) ≠ 0. The zero ring has no numerator, and dimension −1."""

    numerator: tuple[int, ...]
    """The coefficients of the h-polynomial, from the constant up."""
    dimension: int

    def function(self, degree: int) -> int:
        """The Hilbert function: the coefficient of z^degree."""
        degree, below = integer(degree, "degree", 0), self.dimension - 1
        if below < 0:
            return self.numerator[degree] if degree < len(self.numerator) else 0
        return sum(c * comb(degree - k + below, below) for k, c in enumerate(self.numerator[: degree + 1]))

    @property
    def polynomial(self) -> tuple[Fraction, ...]:
        """The coefficients of the Hilbert polynomial, from the constant up."""
        total = [Fraction(0)] * self.dimension
        for k, c in enumerate(self.numerator if total else ()):
            term = [Fraction(c)]
            for j in range(1, self.dimension):  # times (d − k + j) / j
                term = [
                    (low + (j - k) * same) / j
                    for low, same in zip([Fraction(), *term], [*term, Fraction()], strict=True)
                ]
            total = [a + b for a, b in zip(total, term, strict=True)]
        return tuple(total)

    @property
    def multiplicity(self) -> int:
        return sum(self.numerator)

    @property
    def index_of_regularity(self) -> int:
        """The least degree, not negative, from which the function equals the polynomial."""
        return max(len(self.numerator) - self.dimension, 0) if self.numerator else 0

    def __repr__(self) -> str:
        top = format_univariate(self.numerator, "z")
        power = "" if self.dimension == 1 else f"^{self.dimension}"
        return top if self.dimension < 1 else f"({top}) / (1 - z){power}"


def format_univariate(coefficients: tuple[int | Fraction, ...], name: str) -> str:
    terms = []
    for k, c in enumerate(coefficients):
        power = name if k == 1 else f"{name}^{k}"
        if c:
            size = str(abs(c)) if k == 0 else power if abs(c) == 1 else f"{abs(c)}*{power}"
            terms.append(f"{'-' if c < 0 else '+'} {size}")
    text = " ".join(terms) or "0"
    return "-" + text[2:] if text[0] == "-" else text.removeprefix("+ ")


def full_numerator(generators: Array) -> list[int]:
    """N with series N(z) / (1 − z)^variables, for the quotient by minimal monomial generators."""
    # No syzygy lies above the lcm of all the generators.
    values = np.array(hilbert_function(generators, 0, int(generators.max(axis=0, initial=0).sum())), object)
    for _ in range(generators.shape[1]):
        values[1:] = values[1:] - values[:-1]
    return list(np.trim_zeros(values.tolist(), "b"))


def hilbert_series(generators: Array) -> HilbertSeries:
    # A variable that is a generator is in no other, so it can be left out of the ring.
    is_linear = generators.sum(axis=1) == 1
    if 0 < is_linear.sum() < generators.shape[1]:
        others = ~generators[is_linear].any(axis=0)
        generators = generators[~generators[:, ~others].any(axis=1)][:, others]
    used = generators[:, generators.any(axis=0)] if generators.any() else generators
    numerator, dimension = full_numerator(used), generators.shape[1]
    if not numerator:
        return HilbertSeries((), -1)
    while sum(numerator) == 0:
        numerator, dimension = list(accumulate(numerator))[:-1], dimension - 1
    return HilbertSeries(tuple(numerator), dimension)

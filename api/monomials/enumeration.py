"""All monomials up to a degree, numbered from 1 upwards in DRL.

DRL compares the partial sums s_k = e_1 + … + e_k from s_n down. So the monomials below a given one number
Σ C(s_k + k − 1, k), whatever the largest degree is.
"""

from math import comb

import numpy as np

from ..engine.runtime.arrays import Array


class Enumeration:
    def __init__(self, variables: int, degree: int) -> None:
        self._variables = variables
        self.below = np.empty((variables, degree + 1), np.int64)  # C(s + k − 1, k) at [k − 1, s]
        self.below[0] = np.arange(degree + 1)
        for k in range(1, variables):
            self.below[k] = np.cumsum(self.below[k - 1])

    @staticmethod
    def size(variables: int, degree: int) -> int:
        return comb(variables + degree, degree) if degree >= 0 else 0

    def count(self, degree: int) -> int:
        """The number of monomials up to a degree."""
        return self.size(self._variables, degree)

    def descending(self, lowest: int, highest: int) -> Array:
        """The exponents of the monomials with a degree in this range, the largest first."""
        numbers = np.arange(self.count(highest) - 1, self.count(lowest - 1) - 1, -1)
        sums = np.empty((len(numbers), self._variables), np.int32)
        for k in reversed(range(self._variables)):
            sums[:, k] = np.searchsorted(self.below[k], numbers, side="right") - 1
            numbers -= self.below[k, sums[:, k]]
        return np.diff(sums, axis=1, prepend=np.int32(0))

    def number_products(self, left: Array, right: Array) -> Array:
        """The number of each product of a monomial of `left` and one of `right`."""
        numbers = np.zeros((len(left), len(right)), np.int64)
        sums = (np.ascontiguousarray(each.cumsum(axis=1, dtype=np.int32).T) for each in (left, right))
        for below, a, b in zip(self.below, *sums, strict=True):
            numbers += below[a[:, None] + b]
        return numbers

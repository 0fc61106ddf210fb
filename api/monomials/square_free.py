"""The square-free monomials, largest first in DRL, and their products.

Those of one degree are the sets i_1 < i_2 < … of variables, at the places Σ C(i_k, k).
"""

from math import comb

import numpy as np

from ..engine.runtime.arrays import Array


class SquareFree:
    def __init__(self, variables: int, degree: int) -> None:
        """Up to this degree."""
        self._n, self._degree = variables, min(degree, variables)
        # A value that does not fit is in no place that does.
        each = [[min(comb(i, k), 1 << 62) for k in range(self._degree + 1)] for i in range(variables)]
        self._binomials = np.array(each, np.int64)

    @staticmethod
    def size(variables: int, lowest: int, highest: int) -> int:
        return sum(comb(variables, d) for d in range(max(lowest, 0), min(highest, variables) + 1))

    def descending(self, lowest: int, highest: int) -> Array:
        parts = [np.zeros((0, self._n), np.int32)]
        for degree in range(min(highest, self._n), max(lowest, 0) - 1, -1):
            places = np.arange(comb(self._n, degree))
            parts.append(np.zeros((len(places), self._n), np.int32))
            for k in range(degree, 0, -1):
                chosen = np.searchsorted(self._binomials[:, k], places, side="right") - 1
                parts[-1][np.arange(len(places)), chosen] = 1
                places -= self._binomials[chosen, k]
        return np.concatenate(parts)

    def products(self, left: Array, right: Array) -> tuple[Array, Array]:
        """For each pair, the place of the union, and the sign of the exterior product, which may be 0."""
        places, degrees, swaps = np.zeros((3, len(left), len(right)), np.int64)
        before = np.zeros(len(right), np.int64)
        for binomials, a, b in zip(self._binomials, left.T.astype(bool), right.T.astype(bool), strict=True):
            has = a[:, None] | b
            degrees += has
            places += has * binomials[degrees]
            swaps[a] += before
            before += b
        starts = np.array([self.size(self._n, d + 1, self._degree) for d in range(self._degree + 1)])
        is_disjoint = degrees == left.sum(axis=1)[:, None] + before
        return places + starts[degrees], is_disjoint * (1 - 2 * (swaps & 1))

"""The grading by blocks of consecutive variables, and the monomials of one multidegree, largest first in DRL.

Within a multidegree DRL compares the last block first. So a monomial's place is a number with a digit for
each block, which is its place there.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import prod

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import require_memory
from .enumeration import Enumeration

Multidegree = tuple[int, ...]


class Grading:
    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = tuple(sizes)
        self.blocks = [slice(*bounds) for bounds in pairwise(accumulate([0, *sizes]))]

    def degrees(self, exponents: Array) -> Array:
        """A row for each monomial."""
        return np.add.reduceat(exponents, [block.start for block in self.blocks], axis=1)

    def count(self, degree: Multidegree) -> int:
        return prod(Enumeration.size(size - 1, d) for size, d in zip(self.sizes, degree, strict=True))

    def monomials(self, degree: Multidegree) -> Array:
        require_memory(8 * self.count(degree) * sum(self.sizes), f"the monomials of degree {degree}")
        table, inner = np.zeros((self.count(degree), sum(self.sizes)), np.int32), 1
        for block, size, d in zip(self.blocks, self.sizes, degree, strict=True) if len(table) else ():
            own = Enumeration(size, d).descending(d, d)
            table[:, block] = own[np.arange(len(table)) // inner % len(own)]
            inner *= len(own)
        return table

    def place_products(self, left: Array, right: Array, degree: Multidegree) -> Array:
        """The place of each product of a monomial of `left` and one of `right`, which all have this
        degree.
        """
        places, inner = np.zeros((len(left), len(right)), np.int64), 1
        for block, size, d in zip(self.blocks, self.sizes, degree, strict=True):
            enumeration = Enumeration(size, d)
            places += inner * (
                enumeration.count(d) - 1 - enumeration.number_products(left[:, block], right[:, block])
            )
            inner *= Enumeration.size(size - 1, d)
        return places

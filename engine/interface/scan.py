"""The search of Crossbred over GF(2): for each value of y, whether some equations have a solution in x.

The equations are linear in the `kept` variables x, and with none kept this is exhaustive search. A *chunk* is
all the values of the lowest variables of y. The lowest `lane_bits` of those lie side by side, a value in each
bit of a vector, and the others follow a Gray code. Each coefficient is a polynomial in y, and a step updates
it from tables of its derivatives, as in the fast enumeration of Bouillaguet and others.

A table belongs to a set S of the Gray code's variables. It has a vector for the constant of each row, and
then, unless S has the full degree, one for each row and kept variable. It starts as the derivative by S at
the point of step S, where it is first used.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from ..runtime.arrays import Array

MOST_SURVIVORS = 1 << 18


@dataclass(frozen=True)
class ScanShape:
    kept: int
    rows: int
    degree: int
    lane_bits: int
    step_bits: int

    @staticmethod
    def fitting(kept: int, rows: int, degree: int, lane_bits: int, most_steps: int, room: int) -> "ScanShape":
        """With as many bits of steps, up to `most_steps`, as tables of `room` vectors allow."""
        shapes = (ScanShape(kept, rows, degree, lane_bits, bits) for bits in range(most_steps, 0, -1))
        return next(
            (each for each in shapes if each.vectors <= room), ScanShape(kept, rows, degree, lane_bits, 0)
        )

    @property
    def bits(self) -> int:
        return self.lane_bits + self.step_bits

    def table_size(self, order: int) -> int:
        return self.rows * (1 + self.kept * (order < self.degree)) * (order <= self.degree)

    @property
    def vectors(self) -> int:
        orders = range(self.degree + 1)
        return sum((comb(self.step_bits, order) + (order == 0)) * self.table_size(order) for order in orders)

    @cached_property
    def offsets(self) -> Array:
        """Of the table of each set, in vectors."""
        sizes = np.array([self.table_size(order) for order in range(self.step_bits + 1)])
        each = sizes[np.bitwise_count(np.arange(1 << self.step_bits))]
        return np.cumsum(each) - each

    @cached_property
    def chains(self) -> Array:
        """For each step, the tables of its lowest 0, 1, …, `degree` bits. Each is added to the one before.

        Where it has too few bits, that is a table of zeros after all the others.
        """
        rest = np.arange(1 << self.step_bits)
        chains, chosen = np.zeros((len(rest), self.degree + 1), np.int32), np.zeros_like(rest)
        for order in range(1, self.degree + 1):
            lowest = rest & -rest
            chosen, rest = chosen | lowest, rest ^ lowest
            chains[:, order] = np.where(lowest > 0, self.offsets[chosen], self.vectors - self.table_size(0))
        return chains


class Scanner(ABC):
    shape: ScanShape

    @abstractmethod
    def survivors(self, monomials: Array, words: Array) -> Array | None:
        """The values in a chunk at which the equations have a solution. None above `MOST_SURVIVORS`.

        `monomials` are sets of the chunk's variables. For each, `words` has the constant and the coefficient
        of each kept variable, with a bit for each equation. Only the first `shape.rows` of those count.
        """


def values_of(steps: Array, lanes: Array, lane_bits: int) -> Array:
    """Of y, at these steps of the Gray code."""
    return ((steps ^ steps >> 1) << lane_bits | lanes).astype(np.int64)

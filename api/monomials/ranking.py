"""The number that `enumeration.py` gives a monomial, from its DRL key: a hash without collisions.

One multiplication turns the fields of the key into the partial sums of the exponents, and a table gives the
terms of a few of them at once.
"""

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.jit import inline
from .enumeration import Enumeration
from .keys import SHIFT, Encoding

# Of an index into a table.
MOST_BITS = 14


class Ranking(NamedTuple):
    size: int
    """The number of monomials."""
    tables: Array
    shift: int
    ones: int
    bits: int


NO_RANKING = Ranking(0, np.zeros((0, 0), np.int32), 0, 0, 0)


def ranking(encoding: Encoding, degree: int, most: int) -> Ranking:
    """For DRL keys up to a degree. There is none for long keys, or for more than `most` monomials."""
    variables = len(encoding.fields)
    if encoding.words > 1 or variables < 2 or Enumeration.size(variables, degree) > min(most, 2**31 - 1):
        return NO_RANKING
    return _ranking(variables, degree, encoding.most_degree.bit_length(), int(encoding.fields[0, SHIFT]))


@lru_cache(maxsize=64)
def _ranking(variables: int, degree: int, width: int, shift: int) -> Ranking:
    together = max(MOST_BITS // width, 1)
    terms = np.zeros(
        (-(-variables // together) * together, 1 << width if together > 1 else degree + 1), np.int32
    )
    terms[:variables, : degree + 1] = Enumeration(variables, degree).below
    tables = [reduce(np.add.outer, group[::-1]).ravel() for group in np.split(terms, len(terms) // together)]
    ones = sum(1 << width * v for v in range(variables))
    return Ranking(Enumeration.size(variables, degree), np.array(tables), shift, ones, width * together)


@inline
def rank_of(ranks: Ranking, key: int) -> np.uint64:
    sums, bits, total = (
        (np.uint64(key) >> np.uint64(ranks.shift)) * np.uint64(ranks.ones),
        np.uint64(ranks.bits),
        0,
    )
    for group in range(len(ranks.tables)):
        total += ranks.tables[group, sums & (np.uint64(1) << bits) - np.uint64(1)]
        sums >>= bits
    return np.uint64(total)

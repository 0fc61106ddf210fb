"""Which rows should be stored together as one dense matrix.

A group's rows share one scatter, but each pays for the union of their supports. The rows of a generic
system all join one group, and those of a sparse system stay apart.
"""

import numpy as np

from ..engine.fields.packing import packed_bits
from ..engine.runtime.arrays import Array
from ..engine.runtime.jit import inline, jit

# Finding and updating one target costs about as much as this many multiply-adds into it. At least 3 is
# needed for random rows over GF(2), which are half zeros, to come together.
SCATTER_COST = 6
# A row is compared with this many of the latest groups.
CANDIDATES = 32


def group_rows(supports: Array) -> list[Array]:
    """The indices of the rows of each group, ascending. `supports` says which entries are not zero."""
    labels = _label(packed_bits(supports))
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


@inline
def _ones(x: np.uint64) -> int:
    # LLVM turns this into one instruction.
    x -= x >> np.uint64(1) & np.uint64(0x5555555555555555)
    x = (x & np.uint64(0x3333333333333333)) + (x >> np.uint64(2) & np.uint64(0x3333333333333333))
    x = x + (x >> np.uint64(4)) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int64(x * np.uint64(0x0101010101010101) >> np.uint64(56)))


@jit
def _label(supports: Array) -> Array:
    """Put each row where it adds least to Σ |union| · (rows + SCATTER_COST), perhaps in a new group."""
    labels = np.empty(len(supports), np.int64)
    unions = np.zeros(supports.shape, np.uint64)
    heights = np.zeros(len(supports), np.int64)
    costs = np.zeros(len(supports), np.int64)
    groups = 0
    for i in range(len(supports)):
        best, least = -1, 0
        for g in range(max(0, groups - CANDIDATES), groups + 1):
            size = 0
            for w in range(supports.shape[1]):
                size += _ones(unions[g, w] | supports[i, w])
            added = size * (heights[g] + 1 + SCATTER_COST) - costs[g]
            if best < 0 or added < least:
                best, least = g, added
        for w in range(supports.shape[1]):
            unions[best, w] |= supports[i, w]
        labels[i] = best
        heights[best] += 1
        costs[best] += least
        groups = max(groups, best + 1)
    return labels

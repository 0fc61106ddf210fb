"""Which rows should be stored together as one dense matrix.

A group's rows share one scatter, but each pays for the union of their supports. The rows of a generic
system all join one group, and those of a sparse system stay apart.
"""

from collections.abc import Iterable

import numpy as np

from ..runtime import cutoffs
from ..runtime.arrays import Array
from ..runtime.jit import inline, jit

# A row is compared with this many of the latest groups.
CANDIDATES = 32


def group_rows(bands: Iterable[tuple[Array, Array]], scatter_cost: int) -> tuple[Array, Array, Array]:
    """The group of each row, the union of the supports in each group, and the size of each row's support.

    `bands` are as `support_bands` gives them, and the results follow their order.
    """
    found, groups, unions, counts = [], 0, np.zeros((0, 0), np.uint64), np.zeros((0, 2), np.int64)
    for supports, order in bands:
        if groups + len(order) > len(unions):  # zeros cost no memory until they are written
            old, size = (unions[:groups], counts[:groups]), 2 * groups + len(order)
            unions, counts = np.zeros((size, supports.shape[1]), np.uint64), np.zeros((size, 2), np.int64)
            if groups:
                unions[:groups], counts[:groups] = old
        found.append(np.empty((2, len(order)), np.int64))
        groups = _label(supports, order, scatter_cost, (unions, counts, groups), *found[-1])
    labels, sizes = np.concatenate(found, axis=1)
    return labels, unions[:groups], sizes


def are_dense(labels: Array, unions: Array, sizes: Array, q: int) -> bool:
    """Of what `group_rows` gave, over GF(q)."""
    widths = np.bitwise_count(unions).sum(axis=1, dtype=np.int64)
    area = int(widths @ np.bincount(labels))
    return bool(
        sizes.sum() >= cutoffs.DENSE_SHARE * (1 - 1 / q) * area
        and area >= cutoffs.DENSE_HEIGHT * widths.sum()
    )


@inline
def _ones(x: np.uint64) -> int:
    # LLVM turns this into one instruction.
    x -= x >> np.uint64(1) & np.uint64(0x5555555555555555)
    x = (x & np.uint64(0x3333333333333333)) + (x >> np.uint64(2) & np.uint64(0x3333333333333333))
    x = x + (x >> np.uint64(4)) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int64(x * np.uint64(0x0101010101010101) >> np.uint64(56)))


@jit
def _label(
    supports: Array,
    order: Array,
    scatter_cost: int,
    known: tuple[Array, Array, int],
    labels: Array,
    sizes: Array,
) -> int:
    """Put each row where it adds least to Σ |union| · (rows + scatter_cost), perhaps in a new group."""
    unions, counts, groups = known
    heights, costs = counts[:, 0], counts[:, 1]
    for k in range(len(order)):
        row, best, least = supports[order[k]], -1, 0
        for g in range(max(0, groups - CANDIDATES), groups + 1):
            size = 0
            for w in range(len(row)):
                size += _ones(unions[g, w] | row[w])
            added = size * (heights[g] + 1 + scatter_cost) - costs[g]
            if best < 0 or added < least:
                best, least = g, added
        for w in range(len(row)):
            unions[best, w] |= row[w]
        labels[k], sizes[k] = best, size  # the last candidate was an empty group
        heights[best] += 1
        costs[best] += least
        groups = max(groups, best + 1)
    return groups

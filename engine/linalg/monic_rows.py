"""The rows of a sparse matrix, made monic, and gathered into dense groups where they allow it.

Rows that begin in the same column and have much the same support, as the multiples of dense polynomials by
one monomial do, are reduced among themselves. That gives them distinct leads, with no fill, and one list of
targets.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..fields.arithmetic import multiply_arrays
from ..fields.field import Field
from ..fields.packing import packed_bits
from ..routes.grouping import group_rows
from ..routes.step import StepMatrix
from ..runtime import cutoffs
from ..runtime.arrays import Array
from ..runtime.limits import check_time
from .backend_choice import BackendChoice
from .dense import Dense

# Rows are not made dense, to see whether they form groups, if that takes more than so many times their room.
MOST_SPREAD = 8


@dataclass(frozen=True)
class MonicRows:
    """Row i is 1 in column `leads[i]`. Its tail has `counts[i]` entries, and begins with `skips[i]` zeros.

    Their columns are the `targets` from `starts[i]` on, and their values the `values` from `offsets[i]` on.
    Rows with the same number in `groups` have the same targets, and none of their leads is among those.
    """

    leads: Array
    groups: Array
    starts: Array
    counts: Array
    skips: Array
    offsets: Array
    targets: Array
    values: Array

    def step_matrix(
        self, sources: Array, reducers: Array, columns: int, offset: int, whole: bool
    ) -> StepMatrix:
        """`offset` is that of `values` in the pool. Unless `whole`, only the tails of the sources count."""
        rows, count = np.concatenate([sources, reducers]), len(sources)
        labels = self.groups[rows] + (np.arange(len(rows)) >= count) * len(self.groups)
        _, first, blocks = np.unique(labels, return_index=True, return_inverse=True)
        filled = np.full(len(first), columns)
        np.minimum.at(filled, blocks, self.skips[rows])
        shapes = np.column_stack([count + self.starts[rows[first]], filled, self.counts[rows[first]]])
        leads = np.where(whole | (np.arange(len(rows)) >= count), self.leads[rows], -1).astype(np.int64)
        targets = np.concatenate([np.zeros(count, np.int32), self.targets])
        products = int((self.counts[rows] - self.skips[rows]).sum())
        places = blocks, self.skips[rows], offset + self.offsets[rows]
        return StepMatrix(count, leads, *places, shapes, targets, np.arange(columns), products)


def monic_rows(field: Field, bounds: Array, indices: Array, values: Array) -> MonicRows:
    """Rows with the same span as the given ones, of which row i has the entries from bounds[i] to
    bounds[i + 1].
    """
    lengths, dense = np.diff(bounds), Dense(BackendChoice("cpu", field))
    alone, targets, tails = np.ones(len(lengths), bool), [], []
    tables: list[Array] = []
    # The multiples of the same polynomials by other monomials are the same block on other columns.
    known: dict[tuple[int, bytes], tuple[Array, Array, int]] = {}
    start = offset = 0
    for rows, union, block in _groups(bounds, indices, values):
        # The bytes of an array of objects are addresses. They stand for the same numbers while `values`
        # lives.
        if (key := (len(block), block.tobytes())) not in known:
            pivots, free, tail = dense.reduced(block)
            known[key] = pivots, free, offset
            tails.append(tail.ravel())
            offset += tail.size
        pivots, free, at = known[key]
        offsets = at + len(free) * np.arange(len(pivots))
        table = union[pivots], len(tables), start, len(free), np.searchsorted(free, pivots), offsets
        tables.append(np.stack(np.broadcast_arrays(*table)))
        targets.append(union[free])
        start += len(free)
        alone[rows] = False
    if tables:
        kept, lengths = np.repeat(alone, lengths), lengths[alone]
        indices, values = indices[kept], values[kept]
    first = np.cumsum(lengths) - lengths
    numbers = len(tables) + np.arange(len(first))
    tables.append(
        np.stack([indices[first], numbers, start + first + 1, lengths - 1, 0 * first, offset + first + 1])
    )
    leads, groups, starts, counts, skips, offsets = np.concatenate(tables, axis=1)
    entries = (
        np.concatenate([*targets, indices]),
        np.concatenate([*tails, _monic(field, first, lengths, values)]),
    )
    return MonicRows(leads.astype(np.int32), groups, starts, counts, skips, offsets, *entries)


def _groups(bounds: Array, indices: Array, values: Array) -> Iterator[tuple[Array, Array, Array]]:
    """The rows of each, the union of their columns, and their entries on it."""
    lengths, leads = np.diff(bounds), indices[bounds[:-1]]
    order = np.argsort(leads, kind="stable")
    _, firsts, counts = np.unique(leads[order], return_index=True, return_counts=True)
    sizes = np.diff(np.concatenate([[0], np.cumsum(lengths[order])])[np.append(firsts, len(order))])
    large = (counts >= cutoffs.GROUP_LEAST_ROWS) & (sizes >= cutoffs.GROUP_LEAST_LENGTH * counts)
    for first, count, size in zip(firsts[large], counts[large], sizes[large], strict=True):
        check_time()
        rows = order[first : first + count]
        places = np.repeat(bounds[rows + 1] - np.cumsum(lengths[rows]), lengths[rows]) + np.arange(size)
        union, columns = np.unique(indices[places], return_inverse=True)
        if len(union) * count > MOST_SPREAD * size:
            continue
        block = np.zeros((count, len(union)), values.dtype)
        block[np.repeat(np.arange(count), lengths[rows]), columns] = values[places]
        labels = group_rows([(packed_bits(block != 0), np.arange(count))], cutoffs.SCATTER_COST)[0]
        for label in np.flatnonzero(np.bincount(labels) >= cutoffs.GROUP_LEAST_ROWS):
            used = (part := block[labels == label]).any(axis=0).astype(bool)
            yield rows[labels == label], union[used], part[:, used]


def _monic(field: Field, first: Array, lengths: Array, values: Array) -> Array:
    distinct, which = np.unique(values[first], return_inverse=True)
    scales = np.repeat(np.array([field.inverse(int(c)) for c in distinct], field.dtype)[which], lengths)
    result, step = np.empty_like(values), 1 << 20
    for at in range(0, len(values), step):
        result[at : at + step] = multiply_arrays(field, values[at : at + step], scales[at : at + step])
    return result

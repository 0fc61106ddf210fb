"""The pivots of a sparse matrix that cost nothing, and the pieces into which the rest falls.

An entry whose row has r entries and whose column has c can be eliminated without adding to the number of
entries if (r − 1)(c − 1) < r + c. A round takes many such entries, none of which meets the row or the column
of another. Paths, cycles and the incidence matrices of graphs vanish in a logarithmic number of rounds.
"""

from collections.abc import Iterator

import numpy as np

from ..fields.arithmetic import multiply_arrays, negate_array
from ..fields.field import Field
from ..runtime.arrays import Array
from ..runtime.jit import jit
from ..runtime.limits import check_time, require_memory
from .triples import Triples, renumbered, row_bounds, sorted_triples

# A round sorts all the entries, so it must remove this share of them.
LEAST_SHARE = 0.03
# Small pieces are eliminated together, about so many rows at a time.
PIECE_ROWS = 512


def without_cheap_pivots(matrix: Triples, field: Field) -> tuple[int, Triples]:
    """A number of pivots, and a matrix that has the rest of the rank."""
    rank, rng = 0, np.random.default_rng(0)
    while len(matrix.values):
        check_time()
        require_memory(80 * len(matrix.values), "eliminating a sparse matrix")
        bounds, columns = row_bounds(matrix), renumbered(matrix.columns, matrix.shape[1])[1]
        lengths, counts = np.diff(bounds), np.bincount(columns)
        pivots = _independent_pivots(bounds, columns, counts, rng.permutation(len(lengths)))
        rows = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
        if (lengths[rows[pivots]] + counts[columns[pivots]] - 1).sum() < LEAST_SHARE * len(rows):
            break
        matrix = _complement(
            Triples((len(lengths), len(counts)), rows, columns, matrix.values), pivots, field
        )
        rank += len(pivots)
    return rank, matrix


@jit
def _independent_pivots(bounds: Array, columns: Array, counts: Array, order: Array) -> Array:
    """Their places among the entries."""
    touched, taken = np.zeros(len(counts), np.bool_), np.zeros(len(counts), np.bool_)
    pivots, found = np.empty(len(order), np.int64), 0
    for row in order:
        best, length = -1, bounds[row + 1] - bounds[row]
        for at in range(bounds[row], bounds[row + 1]):
            count = counts[columns[at]]
            if taken[columns[at]]:
                best = -1
                break
            is_free = not touched[columns[at]] and (length - 1) * (count - 1) < length + count
            if is_free and (best < 0 or count < counts[columns[best]]):
                best = at
        if best >= 0:
            for at in range(bounds[row], bounds[row + 1]):
                touched[columns[at]] = True
            taken[columns[best]], pivots[found] = True, best
            found += 1
    return pivots[:found]


def _complement(matrix: Triples, pivots: Array, field: Field) -> Triples:
    """Schur's, for pivots that form a diagonal matrix. No row is empty."""
    rows, columns, values, bounds = matrix.rows, matrix.columns, matrix.values, row_bounds(matrix)
    pivot_of, stays = np.full(matrix.shape[1], -1), np.ones(matrix.shape[0], bool)
    pivot_of[columns[pivots]], stays[rows[pivots]] = pivots, False
    cleared = np.flatnonzero(stays[rows] & (pivot_of[columns] >= 0))
    by = pivot_of[columns[cleared]]
    distinct, which = np.unique(values[by], return_inverse=True)
    inverses = np.array([field.inverse(int(c)) for c in distinct], field.dtype)[which]
    factors = negate_array(field, multiply_arrays(field, values[cleared], inverses))
    first, lengths = bounds[rows[by]], np.diff(bounds)[rows[by]]
    added = np.repeat(first + lengths - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
    parts = (
        (rows[stays[rows]], rows[cleared].repeat(lengths)),
        (columns[stays[rows]], columns[added]),
        (values[stays[rows]], multiply_arrays(field, factors.repeat(lengths), values[added])),
    )
    return sorted_triples(field, matrix.shape, *map(np.concatenate, parts))


def pieces(matrix: Triples) -> Iterator[Triples]:
    """Matrices of the same shape that add up to this one, and have no row and no column in common."""
    bounds = row_bounds(matrix)
    if len(bounds) <= 2 * PIECE_ROWS:
        yield matrix
        return
    used, columns = renumbered(matrix.columns, matrix.shape[1])
    _, component, heights = np.unique(
        _roots(bounds, columns, len(used)), return_inverse=True, return_counts=True
    )
    starts = (np.cumsum(heights) - heights) // PIECE_ROWS
    labels = np.cumsum((np.diff(starts, prepend=0) > 0) | (heights > PIECE_ROWS))
    if 2 * heights.max() > 2 * (len(bounds) - 1) - PIECE_ROWS:
        yield matrix
        return
    require_memory(40 * len(matrix.values), "the pieces of a sparse matrix")
    labels = labels[component].repeat(np.diff(bounds))
    order = np.argsort(labels, kind="stable")
    for places in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        yield Triples(matrix.shape, matrix.rows[places], matrix.columns[places], matrix.values[places])


@jit
def _roots(bounds: Array, columns: Array, width: int) -> Array:
    """For each row, the least column of its connected component."""
    parent = np.arange(width)
    for row in range(len(bounds) - 1):
        root = np.int64(width)
        for at in range(bounds[row], bounds[row + 1]):
            other = np.int64(columns[at])
            while parent[other] != other:
                parent[other] = parent[parent[other]]
                other = parent[other]
            if other < root < width:
                parent[root] = other
            elif root < other:
                parent[other] = root
            root = other if other < root else root
    for column in range(width):
        parent[column] = parent[parent[column]]
    roots = np.empty(len(bounds) - 1, np.int64)
    for row in range(len(roots)):
        roots[row] = parent[columns[bounds[row]]]
    return roots

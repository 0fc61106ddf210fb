"""An order of the columns in which many rows of a sparse matrix begin in different columns.

Those rows are pivots that need no arithmetic. A set of entries, at most one in each row and column, can be
made triangular exactly when it has no alternating cycle. Entries are added greedily while that holds, as
Bouillaguet, Delaplace and Voge do in *Parallel sparse PLUQ factorization modulo p*.
"""

import numpy as np

from ..runtime.arrays import Array
from ..runtime.jit import jit
from ..runtime.limits import check_time

# Entries that one compiled call visits: about a tenth of a second.
SLICE = 30_000_000
# The search for cycles is given up after so many visits for each entry of the matrix.
MOST_VISITS = 2_000


def triangular_order(bounds: Array, indices: Array, columns: int) -> Array:
    """The new place of each column.

    Row i is not empty, and has the columns indices[bounds[i] : bounds[i + 1]].
    """
    by_length = np.argsort(np.diff(bounds), kind="stable")
    leads, first = np.unique(indices[bounds[by_length]], return_index=True)
    row_of = np.full(columns, -1, np.int32)
    row_of[leads] = by_length[first]
    others = _take_untouched(bounds, indices, row_of, np.delete(by_length, first))
    seen, queue, done = np.zeros(columns, np.int64), np.empty(columns, np.int32), 0
    for _ in range(MOST_VISITS * len(indices) // SLICE + 1):
        check_time()
        done = _take_acyclic(bounds, indices, row_of, others, done, seen, queue)
        if done == len(others):
            break
    place = np.empty(columns, np.int32)
    place[np.concatenate([_sorted_pivots(bounds, indices, row_of), np.flatnonzero(row_of < 0)])] = np.arange(
        columns
    )
    return place


@jit
def _take_untouched(bounds: Array, indices: Array, row_of: Array, rows: Array) -> Array:
    """A column that no pivot row touches closes no cycle. Return the rows that have none."""
    touched, left = np.zeros(len(row_of), np.bool_), 0
    for row in row_of:
        if row >= 0:
            for at in range(bounds[row], bounds[row + 1]):
                touched[indices[at]] = True
    for k in range(len(rows)):
        row = rows[k]
        at = bounds[row]
        while at < bounds[row + 1] and touched[indices[at]]:
            at += 1
        if at == bounds[row + 1]:
            rows[left] = row
            left += 1
        else:
            row_of[indices[at]] = row
            for at in range(bounds[row], bounds[row + 1]):
                touched[indices[at]] = True
    return rows[:left]


@jit
def _take_acyclic(
    bounds: Array, indices: Array, row_of: Array, rows: Array, done: int, seen: Array, queue: Array
) -> int:
    """Give each row a pivot in a column that its other entries do not reach through pivot rows, if it has
    one.
    """
    visits = 0
    while done < len(rows) and visits < SLICE:
        row, candidate, reached = rows[done], 2 * done + 1, 2 * done + 2
        head = tail = candidates = 0
        for at in range(bounds[row], bounds[row + 1]):
            column = indices[at]
            if row_of[column] < 0:
                seen[column] = candidate
                candidates += 1
            else:
                seen[column], queue[tail] = reached, column
                tail += 1
        while head < tail and candidates:
            pivot = row_of[queue[head]]
            head += 1
            visits += bounds[pivot + 1] - bounds[pivot]
            for at in range(bounds[pivot], bounds[pivot + 1]):
                column = indices[at]
                if seen[column] != reached:
                    candidates -= seen[column] == candidate
                    seen[column], queue[tail] = reached, column
                    tail += row_of[column] >= 0
        for at in range(bounds[row], bounds[row + 1]):
            if seen[indices[at]] == candidate:
                row_of[indices[at]] = row
                break
        done += 1
    return done


@jit
def _sorted_pivots(bounds: Array, indices: Array, row_of: Array) -> Array:
    """The pivot columns, each before the others that its row touches."""
    waiting = np.zeros(len(row_of), np.int64)
    for row in row_of:
        if row >= 0:
            for at in range(bounds[row], bounds[row + 1]):
                waiting[indices[at]] += row_of[indices[at]] != row
    order, head, tail = np.empty(len(row_of), np.int64), 0, 0
    for column in range(len(row_of)):
        if row_of[column] >= 0 and waiting[column] == 0:
            order[tail] = column
            tail += 1
    while head < tail:
        row = row_of[order[head]]
        head += 1
        for at in range(bounds[row], bounds[row + 1]):
            column = indices[at]
            if row_of[column] >= 0 and row_of[column] != row:
                waiting[column] -= 1
                if waiting[column] == 0:
                    order[tail] = column
                    tail += 1
    return order[:tail]

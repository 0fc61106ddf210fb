"""Elimination of rows that stay sparse, one row at a time, over a prime field of one word.

A strip of the block kernels pays for every column of a matrix, and for a dense echelon form. Here a row pays
only for the pivots that it meets. It is scattered into a dense accumulator, and a set of two levels of bits
gives its next column.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ..runtime.arrays import Array, grown
from ..runtime.jit import inline, jit_in_place
from ..runtime.limits import check_time, require_memory
from ..runtime.threads import run_tasks
from .leaves import modular_inverse

# The columns of a table of rows. Each row has a 1 in column LEAD, and COUNT more entries, whose columns start
# at FIRST_TARGET and whose values start at OFFSET.
LEAD, FIRST_TARGET, COUNT, OFFSET = range(4)
# Multiply-adds in one compiled call: about a tenth of a second. A pivot counts as so many.
SLICE, PIVOT_WORK = 30_000_000, 20


@dataclass(frozen=True)
class SparseRows:
    """Monic rows. The columns of each ascend, and some of its values may be zero."""

    table: Array
    targets: Array
    values: Array
    """Bytes, with `bits` to a value, and 8 more to read."""
    bits: int
    places: Array = field(default_factory=lambda: np.zeros(0, np.int32))
    """If it is not empty, the column that each target stands for."""

    def renamed(self, threads: int) -> "SparseRows":
        """Without `places`, which cost each multiply-add a look-up."""
        result, size = np.empty_like(self.targets), 1 << 20

        def rename(worker: int, at: int) -> None:
            _rename(self.targets[at : at + size], self.places, result[at : at + size])

        require_memory(result.nbytes, "the rows of a step")
        run_tasks(rename, range(0, len(result), size), threads)
        return SparseRows(self.table, result, self.values, self.bits)

    def entries(self) -> tuple[Array, Array]:
        """The columns and values of all the tails, row after row, if the values have 32 bits."""
        counts = self.table[:, COUNT]
        places = np.repeat(self.table[:, FIRST_TARGET] - np.cumsum(counts) + counts, counts) + np.arange(
            counts.sum()
        )
        return self.targets[places], self.values.view(np.uint32)[places]


class Remainders:
    """A growing list of the non-zero remainders of some rows, made monic."""

    def __init__(self, columns: int, p: int) -> None:
        self._columns, self._p = columns, p
        self._table, self._targets = np.zeros((0, 4), np.int64), np.zeros(0, np.int32)
        self._values = np.zeros(0, np.uint32)
        sums, marks, summary = (np.zeros((columns >> k) + 1, np.uint64) for k in (0, 6, 12))
        self._accumulator = sums[:columns], marks, summary
        self._counters = np.zeros(3, np.int64)

    @property
    def rows(self) -> SparseRows:
        return SparseRows(self._table[: self._counters[0]], self._targets, self._values.view(np.uint8), 32)

    @property
    def work(self) -> int:
        """The multiply-adds so far."""
        return int(self._counters[2])

    def add(self, rows: SparseRows, pivots: SparseRows | None, pivot_of: Array) -> Iterator[None]:
        """Reduce rows by `pivots`, of which `pivot_of` gives the one for each column, or −1.

        Without `pivots` the remainders themselves become the pivots. It yields between slices of the work.
        """
        done = 0
        while done < len(rows.table):
            made, size = self._counters[:2].tolist()
            if made + len(rows.table) - done > len(self._table):
                self._table = grown(self._table[:made], 2 * made + len(rows.table) - done)
            if size + self._columns + 2 > len(self._targets):
                self._targets, self._values = (
                    grown(a[:size], 4 * size + 2 * self._columns + 2) for a in (self._targets, self._values)
                )
            own = SparseRows(self._table, self._targets, self._values.view(np.uint8), 32)
            given, known = (
                (each.table, each.targets, each.values, each.bits, each.places)
                for each in (rows, pivots or own)
            )
            lists = self._table, self._targets, self._values
            done = _reduce(
                given,
                done,
                known,
                pivot_of,
                pivots is None,
                lists,
                self._accumulator,
                self._counters,
                self._p,
            )
            yield


def remainders(
    rows: SparseRows, pivots: SparseRows, pivot_of: Array, p: int, threads: int
) -> list[SparseRows]:
    """The rows and the pivots share their targets."""
    rows = rows.renamed(threads)
    pivots = replace(rows, table=pivots.table)
    parts = [Remainders(len(pivot_of), p) for _ in range(threads)]
    size = len(rows.table) // (8 * threads) + 32

    def run(worker: int, first: int) -> Iterator[None]:
        chosen = replace(rows, table=rows.table[first : first + size])
        return parts[worker].add(chosen, pivots, pivot_of)

    run_tasks(run, range(0, len(rows.table), size), threads)
    return [part.rows for part in parts]


def reduced_echelon(parts: list[SparseRows], columns: int, p: int, most_work: float) -> SparseRows | None:
    """The reduced echelon form by ascending pivot, or None if it fills in and takes more than `most_work`."""
    forward, pivot_of = Remainders(columns, p), np.full(columns, -1, np.int32)
    # Rows with late leads go first, so that a pivot is mostly reduced already when it is used.
    for part in parts:
        table = part.table
        order = np.lexsort((table[:, COUNT], -table[:, LEAD]))
        for _ in forward.add(SparseRows(table[order], part.targets, part.values, 32), None, pivot_of):
            check_time()
            if forward.work > most_work:
                return None
    found, backward = forward.rows, Remainders(columns, p)
    pivot_of[:] = -1
    order = np.argsort(-found.table[:, LEAD])
    for _ in backward.add(SparseRows(found.table[order], found.targets, found.values, 32), None, pivot_of):
        check_time()
    result = backward.rows
    return SparseRows(result.table[::-1], result.targets, result.values, 32)


@jit_in_place
def _rename(targets: Array, places: Array, result: Array) -> None:
    """The stretches of a target list that no row uses may hold anything."""
    last = np.uint32(len(places) - 1)
    for k in range(len(targets)):
        result[k] = places[min(np.uint32(targets[k]), last)]


@inline
def _add_row(
    rows: tuple[Array, Array, Array, int, Array],
    row: int,
    factor: np.uint64,
    accumulator: tuple[Array, Array, Array],
    square: np.uint64,
) -> int:
    """Add a multiple of a row's tail. Sums stay below p², since each product does."""
    table, targets, values, bits, places = rows
    sums, marks, summary = accumulator
    first, position = np.uint64(table[row, FIRST_TARGET]), np.uint64(table[row, OFFSET] * bits)
    one, mask, low = np.uint64(1), np.uint64((1 << bits) - 1), np.uint64(63)
    for k in range(np.uint64(table[row, COUNT])):
        at = position >> np.uint64(3)
        word = np.uint64(values[at]) | np.uint64(values[at + one]) << np.uint64(8)
        word |= np.uint64(values[at + np.uint64(2)]) << np.uint64(16) | np.uint64(
            values[at + np.uint64(3)]
        ) << np.uint64(24)
        value, column = word >> (position & np.uint64(7)) & mask, np.uint64(targets[first + k])
        if len(places):
            column = np.uint64(places[column])
        position += np.uint64(bits)
        total = sums[column] + factor * value
        sums[column] = min(total, total - square)
        marks[column >> np.uint64(6)] |= one << (column & low)
        summary[column >> np.uint64(12)] |= one << (column >> np.uint64(6) & low)
    return int(table[row, COUNT])


@jit_in_place
def _reduce(
    given: tuple[Array, Array, Array, int, Array],
    done: int,
    known: tuple[Array, Array, Array, int, Array],
    pivot_of: Array,
    become_pivots: bool,
    made: tuple[Array, Array, Array],
    accumulator: tuple[Array, Array, Array],
    counters: Array,
    p: int,
) -> int:
    """Go on from row `done` until a slice of the work is over or room runs out, and return the next row."""
    table, targets, values = made
    sums, marks, summary = accumulator
    modulus, one, work = np.uint64(p), np.uint64(1), 0
    while done < len(given[0]) and work < SLICE and counters[1] + len(sums) + 2 <= len(targets):
        lead, size, scale = given[0][done, LEAD], counters[1], np.uint64(0)
        sums[lead] = one
        marks[lead >> 6] |= one << np.uint64(lead & 63)
        summary[lead >> 12] |= one << np.uint64(lead >> 6 & 63)
        work += _add_row(given, done, one, accumulator, modulus * modulus)
        for high in range(lead >> 12, len(summary)):
            while summary[high]:
                middle = 64 * high + np.int64(trailing_zeros(summary[high]))
                while marks[middle]:
                    column = 64 * middle + np.int64(trailing_zeros(marks[middle]))
                    marks[middle] &= marks[middle] - one
                    value, sums[column] = sums[column] % modulus, 0
                    work += PIVOT_WORK
                    if value and pivot_of[column] >= 0:
                        work += _add_row(
                            known, pivot_of[column], modulus - value, accumulator, modulus * modulus
                        )
                    elif value and scale:
                        targets[size], values[size] = column, value * scale % modulus
                        size += 1
                    elif value:
                        lead, scale = column, np.uint64(modular_inverse(int(np.int64(value)), p))
                summary[high] &= summary[high] - one
        if scale:
            row, first = counters[0], counters[1]
            table[row, LEAD], table[row, FIRST_TARGET], table[row, COUNT], table[row, OFFSET] = (
                lead,
                first,
                size - first,
                first,
            )
            counters[0], counters[1] = row + 1, size
            if become_pivots:
                pivot_of[lead] = row
        done += 1
    counters[2] += work
    return done

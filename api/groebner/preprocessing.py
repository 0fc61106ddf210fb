"""Symbolic preprocessing: the columns that some rows can reach, and a reducer for each that has one.

A *row* is an element times a monomial, and a *block* is the rows of one group with one multiplier. A block
has one list of target columns, the multiplier times the support, which is filled in only as far up as its
rows need. The source rows come first, and share no block with a reducer.

The search goes in waves. The new columns get their reducers, those rows become *jobs*, which are stretches of
target lists, and the jobs' monomials are looked up. In a large wave the threads do the first and the last of
these, which only read the tables. The few monomials that were not found are then entered by one thread.
"""

import numpy as np

from ..engine.routes.step import BASE, FILLED, SIZE, StepMatrix
from ..engine.runtime.arrays import Array, grown
from ..engine.runtime.jit import inline, jit_in_place
from ..engine.runtime.limits import check_time, require_memory
from ..engine.runtime.threads import run_tasks, thread_count
from ..monomials.divisors import Divisors, find_divisor
from ..monomials.keys import digested, exponent_of, hash_table, intern, slot_of
from ..monomials.ranking import NO_RANKING, Ranking, rank_of, ranking
from ..monomials.tables import ascending, distinct_rows
from .store import Store

# The columns of the table of rows. COLUMN is that of a reducer's lead.
ELEMENT, COLUMN, BLOCK = range(3)
# The columns of a job: where it writes, where it reads the support, its length and block, and whether any of
# its targets is still to be entered, or −1 before they were looked up.
_TO, _FROM, _LENGTH, _OWNER, _OPEN = range(5)
# The counters of a search. _REDUCED columns have been given their reducer, and _SEARCHED ones have had it
# found.
_COLUMNS, _ROWS, _BLOCKS, _TARGETS, _JOBS, _JOBS_DONE, _SEARCHED, _REDUCED, _ROWS_DONE = range(9)
_PAUSED, _FIND_REDUCERS, _LOOK_UP, _FINISHED, _TOO_HIGH = range(5)
# Columns and targets that one compiled call handles, in about a tenth of a second, before Python can react.
SLICE = 5_000_000
# A wave is cut off here, since a monomial that is new to it is missed each time that it occurs.
WAVE_TARGETS, WAVE_JOBS = 400_000, 1 << 14
# Less than this is not worth waking the threads for: about half a millisecond.
THREADED_TARGETS, THREADED_COLUMNS = 60_000, 1_500
# A table of all the monomials may have a place for so many targets, or so many for each place of a column.
TARGETS_PER_RANK, RANKS_PER_COLUMN = 2, 4


class DegreeExceeded(Exception):
    """A column is above the given degree.

    Only a reduction without t, in another order than DRL, can do that.
    """


def symbolic_preprocessing(
    store: Store, divisors: Divisors, degree: int, elements: Array, leads: Array, whole: bool
) -> tuple[Array, StepMatrix]:
    """Follow the multiples of `elements` whose leads have the keys `leads`, or unless `whole` their tails.

    In DRL no lead may be above the degree. Return the keys of the columns, in the order in which they were
    met, and the shape of the matrix.
    """
    columns, lead_columns = distinct_rows(leads) if whole else (leads[:0], np.full(len(leads), -1))
    return _Search(store, divisors, degree, elements, columns).run(leads, lead_columns)


class _Search:
    def __init__(
        self, store: Store, divisors: Divisors, degree: int, elements: Array, columns: Array
    ) -> None:
        encoding, self._sources = store.encoding, len(elements)
        self._store, self._threads = store, thread_count()
        self._lookup = divisors, encoding.fields, encoding.most_degree, degree
        self._widest = int(np.diff(store.support_bounds).max())
        self._counters = np.array([len(columns), len(elements), 0, len(elements), 0, 0, 0, 0, 0])
        self._keys, self._targets = columns, store.take_spare_targets()
        self._ranks = NO_RANKING
        self._reducers = np.zeros(0, np.int64)
        self._rows = np.zeros((len(elements), 3), np.int64)
        self._rows[:, ELEMENT] = elements
        self._blocks, self._block_keys = (
            np.zeros((0, 3), np.int64),
            np.zeros((0, encoding.words + 1), np.int64),
        )
        self._jobs = np.empty((WAVE_JOBS, 5), np.int64)

    def run(self, leads: Array, lead_columns: Array) -> tuple[Array, StepMatrix]:
        store, counters, status = self._store, self._counters, _PAUSED
        elements = store.lead_keys, store.group, store.start, store.support_keys, store.support_bounds
        spare = np.empty(leads.shape[1] + 1, np.int64), self._spare()
        shared = (THREADED_TARGETS, THREADED_COLUMNS) if self._threads > 1 else (1 << 62, 1 << 62)
        while status != _FINISHED:
            check_time()
            self._make_room()
            tables = self._keys, self._table, self._ranks, self._block_keys, self._block_table
            lists = self._reducers, self._rows, self._blocks, self._targets, self._jobs
            status = _search(elements, self._lookup, tables, lists, leads, counters, spare, shared)
            if status == _FIND_REDUCERS:
                self._find_reducers()
            elif status == _LOOK_UP:
                self._look_up()
            elif status == _TOO_HIGH:
                raise DegreeExceeded
        columns, rows, blocks, targets = counters[:4]
        rows, blocks = self._rows[:rows], self._blocks[:blocks]
        keys, numbers = self._keys[:columns], rows[:, BLOCK].copy()
        skips, offsets = store.start[rows[:, ELEMENT]], store.offset[rows[:, ELEMENT]]
        rows[: self._sources, COLUMN] = lead_columns
        shape = rows[:, COLUMN].copy(), numbers, skips, offsets, blocks, self._targets[:targets]
        products = int(blocks[numbers, SIZE].sum() - skips.sum())
        return keys, StepMatrix(self._sources, *shape, ascending(keys), products)

    def _make_room(self) -> None:
        columns, _, blocks, targets = self._counters[:4].tolist()
        # Tables that start at the size of the last step are seldom copied, and hashed again.
        guess = self._store.last_columns * 3 // 2 if self._store.is_scattered else 0
        if columns + self._widest >= len(self._keys):
            self._keys = grown(self._keys[:columns], max(4 * columns + 2 * self._widest + 256, guess))
            self._reducers = grown(self._reducers, len(self._keys))
            self._rows = grown(self._rows[: self._counters[_ROWS]], self._sources + len(self._keys))
            self._make_table(columns)
        if blocks == len(self._blocks):
            self._blocks, self._block_keys = (
                grown(a, max(4 * blocks + 256, guess)) for a in (self._blocks, self._block_keys)
            )
            self._block_table = hash_table(self._block_keys, blocks)
        if targets + self._widest >= len(self._targets):
            # The size of earlier steps is a good guess, and room that is never written costs nothing.
            room = max(8 * targets + 64 * self._widest + 256, self._store.targets_before * 3)
            self._targets = grown(self._targets[:targets], room)
        # What is made from these tables can need this much again, so a hopeless search ends early.
        require_memory(2 * targets + (92 + 8 * self._keys.shape[1]) * columns, "the column maps")

    def _make_table(self, columns: int) -> None:
        """It has a place for every monomial of the degree, once that is little beside the other tables."""
        store, degree = self._store, self._lookup[3]
        if self._ranks.size:
            return
        if store.order == "drl":
            most = max(RANKS_PER_COLUMN * len(self._keys), store.targets_before // TARGETS_PER_RANK)
            self._ranks = ranking(store.encoding, degree, most)
        if self._ranks.size:
            require_memory(4 * self._ranks.size, "the table of the monomials")
            self._table = np.zeros(self._ranks.size, np.int32)
            _enter_all(self._keys, self._table, self._ranks, columns)
        else:
            self._table = hash_table(self._keys, columns)

    def _spare(self) -> Array:
        return np.empty((2, self._store.variables + 2), np.int64)

    def _find_reducers(self) -> None:
        first, stop = self._counters[_SEARCHED], self._counters[_COLUMNS]
        size = min((stop - first) // (2 * self._threads) + 1, 20_000)

        def find(worker: int, at: int) -> None:
            _find_reducers(self._lookup, self._keys, self._reducers, at, min(at + size, stop), self._spare())

        run_tasks(find, range(first, stop, size), self._threads)
        self._counters[_SEARCHED] = stop

    def _look_up(self) -> None:
        jobs = self._jobs[: self._counters[_JOBS]]
        ends = np.cumsum(jobs[:, _LENGTH])
        cuts = np.searchsorted(ends, np.arange(1, self._threads) * (ends[-1] // self._threads))
        tables = (
            self._keys,
            self._table,
            self._ranks,
            self._block_keys,
            self._store.support_keys,
            self._targets,
        )
        run_tasks(lambda worker, part: _look_up(*tables, part), np.split(jobs, cuts), self._threads)


@inline
def _entered(keys: Array, table: Array, ranks: Ranking, key: Array, count: int) -> int:
    """As `intern`, for a table of either kind."""
    if ranks.size == 0:
        return intern(keys, table, key, count)
    rank = rank_of(ranks, key[0])
    if table[rank] == 0:
        table[rank], keys[count, 0] = count + 1, key[0]
    return int(table[rank] - 1)


@jit_in_place
def _enter_all(keys: Array, table: Array, ranks: Ranking, count: int) -> None:
    for column in range(count):
        _entered(keys, table, ranks, keys[column], column)


@jit_in_place
def _find_reducers(
    lookup: tuple[Divisors, Array, int, int],
    keys: Array,
    reducers: Array,
    first: int,
    stop: int,
    spare: Array,
) -> None:
    """For each of some columns its reducer, or −1 if it has none, or −2 if it is above the degree."""
    divisors, fields, mask, degree = lookup
    exponents, rows = spare[0], spare[1]
    for column in range(first, stop):
        rest = degree
        for v in range(len(fields)):
            exponents[v] = exponent_of(keys, column, fields, v, mask)
            rest -= exponents[v]
        exponents[len(fields)] = rest
        reducers[column] = find_divisor(divisors, exponents, rows) if rest >= 0 else -2


@jit_in_place
def _look_up(
    keys: Array, table: Array, ranks: Ranking, block_keys: Array, support: Array, targets: Array, jobs: Array
) -> None:
    """Write the column of each target, or −1 if it has none yet."""
    words, last, one = keys.shape[1], np.uint64(len(table) - 1), np.uint64(1)
    for job in range(len(jobs)):
        to, first, block = (
            np.uint64(jobs[job, _TO]),
            np.uint64(jobs[job, _FROM]),
            np.uint64(jobs[job, _OWNER]),
        )
        multiplier, lowest = block_keys[block, 0], 0
        if ranks.size:
            for k in range(np.uint64(jobs[job, _LENGTH])):
                targets[to + k] = column = table[rank_of(ranks, multiplier + support[first + k, 0])] - 1
                lowest = min(lowest, column)
        for k in range(np.uint64(0 if ranks.size else jobs[job, _LENGTH])):
            key = multiplier + support[first + k, 0]
            digest = digested(np.uint64(0), key)
            if words == 1:  # by far the commonest case, and twice as fast without the loops
                at = slot_of(digest, table)
                while table[at] and keys[np.uint64(table[at] - 1), 0] != key:
                    at = at + one & last
            else:
                for w in range(1, words):
                    digest = digested(digest, block_keys[block, w] + support[first + k, w])
                at = slot_of(digest, table)
                while table[at]:
                    candidate, difference = np.uint64(table[at] - 1), 0
                    for w in range(words):
                        difference |= keys[candidate, w] ^ block_keys[block, w] + support[first + k, w]
                    if difference == 0:
                        break
                    at = at + one & last
            targets[to + k] = table[at] - 1
            lowest = min(lowest, table[at] - 1)
        jobs[job, _OPEN] = lowest < 0


@jit_in_place
def _search(
    store: tuple[Array, Array, Array, Array, Array],
    lookup: tuple[Divisors, Array, int, int],
    tables: tuple[Array, Array, Ranking, Array, Array],
    lists: tuple[Array, Array, Array, Array, Array],
    source_leads: Array,
    counters: Array,
    spare: tuple[Array, Array],
    shared: tuple[int, int],
) -> int:
    """Go on until the search ends, a buffer might overflow, the threads are needed, or a slice is done."""
    lead_keys, group, start, support, bounds = store
    keys, table, ranks, block_keys, block_table = tables
    reducers, rows, blocks, targets, jobs = lists
    key, room = spare
    words, work = keys.shape[1], 0
    while work < SLICE:
        for job in range(counters[_JOBS_DONE], counters[_JOBS]):
            to, first, length, block = jobs[job, _TO], jobs[job, _FROM], jobs[job, _LENGTH], jobs[job, _OWNER]
            if jobs[job, _OPEN] < 0:
                _look_up(keys, table, ranks, block_keys, support, targets, jobs[job : job + 1])
            if jobs[job, _OPEN]:
                if counters[_COLUMNS] + length > len(keys):
                    return _PAUSED
                for k in range(length):
                    if targets[to + k] < 0:
                        for w in range(words):
                            key[w] = block_keys[block, w] + support[first + k, w]
                        targets[to + k] = _entered(keys, table, ranks, key, counters[_COLUMNS])
                        counters[_COLUMNS] += targets[to + k] == counters[_COLUMNS]
            work += length
            counters[_JOBS_DONE] += 1
        counters[_JOBS] = counters[_JOBS_DONE] = 0

        if counters[_ROWS_DONE] == counters[_ROWS]:
            unsearched = counters[_COLUMNS] - counters[_SEARCHED]
            if unsearched >= shared[1]:
                return _FIND_REDUCERS
            stop = counters[_SEARCHED] + min(unsearched, 20_000)
            _find_reducers(lookup, keys, reducers, counters[_SEARCHED], stop, room)
            work += (stop - counters[_SEARCHED]) * 50 + 10
            counters[_SEARCHED] = stop
            for column in range(counters[_REDUCED], stop):
                if reducers[column] == -2:
                    return _TOO_HIGH
                if reducers[column] >= 0:
                    rows[counters[_ROWS], ELEMENT], rows[counters[_ROWS], COLUMN] = reducers[column], column
                    counters[_ROWS] += 1
            counters[_REDUCED] = stop
            if counters[_ROWS_DONE] == counters[_ROWS] and stop == counters[_COLUMNS]:
                return _FINISHED

        wave = 0
        while counters[_ROWS_DONE] < counters[_ROWS] and wave < WAVE_TARGETS and counters[_JOBS] < len(jobs):
            row = counters[_ROWS_DONE]
            element, is_source = rows[row, ELEMENT], row < len(source_leads)
            first = bounds[group[element]]
            size = bounds[group[element] + 1] - first
            if counters[_TARGETS] + size > len(targets) or counters[_BLOCKS] == len(blocks):
                return _PAUSED
            for w in range(words):
                lead = source_leads[row, w] if is_source else keys[rows[row, COLUMN], w]
                key[w] = lead - lead_keys[element, w]
            key[words] = 2 * group[element] + is_source
            rows[row, BLOCK] = block = intern(block_keys, block_table, key, counters[_BLOCKS])
            if block == counters[_BLOCKS]:
                blocks[block, BASE], blocks[block, FILLED], blocks[block, SIZE] = (
                    counters[_TARGETS],
                    size,
                    size,
                )
                counters[_BLOCKS] += 1
                counters[_TARGETS] += size
            length = blocks[block, FILLED] - start[element]
            if length > 0:
                job, blocks[block, FILLED] = counters[_JOBS], start[element]
                jobs[job, _TO], jobs[job, _FROM] = (
                    blocks[block, BASE] + start[element],
                    first + start[element],
                )
                jobs[job, _LENGTH], jobs[job, _OWNER], jobs[job, _OPEN] = length, block, -1
                counters[_JOBS] += 1
                wave += length
            counters[_ROWS_DONE] += 1
            work += 10
        if wave >= shared[0]:
            return _LOOK_UP
    return _PAUSED

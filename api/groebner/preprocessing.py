"""Symbolic preprocessing: the columns that some rows can reach, and a reducer for each that has one.

A *row* is an element times a monomial, and a *block* is the rows of one group with one multiplier. A block
has one list of target columns, the multiplier times the support, which is filled in only as far up as its
rows need. The source rows come first, and share no block with a reducer.
"""

from dataclasses import dataclass

import numpy as np

from ..engine.runtime.arrays import Array, grown
from ..engine.runtime.jit import jit_in_place
from ..engine.runtime.limits import check_time, require_memory
from ..monomials.divisors import find_divisor
from ..monomials.keys import hash_table, intern
from .store import Store

# The columns of `SymbolicMatrix.rows`. COLUMN is that of a reducer's lead.
ELEMENT, COLUMN, BLOCK = range(3)
# The columns of `SymbolicMatrix.blocks`. Place p of the support, from FILLED to SIZE, is targets[BASE + p].
BASE, FILLED, SIZE = range(3)
# The counters of a search.
_COLUMNS, _ROWS, _BLOCKS, _TARGETS, _COLUMNS_DONE, _ROWS_DONE = range(6)
_PAUSED, _FINISHED, _TOO_HIGH = range(3)
# Columns and targets that one compiled call handles, in about a tenth of a second, before Python can react.
SLICE = 2_000_000


class DegreeExceeded(Exception):
    """A column is above the given degree. Only LEX reduction without t can do that."""


@dataclass(frozen=True)
class SymbolicMatrix:
    """The shape of an F4 matrix, without its coefficients."""

    keys: Array
    """The columns, in the order in which they were met."""
    sources: int
    rows: Array
    blocks: Array
    targets: Array


def symbolic_preprocessing(
    store: Store, trie: Array, degree: int, elements: Array, leads: Array, columns: Array
) -> SymbolicMatrix:
    """Follow the tails of the multiples of `elements` whose leads have the keys `leads`.

    `columns` are distinct keys that become the first columns.
    """
    encoding, sources = store.encoding, len(elements)
    widest = int(np.diff(store.support_bounds).max())
    counters = np.array([len(columns), sources, 0, 0, 0, 0])
    keys, targets = columns, np.zeros(0, np.int32)
    rows = np.zeros((sources, 3), np.int64)
    rows[:, ELEMENT] = elements
    blocks, block_keys = np.zeros((0, 3), np.int64), np.zeros((0, encoding.words + 1), np.int64)
    spare = (
        np.empty(encoding.words + 1, np.int64),
        np.empty(encoding.words, np.int64),
        np.empty(store.variables + 1, np.int64),
    )
    status = _PAUSED
    while status == _PAUSED:
        check_time()
        if counters[_COLUMNS] + widest >= len(keys):
            keys = grown(keys, 4 * int(counters[_COLUMNS]) + 2 * widest + 256)
            rows = grown(rows, sources + len(keys))
            table = hash_table(keys, int(counters[_COLUMNS]))
        if counters[_BLOCKS] == len(blocks):
            blocks, block_keys = (grown(array, 4 * len(blocks) + 256) for array in (blocks, block_keys))
            block_table = hash_table(block_keys, int(counters[_BLOCKS]))
        if counters[_TARGETS] + widest >= len(targets):
            targets = grown(targets[: counters[_TARGETS]], 4 * int(counters[_TARGETS]) + 64 * widest + 256)
        # The plan that is made from these tables needs this much again, so a hopeless search ends early.
        require_memory(4 * int(counters[_TARGETS]) + 64 * int(counters[_COLUMNS]), "the column maps")
        status = _search(
            (store.lead_keys, store.group, store.start, store.support_keys, store.support_bounds),
            (trie, encoding.word_of, encoding.shift_of, encoding.sign, encoding.most_degree, degree),
            (keys, table, rows, blocks, block_keys, block_table, targets),
            leads,
            counters,
            spare,
        )
    if status == _TOO_HIGH:
        raise DegreeExceeded
    used_columns, used_rows, used_blocks, used_targets = counters[:4]
    return SymbolicMatrix(
        keys[:used_columns], sources, rows[:used_rows], blocks[:used_blocks], targets[:used_targets]
    )


@jit_in_place
def _search(
    store: tuple[Array, Array, Array, Array, Array],
    lookup: tuple[Array, Array, Array, int, int, int],
    buffers: tuple[Array, Array, Array, Array, Array, Array, Array],
    source_leads: Array,
    counters: Array,
    spare: tuple[Array, Array, Array],
) -> int:
    """Go on until the search ends, a buffer might overflow, or a slice of the work is done."""
    lead_keys, group, start, support_keys, bounds = store
    trie, word_of, shift_of, sign, mask, degree = lookup
    keys, table, rows, blocks, block_keys, block_table, targets = buffers
    words, variables = keys.shape[1], len(word_of)
    multiplier, key, exponents = spare
    work = 0
    while counters[_ROWS_DONE] < counters[_ROWS] or counters[_COLUMNS_DONE] < counters[_COLUMNS]:
        if work > SLICE:
            return _PAUSED
        row = counters[_ROWS_DONE]
        if row == counters[_ROWS]:
            column = counters[_COLUMNS_DONE]
            exponents[variables] = degree
            for v in range(variables):
                exponents[v] = sign * keys[column, word_of[v]] >> shift_of[v] & mask
                exponents[variables] -= exponents[v]
            if exponents[variables] < 0:
                return _TOO_HIGH
            work += variables
            reducer = find_divisor(trie, exponents)
            if reducer >= 0:
                rows[row, ELEMENT], rows[row, COLUMN] = reducer, column
                counters[_ROWS] += 1
            counters[_COLUMNS_DONE] += 1
            continue

        element, columns = rows[row, ELEMENT], counters[_COLUMNS]
        first = bounds[group[element]]
        size = bounds[group[element] + 1] - first
        if (
            columns + size > len(keys)
            or counters[_TARGETS] + size > len(targets)
            or counters[_BLOCKS] == len(blocks)
        ):
            return _PAUSED
        is_source = row < len(source_leads)
        for w in range(words):
            lead = source_leads[row, w] if is_source else keys[rows[row, COLUMN], w]
            multiplier[w] = lead - lead_keys[element, w]
        multiplier[words] = 2 * group[element] + is_source
        rows[row, BLOCK] = block = intern(block_keys, block_table, multiplier, counters[_BLOCKS])
        if block == counters[_BLOCKS]:
            blocks[block, BASE], blocks[block, FILLED], blocks[block, SIZE] = counters[_TARGETS], size, size
            counters[_BLOCKS] += 1
            counters[_TARGETS] += size
        base = blocks[block, BASE]
        for position in range(start[element], blocks[block, FILLED]):
            for w in range(words):
                key[w] = multiplier[w] + support_keys[first + position, w]
            targets[base + position] = target = intern(keys, table, key, columns)
            columns += target == columns
        work += max(blocks[block, FILLED] - start[element], 1)
        blocks[block, FILLED] = min(blocks[block, FILLED], start[element])
        counters[_COLUMNS] = columns
        counters[_ROWS_DONE] += 1
    return _FINISHED

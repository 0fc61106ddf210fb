"""Monomials packed into keys of a few 64-bit words.

For each block of the term order a key holds, from its most significant end, minus the weighted degree and
then the exponents from the last variable to the first. A block of one variable has just minus its exponent.
No field straddles two words. So the key of a product is the sum of the keys, word by word, and ascending keys
are descending monomials. The homogenizing variable is not stored: in degree d its exponent is d − deg.
"""

from functools import lru_cache

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import LimitError
from ..engine.runtime.jit import inline, jit, jit_in_place
from ..engine.runtime.limits import require_memory
from .orders import blocks_of

_WORD_BITS, _MOST_BITS = 63, 30  # the sign is left to a negative first field
# The columns of `Encoding.fields`, which has a row for each variable. Adding BIAS to a word makes all its
# fields positive, and FLIP undoes that. A unit of the exponent adds STEP to its word, and DEGREE_STEP to
# DEGREE_WORD.
WORD, BIAS, SHIFT, FLIP, STEP, DEGREE_WORD, DEGREE_STEP = range(7)


class Encoding:
    """Keys for the monomials up to `most_degree`, which is at least the degree that was asked for."""

    def __init__(self, variables: int, degree: int, order: str) -> None:
        if degree >> _MOST_BITS:
            raise LimitError(
                f"the computation needs degree {degree:,}, and a degree must be below 2^{_MOST_BITS}"
            )
        self.words, self.most_degree, self.fields = _layout(variables, max(degree, 1).bit_length(), order)

    def encode(self, exponents: Array) -> Array:
        require_memory(4 * exponents.size + 8 * len(exponents) * self.words, "the keys of the monomials")
        keys = np.zeros((len(exponents), self.words), np.int64)
        _encode(np.array(exponents, np.int32, order="C"), self.fields, keys)
        return keys

    def decode(self, keys: Array) -> Array:
        require_memory(4 * len(keys) * len(self.fields), "the exponents of the monomials")
        exponents = np.empty((len(keys), len(self.fields)), np.int32)
        _decode(np.ascontiguousarray(keys), self.fields, self.most_degree, exponents)
        return exponents


def _places(extra_bits: list[int], width: int) -> list[tuple[int, int]]:
    """The word and the shift of each field."""
    places, word, left = [], 0, _WORD_BITS
    for extra in extra_bits:
        if left < width + extra:
            word, left = word + 1, _WORD_BITS
        left -= width + extra
        places.append((word, left))
    return places


@lru_cache(maxsize=64)
def _layout(variables: int, least_width: int, order: str) -> tuple[int, int, Array]:
    """The fields are as wide as the fewest words allow."""
    blocks, extra_bits = blocks_of(order, variables), []
    for block in blocks:
        size = len(block.weights)
        extra_bits += [(max(block.weights) - 1).bit_length(), *[0] * size] if size > 1 else [0]
    width, words = least_width, _places(extra_bits, least_width)[-1][0] + 1
    while width < _MOST_BITS and _places(extra_bits, width + 1)[-1][0] < words:
        width += 1
    places = iter(zip(_places(extra_bits, width), extra_bits, strict=True))
    mask, fields, biases = (1 << width) - 1, np.zeros((variables, 7), np.int64), np.zeros(words, np.int64)
    for block in blocks:
        (first_word, first_shift), extra = next(places)
        biases[first_word] += ((1 << width + extra) - 1) << first_shift
        if len(block.weights) == 1:
            fields[block.start] = first_word, 0, first_shift, mask, -1 << first_shift, 0, 0
            continue
        for v, weight in reversed(list(enumerate(block.weights, block.start))):
            (word, shift), _ = next(places)
            fields[v] = word, 0, shift, 0, 1 << shift, first_word, -weight << first_shift
    fields[:, BIAS] = biases[fields[:, WORD]]
    return words, mask, fields


@jit
def _encode(exponents: Array, fields: Array, keys: Array) -> None:
    for i in range(len(exponents)):
        for v in range(exponents.shape[1]):
            keys[i, fields[v, WORD]] += exponents[i, v] * fields[v, STEP]
            keys[i, fields[v, DEGREE_WORD]] += exponents[i, v] * fields[v, DEGREE_STEP]


@inline
def exponent_of(keys: Array, row: int, fields: Array, v: int, mask: int) -> int:
    return (keys[row, np.uint64(fields[v, WORD])] + fields[v, BIAS]) >> fields[v, SHIFT] & mask ^ fields[
        v, FLIP
    ]


@jit_in_place
def _decode(keys: Array, fields: Array, mask: int, exponents: Array) -> None:
    for i in range(len(keys)):
        for v in range(len(fields)):
            exponents[i, v] = exponent_of(keys, i, fields, v, mask)


@inline
def slot_of(digest: np.uint64, table: Array) -> np.uint64:
    """Where a search in a hash table begins. `digest` is the last result of `digested`."""
    return (digest ^ digest >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(32) & np.uint64(
        len(table) - 1
    )


@inline
def digested(digest: np.uint64, word: int) -> np.uint64:
    """Take in the next word of a key, starting from 0."""
    return (digest + (digest >> np.uint64(31)) + np.uint64(word)) * np.uint64(0x9E3779B97F4A7C15)


@inline
def intern(keys: Array, table: Array, key: Array, count: int) -> int:
    """The index of `key` among the first `count` keys. A new key is stored, and its index is `count`.

    `table` is an open-addressed hash table of index + 1, a power of two long and never full.
    """
    digest = np.uint64(0)
    for w in range(keys.shape[1]):
        digest = digested(digest, key[w])
    at, index = slot_of(digest, table), count
    while table[at]:
        candidate = np.uint64(table[at] - 1)
        difference = 0
        for w in range(keys.shape[1]):
            difference |= keys[candidate, w] ^ key[w]
        if difference == 0:
            index = table[at] - 1
            break
        at = at + np.uint64(1) & np.uint64(len(table) - 1)
    if index == count:
        table[at] = count + 1
        for w in range(keys.shape[1]):
            keys[count, w] = key[w]
    return index


@jit_in_place
def _rehash(keys: Array, table: Array, count: int) -> None:
    for index in range(count):
        intern(keys, table, keys[index], index)


def hash_table(keys: Array, count: int) -> Array:
    """A table for the first `count` keys, which are distinct, with room for all of `keys`."""
    require_memory(min(8 << len(keys).bit_length(), 4096 * (count + 256)), "the table of the monomials")
    table = np.zeros(2 << len(keys).bit_length(), np.int32)
    _rehash(keys, table, count)
    return table

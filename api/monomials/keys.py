"""Monomials packed into keys of a few 64-bit words.

For DRL a key holds, from its most significant end, minus the degree and then the exponents of x_n, …, x_1.
For LEX it is minus the exponents of x_1, …, x_n. No field straddles two words. So the key of a product is the
sum of the keys, word by word, and ascending keys are descending monomials. The homogenizing variable is not
stored: in degree d its exponent is d − deg.
"""

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.jit import inline, jit, jit_in_place
from ..engine.runtime.limits import require_memory

_WORD_BITS = 63  # the sign is left to the degree


class Encoding:
    """Keys for the monomials up to `most_degree`, which is at least the degree that was asked for."""

    def __init__(self, variables: int, degree: int, order: str) -> None:
        graded = order == "drl"
        fields = variables + graded
        self.words = -(-fields // (_WORD_BITS // max(degree, 1).bit_length()))
        per_word = -(-fields // self.words)
        width = min(_WORD_BITS // per_word, 30)
        self.most_degree = (1 << width) - 1
        places = np.arange(variables, 0, -1) if graded else np.arange(variables)
        self.word_of = places // per_word
        self.shift_of = (per_word - 1 - places % per_word) * width
        self.sign = 1 if graded else -1
        self._degree_weight = graded << (per_word - 1) * width

    def encode(self, exponents: Array) -> Array:
        require_memory(4 * exponents.size + 8 * len(exponents) * self.words, "the keys of the monomials")
        keys = np.zeros((len(exponents), self.words), np.int64)
        weights = self.sign << self.shift_of
        _encode(np.array(exponents, np.int32, order="C"), self.word_of, weights, self._degree_weight, keys)
        return keys

    def decode(self, keys: Array) -> Array:
        require_memory(4 * len(keys) * len(self.word_of), "the exponents of the monomials")
        exponents = np.empty((len(keys), len(self.word_of)), np.int32)
        _decode(
            np.ascontiguousarray(keys), self.word_of, self.shift_of, self.sign, self.most_degree, exponents
        )
        return exponents


@jit
def _encode(exponents: Array, word_of: Array, weights: Array, degree_weight: int, keys: Array) -> None:
    for i in range(len(exponents)):
        for v in range(exponents.shape[1]):
            keys[i, word_of[v]] += exponents[i, v] * weights[v]
            keys[i, 0] -= exponents[i, v] * degree_weight


@jit_in_place
def _decode(keys: Array, word_of: Array, shift_of: Array, sign: int, mask: int, exponents: Array) -> None:
    for i in range(len(keys)):
        for v in range(len(word_of)):
            exponents[i, v] = sign * keys[i, word_of[v]] >> shift_of[v] & mask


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

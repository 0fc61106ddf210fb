"""Random matrices from a counter, so that no entry depends on threads or on the layout.

Word k of a stream is the SplitMix64 mix of seed + k·γ. Over GF(2) it holds 64 consecutive entries of a
row. Over any other field of up to 32 bits it gives one entry, ⌊q · word / 2^64⌋. A compact entry takes words
for each of its digits, and takes them again while the digit is too large.
"""

import numpy as np

from ..runtime.arrays import Array
from ..runtime.jit import inline, jit


@inline
def _word(seed: np.uint64, counter: int) -> np.uint64:
    z = seed + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return z ^ z >> np.uint64(31)


@jit
def fill_bits(rows: Array, first_row: int, columns: int, seed: np.uint64) -> None:
    words = (columns + 63) // 64
    for i in range(len(rows)):
        for j in range(words):
            rows[i, j] = _word(seed, (first_row + i) * words + j)
        if columns % 64:
            rows[i, words - 1] &= (np.uint64(1) << np.uint64(columns % 64)) - np.uint64(1)


@jit
def fill_entries(rows: Array, first_row: int, columns: int, seed: np.uint64, order: int) -> None:
    q, half, low = np.uint64(order), np.uint64(32), np.uint64(0xFFFFFFFF)
    for i in range(len(rows)):
        for j in range(columns):
            z = _word(seed, (first_row + i) * columns + j)
            rows[i, j] = ((z >> half) * q + ((z & low) * q >> half)) >> half


@jit
def fill_digits(
    rows: Array, first_row: int, columns: int, seed: np.uint64, top: Array, shape: tuple[int, int, int]
) -> None:
    """`rows` are bytes, and `top` has the words of the largest digit.

    `shape` is the bytes of an entry, its number of digits, and the bytes of each.
    """
    size, digits, digit_bytes = shape
    words, mask = np.empty_like(top), top[-1]
    for shift in (1, 2, 4, 8, 16, 32):
        mask |= mask >> np.uint64(shift)
    for i in range(len(rows)):
        for j in range(columns * digits):
            stream, w = _word(seed, (first_row + i) * columns * digits + j), 0
            while w >= 0:
                for w in range(len(top)):
                    stream = words[w] = _word(stream, 1)
                words[-1] &= mask
                while w >= 0 and words[w] == top[w]:
                    w -= 1
                w = 0 if w >= 0 and words[w] > top[w] else -1
            at = j // digits * size + j % digits * digit_bytes
            for k in range(digit_bytes):
                rows[i, at + k] = words[k >> 3] >> np.uint64(8 * (k & 7)) & np.uint64(255)

"""Compiled arithmetic on compact entries, each a row of 64-bit words."""

import numpy as np

from ..runtime.arrays import Array
from ..runtime.jit import jit


def integer_words(number: int, count: int) -> Array:
    return np.frombuffer(number.to_bytes(8 * count, "little"), np.uint64).copy()


@jit
def negate_digits(digits: Array, p: Array) -> None:
    """p − x in place, for rows that are not zero."""
    for i in range(len(digits)):
        merged = borrow = np.uint64(0)
        for w in range(len(p)):
            merged |= digits[i, w]
        for w in range(len(p) if merged else 0):
            x = digits[i, w]
            digits[i, w] = p[w] - x - borrow
            borrow = np.uint64(x > p[w] or (x == p[w] and borrow > 0))


@jit
def multiply_binary(a: Array, b: Array, modulus: Array, degree: int) -> Array:
    """In GF(2^degree), by Horner's rule. `modulus` is cut to as many words as an entry has."""
    words, zero, one = len(modulus), np.uint64(0), np.uint64(1)
    products = np.zeros(a.shape, np.uint64)
    for i in range(len(a)):
        for bit in range(degree - 1, -1, -1):
            overflow = zero - (products[i, words - 1] >> np.uint64((degree - 1) & 63) & one)
            chosen = zero - (a[i, bit >> 6] >> np.uint64(bit & 63) & one)
            carry = zero
            for w in range(words):
                word = products[i, w]
                products[i, w] = (word << one | carry) ^ (modulus[w] & overflow) ^ (b[i, w] & chosen)
                carry = word >> np.uint64(63)
    return products

"""Gauss–Jordan elimination of a few rows, in place.

Each function fills `pivots` with the pivot column of each row, or −1 for a row that became zero.
"""

import numpy as np

from ..runtime.arrays import Array
from ..runtime.jit import inline, jit_in_place


@inline
def _first_nonzero(row: Array) -> int:
    for j in range(len(row)):
        if row[j]:
            return j
    return -1


@jit_in_place
def eliminate_bits(rows: Array, pivots: Array) -> None:
    """GF(2), in rows of 64-bit words."""
    for i in range(len(rows)):
        pivots[i] = word = _first_nonzero(rows[i])
        if word < 0:
            continue
        bit = 0
        while not rows[i, word] >> np.uint64(bit) & np.uint64(1):
            bit += 1
        pivots[i] = 64 * word + bit
        source = rows[i, word:]
        for k in range(len(rows)):
            if k != i and rows[k, word] >> np.uint64(bit) & np.uint64(1):
                target = rows[k, word:]
                for j in range(len(source)):
                    target[j] ^= source[j]


@inline
def modular_inverse(value: int, p: int) -> int:
    a, b, u, v = value, p, 1, 0
    while b:
        a, b, u, v = b, a % b, v, u - a // b * v
    return u % p


@inline
def _add_multiple(target: Array, source: Array, factor: int, p: int) -> None:
    """target += factor · source, by Shoup's method.

    The estimated quotient is short by at most one, so the remainder is below 2p < 2^32.
    """
    scaled = np.uint32((factor << 32) // p)
    w, modulus = np.uint32(factor), np.uint32(p)
    for j in range(len(source)):
        x = np.uint32(source[j])
        quotient = np.uint32(np.uint64(x) * np.uint64(scaled) >> np.uint64(32))
        rest = np.uint32(x * w - quotient * modulus)
        total = np.uint32(min(rest, np.uint32(rest - modulus)) + target[j])
        target[j] = min(total, np.uint32(total - modulus))


@jit_in_place
def eliminate_residues(rows: Array, pivots: Array, spare: Array, p: int) -> None:
    """GF(p), p odd and below 2^31. `spare` is room for one row."""
    for i in range(len(rows)):
        pivots[i] = column = _first_nonzero(rows[i])
        if column < 0:
            continue
        start = column - column % 32  # rows are padded to that, so the loops have no scalar end
        source = spare[start:]
        for j in range(len(source)):
            source[j] = rows[i, start + j]
        inverse = modular_inverse(int(np.int64(rows[i, column])), p)
        for k in range(len(rows)):
            # The multiple that leaves 1 in this column of row i, and 0 in the others.
            factor = (p + (k == i) - np.int64(rows[k, column])) * inverse % p
            if factor:
                _add_multiple(rows[k, start:], source, int(factor), p)


@inline
def _residue(value: float, p: int, reciprocal: float) -> float:
    """Exact below 2^50: the half keeps the quotient 1/2p from a whole number, and it errs by less."""
    return np.float64(value) - p * np.floor((np.float64(value) + 0.5) * reciprocal)


def sum_type(rows: int, p: int) -> type | None:
    """The floats in which `eliminate_sums` is exact: an entry gains less than p² from each row."""
    return np.float32 if rows * p * p < 2**24 else np.float64 if rows * p * p < 2**50 else None


@jit_in_place
def eliminate_sums(rows: Array, pivots: Array, source: Array, factors: Array, p: int) -> None:
    """GF(p), in floats that are reduced only when they are read. `source` and `factors` are room for a row
    and a column.
    """
    reciprocal, width = 1 / p, np.uint64(rows.shape[1])
    for i in range(len(rows)):
        for j in range(width):
            rows[i, j] = _residue(rows[i, j], p, reciprocal)
        pivots[i] = column = _first_nonzero(rows[i])
        if column < 0:
            continue
        inverse = modular_inverse(int(np.int64(rows[i, column])), p)
        for j in range(width):
            source[j] = rows[i, j] = _residue(np.float64(rows[i, j]) * inverse, p, reciprocal)
        for k in range(len(rows)):
            factors[k] = _residue(-rows[k, column], p, reciprocal)
        start = np.uint64(column - column % 32)  # rows are padded to that, so the loop has no scalar end
        for k in range(len(rows)):
            factor = factors[k]
            if factor and k != i:
                for j in range(start, width):
                    rows[k, j] += factor * source[j]
    for i in range(len(rows)):
        for j in range(width):
            rows[i, j] = _residue(rows[i, j], p, reciprocal)


@inline
def _binary_product(a: int, b: int, modulus: int, degree: int) -> int:
    product = 0
    for bit in range(degree):
        product ^= b * (a >> bit & 1)
        b = b << 1 ^ modulus * (b >> degree - 1)
    return product


@jit_in_place
def eliminate_binary(rows: Array, pivots: Array, multiples: Array, modulus: int, degree: int) -> None:
    """GF(2^k), k ≤ 32. `multiples` has room for the pivot row times each value of each nibble of a factor."""
    width, nibbles = rows.shape[1], len(multiples) // 16
    for i in range(len(rows)):
        pivots[i] = column = _first_nonzero(rows[i])
        if column < 0:
            continue
        inverse, square = 1, int(np.int64(rows[i, column]))
        for _ in range(degree - 1):  # the power 2^k − 2
            square = _binary_product(square, square, modulus, degree)
            inverse = _binary_product(inverse, square, modulus, degree)
        for monic in range(2):  # the multiples of the row make it monic, and those of that clear the column
            _fill_multiples(multiples, rows[i], modulus, degree)
            for k in range(len(rows)) if monic else range(i, i + 1):
                factor = np.int64(rows[k, column]) * (k != i) if monic else inverse ^ 1
                for nibble in range(nibbles):
                    if factor >> 4 * nibble & 15:
                        target, source = rows[k], multiples[16 * nibble + (factor >> 4 * nibble & 15)]
                        for j in range(width):
                            target[j] ^= source[j]


@inline
def _fill_multiples(multiples: Array, row: Array, modulus: int, degree: int) -> None:
    last = row
    for bit in range(degree):
        base, size = bit // 4 * 16, 1 << bit % 4
        new = multiples[base + size]
        for j in range(len(row)):
            x = np.uint32(last[j])
            new[j] = np.uint32(x + x) ^ np.uint32(modulus) * (x >> np.uint32(degree - 1)) if bit else x
        for k in range(1, size):
            target, source = multiples[base + size + k], multiples[base + k]
            for j in range(len(row)):
                target[j] = source[j] ^ new[j]
        last = new

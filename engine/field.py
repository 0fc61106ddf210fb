"""Finite fields and the arithmetic of their elements.

An element is an integer whose base-p digits are its coefficients in the generator, as in galois.
"""

import dataclasses
from functools import cache
from typing import Any

import numpy as np

from .arrays import Array


@dataclasses.dataclass(frozen=True, repr=False)
class Field:
    """GF(p), or GF(2^k) with a modulus. Get one from `solvdeg.as_field`, which checks its input.

    `modulus` holds the coefficients of the defining polynomial as base-p digits, and is 0 for a prime
    field. `generator` is the name of its root in text; it takes no part in comparisons.
    """

    characteristic: int
    degree: int = 1
    modulus: int = 0
    generator: str = dataclasses.field(default="a", compare=False)

    @property
    def order(self) -> int:
        return self.characteristic**self.degree

    @property
    def dtype(self) -> np.dtype[Any]:
        """The narrowest unsigned type that holds every element."""
        return np.min_scalar_type(self.order - 1)

    @property
    def entry_bits(self) -> int:
        """What one entry of a matrix takes on a device."""
        return 1 if self.order == 2 else 8 * self.dtype.itemsize

    def add(self, a: int, b: int) -> int:
        return a ^ b if self.characteristic == 2 else (a + b) % self.characteristic

    def multiply(self, a: int, b: int) -> int:
        return a * b % self.characteristic if self.degree == 1 else int(product_table(self)[a, b])

    def inverse(self, a: int) -> int:
        if a == 0:
            raise ZeroDivisionError(f"0 has no inverse in {self}")
        return pow(a, -1, self.characteristic) if self.degree == 1 else int(inverse_table(self)[a])

    def format(self, element: int) -> str:
        """An element as text: a residue, or a polynomial in the generator."""
        if self.degree == 1 or element < 2:
            return str(element)
        powers = [k for k in reversed(range(element.bit_length())) if element >> k & 1]
        names = {0: "1", 1: self.generator}
        return " + ".join(names.get(k, f"{self.generator}^{k}") for k in powers)

    def __repr__(self) -> str:
        if self.degree == 1:
            return f"GF({self.characteristic})"
        return f"GF({self.characteristic}^{self.degree}, {self.format(self.modulus).replace(' ', '')})"


@cache
def product_table(field: Field) -> Array:
    """All products in GF(2^k), k ≤ 8."""
    elements = np.arange(field.order)
    table = np.zeros((field.order, field.order), np.int64)
    shifted = elements
    for bit in range(field.degree):
        table ^= np.outer(elements >> bit & 1, shifted)
        shifted = shifted << 1
        shifted ^= (shifted >> field.degree) * field.modulus
    return table.astype(np.uint8)


@cache
def inverse_table(field: Field) -> Array:
    """All inverses in GF(2^k), k ≤ 8, with 0 in the place of 1/0."""
    return np.argmax(product_table(field) == 1, axis=1).astype(np.uint8)


def multiply_arrays(field: Field, a: Array, b: Array | int) -> Array:
    """Entry by entry products, with NumPy's broadcasting."""
    if field.degree > 1:
        return product_table(field)[a, b]
    return (a.astype(np.int64) * np.asarray(b, np.int64) % field.characteristic).astype(field.dtype)


def negate_array(field: Field, a: Array) -> Array:
    if field.characteristic == 2:
        return a
    return np.where(a == 0, a, field.characteristic - a)


def sum_runs(field: Field, values: Array, starts: Array) -> Array:
    """The sums of the runs of `values` that begin at `starts`."""
    if field.characteristic == 2:
        return np.bitwise_xor.reduceat(values, starts)
    return (np.add.reduceat(values.astype(np.int64), starts) % field.characteristic).astype(field.dtype)

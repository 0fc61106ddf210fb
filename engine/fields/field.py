"""Finite fields, and the arithmetic of single elements.

An element is an integer whose base-p digits are its coefficients in the generator, as in galois.
"""

import ctypes
import dataclasses
from collections.abc import Iterable
from functools import cache, cached_property
from typing import Any

import numpy as np


@dataclasses.dataclass(frozen=True, repr=False)
class Field:
    """GF(p), or GF(p^k) with a modulus. Get one from `solvdeg.as_field`, which checks its input.

    `modulus` holds the coefficients of the defining polynomial as base-p digits, and is 0 for a prime
    field. `generator` is the name of its root in text; it takes no part in comparisons.
    """

    characteristic: int
    degree: int = 1
    modulus: int = 0
    generator: str = dataclasses.field(default="a", compare=False)

    @cached_property
    def order(self) -> int:
        return self.characteristic**self.degree

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        """The narrowest unsigned type that holds every element; past 32 bits, Python's integers."""
        return np.min_scalar_type(self.order - 1) if self.order <= 2**32 else np.dtype(object)

    @cached_property
    def digit_bytes(self) -> int:
        """What a coefficient in GF(p) takes in a compact entry: 1, 2 or 4 bytes, or whole 64-bit words."""
        bits = (self.characteristic - 1).bit_length()
        return next((size for size in (1, 2, 4) if bits <= 8 * size), 8 * -(-bits // 64))

    @cached_property
    def compact_dtype(self) -> np.dtype[Any]:
        """`dtype`, but whole 64-bit words in the place of Python's integers. See `compact.py`."""
        if self.dtype != object:
            return self.dtype
        bits = self.degree * (1 if self.characteristic == 2 else 8 * self.digit_bytes)
        return np.dtype((np.void, 8 * -(-bits // 64)))

    @property
    def entry_bits(self) -> int:
        """What one entry of a matrix takes on a device."""
        return 1 if self.order == 2 else 8 * self.compact_dtype.itemsize

    def digits(self, element: int) -> list[int]:
        """The coefficients of 1, a, a², …, without trailing zeros."""
        digits = []
        while element:
            element, digit = divmod(element, self.characteristic)
            digits.append(digit)
        return digits

    def from_digits(self, digits: Iterable[Any]) -> int:
        element = 0
        for digit in reversed(list(digits)):
            element = element * self.characteristic + int(digit)
        return element

    def add(self, a: int, b: int) -> int:
        p = self.characteristic
        if p == 2:
            return a ^ b
        return (a + b) % p if a < p and b < p else self.from_flint(self.to_flint(a) + self.to_flint(b))

    def negate(self, a: int) -> int:
        return self.multiply(a, self.characteristic - 1)

    def multiply(self, a: int, b: int) -> int:
        p = self.characteristic
        if (a < p and b < p) or a < 2 or b < 2:
            return a * b % p if a < p and b < p else a * b
        return self.from_flint(self.to_flint(a) * self.to_flint(b))

    def power(self, a: int, exponent: int) -> int:
        return (
            pow(a, exponent, self.characteristic)
            if a < self.characteristic
            else self.from_flint(self.to_flint(a) ** exponent)
        )

    def inverse(self, a: int) -> int:
        if a == 0:
            raise ZeroDivisionError(f"0 has no inverse in {self}")
        return (
            pow(a, -1, self.characteristic)
            if a < self.characteristic
            else self.from_flint(1 / self.to_flint(a))
        )

    def to_flint(self, element: int) -> Any:
        return flint_context(self)(element if element < self.characteristic else self.digits(element))

    def from_flint(self, element: Any) -> int:
        return int(element) if self.degree == 1 else self.from_digits(element.to_list())

    def format(self, element: int) -> str:
        """An element as text: a residue, or a polynomial in the generator."""
        if element < self.characteristic:
            return str(element)
        terms = []
        for k, digit in reversed(list(enumerate(self.digits(element)))):
            power = self.generator if k == 1 else f"{self.generator}^{k}"
            if digit:
                terms.append(str(digit) if k == 0 else power if digit == 1 else f"{digit}*{power}")
        return " + ".join(terms)

    def __repr__(self) -> str:
        if self.degree == 1:
            return f"GF({self.characteristic})"
        return f"GF({self.characteristic}^{self.degree}, {self.format(self.modulus).replace(' ', '')})"


@cache
def flint_context(field: Field) -> Any:
    """The same field in python-flint."""
    import flint

    p = field.characteristic
    if field.degree == 1:
        return flint.fq_default_ctx(p, 1, check_prime=False)
    modulus = flint.fmpz_mod_poly_ctx(p)(field.digits(field.modulus))
    return flint.fq_default_ctx(
        modulus=modulus, fq_type="FQ_NMOD" if p < 2**63 else "FQ", check_modulus=False
    )


@cache
def flint_polynomials(field: Field) -> Any:
    """The ring of univariate polynomials in python-flint.

    It is never freed. A polynomial's destructor reads its ring, which the collector of cycles might clear
    first.
    """
    import flint

    ring = flint.fq_default_poly_ctx(flint_context(field))
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(ring))  # at exit even the cache dies
    return ring

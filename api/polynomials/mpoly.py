"""The arithmetic of polynomials in several variables, by python-flint.

Over an extension the generator is one more variable, and products are reduced by the modulus.
"""

from functools import lru_cache
from itertools import chain
from math import comb, inf
from typing import Any

import numpy as np

from ..engine.fields.arithmetic import from_digits, to_digits
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import available_memory, check_time, require_memory, time_left
from ..monomials.orders import descending
from ..monomials.tables import distinct_rows
from .ring import PlainRing

# In a larger extension, the digits of the coefficients multiply more slowly than arrays of them do.
MOST_EXTENSION = 8
# FLINT cannot be interrupted. It makes so many products of terms in a tenth of a second.
QUICK_PRODUCTS = 1 << 21


class Mpolys:
    def __init__(self, ring: PlainRing) -> None:
        import flint

        self._field, self._n = ring.field, len(ring.variables)
        p, count = ring.field.characteristic, self._n + (ring.field.degree > 1)
        kind = flint.nmod_mpoly_ctx if p < 2**64 else flint.fmpz_mod_mpoly_ctx
        self.context = kind.get(("x", count), modulus=p, ordering="degrevlex")
        digits = enumerate(ring.field.digits(ring.field.modulus))
        self.modulus = self.context.from_dict({(*[0] * self._n, e): c for e, c in digits if c}) or None

    def made(self, exponents: Array, coefficients: Array) -> Any:
        require_memory(2 * exponents.nbytes * self._field.degree + 200 * len(exponents), "a polynomial")
        if self.modulus is not None:
            digits = to_digits(self._field, coefficients)
            terms, powers = np.nonzero(digits)
            exponents, coefficients = np.column_stack([exponents[terms], powers]), digits[terms, powers]
        return self.context.from_dict(
            dict(zip(map(tuple, exponents.tolist()), coefficients.tolist(), strict=True))
        )

    def constant(self, element: int) -> Any:
        if element < self._field.characteristic:
            return self.context.constant(element)
        return self.context.from_dict(
            {(*[0] * self._n, e): c for e, c in enumerate(self._field.digits(element)) if c}
        )

    def arrays(self, f: Any) -> tuple[Array, Array]:
        """The exponents, descending in DRL, and the coefficients."""
        field, width = self._field, self.context.nvars()
        require_memory(len(f) * (8 * width + 100), "the terms of a polynomial")
        listed = chain.from_iterable(map(f.monomial, range(len(f))))
        exponents = np.fromiter(map(int, listed), np.int32, len(f) * width).reshape(-1, width)
        values = np.array(list(map(int, f.coeffs())), field.dtype)
        if self.modulus is None:
            return exponents, values
        table, places = distinct_rows(exponents[:, :-1])
        digits, order = np.zeros((len(table), field.degree), field.dtype), descending(table)
        digits[places, exponents[:, -1]] = values
        return table[order], from_digits(field, digits[order])

    def is_safe(self, products: int, degree: int) -> bool:
        """Whether so many products of terms, of at most this degree, can be left to one call."""
        if products > 1000:
            check_time()
        if products <= QUICK_PRODUCTS:
            return True
        terms = min(products, comb(self._n + degree, degree) * (2 * self._field.degree - 1))
        return (
            time_left()[0] == inf
            and 4 * terms * (self._n + 16 + self._field.digit_bytes) < available_memory()
        )


@lru_cache(maxsize=256)
def mpolys_of(ring: PlainRing) -> Mpolys | None:
    return Mpolys(ring) if ring.field.degree <= MOST_EXTENSION else None

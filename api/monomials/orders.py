"""Term orders."""

from typing import Any

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError


def term_order(order: Any) -> str:
    if not isinstance(order, str) or order.lower() not in ("drl", "lex"):
        raise InputError(f"the term order must be 'drl' or 'lex', not {order!r}")
    return order.lower()


def descending(exponents: Array, order: str = "drl") -> Array:
    """The permutation that sorts monomials from the largest to the smallest."""
    return np.lexsort((*exponents.T, -exponents.sum(axis=1)) if order == "drl" else -exponents.T[::-1])

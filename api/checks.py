"""Checks of plain arguments, and the limits on input."""

import operator
import os
from typing import Any

from .engine.errors import InputError, LimitError

# Above x^65536 − x, the largest field equation in use. A result has a step for every degree.
MOST_DEGREE = 100_000
MOST_VARIABLES = 10_000


def integer(value: Any, name: str, least: int | None = None) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be an integer, not {value!r}") from None
    if least is not None and number < least:
        raise InputError(f"{name} must be at least {least}, not {number}")
    return number


def excerpt(text: str) -> str:
    """`text` quoted for a message, and cut if it is long."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def require_memory(size: int, what: str) -> None:
    """Refuse at once what cannot fit in this machine."""
    try:
        available = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):
        available = 1 << 40
    if size > available:
        needed = f"{size / 2**30:,.0f} GiB" if size < 1 << 70 else f"2^{size.bit_length() - 1} bytes"
        raise LimitError(f"{what} needs about {needed}, and this machine has {available / 2**30:,.0f} GiB")

"""Checks of plain arguments, and the limits on input."""

import operator
import re
from collections.abc import Iterable
from contextlib import AbstractContextManager
from numbers import Real
from typing import Any

from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import limited
from .text import excerpt

# Above x^65536 − x, the largest field equation in use. A result has a step for every degree.
MOST_DEGREE = 100_000
MOST_VARIABLES = 2_000


def integer(value: Any, name: str, least: int | None = None) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be an integer, not {value!r}") from None
    if least is not None and number < least:
        raise InputError(f"{name} must be at least {least}, not {number}")
    return number


def integers(given: Any, name: str, least: int) -> tuple[int, ...]:
    """From a list of them, or from one."""
    return tuple(integer(each, name, least) for each in (given if isinstance(given, Iterable) else [given]))


def shard_of(shard: str | None) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", "1/1" if shard is None else str(shard))
    if match is None or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"a shard is i/k with i from 1 to k, not {shard!r}")
    return int(match[1]), int(match[2])


def limits(
    *, timeout: float | None = None, memory: int | str | None = None, max_degree: int | None = None
) -> AbstractContextManager[None]:
    """A context in which every computation ends with `LimitError` rather than pass these limits.

    Args:
        timeout: seconds from entering the context.
        memory: for the whole process, in bytes or as text such as "512M" or "4GiB". The default is 90% of
            what the machine, or its cgroup, allows.
        max_degree: of any elimination.
    """
    return limited(*checked_limits(timeout, memory, max_degree))


def work_limits(
    timeout: float | None, memory: int | str | None, max_degree: int | None
) -> AbstractContextManager[None]:
    """As `limits`, for one of many jobs in a process. The first must not be charged for compiling."""
    return limited(*checked_limits(timeout, memory, max_degree), compiling=False)


def checked_limits(
    timeout: float | None, memory: int | str | None, max_degree: int | None
) -> tuple[float | None, int | None, int | None]:
    if timeout is not None and not (isinstance(timeout, Real) and float(timeout) > 0):
        raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}")
    if isinstance(memory, str):
        match = re.fullmatch(
            r"([0-9]{1,20}(?:\.[0-9]{1,9})?) ?(?:([KMGT])(?:i?B)?|B)?", memory.strip(), re.IGNORECASE
        )
        if match is None:
            raise InputError(f"memory must be a size such as 512M or 4GiB, not {excerpt(memory)}")
        memory = int(float(match[1]) * 1024 ** " KMGT".index((match[2] or " ").upper()))
    return (
        timeout if timeout is None or type(timeout) is int else float(timeout),
        None if memory is None else integer(memory, "memory", 1),
        None if max_degree is None else integer(max_degree, "max_degree", 0),
    )

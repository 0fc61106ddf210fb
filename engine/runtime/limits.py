"""Limits on time, memory and degree. Work asks before it allocates, and looks at the clock as it goes."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from math import inf
from time import monotonic

from .errors import DeviceFailure, LimitError
from .machine import machine_memory, resident_bytes

# Smaller requests are not worth reading the process's size for. The next larger one sees them.
CHECKED_BYTES = 1 << 20
# Of the machine's or the cgroup's memory. The rest is for temporaries, which do not ask.
DEFAULT_SHARE = 0.9
# Far from the limit, one reading of the process's size serves for so long.
FRESH_SECONDS = 0.2


@dataclass(frozen=True)
class _Limits:
    deadline: float = inf
    timeout: float = inf
    memory: float = inf
    degree: float = inf


@dataclass
class _Reading:
    time: float = -inf
    bytes: int = 0
    """The size of the process then, and all that was asked for since."""


_reading = _Reading()
_NONE = _Limits()
_current = ContextVar("solvdeg_limits", default=_NONE)


@contextmanager
def limited(timeout: float | None, memory: int | None, degree: int | None) -> Iterator[None]:
    """An inner limit cannot loosen an outer one."""
    outer = _current.get()
    clock = outer.deadline, outer.timeout
    if timeout is not None:
        clock = min(clock, (monotonic() + timeout, timeout))
    sizes = (
        min(outer.memory, inf if memory is None else memory),
        min(outer.degree, inf if degree is None else degree),
    )
    token = _current.set(_Limits(*clock, *sizes))
    try:
        yield
    finally:
        _current.reset(token)


def check_time() -> None:
    limits = _current.get()
    if monotonic() > limits.deadline:
        raise LimitError(f"the time limit of {limits.timeout:g} s was reached")


def check_degree(degree: int) -> None:
    if degree > (most := _current.get().degree):
        raise LimitError(f"the computation needs degree {degree}, and the limit is {most}")


def require_memory(size: int, what: str) -> None:
    """Refuse `size` more bytes if the process would then pass its limit."""
    if size < CHECKED_BYTES:
        return
    allowed, now = _allowed_bytes(), monotonic()
    _reading.bytes += size
    if 0 <= now - _reading.time < FRESH_SECONDS and 2 * _reading.bytes < allowed:
        return
    used = resident_bytes()
    _reading.time, _reading.bytes = now, used + size
    if size + used > allowed:
        raise LimitError(
            f"{what} needs about {format_bytes(size)} of memory, "
            f"and {format_bytes(used)} of the {format_bytes(allowed)} allowed is in use"
        )


@contextmanager
def memory_as_limit() -> Iterator[None]:
    """An allocation that fails although nothing foresaw it is a limit like the others."""
    try:
        yield
    except MemoryError as error:
        raise LimitError(memory_cause(error)) from None


def memory_cause(error: MemoryError) -> str:
    return str(error) if isinstance(error, DeviceFailure) else "the memory ran out"


def available_memory() -> int:
    return _allowed_bytes() - resident_bytes()


def _allowed_bytes() -> int:
    chosen = _current.get().memory
    return int(DEFAULT_SHARE * machine_memory() if chosen == inf else chosen)


def format_bytes(size: int) -> str:
    if size >> 70:
        return f"2^{size.bit_length() - 1} bytes"
    power = max(size.bit_length() - 1, 0) // 10
    return f"{size / 1024**power:.4g} {('B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB')[power]}"

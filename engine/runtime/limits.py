"""Limits on time, memory and degree. Work asks before it allocates, and looks at the clock as it goes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from math import inf
from time import monotonic
from typing import Any, Protocol

from .clock import work_clock
from .errors import DeviceFailure, LimitError, reached
from .machine import machine_memory, resident_bytes

# Requests are not worth reading the process's size for until they add up to this.
CHECKED_BYTES = 1 << 20
# Of the machine's or the cgroup's memory. The rest is for temporaries, which do not ask.
DEFAULT_SHARE = 0.9
# Far from the limit, one reading of the process's size serves for so long.
FRESH_SECONDS = 0.2
WATCH_SECONDS = 0.02
# Pages go to files from this share of the limit on, and then so much more than they must.
SPILL_SHARE, SPILL_STEP = 0.96, 0.01


@dataclass(frozen=True)
class _Limits:
    deadline: float = inf
    timeout: float = inf
    work_deadline: float = inf
    """By the clock that leaves compiling out."""
    work_timeout: float = inf
    memory: float = inf
    degree: float = inf
    check: Callable[[], None] | None = None


@dataclass
class _Reading:
    time: float = -inf
    bytes: int = 0
    """The size of the process then, and all that was asked for since."""
    unchecked: int = 0


_reading = _Reading()
_NONE = _Limits()
_current = ContextVar("solvdeg_limits", default=_NONE)
memory_share: ContextVar[int | None] = ContextVar("solvdeg_memory", default=None)
"""Set by a task that shares its machine with others. It is the limit unless the user gives one."""


class Spill(Protocol):
    """Memory that can go to files."""

    def spare_bytes(self) -> int: ...

    def release(self, size: int) -> None: ...


current_spill: ContextVar[Any] = ContextVar("solvdeg_spill", default=None)


@contextmanager
def spilling(spill: Spill) -> Iterator[None]:
    token = current_spill.set(spill)
    try:
        yield
    finally:
        current_spill.reset(token)


@contextmanager
def limited(
    timeout: float | None, memory: int | None, degree: int | None, compiling: bool = True
) -> Iterator[None]:
    """An inner limit cannot loosen an outer one. `compiling` says whether that counts against the time."""
    outer = _current.get()
    wall, work = (outer.deadline, outer.timeout), (outer.work_deadline, outer.work_timeout)
    if timeout is not None and compiling:
        wall = min(wall, (monotonic() + timeout, timeout))
    elif timeout is not None:
        work = min(work, (work_clock() + timeout, timeout))
    sizes = (
        min(outer.memory, inf if memory is None else memory),
        min(outer.degree, inf if degree is None else degree),
    )
    token = _current.set(_Limits(*wall, *work, *sizes, outer.check))
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def interrupted_by(check: Callable[[], None]) -> Iterator[None]:
    """`check` is called wherever the clock is looked at, and may raise."""
    token = _current.set(replace(_current.get(), check=check))
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def without_limits() -> Iterator[None]:
    """For saving the work at a limit. It takes little memory, but for pages in scratch files."""
    token = _current.set(_NONE if current_spill.get() is None else _Limits(memory=_current.get().memory))
    try:
        yield
    finally:
        _current.reset(token)


def time_left() -> tuple[float, float]:
    """The seconds until the nearest time limit, and that limit."""
    limits = _current.get()
    return min(
        (limits.deadline - monotonic(), limits.timeout),
        (limits.work_deadline - work_clock(), limits.work_timeout),
    )


def current_limits() -> tuple[Any, Any, Any]:
    """The arguments of `limited` that would hold another process to them."""
    limits = _current.get()
    seconds, memory, degree = (
        None if each == inf else each for each in (time_left()[0], limits.memory, limits.degree)
    )
    # The caller's own clock runs out first, and its message has the limit that the user gave.
    return seconds and seconds + 1, memory, degree


def check_time() -> None:
    """Under a limit on memory, this also sees what many small allocations have added up to."""
    limits = _current.get()
    if limits is _NONE:
        return
    if limits.check is not None:
        limits.check()
    left, timeout = time_left()
    if left < 0:
        raise reached(LimitError(f"the time limit of {timeout:g} s was reached"), timeout=timeout)
    if limits.memory < inf and monotonic() - _reading.time > WATCH_SECONDS:
        _reading.time = -inf
        require_memory(CHECKED_BYTES, "the next step")


def require_time(seconds: float, what: str) -> None:
    """Decline work that is predicted to pass the time limit."""
    left, timeout = time_left()
    if seconds > left:
        message = (
            f"{what} would take about {float(f'{seconds:.2g}'):,.0f} s, by its size, and the time limit "
            f"is {timeout:g} s"
        )
        raise reached(LimitError(message), timeout=timeout)


def degree_limit() -> float:
    return _current.get().degree


def check_degree(degree: int) -> None:
    if degree > (most := degree_limit()):
        raise reached(
            LimitError(f"the computation needs degree {degree}, and the limit is {most}"), max_degree=most
        )


def require_memory(size: int, what: str) -> None:
    """Refuse `size` more bytes if the process would then pass its limit."""
    _reading.bytes += size
    _reading.unchecked += size
    if _reading.unchecked < CHECKED_BYTES:
        return
    allowed, now, _reading.unchecked = memory_limit(), monotonic(), 0
    if 0 <= now - _reading.time < FRESH_SECONDS and 2 * _reading.bytes < allowed:
        return
    used = resident_bytes()
    if (spill := current_spill.get()) is not None and size + used > SPILL_SHARE * allowed:
        spill.release(size + used - int((SPILL_SHARE - SPILL_STEP) * allowed))
        used = resident_bytes()
    _reading.time, _reading.bytes = now, used + size
    if size + used > allowed:
        message = (
            f"{what} needs about {format_bytes(size)} of memory, "
            f"and {format_bytes(used)} of the {format_bytes(allowed)} allowed is in use"
        )
        raise reached(LimitError(message), memory=allowed)


@contextmanager
def memory_as_limit() -> Iterator[None]:
    """An allocation that fails although nothing foresaw it is a limit like the others."""
    try:
        yield
    except MemoryError as error:
        raise as_limit(error) from None


@contextmanager
def advising_scratch(room: Callable[[], int] | None = None) -> Iterator[None]:
    """A limit on memory in here names the way out, and the bytes of files that `room` expects it to take."""
    try:
        yield
    except LimitError as error:
        if error._reached.get("memory") and current_spill.get() is None and "scratch" not in str(error):
            needed = "" if room is None else f", up to about {format_bytes(room())} for this step"
            error.args = (
                f"{error}; with --scratch DIR, or scratch=, what does not fit goes to files{needed}",
            )
        raise


def as_limit(error: LimitError | MemoryError) -> LimitError:
    if isinstance(error, LimitError):
        return error
    cause = str(error) if isinstance(error, DeviceFailure) else "the memory ran out"
    return reached(LimitError(cause), memory=0)


def available_memory() -> int:
    spill = current_spill.get()
    return memory_limit() - resident_bytes() + (0 if spill is None else spill.spare_bytes())


def chosen_memory() -> float:
    """The user's own limit, which may be infinite."""
    return _current.get().memory


def memory_limit() -> int:
    chosen = _current.get().memory
    return int(chosen) if chosen < inf else memory_share.get() or process_share(1)


def process_share(processes: int) -> int:
    """The default limit for each of so many processes on this machine."""
    return int(DEFAULT_SHARE * machine_memory() / processes)


def format_bytes(size: int) -> str:
    if size >> 70:
        return f"2^{size.bit_length() - 1} bytes"
    power = max(size.bit_length() - 1, 0) // 10
    return f"{size / 1024**power:.4g} {('B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB')[power]}"

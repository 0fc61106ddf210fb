"""The symbolic work that similar systems share: their pairs, Hilbert functions, columns and plans.

Each piece is kept under a digest of all that it reads. So a system replays the trace for as long as its leads
and supports are those of an earlier one, computes afresh where they differ, and gets the same answers and
proofs either way.
"""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import is_dataclass
from typing import Any, TypeVar

import numpy as np

from .limits import available_memory

Value = TypeVar("Value")
MOST_BYTES, MEMORY_SHARE, ENTRY_BYTES = 1 << 28, 1 / 16, 1000


class Trace:
    """Threads share it, and a worker that is sent one starts its own. The least recent piece goes first."""

    def __init__(self) -> None:
        self._pieces = OrderedDict[bytes, tuple[Any, int]]()
        self._lock, self._room = threading.Lock(), min(MOST_BYTES, MEMORY_SHARE * available_memory())

    def __reduce__(self) -> tuple[Any, ...]:
        return Trace, ()

    @contextmanager
    def followed(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    def piece(self, key: bytes, job: Callable[[], Value]) -> Value:
        with self._lock:
            if key in self._pieces:
                self._pieces.move_to_end(key)
                return self._pieces[key][0]
        # A step's matrix is joined by its plan, which is about as large.
        size = ENTRY_BYTES + 2 * _bytes(value := job())
        with self._lock:
            if self._pieces.setdefault(key, (value, size))[0] is value:
                self._room -= size
            while self._room < 0 and self._pieces:
                self._room += self._pieces.popitem(last=False)[1][1]
        return value


_current: ContextVar[Trace | None] = ContextVar("solvdeg_trace", default=None)


def is_traced() -> bool:
    return _current.get() is not None


def replayed(job: Callable[[], Value], question: Callable[[], tuple[Any, ...]]) -> Value:
    """`question` gives the job's name and all that it reads. Nobody may change what the job returns."""
    if (trace := _current.get()) is None:
        return job()
    digest = hashlib.sha256()
    for part in question():
        is_array = isinstance(part, np.ndarray)
        digest.update(repr((part.shape, part.dtype.str) if is_array else part).encode() + b";")
        digest.update(part.tobytes() if is_array else b"")
    return trace.piece(digest.digest(), job)


def _bytes(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    parts = vars(value).values() if is_dataclass(value) else value if isinstance(value, tuple | list) else ()
    return 40 + sum(map(_bytes, parts))

"""Whether results owe anything to luck, for the calls whose result has no room to say so."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Certainty:
    proved: bool = True
    """False once a result rests on random choices, which fail with probability below 2^−64 in each call."""


_open: ContextVar[tuple[Certainty, ...]] = ContextVar("solvdeg_certainty", default=())


@contextmanager
def certainty() -> Iterator[Certainty]:
    """A context whose value says whether all that was computed in it is `proved`."""
    token = _open.set((*_open.get(), found := Certainty()))
    try:
        yield found
    finally:
        _open.reset(token)


def note_result(proved: bool) -> None:
    for each in _open.get():
        each.proved &= proved

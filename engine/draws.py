"""Which rows of a plan to reduce next, and who reduces them."""

import hashlib
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic

from .backend import Backend, M, Pool
from .echelon import Echelon, remainder
from .layers import Layers
from .plan import Plan


@dataclass(frozen=True)
class Draw:
    """`count` source rows from `first` on or, if there is a seed, as many random combinations of them all."""

    count: int
    first: int = 0
    seed: int | None = None

    def split(self, size: int) -> list["Draw"]:
        """Draws of at most `size` rows that together serve as this one."""
        return [
            Draw(
                min(size, self.count - at),
                self.first + at,
                None if self.seed is None else derived_seed(self.seed, at),
            )
            for at in range(0, self.count, size)
        ]


def derived_seed(seed: int, number: int) -> int:
    return int.from_bytes(hashlib.blake2b(f"{seed:x} {number}".encode(), digest_size=8).digest(), "little")


class RowSource(ABC, Generic[M]):
    batch: int
    """Reducing this many rows keeps all the devices busy."""
    most_draws = 1
    """How many draws may be under way, so that other machines work while this one takes in a result."""

    @abstractmethod
    def start(self, draw: Draw, layers: Layers[M]) -> Callable[[], M]:
        """A function that waits for the rows, reduced by the plan and then by the layers as they are now."""


class LocalRows(RowSource[M]):
    def __init__(self, backend: Backend[M], pool: Pool[M], plan: Plan) -> None:
        self._backend, self._reducer, self._sources = backend, pool.load(plan), plan.sources
        self.batch = backend.panel_rows

    def start(self, draw: Draw, layers: Layers[M]) -> Callable[[], M]:
        return partial(self.remainders, draw, layers)

    def remainders(self, draw: Draw, layers: Layers[M]) -> M:
        backend, reducer = self._backend, self._reducer
        if draw.seed is None:
            return layers.remainder(reducer.reduce_sources(backend, self._sources, draw.first, draw.count))
        return layers.remainder(reducer.reduce(backend.random(self._sources, draw.count, draw.seed)))


class Rounds(Generic[M]):
    """Draws that are under way, and join the layers in their order."""

    def __init__(self, source: RowSource[M], layers: Layers[M]) -> None:
        self._source, self._layers = source, layers
        # With each, the forms that were added after it started.
        self._started: deque[tuple[Draw, Callable[[], M], list[Echelon[M]]]] = deque()

    @property
    def rows(self) -> int:
        return sum(draw.count for draw, _, _ in self._started)

    @property
    def has_room(self) -> bool:
        return len(self._started) < self._source.most_draws

    def start(self, draw: Draw) -> None:
        self._started.append((draw, self._source.start(draw, self._layers), []))

    def finish(self) -> tuple[Draw, int]:
        """The oldest draw, and the rank that it adds."""
        draw, wait, missed = self._started.popleft()
        rows = wait()
        for form in missed:
            rows = remainder(self._layers.backend, rows, form)
        form = self._layers.add(rows)
        for _, _, missed in self._started:
            missed.append(form)
        return draw, form.rank


class SharedPool(Pool[M]):
    """A pool whose plans can run on other machines."""

    @abstractmethod
    def share(self, plan: Plan) -> RowSource[M]: ...


def row_source(backend: Backend[M], pool: Pool[M], plan: Plan) -> RowSource[M]:
    return pool.share(plan) if isinstance(pool, SharedPool) else LocalRows(backend, pool, plan)

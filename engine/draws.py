"""Which rows of a plan to reduce next, and who reduces them."""

import hashlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic

from .backend import Backend, M, Pool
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

    @abstractmethod
    def remainders(self, draw: Draw, layers: Layers[M]) -> M:
        """The rows, reduced by the plan and then by the layers."""


class LocalRows(RowSource[M]):
    def __init__(self, backend: Backend[M], pool: Pool[M], plan: Plan) -> None:
        self._backend, self._reducer, self._sources = backend, pool.load(plan), plan.sources
        self.batch = backend.panel_rows

    def remainders(self, draw: Draw, layers: Layers[M]) -> M:
        backend, reducer = self._backend, self._reducer
        if draw.seed is None:
            return layers.remainder(reducer.reduce_sources(backend, self._sources, draw.first, draw.count))
        return layers.remainder(reducer.reduce(backend.random(self._sources, draw.count, draw.seed)))


class SharedPool(Pool[M]):
    """A pool whose plans can run on other machines."""

    @abstractmethod
    def share(self, plan: Plan) -> RowSource[M]: ...


def row_source(backend: Backend[M], pool: Pool[M], plan: Plan) -> RowSource[M]:
    return pool.share(plan) if isinstance(pool, SharedPool) else LocalRows(backend, pool, plan)

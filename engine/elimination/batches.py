"""Which rows of a plan to reduce next, and who reduces them."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic

from ..interface.backend import Backend, Echelon, M, Pool, Thinning
from ..interface.plan import Plan
from .echelon import remainder
from .layers import Layers
from .sampler import derived_seed


@dataclass(frozen=True)
class RowBatch:
    """`count` source rows from `first` on or, if there is a seed, as many random combinations of them all."""

    count: int
    first: int = 0
    seed: int | None = None

    @property
    def is_random(self) -> bool:
        return self.seed is not None

    def split(self, size: int) -> list["RowBatch"]:
        """Batches of at most `size` rows that together serve as this one."""
        return [
            RowBatch(
                min(size, self.count - at),
                self.first + at,
                None if self.seed is None else derived_seed(self.seed, at),
            )
            for at in range(0, self.count, size)
        ]


class RowSource(ABC, Generic[M]):
    batch: int
    """Reducing this many rows keeps all the devices busy."""
    thinning = Thinning()
    most_batches = 1
    """How many batches may be under way, so that other machines work while this one takes in a result."""

    @abstractmethod
    def start(self, batch: RowBatch, layers: Layers[M]) -> Callable[[], M]:
        """A function that waits for the rows, reduced by the plan and then by the layers as they are now."""


class LocalRows(RowSource[M]):
    def __init__(self, backend: Backend[M], pool: Pool[M], plan: Plan) -> None:
        self._backend, self._reducer, self._sources = backend, pool.load(plan), plan.sources
        self.batch, self.thinning = backend.panel_rows, self._reducer.thinning

    def start(self, batch: RowBatch, layers: Layers[M]) -> Callable[[], M]:
        return partial(self.remainders, batch, layers)

    def remainders(self, batch: RowBatch, layers: Layers[M]) -> M:
        backend, reducer = self._backend, self._reducer
        if batch.seed is None:
            return layers.remainder(reducer.reduce_sources(backend, self._sources, batch.first, batch.count))
        return layers.remainder(reducer.reduce(backend.random(self._sources, batch.count, batch.seed)))


class Pipeline(Generic[M]):
    """Batches that are under way, and join the layers in their order."""

    def __init__(self, source: RowSource[M], layers: Layers[M]) -> None:
        self._source, self._layers = source, layers
        # With each, the forms that were added after it started.
        self._started: deque[tuple[RowBatch, Callable[[], M], list[Echelon[M]]]] = deque()

    @property
    def rows(self) -> int:
        return sum(batch.count for batch, _, _ in self._started)

    @property
    def is_full(self) -> bool:
        return len(self._started) >= self._source.most_batches

    def start(self, batch: RowBatch) -> None:
        self._started.append((batch, self._source.start(batch, self._layers), []))

    def finish(self) -> tuple[RowBatch, int]:
        """The oldest batch, and the rank that it adds."""
        batch, wait, missed = self._started.popleft()
        rows = wait()
        for form in missed:
            rows = remainder(self._layers.backend, rows, form)
        form = self._layers.add(rows)
        for _, _, missed in self._started:
            missed.append(form)
        return batch, form.rank


class SharedPool(Pool[M]):
    """A pool whose plans can run on other machines."""

    @abstractmethod
    def share(self, plan: Plan) -> RowSource[M]: ...


def row_source(backend: Backend[M], pool: Pool[M], plan: Plan) -> RowSource[M]:
    return pool.share(plan) if isinstance(pool, SharedPool) else LocalRows(backend, pool, plan)

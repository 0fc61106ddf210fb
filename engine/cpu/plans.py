"""Block plans on the CPU's threads."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Protocol

import numpy as np

from ..fields.compact import to_compact
from ..interface.backend import Backend, Panel, Reducer
from ..interface.plan import COUNT, DEPTH, Plan
from ..runtime.arrays import Array
from ..runtime.limits import available_memory
from ..runtime.threads import run_tasks
from .kernels.compiler import Kernels
from .kernels.scheme import Scheme
from .layout import CpuMatrix, Layout, aligned_bytes
from .products import thin_kernels
from .strips import Strip, Weights
from .tasks import SLICE_WORK, THREADED_WORK
from .thinning import thinning

# Of the memory that is left. The rest is for the layers.
PANEL_SHARE = 1 / 2


class Coefficients(Protocol):
    """What a reducer needs of its pool."""

    kernels: Kernels
    threads: int
    data: Array

    @property
    def unjoined(self) -> int: ...

    def plain(self) -> Array: ...


class CpuReducer(Reducer[CpuMatrix]):
    """Each thread reduces whole strips in a panel of its own, which it keeps from call to call."""

    def __init__(self, pool: Coefficients, plan: Plan) -> None:
        self._pool, self._plan, self._layout = pool, plan, Layout(pool.kernels)
        scheme, blocks = pool.kernels.scheme, plan.blocks
        # Reaching a target costs about as much as four more rows of depth.
        work = np.cumsum((blocks[:, DEPTH] + 4) * (blocks[:, COUNT] + 4) * scheme.cost)

        @cache
        def slices(start: int, stop: int) -> list[Array]:
            return np.split(blocks[start:stop], np.flatnonzero(np.diff(work[start:stop] // SLICE_WORK)) + 1)

        self._slices, self._threads = slices, 1
        if len(work) and work[-1] >= THREADED_WORK:
            fitting = int(PANEL_SHARE * available_memory()) // (plan.columns * scheme.wide_bytes + 1)
            self._threads = max(min(pool.threads, fitting), 1)
        self.multiply_adds = [0] * self._threads
        """Of each thread so far. Rows of zero weight are skipped, so this is less than the plan says."""
        self._buffers: dict[int, tuple[Array, Array]] = {}
        self.thinning = thinning(scheme, plan, self._threads, pool.unjoined)

    def _kernels_for(self, count: int) -> Kernels:
        thin = thin_kernels(self._pool.kernels) if count <= self.thinning.most_rows else None
        return thin or self._pool.kernels

    def _buffers_for(self, worker: int, scheme: Scheme) -> tuple[Array, Array]:
        """A panel and a scratch area. Those of wide strips serve thin ones too."""
        panel = self._plan.columns * scheme.wide_bytes
        scratch = scheme.scratch_bytes + scheme.most_depth * scheme.narrow_bytes
        held = self._buffers.pop(worker, None)
        if held is None or len(held[0]) < panel or len(held[1]) < scratch:
            del held
            held = aligned_bytes(panel), aligned_bytes(scratch)
        self._buffers[worker] = held
        return held

    def reduce(self, weights: CpuMatrix) -> CpuMatrix:
        return self._run(weights.columns, lambda strip: (0, weights.data, strip))

    def reduce_sources(self, backend: Backend[CpuMatrix], sources: int, first: int, count: int) -> CpuMatrix:
        """A strip has only its own sources to read."""
        lanes = self._kernels_for(count).scheme.lanes
        units, one = self._layout.zeros(min(lanes, count), min(lanes, count)), np.ones(1, backend.field.dtype)
        self._layout.put(units, np.arange(units.rows), np.arange(units.rows), to_compact(backend.field, one))
        return self._run(count, lambda strip: (first + strip * lanes, units.data[: count - strip * lanes], 0))

    def _run(self, count: int, weights_of: Callable[[int], Weights]) -> CpuMatrix:
        plan, kernels = self._plan, self._kernels_for(count)
        results, lanes = self._layout.zeros(count, len(plan.outputs)), kernels.scheme.lanes
        slices, pool = self._slices(0, len(plan.blocks)), self._coefficients(kernels)

        def run(worker: int, number: int) -> Iterator[None]:
            strip = self._strip(kernels, pool, worker, weights_of(number))
            yield from strip.advance(slices)
            strip.read(plan.outputs, results.data[number * lanes : (number + 1) * lanes])

        run_tasks(run, range(-(-count // lanes)), self._threads)
        return results

    def _coefficients(self, kernels: Kernels) -> Array:
        return self._pool.data if kernels.scheme.residue_planes else self._pool.plain()

    def _strip(self, kernels: Kernels, pool: Array, worker: int, weights: Weights) -> Strip:
        def counted(work: int) -> None:
            self.multiply_adds[worker] += work

        buffers = self._buffers_for(worker, kernels.scheme)
        strip = Strip(kernels, self._plan, pool, self._layout, weights, *buffers, counted)
        strip.clear()
        return strip

    def most_rows(self) -> int:
        return self._threads * self._pool.kernels.scheme.lanes

    def panel(self, source: int, weights: CpuMatrix) -> "CpuPanel":
        kernels, strips = self._pool.kernels, {}
        pool, count = self._coefficients(kernels), -(-weights.columns // kernels.scheme.lanes)

        def load(worker: int, number: int) -> None:
            strips[number] = self._strip(kernels, pool, number, (source, weights.data, number))

        # New panels are filled one by one, so that each request for memory sees those before it.
        run_tasks(load, range(count), count if len(self._buffers) >= count else 1)
        return CpuPanel([strips[number] for number in range(count)], weights.columns, self._slices)


class CpuPanel(Panel[CpuMatrix]):
    """A strip for each thread."""

    def __init__(self, strips: list[Strip], rows: int, slices: Callable[[int, int], list[Array]]) -> None:
        self._strips, self._rows, self._slices = strips, rows, slices

    def _each(self, work: Callable[[Strip, slice], Iterator[None] | None]) -> None:
        lanes, count = self._strips[0].kernels.scheme.lanes, len(self._strips)
        run_tasks(lambda _, k: work(self._strips[k], slice(k * lanes, (k + 1) * lanes)), range(count), count)

    def run(self, start: int, stop: int) -> None:
        slices = self._slices(start, stop)
        self._each(lambda strip, _: strip.advance(slices))

    def read(self, slots: Array) -> CpuMatrix:
        result = self._strips[0].layout.zeros(self._rows, len(slots))
        self._each(lambda strip, band: strip.read(slots, result.data[band]))
        return result

    def write(self, slots: Array, rows: CpuMatrix) -> None:
        self._each(lambda strip, band: strip.write(slots, CpuMatrix(rows.data[band], rows.columns)))

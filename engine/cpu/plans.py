"""Block plans on the CPU's threads."""

import threading
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from typing import Protocol

import numpy as np

from ..fields.compact import to_compact
from ..interface.backend import Backend, Panel, Reducer
from ..interface.plan import COUNT, DEPTH, Plan
from ..runtime import cutoffs
from ..runtime.arrays import Array
from ..runtime.limits import available_memory, current_spill
from ..runtime.threads import BAND_BYTES, run_tasks
from .kernels.compiler import Kernels
from .kernels.scheme import Scheme
from .layout import CpuMatrix, Layout, aligned_bytes
from .products import thin_kernels
from .sharing import divided_blocks, run_together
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


def _scratch_bytes(scheme: Scheme) -> int:
    return scheme.scratch_bytes + scheme.most_depth * scheme.narrow_bytes


class CpuReducer(Reducer[CpuMatrix]):
    """Each thread reduces whole strips in a panel of its own, unless they share them. Panels are kept."""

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
        self._divided, self._panels = blocks[:0, 0], self._threads
        if self._threads > cutoffs.OWN_PANELS or (
            len(work) and work[-1] >= THREADED_WORK and self._threads < pool.threads
        ):
            self._divided = divided_blocks(plan, scheme)
        if len(self._divided):
            self._panels = min(
                self._threads, max(pool.threads // cutoffs.THREADS_PER_PANEL, cutoffs.OWN_PANELS)
            )
            self.batch = scheme.lanes * min(self._panels, cutoffs.OWN_PANELS)
        self._counting = threading.Lock()
        self._scratches: dict[int, Array] = {}
        self.multiply_adds = [0] * self._threads
        """In each panel so far. Rows of zero weight are skipped, so this is less than the plan says."""
        self._buffers: dict[int, tuple[Array, Array]] = {}
        self.thinning = thinning(scheme, plan, self._threads, pool.unjoined)

    def _kernels_for(self, count: int) -> Kernels:
        thin = thin_kernels(self._pool.kernels) if count <= self.thinning.most_rows else None
        return thin or self._pool.kernels

    def _buffers_for(self, worker: int, scheme: Scheme) -> tuple[Array, Array]:
        """A panel and a scratch area. Those of wide strips serve thin ones too."""
        panel = self._plan.columns * scheme.wide_bytes
        scratch = _scratch_bytes(scheme)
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
            strip.clear()
            yield from strip.advance(slices)
            strip.read(plan.outputs, results.data[number * lanes : (number + 1) * lanes])

        def run_round(numbers: Array) -> None:
            strips = self._strips(kernels, [weights_of(number) for number in numbers.tolist()])
            run_together(strips, self._divided, self._slices, self._scratch_of, self._pool.threads)
            rows = [results.data[number * lanes : (number + 1) * lanes] for number in numbers]
            run_tasks(lambda _, k: strips[k].read(plan.outputs, rows[k]), range(len(rows)), len(rows))

        total = -(-count // lanes)
        if len(self._divided) and total and kernels is self._pool.kernels:
            for numbers in np.array_split(np.arange(total), -(-total // self._panels)):
                run_round(numbers)
        else:
            run_tasks(run, range(total), self._panels)
        return results

    def _scratch_of(self, worker: int) -> Array:
        if worker not in self._scratches:
            self._scratches[worker] = aligned_bytes(_scratch_bytes(self._pool.kernels.scheme))
        return self._scratches[worker]

    def _coefficients(self, kernels: Kernels) -> Array:
        return self._pool.data if kernels.scheme.residue_planes else self._pool.plain()

    def _strip(self, kernels: Kernels, pool: Array, worker: int, weights: Weights) -> Strip:
        def counted(work: int) -> None:
            with self._counting:
                self.multiply_adds[worker] += work

        buffers = self._buffers_for(worker, kernels.scheme)
        return Strip(kernels, self._plan, pool, self._layout, weights, *buffers, counted)

    def most_rows(self) -> int:
        return self._threads * self._pool.kernels.scheme.lanes

    def panel(self, source: int, weights: CpuMatrix) -> "CpuPanel":
        kernels = self._pool.kernels
        each = [
            (source, weights.data, number) for number in range(-(-weights.columns // kernels.scheme.lanes))
        ]
        return CpuPanel(self._strips(kernels, each), weights.columns, self._slices)

    def _strips(self, kernels: Kernels, weights: list[Weights]) -> list[Strip]:
        pool, threads, strips = self._coefficients(kernels), self._pool.threads, list[Strip]()
        # Near the limit, new panels are filled one by one, so that each request sees those before it.
        is_tight = len(self._buffers) < len(weights) and current_spill.get() is not None
        for number, each in enumerate(weights):
            strips.append(self._strip(kernels, pool, number, each))
            if is_tight:
                strips[-1].clear()
        size = self._plan.columns * kernels.scheme.wide_bytes
        parts = min(-(-threads // len(strips)), size // BAND_BYTES + 1) if strips and not is_tight else 0
        run_tasks(lambda _, task: task[0].clear(task[1], parts), list(product(strips, range(parts))), threads)
        return strips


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

"""Dense products and block plans, cut into tasks for the threads."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from ..elimination.selftest import sample_factors
from ..fields.packing import fill_rows, read_rows
from ..interface.backend import Backend, Pool, Reducer
from ..interface.plan import COUNT, DEPTH, Plan
from ..runtime.arrays import Array, grown
from ..runtime.limits import available_memory
from ..runtime.threads import run_tasks
from .bit_blocks import BlockProduct
from .drivers import load_panel, run_blocks, run_product, store_panel
from .kernels.compiler import Kernels
from .kernels.tiling import POOL_SLACK, TILE_ROWS
from .layout import CpuMatrix, Layout, aligned_bytes
from .tables import TableProduct
from .tall import TallProduct
from .tasks import SLICE_WORK, THREADED_WORK, cut_product

# Rows of a dense product that share a panel: at most 144 KB of sums, inside any second-level cache.
PRODUCT_ROWS = 576


def subtract_product(kernels: Kernels, threads: int, c: CpuMatrix, a: CpuMatrix, b: CpuMatrix) -> None:
    scheme = kernels.scheme
    work = c.rows * a.columns * -(-c.columns // scheme.lanes)
    if work == 0:
        return
    if work < THREADED_WORK:
        threads = 1
    if c.rows >= scheme.tall_rows and (tall := tall_product(kernels)):
        tall.add(c.data, a.data, b.data, -(-c.columns * scheme.entry_bits // 8), threads)
    else:
        _subtract_tiles(kernels, threads, c, a, b)


@cache
def tall_product(kernels: Kernels) -> TallProduct | None:
    """Compiled on first use. It must undo a product of the tiles, which have passed their own self-test."""
    field, layout = kernels.scheme.field, Layout(kernels)
    a, b = map(layout.from_array, sample_factors(field))
    kind = BlockProduct if field.order == 2 and "gfni" in kernels.machine_tier.features else TableProduct
    c, tall = layout.zeros(a.rows, b.columns), kind(field, kernels.machine_tier)
    _subtract_tiles(kernels, 1, c, a, b)
    tall.add(c.data, a.data, b.data, c.data.shape[1], 1)
    return None if c.data.any() else tall


def _subtract_tiles(kernels: Kernels, threads: int, c: CpuMatrix, a: CpuMatrix, b: CpuMatrix) -> None:
    scheme, layout = kernels.scheme, Layout(kernels)
    strips = -(-c.columns // scheme.lanes)
    height, corners = cut_product(c.rows, strips, a.columns, threads, PRODUCT_ROWS, TILE_ROWS)
    slots = np.arange(height, dtype=np.int32)
    held: dict[int, tuple[int, Array, Array, Array, Array]] = {}

    def prepare(top: int) -> tuple[int, Array, Array, Array, Array]:
        band = CpuMatrix(a.data[top : top + height], a.columns)
        transposed = layout.transpose(band, spare_rows=-(-POOL_SLACK // scheme.narrow_bytes)).data
        offsets = np.arange(a.columns) * (transposed.shape[1] * 8 // scheme.entry_bits)
        room = aligned_bytes(height * scheme.wide_bytes + scheme.scratch_bytes)
        return (
            top,
            transposed,
            offsets,
            room[: height * scheme.wide_bytes],
            room[height * scheme.wide_bytes :],
        )

    def run(worker: int, corner: tuple[int, int, int]) -> None:
        top, left, right = corner
        if worker not in held or held[worker][0] != top:
            held[worker] = prepare(top)
        _, transposed, offsets, panel, scratch = held[worker]
        rows = c.data[top : top + height]
        run_product(kernels.calls, rows, transposed, offsets, b.data, (left, right), slots, panel, scratch)

    run_tasks(run, corners, threads)


class CpuPool(Pool[CpuMatrix]):
    def __init__(self, kernels: Kernels, threads: int) -> None:
        self.kernels = kernels
        self.threads = threads
        self.data = np.zeros(0, np.uint8)
        self._used = 0
        self.append(np.ones(1, kernels.scheme.field.dtype))

    def append(self, entries: Array) -> int:
        field = self.kernels.scheme.field
        start, self._used = self._used, self._used + -(-len(entries) * field.entry_bits // 8)
        if self._used + POOL_SLACK > len(self.data):
            self.data = grown(self.data[:start], 2 * self._used + POOL_SLACK)
        fill_rows(field, self.data[start : self._used], entries)
        return start * 8 // field.entry_bits

    def entries(self) -> Array:
        field = self.kernels.scheme.field
        return read_rows(field, self.data[: self._used], self._used * 8 // field.entry_bits)

    def load(self, plan: Plan) -> "CpuReducer":
        return CpuReducer(self, plan)


class CpuReducer(Reducer[CpuMatrix]):
    """Each thread reduces whole strips in a panel of its own, which it keeps from call to call."""

    def __init__(self, pool: CpuPool, plan: Plan) -> None:
        self._pool = pool
        self._plan = plan
        self._layout = Layout(pool.kernels)
        # Reaching a target costs about as much as four more rows of depth.
        work = np.cumsum((plan.blocks[:, DEPTH] + 4) * (plan.blocks[:, COUNT] + 4))
        self._slices = np.split(plan.blocks, np.flatnonzero(np.diff(work // SLICE_WORK)) + 1)
        self._panel_bytes = (plan.columns + plan.sources) * pool.kernels.scheme.wide_bytes
        self._threads = 1
        if len(work) and work[-1] >= THREADED_WORK:
            # Panels may take half of the memory that is left.
            self._threads = max(min(pool.threads, available_memory() // (2 * self._panel_bytes)), 1)
        self.multiply_adds = [0] * self._threads
        """Of each thread so far. Rows of zero weight are skipped, so this is less than the plan says."""
        self._buffers: dict[int, tuple[Array, Array]] = {}

    def reduce(self, weights: CpuMatrix) -> CpuMatrix:
        return self._run(weights.columns, lambda strip: (0, weights.data, strip))

    def reduce_sources(self, backend: Backend[CpuMatrix], sources: int, first: int, count: int) -> CpuMatrix:
        """A strip has only its own sources to fill and to read."""
        lanes = self._pool.kernels.scheme.lanes
        units = self._layout.zeros(min(lanes, count), min(lanes, count))
        self._layout.put(units, np.arange(units.rows), np.arange(units.rows), 1)
        return self._run(count, lambda strip: (first + strip * lanes, units.data[: count - strip * lanes], 0))

    def _run(self, count: int, weights_of: Callable[[int], tuple[int, Array, int]]) -> CpuMatrix:
        """`weights_of(strip)` gives the first source with a weight, the weights, and their strip to use."""
        plan, kernels, layout = self._plan, self._pool.kernels, self._layout
        scheme, calls = kernels.scheme, kernels.calls
        arrays = plan.columns, plan.reads, plan.offsets, plan.targets
        results = layout.zeros(count, len(plan.outputs))

        def run(worker: int, strip: int) -> Iterator[None]:
            if worker not in self._buffers:
                scratch_bytes = scheme.scratch_bytes + scheme.most_depth * scheme.narrow_bytes
                self._buffers[worker] = aligned_bytes(self._panel_bytes), aligned_bytes(scratch_bytes)
            (panel, scratch), load = self._buffers[worker], 0
            source, weights, column = weights_of(strip)
            filled = plan.columns + source, plan.columns + source + len(weights)
            load_panel(calls, panel, plan.columns, filled[0], weights, column)
            for blocks in self._slices:
                load, work = run_blocks(calls, blocks, arrays, filled, self._pool.data, panel, scratch, load)
                self.multiply_adds[worker] += work * scheme.lanes
                yield
            outputs = layout.zeros(len(plan.outputs), scheme.lanes)
            store_panel(calls, panel, plan.outputs, outputs.data)
            layout.transpose_into(results.data[strip * scheme.lanes : (strip + 1) * scheme.lanes], outputs)

        run_tasks(run, range(-(-count // scheme.lanes)), self._threads)
        return results

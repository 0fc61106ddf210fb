"""Block plans on the CPU: the pool of their coefficients, and their run on the threads."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..fields.compact import to_compact
from ..fields.packing import fill_rows, read_rows
from ..interface.backend import Backend, Pool, Reducer
from ..interface.plan import COUNT, DEPTH, Plan
from ..runtime import cutoffs
from ..runtime.arrays import Array, grown, round_up
from ..runtime.limits import available_memory, require_memory
from ..runtime.threads import run_tasks
from .drivers import load_panel, run_blocks, split_entries, store_panel
from .kernels.compiler import Kernels
from .kernels.scheme import Scheme
from .kernels.tiling import POOL_SLACK
from .layout import CpuMatrix, Layout, aligned_bytes, copy_rows
from .products import thin_kernels
from .pruning import LivePart
from .tasks import SLICE_WORK, THREADED_WORK
from .thinning import thinning

# Entries are split, or joined, this many at a time.
SPLIT_BATCH = 1 << 16


class CpuPool(Pool[CpuMatrix]):
    """`data` has a row of bytes for each plane of residues, or just one for the entries themselves."""

    def __init__(self, kernels: Kernels, threads: int, room: Array | None = None) -> None:
        self.kernels = kernels
        self.threads = threads
        scheme = kernels.scheme
        self.data = np.zeros((scheme.residue_planes or 1, 0), np.uint8) if room is None else room
        self.bits = 16 if scheme.residue_planes else scheme.entry_bits
        self._used = self._joined = 0
        self._plain = np.zeros((0, scheme.narrow_bytes), np.uint8)
        self.append(np.ones(1, scheme.field.dtype))

    @property
    def used_bytes(self) -> int:
        return len(self.data) * self._used

    def append(self, entries: Array) -> int:
        start = self._extend(-(-len(entries) * self.bits // 8))
        if self.kernels.scheme.residue_planes:
            self._split(start // 2, entries)
        else:
            fill_rows(self.kernels.scheme.field, self.data[0, start : self._used], entries)
        return start * 8 // self.bits

    def append_rows(self, backend: Backend[CpuMatrix], matrix: CpuMatrix) -> Array:
        """The rows are copied as they are, so that bits stay packed."""
        if self.kernels.scheme.residue_planes:
            return super().append_rows(backend, matrix)
        size = -(-matrix.columns * self.bits // 8)
        start = self._extend(matrix.rows * size)
        rows = self.data[0, start : self._used].reshape(matrix.rows, size)
        copy_rows(rows, matrix.data[:, :size], self.threads)
        return (start + size * np.arange(matrix.rows)) * 8 // self.bits

    def host_bytes(self) -> Array:
        return self.data[0]

    def pruned(self, plan: Plan) -> "tuple[CpuPool, Plan]":
        if self.kernels.scheme.residue_planes:
            return self, plan
        part = LivePart(plan, self.bits)
        if part.products > cutoffs.PRUNED_MOST_LIVE * plan.products or part.size > available_memory() // 8:
            return self, plan
        pool = CpuPool(self.kernels, self.threads)
        start = pool._extend(part.size)
        return pool, part.copy(self.data[0], pool.data[0], start, self.threads)

    def _extend(self, size: int) -> int:
        """Make room for so many more bytes in each plane, and return where they start."""
        start, planes = self._used, len(self.data)
        require_memory(planes * size, "the basis")
        if start + size + POOL_SLACK > self.data.shape[1]:
            # Zeros cost no memory until they are written, so the pool is copied while it is still small.
            require_memory(planes * start, "the basis")
            spare = 7 * (start + size)
            spare = spare if spare < 1 << 24 else max(min(spare, available_memory() // (2 * planes)), 0)
            larger = np.zeros((planes, round_up(start + size + spare + POOL_SLACK, 64)), np.uint8)
            for new, old in zip(larger, self.data, strict=True):
                copy_rows(new[:start], old[:start], self.threads)
            self.data = larger
        self._used += size
        return start

    def _split(self, first: int, entries: Array) -> None:
        layout, lanes = Layout(self.kernels), self.kernels.scheme.lanes

        def split(worker: int, at: int) -> None:
            strips = layout.from_array(entries[None, at : at + SPLIT_BATCH])
            split_entries(
                self.kernels.calls, self.data, first + at, strips.data, round_up(strips.columns, lanes)
            )

        run_tasks(split, range(0, len(entries), SPLIT_BATCH), self.threads)

    def entries(self) -> Array:
        return read_rows(self.kernels.scheme.field, self.plain()[0], self._used * 8 // self.bits)

    @property
    def unjoined(self) -> int:
        """The entries that `plain` would have to put together from their residues."""
        return self._used // 2 - self._joined if self.kernels.scheme.residue_planes else 0

    def plain(self) -> Array:
        """One row of bytes with the entries themselves. Once asked for, they stay beside their residues."""
        if self.unjoined:
            self._join()
        return self._plain.reshape(1, -1) if self.kernels.scheme.residue_planes else self.data

    def _join(self) -> None:
        calls, lanes, count = self.kernels.calls, self.kernels.scheme.lanes, self._used // 2
        done, strips = self._joined // lanes, -(-count // lanes)
        require_memory((strips - done) * calls.narrow_bytes, "the basis")
        if strips > len(self._plain):
            self._plain = grown(self._plain[:done], 2 * strips)
        planes = self.data[:, : 2 * lanes * strips].reshape(len(self.data), strips, -1)

        def join(worker: int, first: int) -> None:
            # A strip of residues is a slot of a panel, once its planes lie side by side.
            panel = planes[:, first : first + SPLIT_BATCH // lanes].transpose(1, 0, 2)
            store_panel(calls, panel.flatten(), np.arange(len(panel), dtype=np.int32), self._plain[first:])

        run_tasks(join, range(done, strips, SPLIT_BATCH // lanes), self.threads)
        self._joined = count

    def load(self, plan: Plan) -> "CpuReducer":
        return CpuReducer(self, plan)


@dataclass(frozen=True)
class Strips:
    """The rows of one call of a reducer."""

    count: int
    kernels: Kernels
    weights_of: Callable[[int], tuple[int, Array, int]]
    """For a strip: the first source with a weight, the weights, and their strip to use."""
    results: CpuMatrix

    @property
    def scheme(self) -> Scheme:
        return self.kernels.scheme


@dataclass
class _Strip:
    """One of them on its way through a plan, in a thread's panel."""

    strips: Strips
    number: int
    plan: Plan
    pool: Array
    layout: Layout
    panel: Array
    scratch: Array
    counted: Callable[[int], None]
    filled: tuple[int, int] = 0, 0
    added: int = 0
    """Since the panel was last reduced."""

    def load(self) -> None:
        source, weights, column = self.strips.weights_of(self.number)
        self.filled = self.plan.columns + source, self.plan.columns + source + len(weights)
        load_panel(self.strips.kernels.calls, self.panel, self.plan.columns, self.filled[0], weights, column)

    def advance(self, slices: list[Array]) -> Iterator[None]:
        plan, kernels = self.plan, self.strips.kernels
        given = (plan.columns, plan.reads, plan.offsets, plan.targets), self.filled, self.pool
        for blocks in slices:
            self.added, work = run_blocks(kernels.calls, blocks, *given, self.panel, self.scratch, self.added)
            self.counted(work * kernels.scheme.lanes)
            yield

    def store(self) -> None:
        plan, scheme, calls, rows = (
            self.plan,
            self.strips.scheme,
            self.strips.kernels.calls,
            self.strips.results.data,
        )
        if scheme.lanes == 1:  # a column of entries is a row already
            store_panel(calls, self.panel, plan.outputs, rows[self.number].reshape(-1, scheme.narrow_bytes))
            return
        outputs = self.layout.zeros(len(plan.outputs), scheme.lanes)
        store_panel(calls, self.panel, plan.outputs, outputs.data)
        self.layout.transpose_into(
            rows[self.number * scheme.lanes : (self.number + 1) * scheme.lanes], outputs
        )


class CpuReducer(Reducer[CpuMatrix]):
    """Each thread reduces whole strips in a panel of its own, which it keeps from call to call."""

    panel_share = 1 / 2
    """Of the memory that is left. The rest is for the layers."""

    def __init__(self, pool: CpuPool, plan: Plan) -> None:
        self._pool = pool
        self._plan = plan
        self._layout = Layout(pool.kernels)
        self._slices = self._sliced(plan.blocks)
        panel_bytes = (plan.columns + plan.sources) * pool.kernels.scheme.wide_bytes
        self._threads = 1
        if self._work(plan.blocks).sum() >= THREADED_WORK:
            self._threads = max(
                min(pool.threads, int(self.panel_share * available_memory()) // panel_bytes), 1
            )
        self.multiply_adds = [0] * self._threads
        """Of each thread so far. Rows of zero weight are skipped, so this is less than the plan says."""
        self._buffers: dict[int, tuple[Array, Array]] = {}
        self.thinning = thinning(pool.kernels.scheme, plan, self._threads, pool.unjoined)

    def _work(self, blocks: Array) -> Array:
        """Reaching a target costs about as much as four more rows of depth."""
        return (blocks[:, DEPTH] + 4) * (blocks[:, COUNT] + 4) * self._pool.kernels.scheme.cost

    def _sliced(self, blocks: Array) -> list[Array]:
        return np.split(blocks, np.flatnonzero(np.diff(np.cumsum(self._work(blocks)) // SLICE_WORK)) + 1)

    def _kernels_for(self, count: int) -> Kernels:
        thin = thin_kernels(self._pool.kernels) if count <= self.thinning.most_rows else None
        return thin or self._pool.kernels

    def _buffers_for(self, worker: int, scheme: Scheme) -> tuple[Array, Array]:
        """A panel and a scratch area. Those of wide strips serve thin ones too."""
        panel = (self._plan.columns + self._plan.sources) * scheme.wide_bytes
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
        """A strip has only its own sources to fill and to read."""
        lanes = self._kernels_for(count).scheme.lanes
        units = self._layout.zeros(min(lanes, count), min(lanes, count))
        self._layout.put(
            units,
            np.arange(units.rows),
            np.arange(units.rows),
            to_compact(backend.field, np.ones(1, backend.field.dtype)),
        )
        return self._run(count, lambda strip: (first + strip * lanes, units.data[: count - strip * lanes], 0))

    def _run(self, count: int, weights_of: Callable[[int], tuple[int, Array, int]]) -> CpuMatrix:
        kernels, results = self._kernels_for(count), self._layout.zeros(count, len(self._plan.outputs))
        self._run_strips(Strips(-(-count // kernels.scheme.lanes), kernels, weights_of, results))
        return results

    def _strip(self, strips: Strips, worker: int, number: int) -> _Strip:
        def counted(work: int) -> None:
            self.multiply_adds[worker] += work

        pool = self._pool.data if strips.scheme.residue_planes else self._pool.plain()
        buffers = self._buffers_for(worker, strips.scheme)
        return _Strip(strips, number, self._plan, pool, self._layout, *buffers, counted)

    def _run_strips(self, strips: Strips) -> None:
        if not strips.scheme.residue_planes:
            self._pool.plain()  # before the threads ask for it

        def run(worker: int, number: int) -> Iterator[None]:
            strip = self._strip(strips, worker, number)
            strip.load()
            yield from strip.advance(self._slices)
            strip.store()

        run_tasks(run, range(strips.count), self._threads)

"""The coefficients of block plans on the CPU."""

import numpy as np

from ..fields.packing import fill_rows, read_rows
from ..interface.backend import Backend, Pool
from ..interface.plan import Plan
from ..runtime import cutoffs
from ..runtime.arrays import Array, grown, round_up
from ..runtime.limits import available_memory, require_memory
from ..runtime.threads import run_tasks
from .drivers import split_entries, store_panel
from .kernels.compiler import Kernels
from .kernels.tiling import POOL_SLACK
from .layout import CpuMatrix, Layout, copy_rows
from .plans import CpuReducer
from .pruning import LivePart

# Entries are split, or joined, this many at a time.
SPLIT_BATCH = 1 << 16


class CpuPool(Pool[CpuMatrix]):
    """`data` has a row of bytes for each plane of residues, or just one for the entries themselves."""

    def __init__(self, kernels: Kernels, threads: int) -> None:
        self.kernels = kernels
        self.threads = threads
        scheme = kernels.scheme
        self.data = np.zeros((scheme.residue_planes or 1, 0), np.uint8)
        self.bits = kernels.calls.pool_bits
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

    def load(self, plan: Plan) -> CpuReducer:
        return CpuReducer(self, plan)

"""A pool whose pages can be in scratch files, and plans that run on it a window at a time.

The strips of all the threads go through the plan together, so a page is read once for all of them. Only the
rows that those strips can reach are read at all.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from mmap import PAGESIZE
from typing import Any

import numpy as np

from ..interface.backend import Backend
from ..interface.plan import COUNT, DEPTH, FIRST_ROW, FIRST_TARGET, SKIP, Plan
from ..runtime.address_space import trim_heap
from ..runtime.arrays import Array, round_up
from ..runtime.errors import LimitError
from ..runtime.jit import jit
from ..runtime.limits import format_bytes, require_memory
from ..runtime.paging import LEAST_PAGE, Pager, Region
from ..runtime.threads import run_tasks
from .kernels.compiler import Kernels
from .kernels.tiling import POOL_SLACK
from .layout import CpuMatrix
from .plans import CpuPool, CpuReducer, Strips

# Of the addresses of one pool.
MOST_BYTES = 1 << 42


class PagedPool(CpuPool):
    """All its addresses are reserved at the start, so it is never copied."""

    def __init__(self, kernels: Kernels, threads: int, pager: Pager) -> None:
        planes = kernels.scheme.residue_planes or 1
        page = max(pager.page_bytes >> (planes - 1).bit_length(), LEAST_PAGE, PAGESIZE)
        self._plane_pages = min(pager.capacity, MOST_BYTES) // (planes * page) + 2
        self.region = Region(pager, planes * self._plane_pages * page, page)
        self._holding = ExitStack()
        super().__init__(kernels, threads, self.region.data.reshape(planes, -1))

    def pages(self, first_plane: Any) -> list[int]:
        """Those of every plane, from those of the first."""
        return [plane * self._plane_pages + k for plane in range(len(self.data)) for k in first_plane]

    @property
    def used_pages(self) -> list[int]:
        return self.pages(self.region.pages_of(0, self._used + POOL_SLACK))

    def _extend(self, size: int) -> int:
        """What is about to be written stays held until the next `_holding.close()`."""
        start = self._used
        if start + size + POOL_SLACK > self.data.shape[1]:
            raise LimitError(
                f"the basis passes {format_bytes(self.data.size)}, all the room of memory and scratch"
            )
        pages = self.pages(self.region.pages_of(start, start + size + POOL_SLACK))
        self._holding.enter_context(self.region.held(pages, changes=True))
        self._used += size
        return start

    def append(self, entries: Array) -> int:
        step = round_up(8 * self.region.pager.window_bytes // (self.bits * len(self.data)) + 1, 64)
        offsets = []
        for at in range(0, max(len(entries), 1), step):
            with self._holding:
                offsets.append(super().append(entries[at : at + step]))
        return offsets[0]

    def append_rows(self, backend: Any, matrix: Any) -> Array:
        """`backend` is the paged one."""
        height = 8 * self.region.pager.window_bytes // (self.bits * len(self.data) * matrix.columns + 1) + 1
        offsets = [np.zeros(0, np.int64)]
        for _, band in backend.bands(matrix):
            for top in range(0, band.rows, height):
                with self._holding:
                    offsets.append(super().append_rows(backend, backend.row_range(band, top, top + height)))
        return np.concatenate(offsets)

    @property
    def is_on_host(self) -> bool:
        return self.region.is_resident

    def host_bytes(self) -> Array:
        """They stay held until the pool is next added to, or a plan is loaded."""
        self._holding.close()
        self._holding.enter_context(self.region.held(self.used_pages))
        return super().host_bytes()

    def pruned(self, plan: Plan) -> tuple[CpuPool, Plan]:
        if not self.is_on_host:
            return self, plan
        with self.region.held(self.used_pages):
            return super().pruned(plan)

    def entries(self) -> Array:
        with self.region.held(self.used_pages):
            return super().entries()

    def load(self, plan: Plan) -> "PagedReducer":
        self._holding.close()
        if self.region.pager.bytes_written or self.used_bytes > self.region.pager.window_bytes:
            trim_heap()  # or what was freed would seem to leave no room for the panels
        return PagedReducer(self, plan)


class PagedReducer(CpuReducer):
    _pool: PagedPool
    panel_share = 3 / 4
    _touched = 0
    """The slots of each panel that take memory. Only combinations of rows use those of all the sources."""

    def reduce_sources(self, backend: Backend[Any], sources: int, first: int, count: int) -> CpuMatrix:
        if self._touched > self._plan.columns + self._pool.kernels.scheme.lanes:
            self._buffers, self._touched = {}, 0
        return super().reduce_sources(backend, sources, first, count)

    def reduce(self, weights: Any) -> Any:
        if not isinstance(weights, CpuMatrix):
            with weights.region.held(weights.pages(0, weights.rows)):
                return super().reduce(weights.view(0, weights.rows))
        return super().reduce(weights)

    def _kernels_for(self, count: int) -> Kernels:
        """Single rows over a large prime need a second copy of the whole pool."""
        pool = self._pool
        is_large = pool.kernels.scheme.residue_planes and pool.used_bytes > pool.region.pager.large_bytes
        return pool.kernels if is_large else super()._kernels_for(count)

    def _run_strips(self, strips: Strips) -> None:
        pool = self._pool
        slots = self._plan.columns + len(strips.weights_of(0)[1])
        for worker in range(min(self._threads, strips.count)):
            panel = self._buffers_for(worker, strips.scheme)[0]
            require_memory(slots * strips.scheme.wide_bytes * (slots > self._touched), "a panel of rows")
            panel[: slots * strips.scheme.wide_bytes : PAGESIZE] = 0  # now, while pages can make way
        self._touched = max(self._touched, slots)
        is_plain = bool(pool.kernels.scheme.residue_planes) and not strips.scheme.residue_planes
        if is_plain or (pool.is_on_host and pool.used_bytes < 6 * pool.region.pager.large_bytes):
            with pool.region.held(pool.used_pages):
                super()._run_strips(strips)
            return
        trim_heap()  # the copies of the last batch make room for pages
        for first in range(0, strips.count, self._threads):
            self._run_together(strips, range(first, min(first + self._threads, strips.count)))

    def _run_together(self, strips: Strips, numbers: range) -> None:
        plan, pool, region = self._plan, self._pool, self._pool.region
        runs = [self._strip(strips, worker, number) for worker, number in enumerate(numbers)]
        live = np.zeros(plan.columns + plan.sources, bool)
        for number in numbers:
            source, weights, _ = strips.weights_of(number)
            live[plan.columns + source : plan.columns + source + len(weights)] = True
        most = max(region.pager.window_bytes // (region.page_bytes * len(pool.data)), 1)
        seen = np.full(len(region.pages_of(0, pool.used_bytes // len(pool.data) + POOL_SLACK)), -1)
        rows = plan.reads, plan.offsets, plan.targets
        table, cuts, pages = _windows(plan.blocks, rows, live, (pool.bits, region.page_bytes, most), seen)
        windows = [pool.pages(pages[a:b].tolist()) for a, b in zip(cuts[:-1, 1], cuts[1:, 1], strict=True)]
        run_tasks(lambda _, run: run.load(), runs, len(runs))
        for k in region.in_turn(windows, recurs=True):
            blocks = table[cuts[k, 0] : cuts[k + 1, 0]]

            def advance(worker: int, run: Any, blocks: Array = blocks) -> Iterator[None]:
                return run.advance(self._sliced(blocks))

            run_tasks(advance, runs, len(runs))
        run_tasks(lambda _, run: run.store(), runs, len(runs))


@jit
def _windows(
    blocks: Array, plan: tuple[Array, Array, Array], live: Array, sizes: tuple[int, int, int], seen: Array
) -> tuple[Array, Array, Array]:
    """The parts of the blocks that slots which are `live` can reach, cut into windows of few pages.

    Return their table; where each window begins in that, and in the list of pages; and that list.
    """
    (reads, offsets, targets), (bits, page_bytes, most) = plan, sizes
    parts, cuts, pages = [(0, 0, 0)], [(0, 0)], [0]
    parts.pop()
    seen[0] = 0
    for b in range(len(blocks)):
        first, stop, count = -1, -1, blocks[b, COUNT]
        for row in range(blocks[b, FIRST_ROW], blocks[b, FIRST_ROW] + blocks[b, DEPTH]):
            if not live[reads[row]]:
                continue
            if len(pages) - cuts[-1][1] > most:
                if first >= 0:
                    parts.append((b, first, stop))
                first = row
                cuts.append((len(parts), len(pages)))
                seen[0] = len(cuts) - 1
                pages.append(0)
            first, stop, start = row if first < 0 else first, row + 1, offsets[row] + blocks[b, SKIP]
            last = ((start + count) * bits // 8 + POOL_SLACK) // page_bytes
            for page in range(start * bits // 8 // page_bytes, min(last + 1, len(seen))):
                if seen[page] != len(cuts) - 1:
                    seen[page] = len(cuts) - 1
                    pages.append(page)
        if first >= 0:
            parts.append((b, first, stop))
            for at in range(blocks[b, FIRST_TARGET], blocks[b, FIRST_TARGET] + count):
                live[targets[at]] = True
    cuts.append((len(parts), len(pages)))
    table, bounds = np.empty((len(parts), 5), np.int64), np.empty((len(cuts), 2), np.int64)
    for k in range(len(parts)):
        b, first, stop = parts[k]
        for column in range(5):
            table[k, column] = blocks[b, column]
        table[k, FIRST_ROW], table[k, DEPTH] = first, stop - first
    for k in range(len(cuts)):
        bounds[k, 0], bounds[k, 1] = cuts[k]
    return table, bounds, np.array(pages)

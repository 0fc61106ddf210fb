"""Dense products and block plans, cut into tasks for the threads."""

import numpy as np

from ..arrays import Array, grown, round_up
from ..backend import Pool, Reducer
from ..plan import Plan
from .drivers import run_plan, run_product
from .kernels import Kernels
from .layout import CpuMatrix, Layout, aligned_bytes
from .threads import run_tasks
from .tiling import POOL_SLACK

# Rows of a dense product that share a panel: 120 KB of accumulators, inside any second-level cache.
# Tables of sums cost more to build than packed sources, so they serve four times as many rows.
PRODUCT_ROWS = 480
TABLE_PRODUCT_ROWS = 1920
# Below this many multiply-adds of whole strips (about 0.2 ms), waking a thread costs more than it gives.
THREADED_WORK = 200_000


def subtract_product(kernels: Kernels, threads: int, c: CpuMatrix, a: CpuMatrix, b: CpuMatrix) -> None:
    scheme, layout = kernels.scheme, Layout(kernels.scheme)
    strips = -(-c.columns // scheme.lanes)
    work = c.rows * a.columns * strips
    if work == 0:
        return
    if work < THREADED_WORK:
        threads = 1
    most_rows = TABLE_PRODUCT_ROWS if scheme.source_bytes > scheme.wide_bytes else PRODUCT_ROWS
    bands = -(-c.rows // most_rows)
    if bands > 1 or strips < threads:
        bands = round_up(bands, threads)
    height = round_up(-(-c.rows // bands), scheme.chunk)
    width = -(-strips // -(-threads // bands))
    slots = np.arange(height, dtype=np.int32)

    def run(worker: int, corner: tuple[int, int]) -> None:
        top, left = corner
        band = CpuMatrix(a.data[top : top + height], a.columns)
        transposed = layout.transpose(band, spare_rows=-(-POOL_SLACK // scheme.narrow_bytes)).data
        offsets = np.arange(a.columns) * (transposed.shape[1] * 8 // scheme.entry_bits)
        panel, scratch = aligned_bytes(height * scheme.wide_bytes), aligned_bytes(scheme.scratch_bytes)
        span = left, min(left + width, strips)
        run_product(
            kernels.calls,
            c.data[top : top + height],
            transposed,
            offsets,
            b.data,
            span,
            slots,
            panel,
            scratch,
        )

    run_tasks(
        run, [(top, left) for top in range(0, c.rows, height) for left in range(0, strips, width)], threads
    )


class CpuPool(Pool[CpuMatrix]):
    def __init__(self, kernels: Kernels, threads: int) -> None:
        self.kernels = kernels
        self.threads = threads
        self.data = np.zeros(0, np.uint8)
        self._used = 0
        self.append(np.ones(1, kernels.scheme.field.dtype))

    def append(self, entries: Array) -> int:
        bits = self.kernels.scheme.entry_bits
        content = np.packbits(entries, bitorder="little") if bits == 1 else entries.view(np.uint8)
        start, self._used = self._used, self._used + len(content)
        if self._used + POOL_SLACK > len(self.data):
            self.data = grown(self.data[:start], 2 * self._used + POOL_SLACK)
        self.data[start : self._used] = content
        return start * 8 // bits

    def entries(self) -> Array:
        field, content = self.kernels.scheme.field, self.data[: self._used]
        return np.unpackbits(content, bitorder="little") if field.order == 2 else content.view(field.dtype)

    def load(self, plan: Plan) -> "CpuReducer":
        return CpuReducer(self, plan)


class CpuReducer(Reducer[CpuMatrix]):
    """Each thread reduces whole strips in a panel of its own, which it keeps from call to call."""

    def __init__(self, pool: CpuPool, plan: Plan) -> None:
        self._pool = pool
        self._plan = plan
        self._threads = pool.threads if plan.products + 16 * plan.columns >= THREADED_WORK else 1
        self._buffers: dict[int, tuple[Array, Array]] = {}

    def reduce(self, weights: CpuMatrix) -> CpuMatrix:
        plan, kernels = self._plan, self._pool.kernels
        scheme, layout = kernels.scheme, Layout(kernels.scheme)
        arrays = plan.columns, plan.blocks, plan.reads, plan.offsets, plan.targets, plan.outputs
        results = layout.zeros(len(plan.outputs), weights.columns)

        def run(worker: int, strip: int) -> None:
            if worker not in self._buffers:
                self._buffers[worker] = (
                    aligned_bytes((plan.columns + plan.sources) * scheme.wide_bytes),
                    aligned_bytes(scheme.scratch_bytes + scheme.most_depth * scheme.narrow_bytes),
                )
            run_plan(
                kernels.calls,
                arrays,
                self._pool.data,
                weights.data,
                results.data,
                strip,
                *self._buffers[worker],
            )

        run_tasks(run, range(-(-weights.columns // scheme.lanes)), self._threads)
        return layout.transpose(results)

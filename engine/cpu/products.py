"""Dense products, cut into tasks for the threads."""

import threading
from functools import cache

import numpy as np

from ..elimination.selftest import sample_factors
from ..runtime import cutoffs
from ..runtime.arrays import Array
from ..runtime.clock import work_clock
from ..runtime.threads import run_tasks
from .bit_blocks import BlockProduct
from .drivers import run_product, split_entries
from .kernels.compiler import Kernels, compile_kernels, thin_scheme
from .kernels.tiling import POOL_SLACK, TILE_ROWS
from .layout import CpuMatrix, Layout, aligned_bytes
from .tables import TableProduct
from .tall import TallProduct
from .tasks import THREADED_WORK, cut_product

# Rows of a dense product that share a panel: at most 144 KB of sums, inside any second-level cache.
PRODUCT_ROWS = 576
# Their residues are held at once, so a deep product over a large field takes fewer rows.
SPLIT_BYTES = 1 << 24

# Each thread keeps its panel, in memory that it has touched first.
_own = threading.local()


def subtract_product(kernels: Kernels, threads: int, c: CpuMatrix, a: CpuMatrix, b: CpuMatrix) -> None:
    scheme = kernels.scheme
    work = c.rows * a.columns * -(-c.columns // scheme.lanes) * scheme.cost
    if work == 0:
        return
    if work < THREADED_WORK:
        threads = 1
    if c.rows >= scheme.tall_rows and (tall := tall_product(kernels)):
        tall.add(c.data, a.data, b.data, -(-c.columns * scheme.entry_bits // 8), threads)
    else:
        _subtract_tiles(kernels, threads, c, a, b)


@cache
@work_clock.paused()
def tall_product(kernels: Kernels) -> TallProduct | None:
    """Compiled on first use. It must undo a product of the tiles, which have passed their own self-test."""
    field, layout = kernels.scheme.field, Layout(kernels)
    a, b = map(layout.from_array, sample_factors(field))
    kind = BlockProduct if field.order == 2 and "gfni" in kernels.machine_tier.features else TableProduct
    c, tall = layout.zeros(a.rows, b.columns), kind(field, kernels.machine_tier)
    _subtract_tiles(kernels, 1, c, a, b)
    tall.add(c.data, a.data, b.data, c.data.shape[1], 1)
    return None if c.data.any() else tall


@cache
@work_clock.paused()
def thin_kernels(kernels: Kernels) -> Kernels | None:
    """Compiled on first use.

    They must give the product of the usual ones, which have passed their self-test.
    """
    layout, thin = Layout(kernels), compile_kernels(thin_scheme(kernels.scheme), kernels.machine_tier)
    a, b = map(layout.from_array, sample_factors(kernels.scheme.field))
    results = layout.zeros(a.rows, b.columns), layout.zeros(a.rows, b.columns)
    for each, c in zip((kernels, thin), results, strict=True):
        _subtract_tiles(each, 1, c, a, b, layout)
    return thin if np.array_equal(results[0].data, results[1].data) else None


def _subtract_tiles(
    kernels: Kernels, threads: int, c: CpuMatrix, a: CpuMatrix, b: CpuMatrix, layout: Layout | None = None
) -> None:
    scheme, layout = kernels.scheme, layout or Layout(kernels)
    strips = -(-c.columns // scheme.lanes)
    most_rows = PRODUCT_ROWS
    if scheme.residue_planes:
        most_rows = min(
            max(SPLIT_BYTES // (2 * scheme.residue_planes * a.columns) // 192 * 192, 192), most_rows
        )
    height, corners = cut_product(c.rows, strips, a.columns * scheme.cost, threads, most_rows, TILE_ROWS)
    slots = np.arange(height, dtype=np.int32)
    held: dict[int, tuple[int, Array, Array]] = {}

    def prepare(top: int) -> tuple[int, Array, Array]:
        band = CpuMatrix(a.data[top : top + height], a.columns)
        transposed = layout.transpose(band, spare_rows=-(-POOL_SLACK // scheme.narrow_bytes)).data
        offsets = np.arange(a.columns) * (transposed.shape[1] * 8 // scheme.entry_bits)
        if scheme.residue_planes:
            count = transposed.size * 8 // scheme.entry_bits
            pool = aligned_bytes(scheme.residue_planes * (2 * count + POOL_SLACK)).reshape(
                scheme.residue_planes, -1
            )
            split_entries(kernels.calls, pool, 0, transposed, count)
            transposed = pool
        return top, transposed, offsets

    # A band that many threads work on is transposed for all of them.
    is_shared = threads > cutoffs.OWN_PANELS and c.rows <= height * threads // cutoffs.THREADS_PER_PANEL
    shared: dict[int, tuple[int, Array, Array]] = {}
    if is_shared:
        run_tasks(lambda _, top: shared.update({top: prepare(top)}), range(0, c.rows, height), threads)

    def run(worker: int, corner: tuple[int, int, int]) -> None:
        top, left, right = corner
        if worker not in held or held[worker][0] != top:
            held[worker] = shared.get(top) or prepare(top)
        (_, transposed, offsets), size = held[worker], height * scheme.wide_bytes
        if len(getattr(_own, "room", ())) < size + scheme.scratch_bytes:
            _own.room = aligned_bytes(size + scheme.scratch_bytes)
        panel, scratch = _own.room[:size], _own.room[size:]
        rows = c.data[top : top + height]
        run_product(kernels.calls, rows, transposed, offsets, b.data, (left, right), slots, panel, scratch)

    run_tasks(run, corners, threads)

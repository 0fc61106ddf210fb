"""A GPU, with the host's memory for what does not fit on it.

The host gathers the rows and columns of its own matrices. Their products, which are nearly all of the work,
go through the device a band at a time. While everything fits, this is the plain GPU backend.
"""

from pathlib import Path
from typing import Any

import numpy as np

from ..elimination.echelon import echelon
from ..elimination.split_pool import SplitPool
from ..elimination.tiers import TieredBackend
from ..interface.backend import BATCH_ENTRIES, Backend, Echelon
from ..runtime import cutoffs
from ..runtime.limits import check_time
from .backend import GpuBackend
from .matrix import GpuMatrix

# A band takes this share of the device's memory, and a product holds four of them.
BAND_SHARE = 1 / 16
# What is kept stays on the device while this share of its memory is left for panels and bands.
WORKING_SHARE = 1 / 2
# The driver may promise more memory than it gives. A dense matrix is then tried in these shares of its size.
RETREATS = (1, 1 / 4, 1 / 16, 1 / 256)


class StreamingBackend(TieredBackend):
    name = "gpu"

    def __init__(self, gpu: GpuBackend, host: Backend[Any], memory: float | None = None) -> None:
        super().__init__(gpu)
        self._gpu, self._host, self.kernels, self.program = gpu, host, gpu.kernels, gpu.program
        free, self.layer_rows = gpu.device.free_bytes(), gpu.layer_rows
        self._memory = free if memory is None else min(memory, free)
        self._unusable = free - self._memory
        self._band_bytes = BAND_SHARE * self._memory

    @property
    def far(self) -> Backend[Any]:
        return self._host

    @property
    def host(self) -> Backend[Any]:
        return self._host

    def is_far(self, matrix: Any) -> bool:
        return not isinstance(matrix, GpuMatrix)

    def _free_bytes(self) -> float:
        return self._gpu.device.free_bytes() - self._unusable

    def is_large(self, rows: int, columns: int) -> bool:
        size = self.size(rows, columns)
        return size > self._band_bytes and 4 * size > self._free_bytes()

    def batch_entries(self) -> int:
        return min(3 * BATCH_ENTRIES, int(8 * self._band_bytes) // self.program.entry_bits)

    def kept(self, matrix: Any) -> Any:
        is_short = self.is_far(matrix) or self._free_bytes() < WORKING_SHARE * self._memory
        return self._host.kept(self.sent(matrix)) if is_short else matrix

    def give_up(self, path: Path) -> None:
        self._host.give_up(path)

    def _band(self, matrix: Any, top: int, height: int) -> GpuMatrix:
        return self.fetched(self.row_range(matrix, top, top + height))

    def subtract_far_product(self, c: Any, a: Any, b: Any) -> None:
        gpu, entries = self._gpu, int(8 * self._band_bytes) // self.program.entry_bits
        height = max(entries // max(c.columns * self.is_far(c), a.columns * self.is_far(a), 1), 1)
        height = min(height, c.rows)
        depth = max(entries // max(b.columns, height), 1) if self.is_far(b) else b.rows
        for top in range(0, c.rows, height):
            sums, left = self._band(c, top, height), self._band(a, top, height)
            for first in range(0, b.rows, depth):
                check_time()
                right = self._band(b, first, depth)
                part = left if right.rows == b.rows else gpu.take_columns(left, first + np.arange(right.rows))
                gpu.subtract_product(sums, part, right)
            if self.is_far(c):
                self.with_rows(c, top + np.arange(sums.rows), sums)

    def wide_echelon(self, matrix: Any) -> Echelon[Any] | None:
        """The recursion holds a few copies of its rows."""
        if self.is_large(2 * matrix.rows, matrix.columns):
            return echelon(self._host, self.sent(matrix)) if matrix.rows <= self.leaf_rows else None
        return echelon(self._gpu, self.fetched(matrix))

    def new_pool(self) -> SplitPool[Any]:
        room = 2 * cutoffs.POOL_SHARE * self._memory
        return _HostedPool(self, room, min(cutoffs.APART_LEAST_BYTES, self._band_bytes / 4))

    def for_dense(self, rows: int, columns: int) -> list[Backend[Any]]:
        size = self.size(rows, columns)
        budgets = [share * size for share in RETREATS if share * size < self._memory]
        first = self._gpu if 3 * size < self._memory else self
        return [first, *(StreamingBackend(self._gpu, self._host, budget) for budget in budgets)]


class _HostedPool(SplitPool[Any]):
    """Its groups are always on the host, so the CPU can go on with them if the device is lost."""

    backend: StreamingBackend

    def stored(self, matrix: Any) -> Any:
        return self.backend.far.kept(self.backend.sent(matrix))

"""The GPU backend for large primes and odd extensions. The host finds its pivots."""

import numpy as np

from ..cpu.backend import CpuBackend
from ..fields.field import Field
from ..fields.packing import read_rows
from ..interface.backend import MARGIN
from ..runtime.arrays import Array
from .backend import GpuBackend
from .matrix import GpuMatrix, Program
from .source import is_wide


class WideBackend(GpuBackend):
    plain_kernel = "Montgomery"

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._host = CpuBackend(self.field)
        self.kernels += ", with pivots from the host"

    def wide_echelon(self, matrix: GpuMatrix) -> None:
        return None

    def panel_echelon(self, matrix: GpuMatrix) -> tuple[Array, GpuMatrix]:
        """The host finds the row operations from a window of the columns."""
        bits = np.bitwise_or.reduce(self.supports(matrix), axis=0).view(np.uint8)
        used = np.flatnonzero(read_rows(Field(2), bits, matrix.columns))
        for window in used[: matrix.rows + MARGIN], used:
            entries = self.download_compact(self.take_columns(matrix, window))
            pivots, operations = self._host.row_operations(self._host.upload(entries))
            if len(pivots) == matrix.rows or len(window) == len(used):
                break
        result = self.zeros(len(pivots), matrix.columns)
        self.subtract_product(
            result, self.upload(self._host.download_compact(operations)[: len(pivots)]), matrix
        )
        return window[pivots], result


def backend_for(program: Program) -> GpuBackend:
    return WideBackend(program) if is_wide(program.field) else GpuBackend(program)

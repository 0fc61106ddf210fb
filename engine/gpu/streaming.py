"""Dense elimination of a matrix that is larger than the device.

The matrices stay on the host, which also gathers their columns and eliminates the leaves. The products,
which are nearly all of the work, go through the device a piece at a time.
"""

from math import isqrt

import numpy as np

from ..cpu.backend import CpuBackend
from ..cpu.layout import CpuMatrix
from ..interface.backend import Backend
from ..runtime.arrays import Array
from .matrix import GpuMatrix, Program

# Pieces start on a whole word in every field.
ALIGNMENT = 32


class StreamingBackend(CpuBackend):
    name = "gpu"

    def __init__(self, gpu: Backend[GpuMatrix], program: Program) -> None:
        super().__init__(gpu.field)
        self._gpu, self._program = gpu, program
        # Three square pieces are in use, and a fourth while one is replaced.
        self._side = _aligned(isqrt(8 * program.device.free_bytes() // (5 * gpu.field.entry_bits)))

    def subtract_product(self, c: CpuMatrix, a: CpuMatrix, b: CpuMatrix) -> None:
        pending = [(range(c.rows), range(c.columns))]
        while pending:
            rows, columns = pending.pop()
            side = self._side
            if len(rows) > side:
                pending += [(rows[:side], columns), (rows[side:], columns)]
            elif len(columns) > side:
                pending += [(rows, columns[:side]), (rows, columns[side:])]
            elif rows and columns:
                try:
                    self._subtract_piece(c, a, b, rows, columns)
                except MemoryError:
                    if side == ALIGNMENT:
                        raise
                    self._side = _aligned(side // 2)
                    pending.append((rows, columns))

    def _subtract_piece(self, c: CpuMatrix, a: CpuMatrix, b: CpuMatrix, rows: range, columns: range) -> None:
        """`c` changes only at the end, so a piece that runs out of memory can be tried again."""
        piece = self._upload_piece(c, rows, columns)
        for first in range(0, a.columns, self._side):
            depth = range(first, min(first + self._side, a.columns))
            self._gpu.subtract_product(
                piece, self._upload_piece(a, rows, depth), self._upload_piece(b, depth, columns)
            )
        self._words(c, rows, columns)[:] = self._program.device.download(piece.words)

    def _upload_piece(self, matrix: CpuMatrix, rows: range, columns: range) -> GpuMatrix:
        return GpuMatrix(self._program.device.upload(self._words(matrix, rows, columns)), len(columns))

    def _words(self, matrix: CpuMatrix, rows: range, columns: range) -> Array:
        pitch = self._program.pitch
        return matrix.data.view(np.uint32)[rows.start : rows.stop, pitch(columns.start) : pitch(columns.stop)]


def _aligned(side: int) -> int:
    return max(side - side % ALIGNMENT, ALIGNMENT)

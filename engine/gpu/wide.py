"""The GPU backend for large primes and odd extensions.

The host draws its random numbers and finds its pivots.
"""

import numpy as np

from ..cpu.backend import CpuBackend
from ..elimination.assembly import assemble, rref_assembly
from ..elimination.echelon import echelon
from ..fields.arithmetic import negate_array
from ..fields.compact import compact_identity
from ..fields.field import Field
from ..fields.packing import read_rows
from ..runtime.arrays import Array
from .backend import GpuBackend
from .matrix import GpuMatrix, Program
from .source import is_wide

# Random rows have all their pivots within so many more columns than there are rows.
MARGIN = 16


class WideBackend(GpuBackend):
    plain_kernel = "Montgomery"

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._host = CpuBackend(self.field)

    def random(self, rows: int, columns: int, seed: int) -> GpuMatrix:
        return self.upload(self._host.download_compact(self._host.random(rows, columns, seed)))

    def panel_echelon(self, matrix: GpuMatrix) -> tuple[Array, GpuMatrix]:
        """The host eliminates a window of columns beside an identity, which records the row operations."""
        bits = np.bitwise_or.reduce(self.supports(matrix), axis=0).view(np.uint8)
        used = np.flatnonzero(read_rows(Field(2), bits, matrix.columns))
        for window in used[: matrix.rows + MARGIN], used:
            entries = self.download_compact(self.take_columns(matrix, window))
            pivots, reduced = self._reduced(np.hstack([entries, compact_identity(self.field, matrix.rows)]))
            rank = int(np.searchsorted(pivots, len(window)))
            if rank == matrix.rows or len(window) == len(used):
                break
        result = GpuMatrix(self.device.zeros((rank, matrix.pitch)), matrix.columns)
        operations = negate_array(self.field, reduced[:rank, len(window) :])
        self.subtract_product(result, self.upload(operations), matrix)
        return window[pivots[:rank]], result

    def _reduced(self, entries: Array) -> tuple[Array, Array]:
        form = echelon(self._host, self._host.upload(entries))
        assembly = rref_assembly(form, len(entries))
        return assembly.units, assemble(self._host, form.tail, assembly)


def backend_for(program: Program) -> GpuBackend:
    return WideBackend(program) if is_wide(program.field) else GpuBackend(program)

"""The backend interface on a GPU."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..elimination.assembly import Assembly
from ..fields.kinds import has_word_kernel
from ..interface.backend import Backend, Echelon
from ..interface.scan import Scanner
from ..runtime.arrays import Array, round_up
from .device import DeviceArray
from .matrix import GpuMatrix, Program
from .packed import DenseOperands, subtract_packed
from .plans import GpuPool
from .scan import tested_scanner
from .source import LAUNCH_WORK, LEAF, TILE, blocks_for, limbs, tiles_along

# Rows reduced in one round. The launches of a plan are paid once per round, so rounds should be wide; but
# the last one is partly in vain. This has not been tuned on a GPU.
PANEL_ROWS = 512
# Up to so many rows are eliminated by shallow products, which take a third of the launches of the recursion.
SWEPT_ROWS = 1024


class GpuBackend(Backend[GpuMatrix]):
    name = "gpu"
    leaf_rows = LEAF
    layer_rows = 8192
    plain_kernel = "dp4a"

    def __init__(self, program: Program) -> None:
        self.program = program
        self.device = program.device
        self.field = field = program.field
        self.panel_rows = max(PANEL_ROWS, TILE * program.entries_per_cell)
        routes = ["Four Russians" if field.characteristic == 2 else self.plain_kernel]
        routes += [program.route] * (program.route != "plain")
        self.kernels = f"GPU {self.device.index}, {self.device.name} ({' and '.join(routes[::-1])})"
        self._no_picks = self.device.empty((1,), np.int64)

    def upload(self, array: Array) -> GpuMatrix:
        return GpuMatrix(self.device.upload(self.program.pack(array)), array.shape[1])

    def download_compact(self, matrix: GpuMatrix) -> Array:
        return self.program.unpack(self.device.download(matrix.words), matrix.columns)

    def zeros(self, rows: int, columns: int) -> GpuMatrix:
        return GpuMatrix(self.device.zeros((rows, self.program.pitch(columns))), columns)

    def random(self, rows: int, columns: int, seed: int) -> GpuMatrix:
        return self.program.filled("fill_random", rows, columns, seed)

    def row_range(self, matrix: GpuMatrix, start: int, stop: int) -> GpuMatrix:
        return GpuMatrix(matrix.words[start:stop], matrix.columns)

    def take_columns(self, matrix: GpuMatrix, columns: Array) -> GpuMatrix:
        listed = listed_columns(columns)
        picks = self.device.upload(columns[:listed], np.int64) if listed else self._no_picks
        shift = int(columns[listed]) - listed if len(columns) else 0
        given = matrix.words, matrix.pitch, picks, listed, shift
        return self.program.filled("take_columns", matrix.rows, len(columns), *given)

    def take_rows(self, matrix: GpuMatrix, rows: Array) -> GpuMatrix:
        picks = self.device.upload(rows, np.int64)
        return self.program.filled("take_rows", len(rows), matrix.columns, matrix.words, picks)

    def with_rows(self, matrix: GpuMatrix, rows: Array, others: GpuMatrix) -> GpuMatrix:
        given = matrix.words, matrix.pitch, len(rows), others.words, self.device.upload(rows, np.int64)
        self.program.launch("put_rows", blocks_for(others.words.size), *given)
        return matrix

    def with_entries(self, matrix: GpuMatrix, columns: Array, values: Array) -> GpuMatrix:
        given = matrix.words, self.device.upload(columns, np.int64), self.upload(values[None]).words
        return self.program.filled("with_entries", matrix.rows, matrix.columns, *given)

    def transpose(self, matrix: GpuMatrix) -> GpuMatrix:
        return self.program.filled("transpose", matrix.columns, matrix.rows, matrix.words, matrix.pitch)

    def supports(self, matrix: GpuMatrix) -> Array:
        bits = self.device.empty((matrix.rows, 2 * max(-(-matrix.columns // 64), 1)))
        shape = bits.shape[1], matrix.rows, matrix.columns
        self.program.launch("supports", blocks_for(bits.size), bits, *shape, matrix.words, matrix.pitch)
        return self.device.download(bits).view(np.uint64)

    def stack(self, matrices: Sequence[GpuMatrix]) -> GpuMatrix:
        result, top = self.program.empty(sum(matrix.rows for matrix in matrices), matrices[0].columns), 0
        for matrix in matrices:
            band = result.words[top : top + matrix.rows]
            self.program.launch("copy_words", blocks_for(band.size), band, matrix.words, band.size)
            top += matrix.rows
        return result

    def subtract_product(self, c: GpuMatrix, a: GpuMatrix, b: GpuMatrix) -> None:
        program, cells = self.program, self.program.cells(c.columns)
        shape = c.rows, a.columns, cells
        if program.packs(*shape) and subtract_packed(program, DenseOperands(c, a, b), *shape):
            return
        self._subtract_tiles(c, a, b)

    def _subtract_tiles(self, c: GpuMatrix, a: GpuMatrix, b: GpuMatrix) -> None:
        program, cells = self.program, self.program.cells(c.columns)
        row_work = a.columns * cells * limbs(self.field) ** 2
        height = max(LAUNCH_WORK // (max(row_work, 1) * TILE), 1) * TILE
        for top in range(0, c.rows, height):
            rows, band = min(height, c.rows - top), slice(top, top + height)
            operands = c.words[band], a.words[band], b.words, c.pitch, a.pitch
            program.launch(
                "product", tiles_along(rows) * tiles_along(cells), *operands, rows, a.columns, cells
            )
            self.device.pace(rows * row_work)

    def panel_echelon(self, matrix: GpuMatrix) -> tuple[Array, GpuMatrix]:
        found, transform = self.device.empty((LEAF,), np.int64), self.program.empty(matrix.rows, matrix.rows)
        given = matrix.words, matrix.pitch, matrix.rows, matrix.columns
        self.program.launch("find_pivots", 1, found, transform.words, transform.pitch, *given)
        pivots = self.device.download(found)
        pivots = pivots[pivots >= 0]
        reduced = self.zeros(len(pivots), matrix.columns)
        self.subtract_product(reduced, self.row_range(transform, 0, len(pivots)), matrix)
        return pivots, reduced

    def wide_echelon(self, matrix: GpuMatrix) -> Echelon[GpuMatrix] | None:
        """Gauss–Jordan, a leaf at a time. The pivots stay on the device, so the host waits once."""
        if not LEAF < matrix.rows <= SWEPT_ROWS:
            return None
        program, work = self.program, self.stack([matrix])
        found = self.device.empty((round_up(matrix.rows, LEAF),), np.int64)
        transforms = self.zeros(matrix.rows, LEAF)
        for top in range(0, matrix.rows, LEAF):
            leaf, picks = self.row_range(work, top, top + LEAF), found[top : top + LEAF]
            transform = GpuMatrix(transforms.words[top : top + LEAF], leaf.rows)
            given = leaf.words, leaf.pitch, leaf.rows, leaf.columns
            program.launch("find_pivots", 1, picks, transform.words, transform.pitch, *given)
            self._subtract_tiles(reduced := self.zeros(leaf.rows, leaf.columns), transform, leaf)
            given = work.words, work.pitch, picks, leaf.rows
            self._subtract_tiles(
                work, program.filled("take_columns", work.rows, leaf.rows, *given, 0), reduced
            )
            program.launch(
                "copy_words", blocks_for(leaf.words.size), leaf.words, reduced.words, leaf.words.size
            )
        pivots = self.device.download(found)
        rows = np.flatnonzero(pivots >= 0)
        free = np.delete(np.arange(matrix.columns), pivots[rows])
        tail = self.take_columns(work, free)
        return Echelon(pivots[rows], free, tail if len(rows) == tail.rows else self.take_rows(tail, rows))

    def scanner(self, kept: int, rows: int, degree: int, variables: int) -> Scanner:
        return tested_scanner(self.device, kept, rows, degree, variables)

    def new_pool(self) -> GpuPool:
        return GpuPool(self.program)

    def exchange_on(self, device: int | None) -> "GpuBackend | None":
        return self if device == self.device.index and has_word_kernel(self.field) else None

    def import_array(self, array: DeviceArray, reverse: bool) -> GpuMatrix | None:
        (rows, columns), (down, across) = array.shape, array.strides
        place = ((columns - 1) * across, down, -across) if reverse else (0, down, across)
        refused = self.device.zeros((1,), np.int64)
        kind = array.dtype.itemsize, array.dtype.kind == "i"
        matrix = self.program.filled("import_array", rows, columns, array, *place, *kind, refused)
        return None if self.device.download(refused)[0] else matrix

    def export_array(self, tail: GpuMatrix, assembly: Assembly, dtype: np.dtype[Any]) -> DeviceArray:
        array = self.device.empty(assembly.shape, dtype)
        column_map = np.full(assembly.shape[1], -1)
        column_map[assembly.others] = assembly.column_map
        maps = [self.device.upload(each, np.int64) for each in (assembly.units, assembly.row_map, column_map)]
        arguments = tail.words, tail.pitch, len(assembly.units), *maps, assembly.transposed
        self.program.launch(
            "export_array", blocks_for(array.size), array, dtype.itemsize, *assembly.shape, *arguments
        )
        return array


def listed_columns(columns: Array) -> int:
    """How many come before the last run of consecutive ones. In a generic matrix that run is all of them."""
    breaks = np.flatnonzero(np.diff(columns) != 1)
    return int(breaks[-1]) + 1 if len(breaks) else 0

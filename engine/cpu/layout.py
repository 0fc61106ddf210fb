"""How a matrix lies in memory, and the moves that involve no arithmetic.

Rows are contiguous and padded with zeros to a whole number of strips. An entry is compact: it takes 8, 16
or 32 bits, or whole words, or one bit over GF(2), least significant first.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..fields.packing import fill_rows, read_rows
from ..runtime.arrays import Array, round_up
from ..runtime.jit import jit
from ..runtime.limits import require_memory
from ..runtime.threads import in_bands
from .drivers import transpose_entries
from .kernels.compiler import Kernels
from .kernels.scheme import CACHE_LINE

# A smaller matrix is in the cache anyway, and finding its address would cost more than it gains.
ALIGNED_BYTES = 1 << 16


@dataclass(frozen=True)
class CpuMatrix:
    data: Array
    """Rows of bytes."""
    columns: int

    @property
    def rows(self) -> int:
        return len(self.data)


def aligned_bytes(size: int) -> Array:
    """Bytes that start on a cache line, so that no vector straddles two."""
    require_memory(size, "a panel of rows")
    return _aligned(np.empty(size + CACHE_LINE, np.uint8))


def _aligned(raw: Array) -> Array:
    """All but a cache line of these bytes."""
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start - CACHE_LINE]


def copy_rows(target: Array, source: Array, threads: int) -> None:
    in_bands(lambda band: np.copyto(target[band], source[band]), target, threads)


class Layout:
    def __init__(self, kernels: Kernels) -> None:
        scheme, self._calls = kernels.scheme, kernels.calls
        self._bits = scheme.entry_bits
        self._lanes = scheme.lanes
        self._field, self._dtype = scheme.field, scheme.field.compact_dtype

    def pitch(self, columns: int) -> int:
        """The bytes of a row."""
        return round_up(max(columns, 1), self._lanes) * self._bits // 8

    def zeros(self, rows: int, columns: int, spare_rows: int = 0) -> CpuMatrix:
        """A zero matrix, with `spare_rows` more that may be read behind its end."""
        return self._allocate(np.zeros, rows, columns, spare_rows)

    def _allocate(
        self, make: Callable[..., Array], rows: int, columns: int, spare_rows: int = 0
    ) -> CpuMatrix:
        width = self.pitch(columns)
        require_memory(rows * width, f"a {rows:,} × {columns:,} matrix")
        raw = make((rows + spare_rows) * width + CACHE_LINE, np.uint8)
        data = _aligned(raw) if len(raw) > ALIGNED_BYTES else raw
        return CpuMatrix(data[: rows * width].reshape(rows, width), columns)

    def entries(self, matrix: CpuMatrix) -> Array:
        """A view of the entries of a matrix that is not packed into bits."""
        return matrix.data.view(self._dtype)[:, : matrix.columns]

    def from_array(self, array: Array) -> CpuMatrix:
        matrix = self.zeros(*array.shape)
        fill_rows(self._field, matrix.data, array)
        return matrix

    def put(self, matrix: CpuMatrix, rows: Array, columns: Array, values: Array) -> None:
        """Set at most one entry in each row, to compact values."""
        if self._bits == 1:
            kept = matrix.data[rows, columns >> 3] & ~(1 << (columns & 7))
            matrix.data[rows, columns >> 3] = kept | values.astype(np.int64) << (columns & 7)
        else:
            self.entries(matrix)[rows, columns] = values

    def to_array(self, matrix: CpuMatrix) -> Array:
        require_memory(2 * matrix.rows * matrix.columns * self._dtype.itemsize, "a copy of a matrix")
        return read_rows(self._field, matrix.data, matrix.columns)

    def take_columns(
        self, matrix: CpuMatrix, columns: Array, threads: int = 1, spare_columns: int = 0
    ) -> CpuMatrix:
        """Column −1 is zero, and so are the spare ones at the end."""
        taken = self._allocate(np.empty, matrix.rows, len(columns) + spare_columns)
        old, new = matrix.data.view(np.uint64), taken.data.view(np.uint64)
        starts = _runs(columns)
        in_bands(
            lambda band: _copy_columns(old[band], new[band], columns, starts, self._bits), taken.data, threads
        )
        return taken

    def transpose(self, matrix: CpuMatrix, spare_rows: int = 0) -> CpuMatrix:
        result = self.zeros(matrix.columns, matrix.rows, spare_rows)
        self.transpose_into(result.data, matrix)
        return result

    def transpose_into(self, data: Array, matrix: CpuMatrix) -> None:
        """Fill rows of bytes with as many columns of `matrix`."""
        if self._bits == 1:
            _transpose_bits(matrix.data.view(np.uint64), data.view(np.uint64))
        elif self._bits > 64:
            _transpose_words(matrix.data.view(np.uint64), data.view(np.uint64), self._bits // 64)
        elif len(data) and matrix.rows:
            transpose_entries(self._calls, matrix.data, data)


@jit
def _runs(columns: Array) -> Array:
    """Where each run of consecutive columns starts, and where the last ends."""
    starts = np.empty(len(columns) + 1, np.int64)
    runs = 0
    for j in range(len(columns)):
        if j == 0 or columns[j] != columns[j - 1] + 1 or columns[j] == 0:
            starts[runs] = j
            runs += 1
    starts[runs] = len(columns)
    return starts[: runs + 1]


@jit
def _copy_columns(source: Array, target: Array, columns: Array, starts: Array, bits: int) -> None:
    runs = len(starts) - 1
    one, top = np.uint64(1), np.uint64(63)
    for i in range(len(source)):
        old, new = source[i], target[i]
        for w in range(len(new)):
            new[w] = 0
        for run in range(runs):
            at, to, stop = columns[starts[run]] * bits, starts[run] * bits, starts[run + 1] * bits
            while to < stop and at >= 0:
                shift = np.uint64(at & 63)
                words = (stop - to) // 64 - 1
                if to & 63 == 0 and words > 0:
                    read, write = np.uint64(at >> 6), np.uint64(to >> 6)
                    for w in range(words):
                        k = np.uint64(w)
                        new[write + k] = old[read + k] >> shift | old[read + k + one] << one << (top - shift)
                    size = 64 * words
                else:
                    size = min(stop - to, 64 - (to & 63), 64 - (at & 63))
                    mask = ~np.uint64(0) >> np.uint64(64 - size)
                    new[to >> 6] |= (old[at >> 6] >> shift & mask) << np.uint64(to & 63)
                at += size
                to += size


@jit
def _transpose_words(source: Array, target: Array, words: int) -> None:
    for top in range(0, len(source), 16):
        for j in range(len(target)):
            for i in range(top, min(top + 16, len(source))):
                for w in range(words):
                    target[j, i * words + w] = source[i, j * words + w]


@jit
def _transpose_bits(source: Array, target: Array) -> None:
    """Transpose squares of one word's width, eight at a time, by swapping their corners recursively."""
    side = 64
    squares = np.empty((64, 8), np.uint64)
    width = (len(target) + side - 1) // side
    for first in range(0, width, 8):
        count = min(8, width - first)
        for top in range(0, len(source), side):
            for i in range(side):
                for w in range(count):
                    squares[i, w] = source[top + i, first + w] if top + i < len(source) else np.uint64(0)
            shift, mask = np.uint64(32), np.uint64(0xFFFFFFFF)
            distance = side // 2
            while distance:
                for i in range(side):
                    if i & distance == 0:
                        for w in range(8):
                            swapped = (squares[i, w] >> shift ^ squares[i + distance, w]) & mask
                            squares[i, w] ^= swapped << shift
                            squares[i + distance, w] ^= swapped
                distance //= 2
                shift >>= np.uint64(1)
                mask ^= mask << shift
            for w in range(count):
                for i in range(min(side, len(target) - (first + w) * side)):
                    target[(first + w) * side + i, top // side] = squares[i, w]

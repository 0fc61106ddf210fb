"""The CPU backend of a job that has scratch files. Its large matrices are paged, and are worked on in bands.

So every algorithm that is written on a backend spills as it stands: layers, back-substitution and chains.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..elimination.echelon import echelon
from ..elimination.split_pool import SplitPool
from ..fields.field import Field
from ..fields.packing import is_packed_as_held
from ..interface.backend import Echelon
from ..runtime import cutoffs
from ..runtime.arrays import Array, round_up
from ..runtime.limits import require_memory
from ..runtime.paging import Pager, Region
from .backend import CpuBackend
from .layout import CpuMatrix, copy_rows

# A band is a multiple of this high, which keeps products deep and the rows of a transpose on whole words.
BAND_ROWS = 64


@dataclass(frozen=True)
class PagedMatrix:
    """Consecutive rows of a region, laid out as those of a `CpuMatrix`."""

    region: Region
    first: int
    rows: int
    columns: int
    pitch: int

    def pages(self, start: int, stop: int) -> range:
        return self.region.pages_of((self.first + start) * self.pitch, (self.first + stop) * self.pitch)

    def view(self, start: int, stop: int) -> CpuMatrix:
        data = self.region.data[(self.first + start) * self.pitch : (self.first + stop) * self.pitch]
        return CpuMatrix(data.reshape(stop - start, self.pitch), self.columns)


class PagedBackend(CpuBackend):
    """A matrix is a `CpuMatrix` or a `PagedMatrix`. Bands of the latter go to a plain backend."""

    spills = True

    def __init__(self, field: Field, pager: Pager) -> None:
        super().__init__(field)
        self._pager, self._plain = pager, CpuBackend(field)

    @property
    def plain(self) -> CpuBackend:
        return self._plain

    def _paged(self, rows: int, columns: int) -> PagedMatrix:
        pitch = self._layout.pitch(columns)
        return PagedMatrix(Region(self._pager, rows * pitch), 0, rows, columns, pitch)

    def is_large(self, rows: int, columns: int) -> bool:
        return rows * self._layout.pitch(columns) > self._pager.large_bytes

    def _height(self, *widths: int) -> int:
        return round_up(self._pager.window_bytes // self._layout.pitch(max(widths)) // 2 + 1, BAND_ROWS)

    def bands(self, matrix: Any, changes: bool = False, width: int = 0) -> Iterator[tuple[int, CpuMatrix]]:
        """Each with its first row. One is valid until the next is asked for. `width` is that of a result."""
        if isinstance(matrix, CpuMatrix):
            yield 0, matrix
            return
        is_resident = matrix.region.is_resident and matrix.rows * matrix.pitch <= self._pager.large_bytes
        height = (
            max(matrix.rows, 1)
            if is_resident and width <= matrix.columns
            else self._height(matrix.columns, width)
        )
        bounds = [(start, min(start + height, matrix.rows)) for start in range(0, matrix.rows, height)]
        for k in matrix.region.in_turn([matrix.pages(*each) for each in bounds], changes):
            yield bounds[k][0], matrix.view(*bounds[k])

    def _write(self, target: Any, first: int, source: Any) -> None:
        for top, band in self.bands(source):
            for at, place in self.bands(self.row_range(target, first + top, first + top + band.rows), True):
                copy_rows(place.data, band.data[at : at + place.rows], self.threads)

    def fetched(self, matrix: Any) -> CpuMatrix:
        if isinstance(matrix, CpuMatrix):
            return matrix
        self._write(copy := self._plain.zeros(matrix.rows, matrix.columns), 0, matrix)
        return copy

    def _gathered(self, matrix: Any, make: Callable[[CpuMatrix], Array], width: int, dtype: Any) -> Array:
        require_memory(matrix.rows * width * np.dtype(dtype).itemsize, "a copy of a matrix")
        result = np.empty((matrix.rows, width), dtype)
        for top, band in self.bands(matrix):
            result[top : top + band.rows] = make(band)[:, :width]
        return result

    def batch_entries(self) -> int:
        """Each batch reads all the layers. So once they are in files, it is as large as the memory allows."""
        entries = 4 * self._pager.large_bytes // self.field.entry_bits
        return entries if self._pager.bytes_written else min(entries, super().batch_entries())

    def kept(self, matrix: Any) -> Any:
        if isinstance(matrix, PagedMatrix) or matrix.data.nbytes < self._pager.page_bytes // 4:
            return matrix
        self._write(paged := self._paged(matrix.rows, matrix.columns), 0, matrix)
        return paged

    def file_columns(self, matrix: Any) -> int | None:
        field, pager = self.field, self._pager
        is_whole = isinstance(matrix, PagedMatrix) and matrix.rows * matrix.pitch == matrix.region.size
        is_short = pager.bytes_written or pager.spare_bytes() > pager.free_bytes // 4
        return (
            8 * matrix.pitch // field.entry_bits
            if is_whole and is_short and is_packed_as_held(field)
            else None
        )

    def rely_on(self, matrix: Any, path: Path, offset: int) -> None:
        matrix.region.rely_on(path, offset)

    def give_up(self, path: Path) -> None:
        for region in list(self._pager.regions):
            region.give_up(path)

    def zeros(self, rows: int, columns: int) -> Any:
        return (
            self._paged(rows, columns) if self.is_large(rows, columns) else self._plain.zeros(rows, columns)
        )

    def upload(self, array: Array) -> Any:
        if not self.is_large(*array.shape):
            return self._plain.upload(array)
        matrix, height = self._paged(*array.shape), self._height(array.shape[1])
        for top in range(0, len(array), height):
            self._write(matrix, top, self._plain.upload(array[top : top + height]))
        return matrix

    def download_compact(self, matrix: Any) -> Array:
        if isinstance(matrix, CpuMatrix):
            return self._plain.download_compact(matrix)
        return self._gathered(matrix, self._plain.download_compact, matrix.columns, self.field.compact_dtype)

    def supports(self, matrix: Any) -> Array:
        if isinstance(matrix, CpuMatrix):
            return self._plain.supports(matrix)
        return self._gathered(matrix, self._plain.supports, max(-(-matrix.columns // 64), 1), np.uint64)

    def row_range(self, matrix: Any, start: int, stop: int) -> Any:
        if isinstance(matrix, CpuMatrix):
            return self._plain.row_range(matrix, start, stop)
        return replace(matrix, first=matrix.first + start, rows=max(min(stop, matrix.rows) - start, 0))

    def take_columns(self, matrix: Any, columns: Array) -> Any:
        if isinstance(matrix, CpuMatrix) and not self.is_large(matrix.rows, len(columns)):
            return self._plain.take_columns(matrix, columns)
        result = self.zeros(matrix.rows, len(columns))
        for top, band in self.bands(matrix, width=len(columns)):
            self._write(result, top, self._plain.take_columns(band, columns))
        return result

    def take_rows(self, matrix: Any, rows: Array) -> Any:
        if isinstance(matrix, CpuMatrix):
            return self._plain.take_rows(matrix, rows)
        result = self.zeros(len(rows), matrix.columns)
        for top, band in self.bands(result, True):
            for places, within, source in self._bands_with(matrix, rows[top : top + band.rows]):
                band.data[places] = source.data[within]
        return result

    def with_rows(self, matrix: Any, rows: Array, others: Any) -> Any:
        for top, band in self.bands(others):
            for places, within, target in self._bands_with(matrix, rows[top : top + band.rows], True):
                target.data[within] = band.data[places]
        return matrix

    def _bands_with(
        self, matrix: Any, rows: Array, changes: bool = False
    ) -> Iterator[tuple[Any, Array, CpuMatrix]]:
        """Which of `rows` lie in a band, where in it, and the band, of which only those rows are held."""
        if isinstance(matrix, CpuMatrix):
            yield slice(None), rows, matrix
            return
        height, order = self._height(matrix.columns), np.argsort(rows, kind="stable")
        groups = [order[at : at + height] for at in range(0, len(order), height)]
        pages = [
            sorted({k for row in rows[group].tolist() for k in matrix.pages(row, row + 1)})
            for group in groups
        ]
        for group, touched in zip(groups, pages, strict=True):
            # Scattered rows would each hold a whole page, so they go a few at a time.
            parts = -(-len(touched) * matrix.region.page_bytes // self._pager.window_bytes)
            for part in np.array_split(group, min(parts, len(group))):
                numbers = sorted({k for row in rows[part].tolist() for k in matrix.pages(row, row + 1)})
                with matrix.region.held(numbers, changes):
                    yield part, rows[part], matrix.view(0, matrix.rows)

    def with_entries(self, matrix: Any, columns: Array, values: Array) -> Any:
        for top, band in self.bands(matrix, True):
            self._plain.with_entries(band, columns[top : top + band.rows], values[top : top + band.rows])
        return matrix

    def transpose(self, matrix: Any) -> Any:
        if isinstance(matrix, CpuMatrix):
            return self._plain.transpose(matrix)
        result = self.zeros(matrix.columns, matrix.rows)
        height = round_up(self._pager.large_bytes // self._layout.pitch(matrix.rows) // 4 + 1, BAND_ROWS)
        for top in range(0, matrix.columns, height):
            part = self.take_columns(matrix, np.arange(top, min(top + height, matrix.columns)))
            self._write(result, top, self._plain.transpose(self.fetched(part)))
        return result

    def stack(self, matrices: Sequence[Any]) -> Any:
        result, top = self.zeros(sum(each.rows for each in matrices), matrices[0].columns), 0
        for matrix in matrices:
            self._write(result, top, matrix)
            top += matrix.rows
        return result

    def subtract_product(self, c: Any, a: Any, b: Any) -> None:
        if isinstance(c, CpuMatrix) and isinstance(a, PagedMatrix):
            for top, band in self.bands(a):
                self._subtract(self._plain.row_range(c, top, top + band.rows), band, b)
            return
        for top, band in self.bands(c, True, a.columns):
            self._subtract(band, self.fetched(self.row_range(a, top, top + band.rows)), b)

    def _subtract(self, c: CpuMatrix, a: CpuMatrix, b: Any) -> None:
        for top, band in self.bands(b):
            part = a if band.rows == b.rows else self._plain.take_columns(a, np.arange(top, top + band.rows))
            self._plain.subtract_product(c, part, band)

    def panel_echelon(self, matrix: Any) -> tuple[Array, Any]:
        return self._plain.panel_echelon(self.fetched(matrix))

    def wide_echelon(self, matrix: Any) -> Echelon[Any] | None:
        if self.is_large(2 * matrix.rows, matrix.columns):
            return None
        return echelon(self._plain, self.fetched(matrix))

    def new_pool(self) -> SplitPool[Any]:
        pager = self._pager
        least = min(cutoffs.APART_LEAST_BYTES, pager.page_bytes)
        return SplitPool(self, cutoffs.POOL_SHARE * pager.free_bytes, least)

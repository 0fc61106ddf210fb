"""A backend of two memories. Small matrices are those of a `plain` backend, and large ones of a `far` one.

An operation is done where its matrix lies. So every algorithm that is written on a backend runs on both.
"""

from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..interface.backend import Backend
from ..runtime.arrays import Array
from .split_pool import copied


class TieredBackend(Backend[Any]):
    def __init__(self, plain: Backend[Any]) -> None:
        self._plain, self.field = plain, plain.field
        self.leaf_rows, self.panel_rows = plain.leaf_rows, plain.panel_rows

    @property
    def plain(self) -> Backend[Any]:
        return self._plain

    @property
    @abstractmethod
    def far(self) -> Backend[Any]: ...

    @abstractmethod
    def is_far(self, matrix: Any) -> bool: ...

    @abstractmethod
    def subtract_far_product(self, c: Any, a: Any, b: Any) -> None:
        """At least one of the three is far."""

    def size(self, rows: int, columns: int) -> int:
        return rows * columns * self.field.entry_bits // 8

    def _of(self, matrix: Any) -> Backend[Any]:
        return self.far if self.is_far(matrix) else self._plain

    def _for(self, rows: int, columns: int) -> Backend[Any]:
        return self.far if self.is_large(rows, columns) else self._plain

    def _on(self, backend: Backend[Any], matrix: Any) -> Any:
        return matrix if self._of(matrix) is backend else copied(self._of(matrix), matrix, backend)

    def fetched(self, matrix: Any) -> Any:
        return self._on(self._plain, matrix)

    def sent(self, matrix: Any) -> Any:
        """The same matrix, as one of `far`."""
        return self._on(self.far, matrix)

    def file_columns(self, matrix: Any) -> int | None:
        return self._of(matrix).file_columns(matrix)

    def rely_on(self, matrix: Any, path: Path, offset: int) -> None:
        self._of(matrix).rely_on(matrix, path, offset)

    def upload(self, array: Array) -> Any:
        return self._for(*array.shape).upload(array)

    def download_compact(self, matrix: Any) -> Array:
        return self._of(matrix).download_compact(matrix)

    def zeros(self, rows: int, columns: int) -> Any:
        return self._for(rows, columns).zeros(rows, columns)

    def random(self, rows: int, columns: int, seed: int) -> Any:
        return self._for(rows, columns).random(rows, columns, seed)

    def row_range(self, matrix: Any, start: int, stop: int) -> Any:
        return self._of(matrix).row_range(matrix, start, min(stop, matrix.rows))

    def take_columns(self, matrix: Any, columns: Array) -> Any:
        return self._of(matrix).take_columns(matrix, columns)

    def supports(self, matrix: Any) -> Array:
        return self._of(matrix).supports(matrix)

    def transpose(self, matrix: Any) -> Any:
        return self._of(matrix).transpose(matrix)

    def take_rows(self, matrix: Any, rows: Array) -> Any:
        return self._of(matrix).take_rows(matrix, rows)

    def with_rows(self, matrix: Any, rows: Array, others: Any) -> Any:
        return self._of(matrix).with_rows(matrix, rows, self._on(self._of(matrix), others))

    def with_entries(self, matrix: Any, columns: Array, values: Array) -> Any:
        return self._of(matrix).with_entries(matrix, columns, values)

    def stack(self, matrices: Sequence[Any]) -> Any:
        shape = sum(matrix.rows for matrix in matrices), matrices[0].columns
        backend = self.far if any(map(self.is_far, matrices)) else self._for(*shape)
        return backend.stack([self._on(backend, matrix) for matrix in matrices])

    def subtract_product(self, c: Any, a: Any, b: Any) -> None:
        if not any(map(self.is_far, (c, a, b))):
            self._plain.subtract_product(c, a, b)
        elif c.rows and c.columns and a.columns:
            self.subtract_far_product(c, a, b)

    def panel_echelon(self, matrix: Any) -> tuple[Array, Any]:
        return self._plain.panel_echelon(self.fetched(matrix))

"""The kinds of matrix that users pass, and the way back to each."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from .elements import field_elements
from .engine.arithmetic import sum_runs
from .engine.arrays import Array
from .engine.errors import InputError
from .engine.field import Field
from .engine.limits import require_memory
from .fields import FieldLike, as_field, galois_class_of
from .macaulay import MacaulayMatrix


class GivenMatrix:
    """No library is imported to recognize its arrays: if it is not loaded, this is not one of them."""

    def __init__(self, matrix: Any, field: FieldLike | None) -> None:
        self.original = matrix
        self.field = _field_of(matrix, field)
        self.device: int | None = None
        """The GPU that holds a CuPy array."""
        self._entries: Array | None = None
        self.restore: Callable[[Array], Any] = galois_class_of(matrix) or np.asarray

        sparse, cupy = sys.modules.get("scipy.sparse"), sys.modules.get("cupy")
        if cupy is not None and isinstance(matrix, cupy.ndarray):
            from .engine.gpu.probe import open_device

            self.device = matrix.device.id
            self._device = open_device(cupy, self.device)
            self.restore = self._device.upload
        elif sparse is not None and sparse.issparse(matrix):
            self.restore = sparse.csr_array if isinstance(matrix, sparse.sparray) else sparse.csr_matrix
            self._entries = _dense(matrix, self.field)
        elif np.ma.is_masked(matrix):
            raise InputError("the matrix has masked entries; fill them first")
        else:
            self._entries = field_elements(matrix, self.field, "the matrix")
        if self.field.dtype == object and not galois_class_of(matrix):
            self.restore = np.asarray  # neither SciPy nor CuPy holds Python's integers
        self.shape: tuple[int, ...] = (matrix if self._entries is None else self._entries).shape
        if len(self.shape) != 2:
            raise InputError(f"a matrix has two dimensions, but this has shape {self.shape}")

        dtype = np.dtype(getattr(matrix, "dtype", np.int64))
        fits = dtype.kind in "iu" and np.iinfo(dtype).max >= self.field.order - 1
        self.dtype: np.dtype[Any] = dtype if fits else np.promote_types(np.int64, self.field.dtype)
        """Of results."""

    def entries(self) -> Array:
        """The field elements, on the host."""
        if self._entries is None:
            self._entries = field_elements(self._device.download(self.original), self.field, "the matrix")
        return self._entries


def _field_of(matrix: Any, field: FieldLike | None) -> Field:
    galois_class = galois_class_of(matrix)
    implied = matrix.field if isinstance(matrix, MacaulayMatrix) else galois_class and as_field(galois_class)
    if field is None and not implied:
        raise InputError("this matrix does not say what its field is; pass field=")
    chosen = implied if field is None else as_field(field)
    if implied and implied != chosen:
        raise InputError(f"the matrix is over {implied}, not over {chosen}")
    return chosen


def _dense(matrix: Any, field: Field) -> Array:
    """Repeated entries are added in the field, where SciPy would add them as machine integers."""
    if matrix.ndim != 2:
        return np.zeros(matrix.shape, field.dtype)
    rows, columns = matrix.shape
    require_memory(
        rows * columns * field.dtype.itemsize, f"a dense copy of this {rows:,} × {columns:,} matrix"
    )
    entries, dense = matrix.tocoo(), np.zeros(matrix.shape, field.dtype)
    places = entries.row.astype(np.int64) * columns + entries.col
    order = np.argsort(places)
    places, starts = np.unique(places[order], return_index=True)
    if len(places):
        values = field_elements(entries.data, field, "the list of the matrix's stored entries")
        dense.ravel()[places] = sum_runs(field, values[order], starts)
    return dense

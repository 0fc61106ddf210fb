"""The kinds of matrix that users pass, and the way back to each."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..engine.fields.field import Field
from ..engine.linalg.backend_choice import device_of
from ..engine.linalg.triples import Triples, sorted_triples
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import require_memory
from ..polynomials.elements import field_elements
from ..polynomials.fields import FieldLike, as_field
from ..polynomials.numbers import galois_class_of
from ..polynomials.sage_fields import in_sage, is_sage_field
from .macaulay import MacaulayMatrix
from .sage import is_sage_matrix, sage_entries, sage_matrix, sage_triples

LISTED_ENTRIES = 1 << 15


class GivenMatrix:
    """No library is imported to recognize its arrays: if it is not loaded, this is not one of them."""

    def __init__(self, matrix: Any, field: FieldLike | None) -> None:
        self.original = matrix
        self.field = _field_of(matrix, field)
        self.device: int | None = None
        """The GPU that holds a CuPy array."""
        self._entries: Array | None = None
        scipy = sys.modules.get("scipy.sparse")
        self._is_scipy = scipy is not None and scipy.issparse(matrix)
        self.sparse = self._is_scipy or isinstance(matrix, Triples | MacaulayMatrix)
        self._is_sage = is_sage_matrix(matrix)
        if self._is_sage:
            self.sparse = bool(matrix.is_sparse())
            self._entries = None if self.sparse else sage_entries(matrix, self.field)
        elif device := device_of(matrix):
            self.device, self._device = device.index, device
        elif np.ma.is_masked(matrix):
            raise InputError("the matrix has masked entries; fill them first")
        elif not self.sparse:
            self._entries = field_elements(matrix, self.field, "the matrix", any_type=True)
        shape = (
            (matrix.nrows(), matrix.ncols())
            if self._is_sage
            else (matrix if self._entries is None else self._entries).shape
        )
        if len(shape) != 2:
            raise InputError(f"a matrix has two dimensions, but this has shape {shape}")
        self.shape: tuple[int, int] = shape

        dtype = np.dtype(getattr(matrix, "dtype", self.field.dtype if self.sparse else np.int64))
        fits = dtype.kind in "iu" and np.iinfo(dtype).max >= self.field.order - 1
        self.dtype: np.dtype[Any] = dtype if fits else np.promote_types(np.int64, self.field.dtype)
        """Of results."""

    def entries(self) -> Array:
        """The field elements, on the host."""
        if self._entries is not None:
            return self._entries
        if self.sparse:
            return to_dense(self.triples())
        return field_elements(self._device.download(self.original), self.field, "the matrix")

    def triples(self) -> Triples:
        matrix = self.original
        if isinstance(matrix, Triples | MacaulayMatrix):
            return matrix if isinstance(matrix, Triples) else matrix._triples()
        if self._is_sage and self.sparse:
            return sage_triples(matrix, self.field)
        if self._is_scipy:
            # Repeated entries are added in the field, where SciPy would add them as machine integers.
            listed = matrix.tocoo(copy=False)
            values = field_elements(listed.data, self.field, "the list of the matrix's stored entries")
            return sorted_triples(self.field, self.shape, listed.row, listed.col, values)
        entries = self.entries()
        require_memory(20 * int(np.count_nonzero(entries)), "the list of the matrix's entries")
        rows, columns = np.nonzero(entries)
        return Triples(self.shape, rows, columns, entries[rows, columns].astype(self.field.dtype))

    def entry_lists(self) -> Iterator[list[list[int]]]:
        """The row, the column and the value of each entry that is not zero, a few of them at a time."""
        if self.sparse:
            listed = self.triples()
            for at in range(0, len(listed.values), LISTED_ENTRIES):
                part = slice(at, at + LISTED_ENTRIES)
                yield np.column_stack([listed.rows[part], listed.columns[part], listed.values[part]]).tolist()
            return
        entries, height = self.entries(), LISTED_ENTRIES // (self.shape[1] + 1) + 1
        for at in range(0, len(entries), height):
            rows, columns = np.nonzero(band := entries[at : at + height])
            yield np.column_stack([at + rows, columns, band[rows, columns].astype(object)]).tolist()

    def restore(self, result: Array) -> Any:
        if self._is_sage:
            rows, columns = np.nonzero(result)
            return self.restore_sparse(Triples(result.shape, rows, columns, result[rows, columns]))
        if self.device is not None and self.dtype != object:
            return self._device.upload(result)
        return (galois_class_of(self.original) or np.asarray)(result)

    def restore_sparse(self, result: Triples) -> Any:
        if isinstance(self.original, Triples):
            return result
        if self._is_sage:
            base = self.original.base_ring()
            return sage_matrix(
                result, in_sage(self.field, base if is_sage_field(base) else None), self.sparse
            )
        if not self._is_scipy or self.dtype == object:
            return to_dense(result).astype(self.dtype, copy=False)
        scipy, listed = (
            sys.modules["scipy.sparse"],
            to_coo(replace(result, values=result.values.astype(self.dtype))),
        )
        require_memory(8 * result.shape[0], "the row pointers of the result")
        return (
            scipy.csr_array(listed) if isinstance(self.original, scipy.sparray) else scipy.csr_matrix(listed)
        )


def _field_of(matrix: Any, field: FieldLike | None) -> Field:
    galois_class = galois_class_of(matrix)
    implied = matrix.field if isinstance(matrix, MacaulayMatrix) else galois_class and as_field(galois_class)
    if is_sage_matrix(matrix) and matrix.base_ring().characteristic():
        implied = as_field(matrix.base_ring())
    if field is None and not implied:
        raise InputError("this matrix does not say what its field is; pass field=")
    chosen = implied if field is None else as_field(field)
    if implied and implied != chosen:
        raise InputError(f"the matrix is over {implied}, not over {chosen}")
    return chosen


def to_dense(matrix: Triples) -> Array:
    rows, columns = matrix.shape
    require_memory(rows * columns * matrix.values.itemsize, f"a dense {rows:,} × {columns:,} matrix")
    dense = np.zeros(matrix.shape, matrix.values.dtype)
    dense[matrix.rows, matrix.columns] = matrix.values
    return dense


def to_coo(matrix: Triples) -> Any:
    from scipy.sparse import coo_array

    return coo_array((matrix.values, (matrix.rows, matrix.columns)), shape=matrix.shape)

"""Reduced echelon form, rank and null space of a matrix over a finite field."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from .checks import require_memory
from .engine.arrays import Array
from .engine.backend import Backend
from .engine.echelon import Echelon, echelon
from .engine.errors import InputError
from .engine.field import Field, negate_array, sum_runs
from .engine.select import select_backend
from .fields import FieldLike, as_field, field_elements, galois_class_of
from .macaulay import MacaulayMatrix


@dataclass(frozen=True, eq=False)
class EchelonForm:
    matrix: Any
    """The reduced row echelon form, in the shape of the input, with its zero rows last."""
    pivots: tuple[int, ...]
    """The pivot column of each non-zero row."""
    rank: int
    field: Field
    backend: str


def rref(matrix: Any, field: FieldLike | None = None, *, backend: str = "auto") -> EchelonForm:
    """The reduced row echelon form. Columns are never permuted, and `matrix` is left unchanged.

    `matrix` is a NumPy array or nested lists of integers, a SciPy sparse matrix, a galois array or a
    `MacaulayMatrix`. The last two bring their field. A galois or sparse input gives the same kind back.
    """
    given = _Given(matrix, field, backend)
    form = given.eliminate()
    order = np.argsort(form.pivots)
    result = _assemble(
        given.entries.shape, given.device.download(form.tail)[order], form.free, form.pivots[order]
    )
    pivots = tuple(form.pivots[order].tolist())
    return EchelonForm(given.restore(result), pivots, form.rank, given.field, given.device.name)


def rank(matrix: Any, field: FieldLike | None = None, *, backend: str = "auto") -> int:
    """The rank. The arguments are those of `rref`."""
    return _Given(matrix, field, backend).eliminate().rank


def null_space(matrix: Any, field: FieldLike | None = None, *, backend: str = "auto") -> Any:
    """A matrix whose rows are a basis of {x : matrix · x = 0}, in reduced row echelon form.

    The arguments are those of `rref`.
    """
    given = _Given(matrix, field, backend)
    # With the columns reversed, each free column's vector has its 1 before all its other entries.
    form = given.eliminate(reverse=True)
    columns = given.entries.shape[1]
    shape = len(form.free), columns
    require_memory(
        shape[0] * columns * given.field.dtype.itemsize, f"a null space of {shape[0]:,} × {columns:,}"
    )
    order = np.argsort(-form.pivots)
    tails = negate_array(given.field, given.device.download(form.tail)[order].T[::-1])
    return given.restore(
        _assemble(shape, tails, columns - 1 - form.pivots[order], columns - 1 - form.free[::-1])
    )


def _assemble(shape: tuple[int, ...], tails: Array, others: Array, pivots: Array) -> Array:
    """Rows with a 1 at their pivot and `tails` in the other columns, which ascend; then rows of zeros."""
    result = np.zeros(shape, tails.dtype)
    breaks = [0, *(np.flatnonzero(np.diff(others) != 1) + 1).tolist(), len(others)] if len(others) else [0]
    for start, stop in pairwise(breaks):
        result[: len(pivots), others[start] : others[start] + stop - start] = tails[:, start:stop]
    result[np.arange(len(pivots)), pivots] = 1
    return result


class _Given:
    """A user's matrix as field elements, and the way back to the user's kind of array."""

    def __init__(self, matrix: Any, field: FieldLike | None, backend: str) -> None:
        galois_class = galois_class_of(matrix)
        implied = (
            matrix.field if isinstance(matrix, MacaulayMatrix) else galois_class and as_field(galois_class)
        )
        if field is None and not implied:
            raise InputError("this matrix does not say what its field is; pass field=")
        self.field = implied if field is None else as_field(field)
        if implied and implied != self.field:
            raise InputError(f"the matrix is over {implied}, not over {self.field}")
        self.device: Backend[Any] = select_backend(backend, self.field).backend

        sparse = sys.modules.get("scipy.sparse")
        self._wrap: Callable[[Array], Any] = galois_class or np.asarray
        if sparse is not None and sparse.issparse(matrix):
            self._wrap = sparse.csr_array if isinstance(matrix, sparse.sparray) else sparse.csr_matrix
            self.entries = _dense(matrix, self.field)
        elif np.ma.is_masked(matrix):
            raise InputError("the matrix has masked entries; fill them first")
        else:
            self.entries = field_elements(matrix, self.field, "the matrix")
        if self.entries.ndim != 2:
            raise InputError(f"a matrix has two dimensions, but this has shape {self.entries.shape}")
        dtype = np.dtype(getattr(matrix, "dtype", np.int64))
        fits = dtype.kind in "iu" and np.iinfo(dtype).max >= self.field.order - 1
        self._dtype = dtype if fits else np.dtype(np.int64)

    def eliminate(self, reverse: bool = False) -> Echelon[Any]:
        return echelon(self.device, self.device.upload(self.entries[:, ::-1] if reverse else self.entries))

    def restore(self, result: Array) -> Any:
        return self._wrap(result.astype(self._dtype, copy=False))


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

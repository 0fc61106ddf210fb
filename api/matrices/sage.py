"""Sage's matrices, there and back."""

from functools import cache
from typing import Any

import numpy as np

from ..engine.fields.field import Field
from ..engine.linalg.triples import Triples, sorted_triples
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import require_memory
from ..polynomials.elements import field_elements
from ..polynomials.numbers import library_of
from ..polynomials.sage_fields import SageField, from_sage, is_sage_field, sage_field


def is_sage_matrix(matrix: Any) -> bool:
    return library_of(matrix) == "sage" and hasattr(matrix, "nrows")


def _elements(matrix: Any, values: list[Any], field: Field) -> Array:
    if is_sage_field(matrix.base_ring()):
        values = list(map(sage_field(matrix.base_ring()).digits_of, values))
    return field_elements(values, field, "the matrix")


def sage_entries(matrix: Any, field: Field) -> Array:
    require_memory(100 * matrix.nrows() * matrix.ncols(), "the entries of Sage's matrix")
    return _elements(matrix, matrix.list(), field).reshape(matrix.nrows(), matrix.ncols())


def sage_triples(matrix: Any, field: Field) -> Triples:
    entries = matrix.dict()
    rows, columns = np.array(list(entries), np.int64).reshape(-1, 2).T
    values = _elements(matrix, list(entries.values()), field)
    return sorted_triples(field, (matrix.nrows(), matrix.ncols()), rows, columns, values)


def sage_matrix(listed: Triples, field: SageField, sparse: bool) -> Any:
    require_memory(200 * len(listed.values), "a matrix for Sage")
    places = zip(listed.rows.tolist(), listed.columns.tolist(), strict=True)
    entries = dict(zip(places, map(cache(field.element), listed.values.tolist()), strict=True))
    return from_sage("matrix.constructor").matrix(
        field.parent, *map(int, listed.shape), entries, sparse=sparse
    )

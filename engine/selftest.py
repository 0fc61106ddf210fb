"""A quick check that a backend multiplies exactly on the machine at hand."""

import numpy as np

from .backend import Backend, M
from .field import multiply_arrays, negate_array, sum_runs

# Past one tile in each direction, and deeper than any kernel sums in registers.
ROWS, DEPTH, COLUMNS = 7, 261, 67


def product_is_exact(backend: Backend[M]) -> bool:
    """Compare one product with NumPy's. Its first rows and columns hold the largest operands."""
    field = backend.field
    entries = (np.arange(1, DEPTH * (ROWS + COLUMNS) + 1) ** 2 * 2654435761 >> 13) % field.order
    a = entries[: ROWS * DEPTH].reshape(ROWS, DEPTH).astype(field.dtype)
    b = entries[ROWS * DEPTH :].reshape(DEPTH, COLUMNS).astype(field.dtype)
    a[0] = field.order - 1
    b[:, :2] = field.order // 2, (field.order + 1) // 2
    c = backend.upload(np.zeros((ROWS, COLUMNS), field.dtype))
    backend.subtract_product(c, backend.upload(a), backend.upload(b))
    terms = multiply_arrays(field, a.T[:, :, None], b[:, None, :])
    expected = negate_array(field, sum_runs(field, terms, np.array([0]))[0])
    return bool(np.array_equal(backend.download(c), expected))

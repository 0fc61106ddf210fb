"""Quick checks that a backend computes exactly on the machine at hand."""

import numpy as np

from ..fields.arithmetic import multiply_arrays, negate_array, sum_all, uniform_elements
from ..fields.field import Field
from ..interface.backend import Backend, M
from ..interface.plan import Plan
from ..runtime.arrays import Array
from .echelon import echelon

# Past one tile in each direction, and deeper than any kernel sums in registers.
ROWS, DEPTH, COLUMNS = 7, 261, 67


def sample_factors(field: Field) -> tuple[Array, Array]:
    """The first rows and columns hold the largest operands."""
    entries = uniform_elements(field, DEPTH * (ROWS + COLUMNS), "self-test")
    a = entries[: ROWS * DEPTH].reshape(ROWS, DEPTH).astype(field.dtype)
    b = entries[ROWS * DEPTH :].reshape(DEPTH, COLUMNS).astype(field.dtype)
    a[0] = field.order - 1
    b[:, :2] = field.order // 2, (field.order + 1) // 2
    return a, b


def product_is_exact(backend: Backend[M]) -> bool:
    """Compare one product with NumPy's."""
    field = backend.field
    a, b = sample_factors(field)
    c = backend.upload(np.zeros((ROWS, COLUMNS), field.dtype))
    backend.subtract_product(c, backend.upload(a), backend.upload(b))
    # Where NumPy is slow, it checks two rows at the ends of the columns.
    slow = field.dtype == object or (field.degree > 1 and field.characteristic > 2)
    rows, columns = ([0, ROWS - 1], [0, COLUMNS - 1]) if slow else (list(range(ROWS)), list(range(COLUMNS)))
    terms = multiply_arrays(field, a[rows].T[:, :, None], b[:, None, columns])
    expected = negate_array(field, sum_all(field, terms))
    return bool(np.array_equal(backend.download(c)[np.ix_(rows, columns)], expected))


def fingerprint(backend: Backend[M]) -> bytes:
    """The results of a fixed exercise of every operation. They are the same on all correct backends."""
    rows = backend.random(40, 150, 1)
    matrix = backend.take_columns(
        backend.stack([rows, backend.row_range(rows, 5, 35)]), np.arange(149, 30, -1)
    )
    form = echelon(backend, matrix)
    order = np.argsort(form.pivots)

    # Four blocks write to the same slots at once, and a fifth reads what they wrote.
    pool = backend.new_pool()
    offsets = pool.append(backend.download(rows).ravel()) + 150 * np.arange(40)
    blocks = np.array([(20, 20, k, 70, 3 * k) for k in range(4)] + [(0, 20, 80, 50, 0)])
    slots = np.arange(150, dtype=np.int32)
    plan = Plan(130, 20, blocks, np.r_[slots[:20], slots[130:]], offsets, slots, slots[20:130])
    reduced = pool.load(plan).reduce(backend.random(20, 70, 2))
    alone = pool.load(plan).reduce_sources(backend, 20, 3, 9)
    moved = backend.supports(backend.take_rows(matrix, np.arange(40)[::-3]))[:, :2]
    parts = (
        moved,
        backend.download_compact(alone),
        form.pivots[order],
        backend.download_compact(form.tail)[order],
        backend.download_compact(reduced),
    )
    return b"".join(part.tobytes() for part in parts)

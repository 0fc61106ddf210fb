"""Gauss–Jordan elimination of a few rows, over a field whose arithmetic only its product kernel knows.

The rows wait in a panel, and are reduced only where they are read: a pivot's row, and the strip of its
column. Python is asked for nothing but the inverse of each pivot.
"""

import numpy as np

from ..fields.compact import compact_element, to_integers
from ..fields.field import Field
from ..runtime.arrays import Array
from ..runtime.jit import inline, jit
from .drivers import address, call
from .kernels.compiler import Calls, Kernels
from .kernels.tiling import POOL_SLACK
from .layout import aligned_bytes


def eliminate_wide(kernels: Kernels, rows: Array, pivots: Array) -> None:
    """As the functions of `leaves.py`, on rows of bytes."""
    scheme, calls = kernels.scheme, kernels.calls
    field, size = scheme.field, scheme.entry_bits // 8
    slots = (len(rows) + 1) * (rows.shape[1] // scheme.narrow_bytes)
    panel, scratch = aligned_bytes(slots * scheme.wide_bytes), aligned_bytes(scheme.scratch_bytes)
    count = len(rows) + scheme.lanes - len(rows) % scheme.lanes
    factors = np.zeros(count * size + POOL_SLACK, np.uint8)
    pool = np.zeros((scheme.residue_planes, 2 * count + POOL_SLACK), np.uint8)
    state = panel, scratch, factors, pool, np.arange(len(rows) + 1, dtype=np.int32), np.zeros(1, np.int64)
    entries, scale = rows.view(field.compact_dtype), factors[:size].view(field.compact_dtype)
    _load(calls, rows, panel)
    for i in range(len(rows)):
        pivots[i] = column = _find_pivot(calls, rows, panel, i, size)
        if column >= 0:
            scale[:] = _minus_inverse(field, entries[i, column : column + 1])
            _clear_column(calls, rows, state, i, column, size)
    for i in range(len(rows)):
        _find_pivot(calls, rows, panel, i, size)


def _minus_inverse(field: Field, entry: Array) -> Array:
    if field.degree == 1:  # NumPy's conversions would take as long as all the rest of a pivot
        negative = pow(-int.from_bytes(entry.tobytes(), "little"), -1, field.order)
        return np.frombuffer(negative.to_bytes(entry.itemsize, "little"), entry.dtype)
    return compact_element(field, field.negate(field.inverse(int(to_integers(field, entry)[0]))))


@inline
def _slot(calls: Calls, rows: Array, panel: Array, row: int, strip: int) -> int:
    """Each strip has a slot for every row, and a spare one after those."""
    return address(panel) + (strip * (len(rows) + 1) + row) * calls.wide_bytes


@inline
def _strip(calls: Calls, rows: Array, row: int, strip: int) -> int:
    return address(rows) + row * rows.shape[1] + strip * calls.narrow_bytes


@jit
def _load(calls: Calls, rows: Array, panel: Array) -> None:
    for strip in range(rows.shape[1] // calls.narrow_bytes):
        for i in range(len(rows)):
            call(calls.widen, (_slot(calls, rows, panel, i, strip), _strip(calls, rows, i, strip)))


@jit
def _find_pivot(calls: Calls, rows: Array, panel: Array, row: int, size: int) -> int:
    """Bring a row up to date, and return its first column that is not zero, or −1."""
    for strip in range(rows.shape[1] // calls.narrow_bytes):
        call(calls.narrow, (_slot(calls, rows, panel, row, strip), _strip(calls, rows, row, strip)))
    for at in range(rows.shape[1]):
        if rows[row, at]:
            return at // size
    return -1


@jit
def _clear_column(
    calls: Calls,
    rows: Array,
    state: tuple[Array, Array, Array, Array, Array, Array],
    row: int,
    column: int,
    size: int,
) -> None:
    """The first factor is minus the inverse of the pivot."""
    panel, scratch, factors, pool, targets, offsets = state
    lanes, strips = calls.narrow_bytes // size, rows.shape[1] // calls.narrow_bytes
    first, spare = column // lanes, len(rows)
    coefficients = address(pool) if calls.split else address(factors)
    for count in (1, len(rows)):  # first the row is made monic, in the spare slots, and then it is subtracted
        if calls.split:
            whole = (count + lanes - 1) // lanes * lanes
            call(calls.split, (address(pool), pool.shape[1], address(factors), whole))
        for strip in range(first, strips):
            source, extra = _strip(calls, rows, row, strip), _slot(calls, rows, panel, spare, strip)
            corner = _slot(calls, rows, panel, 0, strip)
            start = extra - address(panel)
            if count == 1:
                panel[start : start + calls.wide_bytes] = 0
            operands = coefficients, address(offsets), source, 0, 1, address(scratch), source, pool.shape[1]
            call(calls.update, (extra if count == 1 else corner, address(targets), count, *operands))
            if count == 1:
                call(calls.narrow, (extra, source))
                call(calls.widen, (_slot(calls, rows, panel, row, strip), source))
        if count > 1 or len(rows) == 1:
            return
        for i in range(len(rows)):
            call(calls.narrow, (_slot(calls, rows, panel, i, first), _strip(calls, rows, i, first)))
            for k in range(size):
                factors[i * size + k] = rows[i, column * size + k] if i != row else 0

"""Determinants of many small matrices over a prime field.

Each matrix is eliminated a column at a time, so an entry is one sum of products, and is reduced once. A group
of matrices goes in step, and shares one inversion for all its pivots.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..fields.compact import to_compact
from ..fields.field import Field
from ..runtime.arrays import Array
from ..runtime.clock import work_clock
from ..runtime.jit import inline, jit
from ..runtime.threads import heeding_limits, run_tasks, thread_count
from .drivers import address, call
from .kernels.compiler import machine_code
from .kernels.montgomery import Montgomery
from .kernels.tiers import supported_tiers

# The multipliers of a group stay in a second-level cache.
GROUP_BYTES = 1 << 19


class _Calls(NamedTuple):
    eliminate: int
    scale: int
    size: int


class Determinants:
    def __init__(self, field: Field) -> None:
        self.field, self._arithmetic = field, Montgomery(field)
        self._owner = machine_code(self._arithmetic.module(), supported_tiers()[0])
        eliminate, scale = map(self._owner.get_function_address, _Calls._fields[:2])
        self._calls = _Calls(eliminate, scale, self._arithmetic.size)
        self._exponent = np.array([int(bit) for bit in bin(field.order - 2)[3:]], np.uint8)

    def _compact(self, numbers: list[int]) -> Array:
        return to_compact(self.field, np.array(numbers, self.field.dtype))

    def powers(self, points: list[int], count: int) -> Array:
        """The compact Vandermonde matrix, with `count` columns."""
        matrix, radix = np.empty((len(points), count), self.field.compact_dtype), self._arithmetic.radix(1)
        matrix[:, 0] = self._compact([1])
        factors = self._compact([point * radix % self.field.order for point in points])
        _fill_powers(self._calls, matrix.view(np.uint8), factors.view(np.uint8))
        return matrix

    def bordered(self, matrices: Array, n: int, rows: int) -> Array:
        """For each matrix [P r; V 0], with P of order n: det P, and then −V · adj(P) · r.

        Each row of bytes in `matrices` has the n + 1 columns of one, of so many rows each. Where det P is
        zero, the others are given as zero too. The result is compact.
        """
        size, threads = self._calls.size, thread_count()
        results = np.empty((len(matrices), 1 + rows - n), self.field.compact_dtype)
        results[:, 0] = self._compact([1])
        numbers = self._compact([self._arithmetic.radix(n + 1), self.field.order - self._arithmetic.radix(1)])
        group = max(min(GROUP_BYTES // (n * rows * size), len(matrices) // threads), 1)

        def run(worker: int, at: int) -> None:
            given, found = matrices[at : at + group], results[at : at + group].view(np.uint8)
            _bordered(self._calls, given, n, rows, numbers.view(np.uint8), self._exponent, found)

        run_tasks(run, range(0, len(matrices), group), threads)
        return results


@cache
def determinants(field: Field) -> Determinants:
    return heeding_limits(work_clock.paused()(lambda: Determinants(field)))


@inline
def _multiply(calls: _Calls, out: int, a: int, b: int) -> None:
    """Of the entries at these addresses, and divided by R."""
    call(calls.scale, (out, 0, a, 1, b))


@jit
def _fill_powers(calls: _Calls, matrix: Array, factors: Array) -> None:
    size, width = calls.size, matrix.shape[1]
    for i in range(len(matrix) if width > size else 0):
        row = address(matrix) + i * width
        call(calls.scale, (row + size, size, row, width // size - 1, address(factors) + i * size))


@jit
def _swap(rows: Array, i: int, j: int) -> None:
    for k in range(rows.shape[1]):
        rows[i, k], rows[j, k] = rows[j, k], rows[i, k]


@jit
def _copy(target: Array, source: Array) -> None:
    for k in range(len(target)):
        target[k] = source[k]


@jit
def _invert(calls: _Calls, entries: Array, products: Array, exponent: Array) -> None:
    """Each x, which is not zero, becomes R² / x. `products` has one more row, for the work."""
    size, count, each, partial = calls.size, len(entries), address(entries), address(products)
    inverse = partial + count * size
    _copy(products[0], entries[0])
    for k in range(1, count):
        _multiply(calls, partial + k * size, partial + (k - 1) * size, each + k * size)
    _copy(products[count], products[count - 1])
    for bit in exponent:
        _multiply(calls, inverse, inverse, inverse)
        if bit:
            _multiply(calls, inverse, inverse, inverse - size)
    for k in range(count - 1, 0, -1):
        _multiply(calls, partial + k * size, partial + (k - 1) * size, inverse)
        _multiply(calls, inverse, inverse, each + k * size)
        _copy(entries[k], products[k])
    _copy(entries[0], products[count])


@jit
def _bordered(
    calls: _Calls, matrices: Array, n: int, rows: int, numbers: Array, exponent: Array, results: Array
) -> None:
    """`numbers` are R^(n + 1) and −R. Each row of `results` begins with a 1."""
    size, count, minus = calls.size, len(matrices), address(numbers) + calls.size
    lower, columns = np.empty((count, rows, n * size), np.uint8), np.empty((count, rows, size), np.uint8)
    pivots, totals = np.empty((count, size), np.uint8), np.empty((count, size), np.uint8)
    products, orders = np.empty((count + 1, size), np.uint8), np.empty((count, rows), np.int64)
    for m in range(count):
        _copy(totals[m], numbers)
        for i in range(rows):
            orders[m, i] = i
    for j in range(n + 1):
        for m in range(count):
            column, total = address(columns) + m * rows * size, address(totals) + m * size
            given = address(matrices) + m * matrices.shape[1] + j * rows * size
            multipliers = address(lower) + m * rows * n * size
            call(
                calls.eliminate,
                (column, given, address(orders) + 8 * m * rows, multipliers, n * size, j, rows),
            )
            if j == n:
                result = address(results) + m * results.shape[1]
                _multiply(calls, result, result, total)
                call(calls.scale, (result + size, size, column + n * size, rows - n, total))
                continue
            at = j * size
            while at < n * size and columns[m, at // size, at % size] == 0:
                at += 1
            i = at // size
            if j < i and i < n:
                _swap(lower[m], i, j)
                _swap(columns[m], i, j)
                orders[m, i], orders[m, j] = orders[m, j], orders[m, i]
                _multiply(calls, total, total, minus)
            _multiply(calls, total, total, column + j * size)
            # A singular matrix has a total of zero from now on, and any pivot serves.
            _copy(pivots[m], columns[m, j] if i < n else numbers)
        if j < n:
            _invert(calls, pivots, products, exponent)
            for m in range(count):
                below = m * rows + j + 1
                out, column = address(lower) + (below * n + j) * size, address(columns) + below * size
                call(calls.scale, (out, n * size, column, rows - j - 1, address(pivots) + m * size))

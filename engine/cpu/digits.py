"""The CPU backend for extensions of so high a degree that they have no kernel of their own.

An entry is its k digits over the prime field. Multiplying by an entry is linear over the prime field, so a
product is one product on the prime's kernel, k times as deep and k times as wide. Blocks are walked in
Python.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..fields.arithmetic import digit_type, from_digits, times_generator, to_digits, uniform_elements
from ..fields.compact import to_compact, to_integers
from ..fields.field import Field
from ..fields.packing import packed_bits
from ..interface.backend import Backend, Pool, Reducer
from ..interface.plan import Plan
from ..runtime.arrays import Array
from ..runtime.limits import check_time, require_memory
from .backend import CpuBackend

# Multiply-adds below which NumPy's own product beats the conversion to a kernel's matrices.
SMALL_PRODUCT = 20_000
SMALL_DEPTH = 6
# Digits of an expanded right factor that are held at once.
MOST_EXPANDED = 1 << 22


@dataclass(frozen=True)
class DigitMatrix:
    digits: Array
    """rows × columns × k."""

    @property
    def rows(self) -> int:
        return self.digits.shape[0]

    @property
    def columns(self) -> int:
        return self.digits.shape[1]


class DigitBackend(Backend[DigitMatrix]):
    name = "cpu"
    leaf_rows = 1

    def __init__(self, field: Field) -> None:
        self.field = field
        self._prime = CpuBackend(Field(field.characteristic))
        self.kernels = f"digits on {self._prime.kernels}"
        self.panel_rows = 64

    def _digits(self, rows: int, columns: int) -> Array:
        size = 8 if self.field.characteristic < 2**31 else 40 + self.field.characteristic.bit_length() // 7
        require_memory(3 * rows * columns * self.field.degree * size, f"a {rows:,} × {columns:,} matrix")
        return np.zeros((rows, columns, self.field.degree), digit_type(self.field))

    def upload(self, array: Array) -> DigitMatrix:
        digits = self._digits(*array.shape)
        digits[:] = to_digits(self.field, to_integers(self.field, array))
        return DigitMatrix(digits)

    def download_compact(self, matrix: DigitMatrix) -> Array:
        return to_compact(self.field, from_digits(self.field, matrix.digits))

    def random(self, rows: int, columns: int, seed: int) -> DigitMatrix:
        digits = self._digits(rows, columns)
        digits.ravel()[:] = uniform_elements(Field(self.field.characteristic), digits.size, f"{seed}")
        return DigitMatrix(digits)

    def row_range(self, matrix: DigitMatrix, start: int, stop: int) -> DigitMatrix:
        return DigitMatrix(matrix.digits[start:stop])

    def take_columns(self, matrix: DigitMatrix, columns: Array) -> DigitMatrix:
        digits = matrix.digits.take(columns, axis=1)
        digits[:, columns < 0] = 0
        return DigitMatrix(digits)

    def take_rows(self, matrix: DigitMatrix, rows: Array) -> DigitMatrix:
        return DigitMatrix(matrix.digits[rows])

    def with_rows(self, matrix: DigitMatrix, rows: Array, others: DigitMatrix) -> DigitMatrix:
        matrix.digits[rows] = others.digits
        return matrix

    def with_entries(self, matrix: DigitMatrix, columns: Array, values: Array) -> DigitMatrix:
        matrix.digits[np.arange(matrix.rows), columns] = self.upload(values[None]).digits[0]
        return matrix

    def supports(self, matrix: DigitMatrix) -> Array:
        return packed_bits((matrix.digits != 0).any(axis=2))

    def transpose(self, matrix: DigitMatrix) -> DigitMatrix:
        return DigitMatrix(matrix.digits.transpose(1, 0, 2).copy())

    def zeros(self, rows: int, columns: int) -> DigitMatrix:
        return DigitMatrix(self._digits(rows, columns))

    def stack(self, matrices: Sequence[DigitMatrix]) -> DigitMatrix:
        return DigitMatrix(np.concatenate([matrix.digits for matrix in matrices]))

    def subtract_product(self, c: DigitMatrix, a: DigitMatrix, b: DigitMatrix) -> None:
        c.digits[:] = self.difference(c.digits, a.digits, b.digits)

    def difference(self, c: Array, a: Array, b: Array) -> Array:
        """c − a · b, on arrays of digits."""
        (rows, columns, k), depth = c.shape, len(b)
        if rows * columns * depth == 0:
            return c
        flat, step = c.reshape(rows, columns * k), max(MOST_EXPANDED // (columns * k * k), 1)
        for first in range(0, depth, step):
            check_time()
            multiples = [b[first : first + step]]
            for _ in range(k - 1):
                multiples.append(times_generator(self.field, multiples[-1]))
            right = np.stack(multiples, axis=1).reshape(-1, columns * k)
            flat = self._prime_difference(flat, a[:, first : first + step].reshape(rows, -1), right)
        return flat.reshape(c.shape)

    def _prime_difference(self, c: Array, a: Array, b: Array) -> Array:
        p, prime, depth = self.field.characteristic, self._prime, len(b)
        if (depth <= SMALL_DEPTH or c.size * depth <= SMALL_PRODUCT) and (
            depth * p * p < 2**63 or c.dtype == object
        ):
            return (c - a @ b) % p
        result, left, right = (prime.upload(x.astype(prime.field.dtype)) for x in (c, a, b))
        prime.subtract_product(result, left, right)
        return prime.download(result).astype(c.dtype)

    def panel_echelon(self, matrix: DigitMatrix) -> tuple[Array, DigitMatrix]:
        field, row = self.field, matrix.digits
        pivots = np.flatnonzero((row[0] != 0).any(axis=1))[:1]
        if len(pivots) == 0:
            return pivots, DigitMatrix(row[:0])
        scale = field.negate(field.inverse(field.from_digits(row[0, pivots[0]])))
        return pivots, DigitMatrix(self.difference(0 * row, to_digits(field, scale)[None, None], row))

    def new_pool(self) -> "DigitPool":
        return DigitPool(self)


class DigitPool(Pool[DigitMatrix]):
    def __init__(self, backend: DigitBackend) -> None:
        self.backend = backend
        self.digits = to_digits(backend.field, 1)[None]

    def append(self, entries: Array) -> int:
        start = len(self.digits)
        self.digits = np.concatenate([self.digits, self.backend.upload(entries[None]).digits[0]])
        return start

    def entries(self) -> Array:
        return self.backend.download_compact(DigitMatrix(self.digits[None]))[0]

    def host_bytes(self) -> Array:
        raise NotImplementedError("no prime of one word is held as digits")

    def load(self, plan: Plan) -> "DigitReducer":
        return DigitReducer(self, plan)


class DigitReducer(Reducer[DigitMatrix]):
    def __init__(self, pool: DigitPool, plan: Plan) -> None:
        self._pool, self._plan = pool, plan

    def reduce(self, weights: DigitMatrix) -> DigitMatrix:
        plan, backend = self._plan, self._pool.backend
        panel = backend.zeros(plan.columns + plan.sources, weights.columns).digits
        panel[plan.columns :] = weights.digits
        for first, depth, first_target, count, skip in plan.blocks.tolist():
            sources = panel[plan.reads[first : first + depth]]
            used = (sources != 0).any(axis=(1, 2))
            if used.any():
                places = plan.offsets[first : first + depth][used] + np.arange(skip, skip + count)[:, None]
                targets = plan.targets[first_target : first_target + count]
                panel[targets] = backend.difference(panel[targets], self._pool.digits[places], sources[used])
        return DigitMatrix(np.ascontiguousarray(panel[plan.outputs].transpose(1, 0, 2)))

"""The backend interface on the CPU."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..elimination.selftest import product_is_exact
from ..fields.compact import nonzero, to_compact
from ..fields.field import Field
from ..fields.kinds import has_word_kernel
from ..fields.packing import fill_rows, packed_bits
from ..fields.words import integer_words
from ..interface.backend import Backend, Echelon, Pool
from ..interface.scan import Scanner
from ..runtime import cutoffs
from ..runtime.arrays import Array
from ..runtime.clock import work_clock
from ..runtime.errors import BackendError
from ..runtime.limits import require_memory
from ..runtime.threads import in_bands, run_tasks, thread_count
from . import leaves, products, random
from .kernels.compiler import Kernels, choose_scheme, compile_kernels
from .kernels.tiers import Tier, forced_tier, supported_tiers
from .layout import CpuMatrix, Layout, copy_rows
from .pool import CpuPool
from .wide_leaves import eliminate_wide
from .window import row_operations, window_echelon

# Rows that are eliminated one by one. With fewer, the recursion's calls in Python cost more than that.
LEAF_ROWS = 48
LEAF_BIT_ROWS = 192
# Where each pivot reduces a strip of every row. A window of so many rows just fills one strip.
WIDE_LEAF_ROWS = 24
# How many times as long such a leaf takes for each byte.
WIDE_LEAF_COST = 3
# With fewer layers, many threads meet less often.
MANY_THREADS_LAYER_ROWS = 2048
# Random entries in one task: about a quarter of a millisecond.
RANDOM_TASK_BYTES = 1 << 18


class CpuBackend(Backend[CpuMatrix]):
    name = "cpu"

    def __init__(self, field: Field, kernels: Kernels | None = None) -> None:
        self.field = field
        self.threads = thread_count()
        self._kernels = kernels or _best_kernels(field, forced_tier())
        scheme = self._kernels.scheme
        self._layout = Layout(self._kernels)
        self.kernels = f"{scheme.tier.name} ({scheme.name})"
        self.leaf_rows = (
            LEAF_BIT_ROWS if field.order == 2 else LEAF_ROWS if has_word_kernel(field) else WIDE_LEAF_ROWS
        )
        self.layer_rows = MANY_THREADS_LAYER_ROWS * (self.threads > cutoffs.OWN_PANELS)
        self.panel_rows = (
            scheme.lanes * self.threads * (1 if has_word_kernel(field) else -(-32 // scheme.lanes))
        )

    def upload(self, array: Array) -> CpuMatrix:
        matrix = self._layout.zeros(*array.shape)
        in_bands(lambda band: fill_rows(self.field, matrix.data[band], array[band]), array, self.threads)
        return matrix

    def download_compact(self, matrix: CpuMatrix) -> Array:
        return self._layout.to_array(matrix)

    def zeros(self, rows: int, columns: int) -> CpuMatrix:
        return self._layout.zeros(rows, columns)

    def random(self, rows: int, columns: int, seed: int) -> CpuMatrix:
        field, matrix = self.field, self._layout.zeros(rows, columns)
        height = RANDOM_TASK_BYTES // matrix.data.shape[1] + 1

        def fill(worker: int, top: int) -> None:
            band = matrix.data[top : top + height]
            if self.field.order == 2:
                random.fill_bits(band.view(np.uint64), top, columns, np.uint64(seed))
            elif field.dtype == object:
                digits, size = (
                    (1, field.entry_bits // 8)
                    if field.characteristic == 2
                    else (field.degree, field.digit_bytes)
                )
                largest = integer_words(
                    (field.order if digits == 1 else field.characteristic) - 1, -(-size // 8)
                )
                random.fill_digits(
                    band, top, columns, np.uint64(seed), largest, (field.entry_bits // 8, digits, size)
                )
            else:
                random.fill_entries(
                    band.view(self.field.dtype), top, columns, np.uint64(seed), self.field.order
                )

        run_tasks(fill, range(0, rows, height), self.threads)
        return matrix

    def row_range(self, matrix: CpuMatrix, start: int, stop: int) -> CpuMatrix:
        return CpuMatrix(matrix.data[start:stop], matrix.columns)

    def take_columns(self, matrix: CpuMatrix, columns: Array) -> CpuMatrix:
        return self._layout.take_columns(matrix, columns, self.threads)

    def supports(self, matrix: CpuMatrix) -> Array:
        if self.field.order == 2:
            return matrix.data.view(np.uint64)
        entries = self._layout.entries(matrix)
        words = np.empty((matrix.rows, max(-(-matrix.columns // 64), 1)), np.uint64)
        in_bands(
            lambda band: np.copyto(words[band], packed_bits(nonzero(entries[band]))), entries, self.threads
        )
        return words

    def transpose(self, matrix: CpuMatrix) -> CpuMatrix:
        return self._layout.transpose(matrix)

    def take_rows(self, matrix: CpuMatrix, rows: Array) -> CpuMatrix:
        require_memory(len(rows) * matrix.data.shape[1], "some rows of a matrix")
        taken = np.empty((len(rows), matrix.data.shape[1]), np.uint8)
        in_bands(lambda band: matrix.data.take(rows[band], 0, taken[band], "clip"), taken, self.threads)
        return CpuMatrix(taken, matrix.columns)

    def with_rows(self, matrix: CpuMatrix, rows: Array, others: CpuMatrix) -> CpuMatrix:
        matrix.data[rows] = others.data
        return matrix

    def with_entries(self, matrix: CpuMatrix, columns: Array, values: Array) -> CpuMatrix:
        self._layout.put(matrix, np.arange(matrix.rows), columns, to_compact(self.field, values))
        return matrix

    def stack(self, matrices: Sequence[CpuMatrix]) -> CpuMatrix:
        require_memory(sum(matrix.data.nbytes for matrix in matrices), "an echelon form")
        data, top = np.empty((sum(each.rows for each in matrices), matrices[0].data.shape[1]), np.uint8), 0
        for matrix in matrices:
            copy_rows(data[top : top + matrix.rows], matrix.data, self.threads)
            top += matrix.rows
        return CpuMatrix(data, matrices[0].columns)

    def subtract_product(self, c: CpuMatrix, a: CpuMatrix, b: CpuMatrix) -> None:
        products.subtract_product(self._kernels, self.threads, c, a, b)

    def panel_echelon(self, matrix: CpuMatrix) -> tuple[Array, CpuMatrix]:
        """The rows come sorted by pivot, so that later gathers of the pivot columns move long runs."""
        field, data, pivots = self.field, matrix.data.copy(), np.empty(matrix.rows, np.int64)
        if field.order == 2:
            leaves.eliminate_bits(data.view(np.uint64), pivots)
        elif not has_word_kernel(field):
            eliminate_wide(self._kernels, data, pivots)
        elif field.degree == 1 and (kind := leaves.sum_type(max(matrix.rows, LEAF_ROWS), field.order)):
            sums: Array = data.view(field.dtype).astype(kind)
            leaves.eliminate_sums(
                sums, pivots, np.empty_like(sums[0]), np.empty(len(sums), kind), field.order
            )
            data = sums.astype(field.dtype).view(np.uint8)
        elif field.degree == 1:
            rows = data.view(field.dtype)
            leaves.eliminate_residues(rows, pivots, np.empty_like(rows[0]), field.order)
        else:
            rows = data.view(field.dtype)
            spare = np.empty((-(-field.degree // 4) * 16, rows.shape[1]), field.dtype)
            leaves.eliminate_binary(rows, pivots, spare, field.modulus, field.degree)
        order = np.argsort(pivots)[np.count_nonzero(pivots < 0) :]
        return pivots[order], CpuMatrix(data[order], matrix.columns)

    def wide_echelon(self, matrix: CpuMatrix) -> Echelon[CpuMatrix] | None:
        rows, columns = matrix.rows, matrix.columns
        work = rows * matrix.data.nbytes * (1 if has_word_kernel(self.field) else WIDE_LEAF_COST)
        if columns > cutoffs.WINDOW_LEAST_WIDTH * rows and work > cutoffs.WINDOW_LEAST_BYTES:
            return window_echelon(self, self._layout, matrix)
        return None

    def row_operations(self, matrix: CpuMatrix) -> tuple[Array, CpuMatrix]:
        return row_operations(self, self._layout, matrix, np.arange(matrix.columns))

    def scanner(self, kept: int, rows: int, degree: int, variables: int) -> Scanner:
        from .scan import CpuScanner

        return CpuScanner(self._kernels.machine_tier, kept, rows, degree, variables)

    def new_pool(self) -> Pool[CpuMatrix]:
        return CpuPool(self._kernels, self.threads)


@cache
@work_clock.paused()
def _best_kernels(field: Field, forced: Tier | None) -> Kernels:
    """The kernels of the fastest tier that compiles and passes the self-test on this machine."""
    failures = []
    for tier in [forced] if forced else supported_tiers():
        try:
            kernels = compile_kernels(choose_scheme(field, tier))
        except RuntimeError as error:
            failures.append(f"{tier.name} does not compile: {error}")
            continue
        if product_is_exact(CpuBackend(field, kernels)):
            return kernels
        failures.append(f"{tier.name} gives a wrong product")
    raise BackendError(f"no CPU kernel works for {field}: {'; '.join(failures)}")

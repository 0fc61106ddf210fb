"""The determinant of a matrix of polynomials, with borders, at many points of a prime field.

The matrix is evaluated at a batch of points by one product with their Vandermonde matrix. All of it is on the
host, since a device would have to send back every entry at every point.
"""

from collections.abc import Iterator

import numpy as np

from ..cpu.determinants import determinants
from ..cpu.kernels.limb_scheme import MOST_BITS
from ..fields.arithmetic import negate_array
from ..fields.compact import to_integers
from ..fields.field import Field
from ..runtime.arrays import Array
from ..runtime.limits import available_memory
from ..runtime.threads import thread_count
from .backend_choice import BackendChoice

# The values at a batch of points, for each thread. With more points the product is no faster.
BATCH_BYTES, MOST_POINTS, MOST_THREADS = 1 << 24, 288, 16


def has_determinants(field: Field) -> bool:
    return field.degree == 1 and field.order > 2 and field.entry_bits <= MOST_BITS


class PolynomialMatrix:
    def __init__(self, coefficients: Array, field: Field) -> None:
        """Of [P r; V 0]: the compact `coefficients[k, j, i]` is that of x^k in column j and row i."""
        self._backend = BackendChoice("cpu", field).backend
        self._length, columns, self._rows = coefficients.shape
        self._order = columns - 1
        self._negated = self._backend.upload(negate_array(field, coefficients.reshape(self._length, -1)))

    def values(self, points: list[int]) -> Iterator[list[list[int]]]:
        """In batches, for each point: det P, and then −V · adj(P) · r. Where det P is zero, all are."""
        backend, field = self._backend, self._backend.field
        kernels, width = determinants(field), self._negated.columns
        threads, point_bytes = min(thread_count(), MOST_THREADS), width * field.entry_bits // 8
        room = min(BATCH_BYTES * threads, max(available_memory(), 0) // 8)
        size = min(room // point_bytes + 1, MOST_POINTS * threads)
        for at in range(0, len(points), size):
            powers = backend.upload(kernels.powers(points[at : at + size], self._length))
            matrices = backend.zeros(powers.rows, width)
            backend.subtract_product(matrices, powers, self._negated)
            entries = np.ascontiguousarray(backend.download_compact(matrices)).view(np.uint8)
            yield to_integers(field, kernels.bordered(entries, self._order, self._rows)).tolist()

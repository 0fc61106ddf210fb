"""The right kernel of a multigraded Macaulay matrix, which is never written out.

A vector of it is a linear form on the quotient. It takes any values on the standard monomials, and each
reducer then gives the value on its lead. That is a plan run backwards.
"""

from dataclasses import dataclass

import numpy as np

from ..engine.elimination.split_pool import reads_apart
from ..engine.fields.compact import compact_identity, to_integers
from ..engine.routes.schedule import make_plan
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import check_time, require_memory
from ..groebner.context import Context
from ..groebner.preprocessing import symbolic_preprocessing
from ..matrices.macaulay import MacaulayMatrix
from ..monomials.divisors import build_trie
from ..polynomials.polynomial import constant
from ..polynomials.system import require_system
from .multigraded import measure_function

BAND_ENTRIES = 1 << 22


@dataclass(frozen=True)
class Found:
    vectors: Array | None
    """None if some of the basis is not in this process's memory."""
    proved: bool


def right_kernel(matrix: MacaulayMatrix, context: Context) -> Found:
    field, columns = matrix.field, matrix.shape[1]
    measured = measure_function(matrix.system, matrix._grading, matrix.degree, context)
    store, basis, dimension = measured.store, measured.basis, measured.values[matrix.degree]
    if dimension == 0:
        return Found(np.zeros((0, columns), field.dtype), measured.proved)
    # Every monomial is a source, so all of them become columns, and get their reducers.
    (one,) = store.add_polynomials([constant(require_system(matrix.system), 1)])
    store.widen_keys(degree := sum(matrix.degree))
    trie = build_trie(np.pad(store.leads[basis], ((0, 0), (0, 1))), basis, np.zeros(len(basis), bool))
    keys = store.encoding.encode(matrix._monomials(matrix.degree))
    step = symbolic_preprocessing(store, trie, degree, np.full(columns, one), keys, whole=True)[1]
    if reads_apart(plan := make_plan(step)):
        return Found(None, measured.proved)
    pool, backend = store.pool.entries(), context.choice.backend.plain.host
    require_memory(3 * columns * dimension * field.compact_dtype.itemsize, "the vectors of the kernel")
    values = np.zeros((columns, dimension), field.compact_dtype)
    values[plan.outputs] = compact_identity(field, dimension)
    for first, depth, target, count, skip in plan.blocks[plan.reads[plan.blocks[:, 0]] < columns][
        ::-1
    ].tolist():
        known, height = (
            backend.upload(values[plan.targets[target : target + count]]),
            BAND_ENTRIES // count + 1,
        )
        windows = np.lib.stride_tricks.sliding_window_view(pool, count)
        for top in range(first, first + depth, height):
            check_time()
            rows = slice(top, min(top + height, first + depth))
            tails = backend.upload(windows[plan.offsets[rows] + skip])
            backend.subtract_product(leads := backend.zeros(tails.rows, dimension), tails, known)
            values[plan.reads[rows]] = backend.download_compact(leads)
    pivots, free, tail = context.dense.reduced(values[step.order].T)
    vectors = np.zeros((dimension, columns), field.dtype)
    vectors[:, free], vectors[np.arange(dimension), pivots] = to_integers(field, tail), 1
    return Found(vectors[np.argsort(pivots)], measured.proved)

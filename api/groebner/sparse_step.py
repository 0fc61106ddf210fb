"""The choice between the two routes of an F4 step, and the route for rows that stay sparse.

Some rows are reduced by themselves first. Their cost, and the size of what is left of them, say what all the
rows would take. The block route's cost follows from the shape of the matrix.
"""

from dataclasses import replace

import numpy as np

from ..engine.cpu.sparse_rows import (
    Remainders,
    SparseRows,
    has_sparse_kernel,
    reduced_echelon,
    remainders,
)
from ..engine.runtime.arrays import Array
from ..engine.runtime.jit import jit_in_place
from ..engine.runtime.limits import check_time, require_memory
from ..engine.runtime.threads import run_tasks, thread_count
from .preprocessing import BASE, BLOCK, COLUMN, ELEMENT, SIZE, SymbolicMatrix
from .store import MOST_DEPTH, Store

# Nanoseconds, measured on the classical sparse systems: for one multiply-add of a sparse row; for a strip to
# reach one target, and one column; and for one multiply-add and one entry of a dense echelon form.
SPARSE_NS, TARGET_NS, COLUMN_NS, ECHELON_NS, ENTRY_NS = 3.0, 6.0, 60.0, 0.03, 8.0
SAMPLE_ROWS = 24
# With fewer rows than this, a few strips hold them all, and the trial would be a large part of the work.
LEAST_ROWS = 200


def sparse_echelon(
    store: Store, matrix: SymbolicMatrix, lead_columns: Array, most_rank: int | None
) -> tuple[Array, SparseRows] | None:
    """The keys of all the columns, sorted, and the reduced new rows on them.

    None if blocks would be quicker.
    """
    field, values, sources = store.backend.field, store.pool.host_bytes(), matrix.sources
    if values is None or not has_sparse_kernel(field) or sources < LEAST_ROWS:
        return None
    targets = matrix.filled
    if matrix.products > MOST_DEPTH * targets:
        return None
    require_memory(
        40 * len(matrix.keys) + 120 * len(matrix.rows) + matrix.targets.nbytes, "the rows of a step"
    )
    elements, shapes = matrix.rows[:, ELEMENT], matrix.blocks[matrix.rows[:, BLOCK]]
    starts = store.start[elements]
    counts = shapes[:, SIZE] - starts
    order, columns, threads = matrix.order, len(matrix.keys), thread_count()
    place = np.empty(columns, np.int32)
    place[order] = np.arange(columns)
    leads = place[np.concatenate([lead_columns, matrix.rows[sources:, COLUMN]])]
    table = np.column_stack([leads, shapes[:, BASE] + starts, counts, store.offset[elements] + starts])
    rows = SparseRows(table, _renamed(matrix.targets, place), values, field.entry_bits)
    pivots, pivot_of = replace(rows, table=table[sources:]), np.full(columns, -1, np.int32)
    pivot_of[leads[sources:]] = np.arange(len(pivots.table))

    outputs, lanes = columns - len(pivots.table), store.backend.panel_rows
    strip = TARGET_NS * targets + COLUMN_NS * columns
    sample = table[np.linspace(0, sources - 1, SAMPLE_ROWS).astype(int)]
    trial = Remainders(columns, field.order)
    most_rows = min(sources, outputs, sources if most_rank is None else most_rank)
    for done in range(1, SAMPLE_ROWS + 1):
        for _ in trial.add(replace(rows, table=sample[done - 1 : done]), pivots, pivot_of):
            check_time()
        # Even with a rank as large as it can be, blocks would be quicker than the rows so far say.
        if SPARSE_NS * trial.work * sources / (SAMPLE_ROWS * threads) > _block_ns(
            most_rows, outputs, strip, lanes
        ):
            return None
    # Remainders that are not zero mostly depend on each other, so the rank is guessed to be a part of them.
    rank = min(most_rows, sources * (len(trial.rows.table) + 1) // (2 * SAMPLE_ROWS))
    budget = _block_ns(rank, outputs, strip, lanes) / SPARSE_NS
    if trial.work * sources / (SAMPLE_ROWS * threads) > budget:
        return None
    form = reduced_echelon(
        remainders(replace(rows, table=table[:sources]), pivots, pivot_of, field.order, threads),
        columns,
        field.order,
        budget,
    )
    return None if form is None else (matrix.keys[order], form)


def _block_ns(rank: int, outputs: int, strip: float, lanes: int) -> float:
    return (rank // lanes + 1) * strip + rank * outputs * (ENTRY_NS + ECHELON_NS * rank)


def _renamed(targets: Array, place: Array) -> Array:
    result, size = np.empty_like(targets), 1 << 20

    def rename(worker: int, at: int) -> None:
        _rename(targets[at : at + size], place, result[at : at + size])

    run_tasks(rename, range(0, len(targets), size), thread_count())
    return result


@jit_in_place
def _rename(targets: Array, place: Array, result: Array) -> None:
    """The stretches of a target list that no row uses may hold anything."""
    last = np.uint32(len(place) - 1)
    for k in range(len(targets)):
        result[k] = place[min(np.uint32(targets[k]), last)]

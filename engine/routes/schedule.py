"""An order of the blocks in which every pivot is final before it is read.

For a stable leading ideal whole blocks can be ordered. In general they wait for each other in cycles. The
largest pivot that is left never waits, so a cycle is broken by running the ready top of its block.
"""

import numpy as np

from ..interface.plan import COUNT, DEPTH, FIRST_ROW, FIRST_TARGET, SKIP, UNIT_OFFSET, Plan
from ..runtime import cutoffs
from ..runtime.arrays import Array
from ..runtime.jit import jit
from ..runtime.limits import require_memory
from .step import BASE, SIZE, StepMatrix


def make_plan(matrix: StepMatrix) -> Plan:
    """The plan whose outputs are minus the remainders of the source rows, in the order of the columns."""
    columns, sources, order = matrix.columns, matrix.sources, matrix.order
    # Five words for each column, and some twenty-five for each row, in the tables below.
    require_memory(40 * columns + 200 * len(matrix.leads), "the plan of a step")
    reads = np.concatenate([columns + np.arange(sources), matrix.leads[sources:]])
    row_of = np.full(columns, -1)
    if matrix.products <= cutoffs.DEPTH_FLAT * matrix.filled:
        row_of[reads[sources:]] = np.arange(sources, len(reads))
        pivots = row_of[order]
        rows = np.concatenate([np.arange(sources), pivots[pivots >= 0]])
        runs = np.zeros((0, 2), np.int64)
    else:
        # Rows by block, and within a block from the largest lead down.
        place = np.empty(columns, np.int64)
        place[order] = np.arange(columns)
        rows = np.lexsort((np.concatenate([matrix.skips[:sources], place[reads[sources:]]]), matrix.blocks))
        blocks, sorted_reads = matrix.blocks[rows], reads[rows]
        bounds = np.searchsorted(blocks, np.arange(len(matrix.shapes) + 1))
        row_of[sorted_reads[sources:]] = np.arange(sources, len(reads))
        pivots, source_blocks = row_of[order], blocks[sources - 1] + 1 if sources else 0
        source_runs = np.column_stack([bounds[:source_blocks], bounds[1 : source_blocks + 1]])
        shape = bounds[source_blocks:], matrix.shapes, matrix.targets
        reducer_runs = _order((sorted_reads, matrix.skips[rows], blocks), *shape, row_of, pivots[pivots >= 0])
        runs = np.concatenate([source_runs, reducer_runs])

    # A source's lead is a block of its own, whose one coefficient is the pool's 1.
    leads = sources if sources and matrix.leads[0] >= 0 else 0
    each, ones = np.arange(leads), np.ones(leads, np.int64)
    table = np.empty((leads + (len(runs) or len(rows)), 5), np.int64)
    table[:leads] = np.column_stack([len(rows) + each, ones, each, ones, ones - 1])
    count = _fill_blocks(table[leads:], runs, rows, (matrix.blocks, matrix.skips), matrix.shapes)
    matrix.targets[:leads] = matrix.leads[:leads]
    reads = np.concatenate([reads[rows], columns + each], dtype=np.int32)
    offsets = np.concatenate([matrix.offsets[rows], ones * UNIT_OFFSET])
    return Plan(columns, sources, table[: leads + count], reads, offsets, matrix.targets, matrix.outputs)


@jit
def _fill_blocks(table: Array, runs: Array, rows: Array, each_row: tuple[Array, Array], shapes: Array) -> int:
    """One for each run of `rows` that has targets. Without runs, each row goes alone. Return their number."""
    (blocks, skips), count = each_row, 0
    for k in range(len(table)):
        first, stop = (runs[k, 0], runs[k, 1]) if len(runs) else (k, k + 1)
        block, skip = blocks[rows[first]], skips[rows[first]]
        table[count, FIRST_ROW], table[count, DEPTH], table[count, SKIP] = first, stop - first, skip
        table[count, FIRST_TARGET], table[count, COUNT] = (
            shapes[block, BASE] + skip,
            shapes[block, SIZE] - skip,
        )
        count += shapes[block, SIZE] > skip
    return count


@jit
def _order(
    rows: tuple[Array, Array, Array],
    bounds: Array,
    shapes: Array,
    targets: Array,
    row_of: Array,
    by_size: Array,
) -> Array:
    """Runs (first row, stop) of the reducers, whose blocks are the last ones and begin at `bounds`."""
    reads, starts, block_of = rows
    count = len(bounds) - 1
    skipped = len(shapes) - count
    writers = np.zeros(len(row_of), np.int32)  # the blocks that may still change each column
    for b in range(count):
        base = shapes[skipped + b, BASE]
        for at in range(base + starts[bounds[b]], base + shapes[skipped + b, SIZE]):
            writers[targets[at]] += 1
    waiting = np.zeros(count, np.int64)  # the rows of each block whose pivot has a writer
    next_row, ready = np.empty(count, np.int64), np.empty(count, np.int64)
    height = 0
    for b in range(count - 1, -1, -1):
        next_row[b] = bounds[b]
        for row in range(bounds[b], bounds[b + 1]):
            waiting[b] += writers[reads[row]] > 0
        if waiting[b] == 0:
            ready[height] = b
            height += 1

    runs = np.empty((len(by_size), 2), np.int64)
    made = largest = 0
    while largest < len(by_size):
        b = block_of[by_size[largest]] - skipped
        if by_size[largest] < next_row[b]:
            largest += 1
            continue
        if height:
            height -= 1
            b = ready[height]
        first = stop = next_row[b]
        while stop < bounds[b + 1] and writers[reads[stop]] == 0:
            stop += 1
        if stop == first:
            continue
        runs[made, 0], runs[made, 1], next_row[b] = first, stop, stop
        made += 1
        base = shapes[skipped + b, BASE]
        for at in range(
            base + starts[first], base + (starts[stop] if stop < bounds[b + 1] else shapes[skipped + b, SIZE])
        ):
            column = targets[at]
            writers[column] -= 1
            if writers[column] == 0 and row_of[column] >= 0:
                freed = block_of[row_of[column]] - skipped
                waiting[freed] -= 1
                if waiting[freed] == 0:
                    ready[height] = freed
                    height += 1
    return runs[:made]

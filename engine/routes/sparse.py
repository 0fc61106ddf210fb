"""The route for rows that stay sparse: each is reduced by itself, on the host.

Some rows are reduced first, as a trial. Their cost, and how many of them leave something, say what all the
rows would take.
"""

from dataclasses import dataclass, replace
from math import inf
from weakref import WeakKeyDictionary

import numpy as np

from ..cpu.sparse_rows import COUNT, LEAD, Remainders, SparseRows, reduced_echelon, remainders
from ..fields.field import Field
from ..runtime import cutoffs
from ..runtime.arrays import Array
from ..runtime.limits import check_time, require_memory
from ..runtime.threads import thread_count
from .blocks import block_time
from .route import Route
from .step import BASE, SIZE, Outcome, Site, SparseForm, Step, StepMatrix

GOLDEN = (5**0.5 - 1) / 2
# A trial ends once its rows so far have taken so many times their share.
HOPELESS = 3

Listed = tuple[SparseRows, SparseRows, Array]
"""The sources, the reducers, and the reducer of each column or −1. Columns are numbered in their order."""


class Sparse(Route):
    name = "sparse"

    def __init__(self) -> None:
        self._tried: WeakKeyDictionary[Step, Listed] = WeakKeyDictionary()

    def never(self, field: Field, has_falls: bool) -> str | None:
        is_word = field.degree == 1 and field.order < 2**31
        return None if is_word else f"it has kernels only for primes below 2^31, and not for {field}"

    def unable(self, step: Step) -> str | None:
        if not step.site.pool.is_on_host:
            return "a part of the basis is kept in other memory, which its rows would read at random"
        return "only the falls are wanted" if step.falls == "only" else super().unable(step)

    def cost(self, step: Step) -> float:
        # In a written matrix the rank is often a small part of the rows that leave something. A trial cannot
        # see that, and blocks find such a rank from a few combinations.
        if not step.is_of_pairs or not (
            tried := trial(step.matrix, step.site, block_time(step, step.largest_rank))
        ):
            return inf
        # Remainders that are not zero mostly depend on each other, so the rank is taken to be half of them.
        step.likely_rank = min(step.largest_rank, int(step.matrix.sources * tried.productive / 2))
        if tried.time > block_time(step, step.likely_rank):
            return inf
        self._tried[step] = tried.listed
        return tried.time

    def run(self, step: Step, budget: float) -> Outcome | None:
        field, matrix = step.site.backend.field, step.matrix
        step.report(0, 0)
        parts = remainders(
            *self._tried.pop(step, None) or _listed(matrix, step.site), field.order, thread_count()
        )
        rows = reduced_echelon(parts, matrix.columns, field.order, budget / cutoffs.SPARSE_NS)
        if rows is None:
            return None
        step.report(matrix.sources, len(rows.table))
        columns, values = rows.entries()
        form = SparseForm(rows.table[:, LEAD], rows.table[:, COUNT], columns, values.astype(field.dtype))
        return Outcome(self.name, matrix.order, form, True)


@dataclass(frozen=True)
class Trial:
    listed: Listed
    time: float
    """Of reducing all the sources."""
    productive: float
    """The share of them that leave something, rounded up."""


def trial(matrix: StepMatrix, site: Site, most_time: float) -> Trial | None:
    """None if the rows are few or deep, or would take longer."""
    samples = cutoffs.SPARSE_SAMPLE_ROWS
    if (
        matrix.sources < cutoffs.SPARSE_LEAST_ROWS
        or matrix.products > cutoffs.DEPTH_SCATTERED * matrix.filled
    ):
        return None
    sources, reducers, reducer_of = listed = _listed(matrix, site)
    found = Remainders(len(reducer_of), site.backend.field.order)
    scale = cutoffs.SPARSE_NS * matrix.sources / (samples * thread_count())
    # Any first few of these rows are from all over the matrix, so a hopeless trial ends early.
    rows = np.linspace(0, matrix.sources - 1, samples).astype(int)[
        np.argsort(np.arange(1, samples + 1) * GOLDEN % 1)
    ]
    for done, row in enumerate(rows, 1):
        for _ in found.add(replace(sources, table=sources.table[row : row + 1]), reducers, reducer_of):
            check_time()
        if scale * found.work > most_time * min(HOPELESS * done / samples, 1):
            return None
    return Trial(listed, scale * found.work, (len(found.rows.table) + 1) / samples)


def _listed(matrix: StepMatrix, site: Site) -> Listed:
    """Sources that are only tails get leads of their own, in as many columns before all the others."""
    require_memory(40 * matrix.columns + 120 * len(matrix.leads), "the rows of a step")
    extra = matrix.sources if matrix.sources and matrix.leads[0] < 0 else 0
    place, reducer_of = np.empty(matrix.columns, np.int32), np.full(extra + matrix.columns, -1, np.int32)
    place[matrix.order] = np.arange(extra, extra + matrix.columns)
    leads, shapes, skips = (
        np.r_[:extra, place[matrix.leads[extra:]]],
        matrix.shapes[matrix.blocks],
        matrix.skips,
    )
    table = np.column_stack([leads, shapes[:, BASE] + skips, shapes[:, SIZE] - skips, matrix.offsets + skips])
    rows = SparseRows(table, matrix.targets, site.pool.host_bytes(), site.backend.field.entry_bits, place)
    reducer_of[leads[matrix.sources :]] = np.arange(len(table) - matrix.sources)
    return (
        replace(rows, table=table[: matrix.sources]),
        replace(rows, table=table[matrix.sources :]),
        reducer_of,
    )

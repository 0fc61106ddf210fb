"""The remainder of each source row by itself, where no echelon form is wanted."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..cpu.sparse_rows import COUNT, FIRST_TARGET, LEAD, remainders
from ..elimination.schur import schur_rows
from ..fields.arithmetic import negate_array
from ..fields.compact import nonzero
from ..runtime import cutoffs
from ..runtime.arrays import Array
from ..runtime.threads import thread_count
from .blocks import strips_time
from .choice import ROUTES
from .schedule import make_plan
from .sparse import trial
from .step import Site, StepMatrix


def dense_remainders(matrix: StepMatrix, site: Site) -> Iterator[Array]:
    """Batches of compact rows, on the matrix's outputs."""
    shift = site.move_for(matrix.sources * matrix.products)
    plan, backend = make_plan(replace(matrix, offsets=matrix.offsets + shift)), site.backend
    batches = schur_rows(backend, site.pool, plan)
    return (negate_array(backend.field, backend.download_compact(batch)) for batch in batches)


def listed_remainders(matrix: StepMatrix, site: Site, route: str) -> Iterator[tuple[Array, Array]]:
    """For sources that are only tails: the places among the outputs, and the compact values, of each."""
    field, sources = site.backend.field, matrix.sources
    may_stay_sparse = route != "blocks" and not ROUTES["sparse"].never(field, False) and site.pool.is_on_host
    dense_time = (
        strips_time(matrix, site.backend, sources) + cutoffs.REMAINDER_ENTRY_NS * sources * matrix.width
    )
    if not may_stay_sparse or not (tried := trial(matrix, site, dense_time)):
        for batch in dense_remainders(matrix, site):
            for row in batch:
                yield (places := np.flatnonzero(nonzero(row))), row[places]
        return
    output_of, found = np.cumsum(tried.listed[2] < 0) - sources - 1, {}
    for part in remainders(*tried.listed, field.order, thread_count()):
        for source, first, count in part.table[:, [LEAD, FIRST_TARGET, COUNT]].tolist():
            found[source] = (
                part.targets[first : first + count],
                part.values.view(np.uint32)[first : first + count],
            )
    for columns, values in map(found.__getitem__, range(sources)):
        yield output_of[columns], values.astype(field.dtype)

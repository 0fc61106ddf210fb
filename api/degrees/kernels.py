"""The right and the left kernel of a Macaulay matrix, with the labels of their coordinates."""

import hashlib
import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from ..engine.linalg.sparse import ReducedEntries, mirrored, null_space_entries, reduced_entries
from ..engine.linalg.triples import Triples
from ..engine.routes.step import Outcome, Site, StepMatrix
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import require_memory
from ..groebner.context import Context, Options
from ..groebner.journal import Answer
from ..groebner.step import WatchedStep
from ..ideals.resources import options_for
from ..matrices.given import to_dense
from ..matrices.macaulay import MacaulayMatrix
from ..support.keywords import Keywords, computing
from ..support.progress import Progress
from .multigraded_kernel import right_kernel


@dataclass(frozen=True, eq=False, repr=False)
class Kernel:
    side: str
    vectors: Array
    """A row for each vector of a basis, in reduced row echelon form."""
    labels: tuple[Any, ...]
    """Of the coordinates: the matrix's `column_labels` on the right, and its `row_labels` on the left."""

    @property
    def dimension(self) -> int:
        return len(self.vectors)

    def terms(self, index: int) -> dict[Any, int]:
        """The non-zero coordinates of one vector, by their labels."""
        return {self.labels[k]: int(self.vectors[index, k]) for k in np.flatnonzero(self.vectors[index])}

    def __repr__(self) -> str:
        return f"{self.side} kernel of dimension {self.dimension:,}, with {len(self.labels):,} coordinates"


@computing
def kernel(
    matrix: MacaulayMatrix,
    side: str = "right",
    **keywords: Unpack[Keywords],
) -> Kernel:
    """On the right, the vectors x with M · x = 0. On the left those with x · M = 0, which are syzygies.

    The right kernel of a multigraded matrix is found by blocks. Otherwise the matrix is written out, and kept
    sparse. The other arguments are those of `solving_degree`.
    """
    if not isinstance(matrix, MacaulayMatrix):
        raise InputError(
            f"expected a MacaulayMatrix, not {type(matrix).__name__}; null_space takes any matrix"
        )
    if side not in ("right", "left"):
        raise InputError(f"side must be 'right' or 'left', not {side!r}")
    options = options_for(matrix.system, keywords, has_falls=False)
    if side == "right" and matrix.blocks is not None:
        found = options.run(matrix.system, partial(right_kernel, matrix))
        if found.vectors is not None:
            return Kernel(side, found.vectors, matrix.column_labels)
        message = "a part of the basis is in scratch files or on workers, so the matrix is written out"
        warnings.warn(message, RuntimeWarning, stacklevel=1)
    listed = matrix._triples()
    if side == "left":
        require_memory(24 * len(listed.values), "the transposed matrix")
        order = np.argsort(listed.columns, kind="stable")
        listed = Triples(listed.shape[::-1], listed.columns[order], listed.rows[order], listed.values[order])
    reduced = eliminated(matrix, mirrored(listed, matrix.field), f"{side} kernel", options, with_tails=True)
    vectors = null_space_entries(reduced, listed.shape[1], matrix.field)
    return Kernel(side, to_dense(vectors), matrix.row_labels if side == "left" else matrix.column_labels)


def eliminated(
    matrix: MacaulayMatrix, listed: Triples, aim: str, options: Options, with_tails: bool
) -> ReducedEntries:
    """The entries of a matrix that is written out, with all the keywords of a system."""

    def attempt(context: Context) -> ReducedEntries:
        context.derive(f"{aim} of {matrix.degree} {matrix.homogeneous} {matrix.blocks} {matrix.algebra}")
        new_site = partial(Site, context.choice.for_work)
        return reduced_entries(listed, new_site, partial(_eliminate, context), with_tails)

    return options.run(matrix.system, attempt)


def _eliminate(context: Context, matrix: StepMatrix, site: Site, columns: Array) -> Outcome:
    """In a checkpoint a column is named by its number. The step is known by the leads of its rows."""
    journal, names = context.journal, columns[:, None]
    if journal is not None:
        journal.ask(hashlib.sha256(columns[np.sort(matrix.leads)].astype("<i8").tobytes()).hexdigest())
    if journal is not None and (answer := journal.recall(site.backend)):
        outcome = replace(answer.outcome, columns=answer.outcome.columns[:, 0])
    else:
        reducers = len(matrix.leads) - matrix.sources
        state = Progress("echelon form", 0, matrix.columns, reducers, reducers)
        found = WatchedStep(matrix, site, context, names.__getitem__, state).run()
        assert found is not None
        if journal is not None:
            journal.record(site.backend, Answer(found, ()), names.__getitem__)
        outcome = replace(found, columns=columns[found.columns])
    if journal is not None:
        journal.advance()
    return outcome

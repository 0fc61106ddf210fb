"""The rank of any matrix.

That of a Macaulay matrix comes from the run on F^h, unless it is exterior or has no multiples.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from ..engine.linalg.sparse import with_rank_of
from ..matrices.given import GivenMatrix
from ..matrices.linalg import rank_by_elimination
from ..matrices.macaulay import MacaulayMatrix
from ..polynomials.fields import FieldLike
from ..support.keywords import Keywords, computing

if TYPE_CHECKING:
    from ..groebner.context import Context


@computing
def rank(
    matrix: Any,
    field: FieldLike | None = None,
    **keywords: Unpack[Keywords],
) -> int:
    """The rank. The arguments are those of `rref`. A `MacaulayMatrix` takes all the keywords."""
    given = GivenMatrix(matrix, field)
    if not isinstance(matrix, MacaulayMatrix):
        return rank_by_elimination(given, keywords)
    # Other matrices do not pay for loading the Gröbner engine.
    from ..ideals.resources import options_for
    from .kernels import eliminated
    from .multigraded import measure_function
    from .ranks import MacaulayRanks

    options, is_boolean = options_for(matrix.system, keywords, has_falls=False), matrix.algebra == "boolean"
    # Without multiples there are no blocks, and an exterior algebra has no run of F4.
    is_flat = matrix.blocks is None and max(matrix._shifts, default=0) <= 0 and matrix.shape[1] < 2**31
    if is_flat or matrix.algebra == "exterior":
        found, listed = with_rank_of(matrix._triples(), matrix.field)
        return found + len(eliminated(matrix, listed, "rank", options, with_tails=False).pivots)

    def attempt(context: "Context") -> _Rank:
        if matrix.blocks is not None:
            graded = measure_function(matrix.system, matrix._grading, matrix.degree, context)
            return _Rank(matrix.shape[1] - graded.values[matrix.degree], graded.proved)
        if is_boolean:
            context.derive("boolean")
        measured = MacaulayRanks(matrix._commutative if is_boolean else matrix.system, context, "drl")
        steps = list(measured.steps(matrix.degree))
        # The multiples of the field equations clear just the columns that are not square-free.
        ranks = [0, *(step.rank - (steps[-1].columns - matrix.shape[1]) * is_boolean for step in steps)]
        return _Rank(ranks[-1] - ranks[-2] * matrix.homogeneous, measured.proved())

    return options.run(matrix.system, attempt).value


@dataclass(frozen=True)
class _Rank:
    value: int
    proved: bool

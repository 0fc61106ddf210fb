"""The rank of any matrix.

That of a Macaulay matrix comes from the run on F^h, and it is never written out.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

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
    from .multigraded import measure_function
    from .ranks import MacaulayRanks

    def attempt(context: "Context") -> _Rank:
        if matrix.blocks is not None:
            found = measure_function(matrix.system, matrix._grading, matrix.degree, context)
            return _Rank(matrix.shape[1] - found.values[matrix.degree], found.proved)
        measured = MacaulayRanks(matrix.system, context, "drl")
        ranks = [0, *(step.rank for step in measured.steps(matrix.degree))]
        return _Rank(ranks[-1] - ranks[-2] * matrix.homogeneous, measured.proved())

    return options_for(matrix.system, keywords, has_falls=False).run(matrix.system, attempt).value


@dataclass(frozen=True)
class _Rank:
    value: int
    proved: bool

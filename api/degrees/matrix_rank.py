"""The rank of any matrix.

That of a Macaulay matrix comes from the run on F^h, and it is never written out.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..matrices.given import GivenMatrix
from ..matrices.linalg import rank_by_elimination
from ..matrices.macaulay import MacaulayMatrix
from ..polynomials.fields import FieldLike
from ..support.progress import ProgressCallback

if TYPE_CHECKING:
    from ..groebner.context import Context


def rank(
    matrix: Any,
    field: FieldLike | None = None,
    *,
    backend: str = "auto",
    seed: int = 0,
    certify: bool = False,
    progress: ProgressCallback | None = None,
) -> int:
    """The rank. The arguments are those of `rref`."""
    given = GivenMatrix(matrix, field)
    if not isinstance(matrix, MacaulayMatrix):
        return rank_by_elimination(given, backend, seed, certify, progress)
    # Other matrices do not pay for loading the Gröbner engine.
    from ..groebner.context import Options
    from .multigraded import measure_function
    from .ranks import MacaulayRanks

    def attempt(context: "Context") -> _Rank:
        if matrix.blocks is not None:
            found = measure_function(matrix.system, matrix._grading, matrix.degree, context)
            return _Rank(matrix.shape[1] - found.values[matrix.degree], found.proved)
        ladder = MacaulayRanks(matrix.system, context, "drl")
        ranks = [0, *(step.rank for step in ladder.steps(matrix.degree))]
        return _Rank(ranks[-1] - ranks[-2] * matrix.homogeneous, ladder.proved())

    return Options(backend, seed, certify, progress).run(given.field, attempt).value


@dataclass(frozen=True)
class _Rank:
    value: int
    proved: bool

"""What a running computation tells its caller."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """The state of the elimination in one degree. It is reported at the start and after each round."""

    stage: str
    """ "homogenized" while F^h is eliminated; "affine" while fallen rows are fed back to find in(I).

    In the stage "change of order", `columns` is the dimension of the quotient, `reduced` counts the basis
    elements that were exchanged, `found` the Krylov sequences that are left, and `degree` is 0.
    """
    degree: int
    columns: int
    """The monomials that this elimination touches; at most the columns of M_{≤d}."""
    reduced: int
    """Rows reduced so far."""
    found: int
    """New basis elements so far."""


ProgressCallback = Callable[[Progress], object]

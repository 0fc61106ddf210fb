"""What a running computation tells its caller."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Progress:
    """The state of the elimination in one degree. It is reported at the start and after each round."""

    stage: str
    """ "homogenized" while F^h is eliminated; "affine" while fallen rows are fed back to find in(I).

    In the stage "change of order", `columns` is the dimension of the quotient, `reduced` counts the basis
    elements that were exchanged, `found` the Krylov sequences that are left, and `degree` is 0. The stage
    "echelon form" is that of a matrix, and "normal forms" finds those of `expected` monomials, as the matrix
    of a change of order needs. These have no degree either. In the stage "search", `columns` counts the units
    of the search, `reduced` those that are done, and `found` the points. In the stage "tower" the first two
    count its levels.
    """
    degree: int
    columns: int
    """The monomials that this elimination touches; at most the columns of M_{≤d}."""
    reduced: int
    """Rows reduced so far."""
    found: int
    """New basis elements so far."""
    expected: int | None = field(default=None, repr=False)
    """What `found` cannot pass, and reaches in a generic system; None if no such bound is known."""
    share: float | None = field(default=None, repr=False)
    """An estimate of how much of this elimination's work is done, from 0 to 1."""
    steps: tuple[Any, ...] = field(default=(), repr=False)
    """For a solving degree, the `Step`s that are finished."""
    method: str | None = field(default=None, repr=False)
    """Of a search, with its `parameters`."""
    parameters: dict[str, int] = field(default_factory=dict, repr=False, hash=False)


ProgressCallback = Callable[[Progress], object]

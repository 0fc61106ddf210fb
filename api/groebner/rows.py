"""The outcome of one elimination, in terms that depend on no backend and no layout."""

from dataclasses import dataclass

from ..engine.runtime.arrays import Array


@dataclass(frozen=True)
class Rows:
    monomials: Array
    """The exponents of each column, descending."""
    pivots: Array
    """Ascending."""
    tails: Array
    """A compact row for each pivot, on the other columns."""
    proved: bool

"""The outcome of one elimination, in terms that depend on no backend and no layout."""

from dataclasses import dataclass

import numpy as np

from ..engine.interface.backend import Backend, Echelon, M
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

    @staticmethod
    def of(backend: Backend[M], monomials: Array, form: Echelon[M], proved: bool) -> "Rows":
        order = np.argsort(form.pivots)
        return Rows(monomials, form.pivots[order], backend.download_compact(form.tail)[order], proved)

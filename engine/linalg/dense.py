"""Dense linear algebra from host arrays to host arrays, on the backend that suits each size.

Products and reduced forms are compact if their first argument is.
"""

from collections.abc import Callable

import numpy as np

from ..elimination.assembly import assemble, null_space_assembly
from ..elimination.echelon import echelon
from ..elimination.layers import Layers
from ..fields.arithmetic import negate_array
from ..fields.compact import like, to_compact
from ..runtime.arrays import Array
from .backend_choice import BackendChoice


class Dense:
    def __init__(self, choice: BackendChoice) -> None:
        self.choice = choice
        self.field = choice.backend.field

    def product(self, a: Array, b: Array) -> Array:
        self.choice.for_work(a.size * b.shape[1])
        return self.accumulator(b)(np.zeros((len(a), b.shape[1]), a.dtype), a)

    def accumulator(self, b: Array) -> Callable[[Array, Array], Array]:
        """The map (c, a) ↦ c + a · b. `b` goes to the device once."""
        backend = self.choice.backend
        right = backend.upload(b)

        def accumulate(c: Array, a: Array) -> Array:
            result = backend.upload(c)
            backend.subtract_product(
                result, backend.upload(negate_array(self.field, to_compact(self.field, a))), right
            )
            return like(self.field, backend.download_compact(result), c)

        return accumulate

    def pivots(self, a: Array) -> Array:
        """The columns that do not depend on those before them."""
        backend = self.choice.for_work(a.size * min(a.shape) / 2)
        return np.sort(echelon(backend, backend.upload(a)).pivots)

    def reduced(self, a: Array) -> tuple[Array, Array, Array]:
        """The pivots, the other columns, and those columns of the reduced echelon form."""
        backend = self.choice.for_work(a.size * min(a.shape) / 2)
        form = echelon(backend, backend.upload(a))
        order = np.argsort(form.pivots)
        return form.pivots[order], form.free, like(self.field, backend.download_compact(form.tail)[order], a)

    def null_space(self, a: Array) -> Array:
        backend = self.choice.for_work(a.size * min(a.shape) / 2)
        form = echelon(backend, backend.upload(a[:, ::-1]))
        return assemble(backend, form.tail, null_space_assembly(form))


class GrowingSpan:
    """A row space that rows are added to, which tells which of them were new."""

    def __init__(self, dense: Dense, columns: int, report: Callable[[int], object] = lambda _: None) -> None:
        """`report` is told the rank before each addition."""
        self._report = report
        self._dense, self._layers = dense, Layers(dense.choice.backend, columns)

    def add(self, rows: Array) -> Array:
        """Whether each row is independent of all the rows before it."""
        backend = self._layers.backend
        self._report(self._layers.rank)
        rest = self._layers.remainder(backend.upload(rows))
        gain = self._layers.add(rest).rank
        new = np.full(len(rows), gain == len(rows))
        if 0 < gain < len(rows):
            new[self._dense.pivots(backend.download_compact(rest).T)] = True
        return new

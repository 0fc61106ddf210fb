"""A row space that grows, kept as a staircase of echelon forms.

┌─────┬─────────────────┐
│  I  │      tail       │      Each layer is reduced in itself, and lives on the columns that the
└─────┼─────┬───────────┤      layers above it left free. A new layer changes none of them, so a
      │  I  │   tail    │      worker needs each only once, and a rank needs no back-substitution.
      └─────┴───────────┘
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Generic

import numpy as np

from ..interface.backend import Backend, Echelon, M
from ..runtime.limits import check_time
from .echelon import echelon, join, remainder

# Layers are joined up to this rank, since a shallower product spends much of its time on moving its target.
JOINED_RANK = 512
JOINED_BIT_RANK = 2048


class Layers(Generic[M]):
    def __init__(self, backend: Backend[M], columns: int, forms: Iterable[Echelon[M]] = ()) -> None:
        self.backend, self.columns = backend, columns
        self.forms = list(forms)

    @property
    def rank(self) -> int:
        return sum(form.rank for form in self.forms)

    def remainder(self, rows: M) -> M:
        """What is left of `rows` on the columns that are free in every layer."""
        for form in self.forms:
            rows = remainder(self.backend, rows, form)
        return rows

    def add(self, remainders: M) -> Echelon[M]:
        """Add rows that `remainder` gave, and return their own reduced form."""
        form = echelon(self.backend, remainders)
        most = JOINED_BIT_RANK if self.backend.field.order == 2 else JOINED_RANK
        if not self.backend.is_large(2 * self.backend.layer_rows, remainders.columns):
            most = max(most, self.backend.layer_rows)
        if form.rank and self.forms and self.forms[-1].rank + form.rank <= most:
            self.forms[-1] = self._kept(join(self.backend, self.forms[-1], form))
        elif form.rank:
            self.forms.append(self._kept(form))
        return form

    def _kept(self, form: Echelon[M]) -> Echelon[M]:
        return replace(form, tail=self.backend.kept(form.tail))

    def finish(self) -> Echelon[M]:
        """The reduced form of it all, by back-substitution. The layers are used up, to free their memory."""
        backend = self.backend
        if not self.forms:
            return echelon(backend, backend.zeros(0, self.columns))
        last = self.forms.pop()
        # The pivots of each finished layer, and the free columns, among those that the next one up left free.
        pivots, free, tails = [last.pivots], last.free, [last.tail]
        while self.forms:
            form = self.forms.pop()
            # One copy of the layer is in memory for all of its products.
            whole = backend.stack([form.tail]) if len(tails) > 1 and backend.spills else form.tail
            tail = backend.take_columns(whole, free)
            for columns, below in zip(pivots, tails, strict=True):
                check_time()
                backend.subtract_product(tail, backend.take_columns(whole, columns), below)
            pivots, free = [form.pivots, *(form.free[each] for each in pivots)], form.free[free]
            tails.insert(0, backend.kept(tail))
        return Echelon(np.concatenate(pivots), free, backend.stack(tails) if len(tails) > 1 else tails[0])

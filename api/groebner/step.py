"""One step on its way to a route, with the journal and the reports of progress around it."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..engine.elimination.schur import Partial
from ..engine.elimination.split_pool import APART
from ..engine.interface.backend import Echelon
from ..engine.routes.choice import eliminate
from ..engine.routes.step import FallSearch, Outcome, Site, Step, StepMatrix
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import advising_scratch
from ..monomials.divisors import build_trie, find_divisors
from ..polynomials.system import System
from ..support.progress import Progress
from .common_zero import shows_zeros
from .context import Context
from .store import Store


class WatchedStep(Step):
    def __init__(
        self,
        matrix: StepMatrix,
        site: Site,
        context: Context,
        names: Callable[[Array], Array],
        state: Progress,
        most_rank: int | None = None,
        falls: FallSearch = "never",
    ) -> None:
        """`names` gives a row of integers for each of some columns. `state` is what progress starts from."""
        super().__init__(matrix, site, context.sampler, most_rank, falls)
        self._context, self._names, self._state = context, names, state

    def run(self) -> Outcome | None:
        with advising_scratch(self._room):
            return eliminate(self, self._context.route)

    def _room(self) -> int:
        """The pool so far, the layers, and the new rows, both in their reduced form and in the pool."""
        rank, width = self.largest_rank, self.matrix.width
        pool = int(self.matrix.offsets.max(initial=0, where=self.matrix.offsets < APART))
        entries = (
            pool + self.site.pool.apart_entries() + rank * width - rank**2 // 2 + 2 * rank * (width - rank)
        )
        return entries * self.site.backend.field.entry_bits // 8

    @cached_property
    def _output_names(self) -> Array:
        return self._names(self.matrix.outputs)

    def resumed(self) -> Partial[Any] | None:
        journal = self._context.journal
        return None if journal is None else journal.partial(self.site.backend, self._output_names)

    def hold(self, state: Partial[Any]) -> None:
        if self._context.journal is not None:
            self._context.journal.hold_partial(self.site.backend, self._output_names, state)

    def report(self, done: int, rank: int) -> None:
        if self._context.progress is not None:
            state = replace(self._state, reduced=self._state.reduced + done, found=self._state.found + rank)
            if self.most_rank is not None and self.most_rank <= self.matrix.width:
                most = min(self.largest_rank, self.most_rank)
                state = replace(state, expected=most, share=rank / max(most, 1))
            self._context.progress(state)


class PairsStep(WatchedStep):
    """One of F4, whose columns are monomials."""

    is_of_pairs = True

    def __init__(
        self,
        matrix: StepMatrix,
        keys: Array,
        store: Store,
        context: Context,
        system: System,
        state: Progress,
        most_rank: int | None,
        falls: FallSearch,
        initial_ideal: Array | None,
    ) -> None:
        def names(columns: Array) -> Array:
            return store.encoding.decode(keys[columns])

        super().__init__(matrix, store, context, names, state, most_rank, falls)
        self._keys, self._store, self._system, self._initial_ideal = keys, store, system, initial_ideal

    @cached_property
    def top(self) -> int:
        outputs, degree = self.matrix.outputs, self._state.degree
        return bisect_left(outputs, True, key=lambda column: self._names(column[None]).sum() < degree)

    def tighten(self) -> None:
        """The columns in in(I) bound the rank in any order: a subspace of I has a lead for each dimension."""
        if (leads := self._initial_ideal) is not None:
            trie = build_trie(leads, np.arange(len(leads)), np.zeros(len(leads), bool))
            divisors = find_divisors(trie, np.pad(self._names(self.matrix.outputs), ((0, 0), (0, 1))))
            self.most_rank = min(self.largest_rank, int(np.count_nonzero(divisors >= 0)))

    def has_kernel(self, form: Echelon[Any]) -> bool:
        return shows_zeros(self._system, self._store, self._keys[self.matrix.outputs], form)

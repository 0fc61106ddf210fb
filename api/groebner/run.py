"""Buchberger's algorithm, a degree at a time, with the reductions of a degree done as one block plan.

The same run serves two ends. On F^h, a new element keeps the power of t that brings it to the current
degree, so a fallen row is not multiplied again in the degree it fell in. On F itself t is dropped, and
fallen rows are fed back at once. Leads have the exponent of t as their last column in both.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import MOST_DEGREE
from ..engine.arithmetic import negate_array
from ..engine.arrays import Array
from ..engine.errors import LimitError
from ..engine.limits import check_degree
from ..engine.span import Partial, reduced_sources, reduced_span
from ..polynomials.system import System
from .divisors import build_trie, find_divisors
from .monomials import distinct_rows
from .pairs import ACTIVE, REDUNDANT, Pairs, Part
from .progress import Progress
from .rows import Rows
from .schedule import make_plan
from .store import Store
from .symbolic import DegreeExceeded, close
from .work import Work


@dataclass(frozen=True)
class Found:
    """What one elimination added to the store."""

    elements: Array
    proved: bool


class Run:
    def __init__(self, system: System, work: Work, order: str = "drl") -> None:
        self.store = Store(work, len(system.variables), order)
        self.stage = "homogenized"
        self.work = work
        self.inputs = self.store.add_polynomials(system)
        # Elements that are still to be reduced by the basis: inputs, and rows whose lead was not minimal.
        self._loose = self.inputs
        self._pairs = Pairs(len(system.variables) + 1)
        self._members = np.zeros(0, np.int64)  # the element behind each lead of `_pairs`
        self._trie_for: Array | None = None
        self._last_trie: Array = self._members

    def fork_affine(self) -> "Run":
        """An independent copy that goes on without t. No lead so far may have t in it."""
        fork = copy.copy(self)
        fork._pairs = copy.copy(self._pairs)
        fork.stage = "affine"
        return fork

    @property
    def basis(self) -> Array:
        """The elements whose leads generate the leading ideal so far, minimally."""
        return self._members[self._pairs.states == ACTIVE]

    @property
    def leads(self) -> Array:
        return self._pairs.leads[self._pairs.states == ACTIVE]

    def add(self, elements: Array, degree: int | None = None) -> None:
        """Put elements into the basis, homogenized to `degree` if that is given."""
        leads = self.store.leads[elements]
        degrees = leads.sum(axis=1)
        order = np.argsort(degrees, kind="stable")
        powers = 0 * degrees if degree is None else degree - degrees
        self._pairs.add(np.column_stack([leads, powers]).astype(np.int32)[order])
        self._members = np.concatenate([self._members, elements[order]])
        redundant = self._pairs.states[len(self._members) - len(elements) :] == REDUNDANT
        self._loose = np.concatenate([self._loose, elements[order][redundant]])

    def restart(self, elements: Array, check_inputs: bool) -> None:
        """Start afresh from elements of the ideal that are a Gröbner basis of what they generate."""
        self._pairs = Pairs(self._pairs.leads.shape[1])
        self._members = self._loose = np.zeros(0, np.int64)
        self.add(elements)
        self._pairs.clear()
        if check_inputs:
            self._loose = self.inputs

    def next_degree(self) -> int | None:
        """The least degree with something to reduce. None means that the basis is complete."""
        degrees = self.store.degrees[self._loose].tolist()
        paired = self._pairs.least_degree()
        return min(degrees if paired is None else [paired, *degrees], default=None)

    def eliminate(self, degree: int, enough: int | None = None, part: Part = "all") -> Found:
        """Reduce the pairs and loose rows of a degree, and store what is left, without adding it.

        The work ends once `enough` elements are found. Loose rows go only with all the pairs.
        """
        store = self.store
        pairs, lcms = self._pairs.take(degree, part)
        due = (store.degrees[self._loose] == degree) & (part == "all")
        loose, self._loose = self._loose[due], self._loose[~due]
        nothing = np.zeros(0, np.int64)
        if enough == 0 or len(pairs) + len(loose) == 0:
            return Found(nothing, True)

        check_degree(degree)
        store.reach(degree)
        journal = self.work.journal
        rows = None if journal is None else journal.recall(self.stage, store.order, degree, part, enough)
        if rows is None:
            rows = self._reduce(pairs, lcms, loose, degree, enough)
            if journal is not None:
                journal.record(rows)
        if len(rows.pivots) == 0:
            return Found(nothing, rows.proved)
        keys, free = (
            store.encoding.encode(rows.monomials),
            np.delete(np.arange(len(rows.monomials)), rows.pivots),
        )
        return Found(
            store.add(keys[rows.pivots], keys[free], rows.tails, np.searchsorted(free, rows.pivots)),
            rows.proved,
        )

    def _reduce(self, pairs: Array, lcms: Array, loose: Array, degree: int, enough: int | None) -> Rows:
        store, work = self.store, self.work
        # Both halves of a pair are reduced, except one that is itself the reducer of their lcm.
        trie = self._trie()
        halves = self._members[pairs]
        needed = halves != find_divisors(trie, lcms)[:, None]
        elements = np.concatenate([halves[needed], loose])
        leads = np.concatenate(
            [store.encoding.encode(lcms[:, :-1])[np.nonzero(needed)[0]], store.lead_keys[loose]]
        )
        sources, _ = distinct_rows(np.column_stack([leads, elements]))
        leads = np.ascontiguousarray(sources[:, :-1])
        columns, lead_columns = distinct_rows(leads)
        closure = close(store, trie, degree, sources[:, -1], leads, columns)
        plan, keys = make_plan(store, closure, lead_columns), closure.keys
        most = min(plan.sources, len(plan.outputs), enough or plan.sources)
        if store.expect(most * (plan.products + most * len(plan.outputs))):
            plan = make_plan(store, closure, lead_columns)
        del closure

        backend, monomials = store.backend, store.encoding.decode(keys[plan.outputs])

        def report(state: Partial[Any]) -> None:
            if work.journal is not None:
                work.journal.hold(backend, monomials, state)
            if work.progress is not None:
                work.progress(Progress(self.stage, degree, plan.columns, state.done, state.rank))

        resume = None if work.journal is None else work.journal.partial(backend, monomials)
        span = reduced_span(
            backend, store.pool, plan, work.sampler, enough=enough, report=report, resume=resume
        )
        return Rows.of(backend, monomials, span.form, span.proved)

    def remainders(self, elements: Array, leads: Array, whole: bool) -> tuple[Array, Iterator[Array]]:
        """The normal forms of the multiples of `elements` that have the monomials `leads`, or of their tails.

        Return the monomials that can occur, descending, and batches of rows of coefficients.
        """
        store = self.store
        degree = int((leads.sum(axis=1) - store.leads[elements].sum(axis=1) + store.degrees[elements]).max())
        while True:
            # In LEX a reducer can raise the degree, and the keys must hold what it leads to.
            store.reach(degree + (0 if store.order == "drl" else int(store.degrees.max())))
            keys = store.encoding.encode(leads)
            columns, lead_columns = distinct_rows(keys) if whole else (keys[:0], None)
            try:
                closure = close(store, self._trie(), degree, elements, keys, columns)
                break
            except DegreeExceeded:
                if degree >= MOST_DEGREE:
                    raise LimitError(f"a LEX reduction passes degree {MOST_DEGREE:,}") from None
                degree = min(2 * degree, MOST_DEGREE)
        plan, backend = make_plan(store, closure, lead_columns), store.backend
        batches = reduced_sources(backend, store.pool, plan)
        rows = (negate_array(backend.field, backend.download(batch)) for batch in batches)
        return store.encoding.decode(closure.keys[plan.outputs]), rows

    def standard(self, monomials: Array) -> Array:
        """Which monomials no lead divides."""
        return find_divisors(self._trie(), np.pad(monomials, ((0, 0), (0, 1)))) < 0

    def _trie(self) -> Array:
        if self._trie_for is not self._members:
            basis, self._trie_for = self.basis, self._members
            self._last_trie = build_trie(self.leads, basis, self.store.tail_terms[basis] <= 1)
        return self._last_trie

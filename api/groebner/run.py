"""Buchberger's algorithm, a degree at a time, with the reductions of a degree done as one block plan.

The same run serves two ends. On F^h, a new element keeps the power of t that brings it to the current
degree, so a fallen row is not multiplied again in the degree it fell in. On F itself t is dropped, and
fallen rows are fed back at once. Leads have the exponent of t as their last column in both.
"""

import copy
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Array
from ..engine.plan import Plan
from ..engine.select import Selection
from ..engine.span import Sampler, reduced_span
from ..polynomials.system import System
from .divisors import build_trie, find_divisors
from .monomials import distinct_rows
from .pairs import ACTIVE, REDUNDANT, Pairs, Part
from .progress import Progress, ProgressCallback
from .schedule import make_plan
from .store import Store
from .symbolic import close


@dataclass(frozen=True)
class Found:
    """What one elimination added to the store."""

    elements: Array
    proved: bool


class Run:
    def __init__(
        self, system: System, selection: Selection, sampler: Sampler, progress: ProgressCallback | None
    ) -> None:
        self.store = Store(selection, len(system.variables))
        self.stage = "homogenized"
        self._sampler = sampler
        self._progress = progress
        self._inputs = self.store.add_polynomials(system)
        # Elements that are still to be reduced by the basis: inputs, and rows whose lead was not minimal.
        self._loose = self._inputs
        self._pairs = Pairs(len(system.variables) + 1)
        self._members = np.zeros(0, np.int64)  # the element behind each lead of `_pairs`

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
        self._members = self._loose = self._members[:0]
        self.add(elements)
        self._pairs.clear()
        if check_inputs:
            self._loose = self._inputs

    def next_degree(self) -> int | None:
        """The least degree with something to reduce. None means that the basis is complete."""
        degrees = self.store.leads[self._loose].sum(axis=1).tolist()
        paired = self._pairs.least_degree()
        return min(degrees if paired is None else [paired, *degrees], default=None)

    def eliminate(self, degree: int, enough: int | None = None, part: Part = "all") -> Found:
        """Reduce the pairs and loose rows of a degree, and store what is left, without adding it.

        The work ends once `enough` elements are found. Loose rows go only with all the pairs.
        """
        store = self.store
        pairs, lcms = self._pairs.take(degree, part)
        due = (store.leads[self._loose].sum(axis=1) == degree) & (part == "all")
        loose, self._loose = self._loose[due], self._loose[~due]
        nothing = np.zeros(0, np.int64)
        if enough == 0 or len(pairs) + len(loose) == 0:
            return Found(nothing, True)

        # Both halves of a pair are reduced, except one that is itself the reducer of their lcm.
        store.reach(degree)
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

        def report(reduced: int, found: int) -> None:
            if self._progress is not None:
                self._progress(Progress(self.stage, degree, plan.columns, reduced, found))

        span = reduced_span(store.backend, store.pool, plan, self._sampler, enough=enough, report=report)
        form, keys = span.form, keys[plan.outputs]
        if form.rank == 0:
            return Found(nothing, span.proved)
        order = np.argsort(form.pivots)
        pivots, tails = form.pivots[order], store.backend.download(form.tail)[order]
        return Found(
            store.add(keys[pivots], keys[form.free], tails, np.searchsorted(form.free, pivots)), span.proved
        )

    def plan_tails(self, elements: Array) -> tuple[Plan, Array]:
        """A plan for minus the normal forms of the tails of `elements`, and the keys of its outputs."""
        store = self.store
        degree = int(store.leads[elements].sum(axis=1).max())
        closure = close(store, self._trie(), degree, elements, store.lead_keys[elements], store.lead_keys[:0])
        plan = make_plan(store, closure, None)
        return plan, closure.keys[plan.outputs]

    def _trie(self) -> Array:
        basis = self.basis
        return build_trie(self.leads, basis, self.store.tail_terms[basis] <= 1)

"""F4 with the normal strategy: a step reduces all the pairs of the least degree, as one block plan.

The same run serves two ends. On F^h, a new element keeps the power of t that brings it to the current
degree, so a fallen row is not multiplied again in the degree it fell in. On F itself t is dropped, and
fallen rows are fed back at once. Leads have the exponent of t as their last column in both.
"""

import copy
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..engine.elimination.falls import falling_rows
from ..engine.elimination.layers import Layers
from ..engine.elimination.schur import Partial, schur_echelon, schur_rows
from ..engine.fields.arithmetic import negate_array
from ..engine.interface.plan import Plan
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import LimitError
from ..engine.runtime.limits import check_degree, require_memory
from ..monomials.divisors import build_trie, find_divisors
from ..monomials.tables import distinct_rows
from ..polynomials.system import System
from ..support.checks import MOST_DEGREE
from ..support.progress import Progress
from .common_zero import shows_zeros
from .context import Context
from .outcome import DenseOutcome, Falls, SparseOutcome
from .pairs import ACTIVE, REDUNDANT, Pairs, Part
from .preprocessing import DegreeExceeded, symbolic_preprocessing
from .rows import Rows
from .schedule import make_plan
from .sparse_step import sparse_echelon
from .store import Store

# Falls are sought by themselves in a step with so many rows, and so many times as many columns of its own
# degree.
LEAST_FALL_ROWS, LEAST_FALL_WIDTH = 1000, 4
# Its blocks must be so deep on average, and have at most so many multiply-adds for each entry of its rows.
LEAST_FALL_DEPTH, MOST_FALL_PRODUCTS = 32, 3
FallSearch = Literal["never", "first", "only"]


@dataclass(frozen=True)
class NewElements:
    """What one elimination added to the store."""

    elements: Array
    proved: bool

    @staticmethod
    def none(proved: bool = True) -> "NewElements":
        return NewElements(np.zeros(0, np.int64), proved)


class Run:
    def __init__(self, system: System, context: Context, order: str = "drl") -> None:
        self.store = Store(context, len(system.variables), order)
        self.stage = "homogenized"
        self.context, self._system = context, system
        self.inputs = self.store.add_polynomials(system)
        # Elements that are still to be reduced by the basis: inputs, and rows whose lead was not minimal.
        self._unreduced = self.inputs
        self._pairs = Pairs(len(system.variables) + 1)
        self._members = np.zeros(0, np.int64)  # the element behind each lead of `_pairs`
        self._trie_for: Array | None = None
        self._last_trie: Array = self._members
        self.last_shape = 0, 0, 0
        """The pairs and inputs, the rows and the columns of the last matrix."""

    def fork_affine(self) -> "Run":
        """An independent copy that goes on without t. No lead so far may have t in it."""
        fork = copy.copy(self)
        fork._pairs = copy.copy(self._pairs)
        fork.stage = "affine"
        return fork

    def restricted(self, wanted: Callable[[Array], Array]) -> "Run":
        """A copy without t that has only the pairs, and the unreduced elements, whose monomial is wanted."""
        fork = self.fork_affine()
        fork._pairs.keep(wanted)
        fork._unreduced = self._unreduced[wanted(self.store.leads[self._unreduced])]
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
        self._unreduced = np.concatenate([self._unreduced, elements[order][redundant]])

    def restart(self, elements: Array, check_inputs: bool) -> None:
        """Start afresh from elements of the ideal that are a Gröbner basis of what they generate."""
        self._pairs = Pairs(self._pairs.leads.shape[1])
        self._members = self._unreduced = np.zeros(0, np.int64)
        self.add(elements)
        self._pairs.clear()
        if check_inputs:
            self._unreduced = self.inputs

    def next_degree(self) -> int | None:
        """The least degree with something to reduce. None means that the basis is complete."""
        degrees = self.store.degrees[self._unreduced].tolist()
        paired = self._pairs.least_degree()
        return min(degrees if paired is None else [paired, *degrees], default=None)

    def pairs_of(self, degree: int) -> int:
        return self._pairs.count(degree)

    def eliminate(
        self,
        degree: int,
        most_new: int | None = None,
        part: Part = "all",
        falls: FallSearch = "never",
        initial_ideal: Array | None = None,
    ) -> NewElements:
        """Reduce the pairs and the unreduced elements of a degree, and store what is left, without adding it.

        The work ends once `most_new` elements are found, or as many as there are columns in `initial_ideal`,
        which the caller knows to be in(I). Unreduced elements go only with all the pairs. Where `falls`
        allows it, a wide step stores only elements of a lower degree, and its pairs go on waiting.
        """
        store, waiting = self.store, (copy.copy(self._pairs), self._unreduced)
        pairs, lcms = self._pairs.take(degree, part)
        due = (store.degrees[self._unreduced] == degree) & (part == "all")
        unreduced, self._unreduced = self._unreduced[due], self._unreduced[~due]
        if most_new == 0 or len(pairs) + len(unreduced) == 0:
            return NewElements.none()

        check_degree(degree)
        store.widen_keys(degree)
        journal = self.context.journal
        rows = None if journal is None else journal.recall(self.stage, store.order, degree, part, most_new)
        falls = falls if self.context.may_split_steps else "never"

        def attempt() -> tuple[NewElements, Rows | None]:
            """It changes nothing until the device has done all of its part."""
            store.move_to_backend_for(0)
            if rows is not None:
                return NewElements(DenseOutcome.from_rows(rows, store).add_to(store), rows.proved), None
            outcome = self._reduce(pairs, lcms, unreduced, degree, most_new, falls, initial_ideal)
            record = None if journal is None else outcome.to_rows(store)
            new = NewElements(outcome.add_to(store), outcome.proved)
            if isinstance(outcome, Falls):
                self._pairs, self._unreduced = waiting
            return new, record

        new, record = self.context.choice.surviving(attempt)
        if journal is not None and record is not None:
            journal.record(record)
        return new

    def _reduce(
        self,
        pairs: Array,
        lcms: Array,
        unreduced: Array,
        degree: int,
        most_new: int | None,
        falls: FallSearch,
        initial_ideal: Array | None,
    ) -> DenseOutcome | SparseOutcome:
        store, context = self.store, self.context
        # An S-polynomial is never formed: both of its halves are rows, and the echelon form subtracts them.
        # A half that is itself the reducer of their lcm would only reduce to zero.
        trie = self._trie()
        halves = self._members[pairs]
        needed = halves != find_divisors(trie, lcms)[:, None]
        require_memory(
            8 * (halves.size + len(unreduced)) * (6 * store.encoding.words + 3), "the rows of a step"
        )
        elements = np.concatenate([halves[needed], unreduced])
        leads = np.concatenate(
            [store.encoding.encode(lcms[:, :-1])[np.nonzero(needed)[0]], store.lead_keys[unreduced]]
        )
        # In deep blocks, rows with one multiplier reach the same few reducers, so they should share a strip.
        multipliers = leads - store.lead_keys[elements] if store.is_deep else leads[:, :0]
        sources, _ = distinct_rows(np.column_stack([multipliers, leads, elements]))
        leads = np.ascontiguousarray(sources[:, multipliers.shape[1] : -1])
        columns, lead_columns = distinct_rows(leads)
        matrix = symbolic_preprocessing(store, trie, degree, sources[:, -1], leads, columns)
        self.last_shape = len(pairs) + len(unreduced), len(matrix.rows), len(matrix.keys)
        if len(matrix.rows) > matrix.sources:  # inputs alone say nothing of the blocks to come
            store.observe(matrix.targets.size, matrix.products, matrix.filled)
        if falls != "only" and (found := sparse_echelon(store, matrix, lead_columns, most_new)):
            if context.progress is not None:
                context.progress(
                    Progress(self.stage, degree, len(matrix.keys), matrix.sources, len(found[1].table))
                )
            return SparseOutcome(*found)
        plan, keys = make_plan(store, matrix, lead_columns), matrix.keys
        most = min(plan.sources, len(plan.outputs), most_new or plan.sources)
        if store.move_to_backend_for(most * (plan.products + most * len(plan.outputs))):
            plan = make_plan(store, matrix, lead_columns)
        del matrix

        backend, keys = store.backend, keys[plan.outputs]
        if falls != "never" and ((fallen := self._falls(plan, keys, degree)).form.rank or falls == "only"):
            return fallen
        monomials = store.encoding.decode(keys[: None if context.journal else 0])

        if initial_ideal is not None:
            most = most_new = min(most, self._count_multiples(keys, initial_ideal))
        is_bounded = most_new is not None and most_new <= len(keys)

        def report(state: Partial[Any]) -> None:
            if context.journal is not None:
                context.journal.hold(backend, monomials, state)
            if context.progress is not None:
                bound = (most, state.rank / max(most, 1)) if is_bounded else (None, None)
                context.progress(Progress(self.stage, degree, plan.columns, state.done, state.rank, *bound))

        resume = None if context.journal is None else context.journal.partial(backend, monomials)
        space = schur_echelon(
            backend,
            store.pool,
            plan,
            context.sampler,
            most_rank=most_new,
            report=report,
            resume=resume,
            has_kernel=lambda form: shows_zeros(self._system, store, keys, form),
        )
        return DenseOutcome(keys, space.form, space.proved)

    def _count_multiples(self, keys: Array, leads: Array) -> int:
        """This bounds the rank in any order, since a subspace of I has a lead for each dimension."""
        trie = build_trie(leads, np.arange(len(leads)), np.zeros(len(leads), bool))
        monomials = np.pad(self.store.encoding.decode(keys), ((0, 0), (0, 1)))
        return int(np.count_nonzero(find_divisors(trie, monomials) >= 0))

    def _falls(self, plan: Plan, keys: Array, degree: int) -> Falls:
        store, context = self.store, self.context
        top = bisect_left(keys, True, key=lambda key: store.encoding.decode(key[None]).sum() < degree)
        is_wide = plan.sources >= LEAST_FALL_ROWS and LEAST_FALL_WIDTH * plan.sources <= top < len(keys)
        # The search runs the plan on every row, to save an echelon form. That pays only if the plan is the
        # cheaper.
        least_products = LEAST_FALL_DEPTH * plan.total_targets
        if not (is_wide and least_products <= plan.products <= plan.sources * top * MOST_FALL_PRODUCTS):
            return Falls(keys[:0], Layers(store.backend, 0).finish(), True)
        form = falling_rows(store.backend, store.pool, plan, top, context.sampler.next_seed())
        if context.progress is not None:
            context.progress(Progress(self.stage, degree, plan.columns, plan.sources, form.rank))
        return Falls(keys[top:], form, True)

    def remainders(self, elements: Array, leads: Array, whole: bool) -> tuple[Array, Iterator[Array]]:
        """The normal forms of the multiples of `elements` that have the monomials `leads`, or of their tails.

        Return the monomials that can occur, descending, and batches of compact rows of coefficients.
        """
        store = self.store
        store.move_to_backend_for(0)
        degree = int((leads.sum(axis=1) - store.leads[elements].sum(axis=1) + store.degrees[elements]).max())
        while True:
            # Outside DRL a reducer can raise the degree, and the keys must hold what it leads to.
            store.widen_keys(degree + (0 if store.order == "drl" else int(store.degrees.max())))
            keys = store.encoding.encode(leads)
            columns, lead_columns = distinct_rows(keys) if whole else (keys[:0], None)
            try:
                matrix = symbolic_preprocessing(store, self._trie(), degree, elements, keys, columns)
                break
            except DegreeExceeded:
                if degree >= MOST_DEGREE:
                    raise LimitError(f"a reduction in this order passes degree {MOST_DEGREE:,}") from None
                degree = min(2 * degree, MOST_DEGREE)
        plan, backend = make_plan(store, matrix, lead_columns), store.backend
        batches = schur_rows(backend, store.pool, plan)
        rows = (negate_array(backend.field, backend.download_compact(batch)) for batch in batches)
        return store.encoding.decode(matrix.keys[plan.outputs]), rows

    def standard(self, monomials: Array) -> Array:
        """Which monomials no lead divides."""
        return find_divisors(self._trie(), np.pad(monomials, ((0, 0), (0, 1)))) < 0

    def _trie(self) -> Array:
        if self._trie_for is not self._members:
            basis, self._trie_for = self.basis, self._members
            # Old elements have short tails. Dense rows do better with the divisors that make deep blocks.
            ages = np.argsort(np.argsort(basis)) if self.store.is_scattered else None
            self._last_trie = build_trie(self.leads, basis, self.store.tail_terms[basis] <= 1, ages)
        return self._last_trie

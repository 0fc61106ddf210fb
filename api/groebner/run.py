"""F4 with the normal strategy: a step reduces all the pairs of the least degree, as one block plan.

The same run serves two ends. On F^h, a new element keeps the power of t that brings it to the current
degree, so a fallen row is not multiplied again in the degree it fell in. On F itself t is dropped, and
fallen rows are fed back at once. Leads have the exponent of t as their last column in both.
"""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..engine.routes.remainders import dense_remainders, listed_remainders
from ..engine.routes.step import FallSearch, Outcome, SparseForm, StepMatrix
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import LimitError
from ..engine.runtime.limits import available_memory, check_degree, require_memory
from ..engine.runtime.trace import is_traced, replayed
from ..monomials.divisors import Divisors, build_sieve, build_trie, find_divisors
from ..monomials.tables import distinct_rows
from ..polynomials.system import System
from ..support.checks import MOST_DEGREE
from ..support.progress import Progress
from .context import Context
from .journal import Answer
from .pairs import ACTIVE, REDUNDANT, Pairs, Part
from .preprocessing import DegreeExceeded, symbolic_preprocessing
from .step import PairsStep
from .store import Store

_NONE = np.zeros(0, np.int64)
_NO_FALLS = Outcome("falls", _NONE, SparseForm(_NONE, _NONE, _NONE, np.zeros(0, np.uint8)), True)


@dataclass(frozen=True)
class NewElements:
    """What one elimination added to the store."""

    elements: Array
    proved: bool
    route: str | None = None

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
        self._divisors_for: Array | None = None
        self._last_divisors: Divisors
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

    @property
    def has_pure_powers(self) -> bool:
        """Whether, without t, each variable has a power among the leads."""
        leads = self.leads[:, :-1]
        return bool(leads[np.count_nonzero(leads, axis=1) == 1].any(axis=0).all())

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

    def waiting_degrees(self) -> Array | None:
        """Those of all the pairs. None if there are unreduced elements too."""
        return None if len(self._unreduced) else self._pairs.waiting_degrees()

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
        if journal is not None:
            falls = "never" if journal.follows_format_1 else falls
            journal.ask(self.stage, store.order, degree, part, most_new)

        def attempt() -> NewElements:
            """It changes nothing until the device has done all of its part."""
            store.move_for(0)
            if journal is not None and (answer := journal.recall(store.backend)):
                outcome, keys = answer.outcome, store.encoding.encode(answer.outcome.columns)
                self._observe(len(pairs) + len(unreduced), answer.sizes)
            else:
                keys, matrix = replayed(
                    lambda: self._matrix(pairs, lcms, unreduced, degree),
                    lambda: ("columns", degree, pairs, unreduced, *self._shape(unreduced)),
                )
                sizes = (
                    matrix.sources,
                    len(matrix.leads),
                    len(keys),
                    matrix.targets.size,
                    matrix.products,
                    matrix.filled,
                )
                self._observe(len(pairs) + len(unreduced), sizes)
                state = Progress(self.stage, degree, len(keys), 0, 0)
                given = state, most_new, falls, initial_ideal
                outcome = (
                    PairsStep(matrix, keys, store, self.context, self._system, *given).run() or _NO_FALLS
                )
                keys = keys[outcome.columns]
                if store.is_scattered and not is_traced() and matrix.targets.nbytes < available_memory() // 8:
                    store.spare_targets = matrix.targets.base
                del matrix
                if journal is not None:
                    journal.record(
                        store.backend, Answer(replace(outcome, columns=keys), sizes), store.encoding.decode
                    )
            return NewElements(store.add_form(keys, outcome.form), outcome.proved, outcome.route)

        new = self.context.choice.surviving(attempt)
        if journal is not None:
            journal.advance()
        if new.route == "falls":
            self._pairs, self._unreduced = waiting
        return new

    def _observe(self, pairs: int, sizes: tuple[int, ...]) -> None:
        if sizes:
            sources, rows, columns, *blocks = sizes
            self.last_shape = pairs, rows, columns
            self.store.last_columns = columns
            if rows > sources:  # inputs alone say nothing of the blocks to come
                self.store.observe(*blocks)

    def _shape(self, unreduced: Array) -> tuple[object, ...]:
        """All that a step's matrix depends on, besides its rows."""
        store, known = self.store, np.concatenate([self._members, unreduced])
        each = (array[known] for array in (store.lead_keys, store.group, store.start, store.offset))
        keys = store.order, store.encoding.most_degree, store.support_keys, store.support_bounds
        return *self._divisors(), self._pairs.leads, known, *each, *keys, store.is_deep

    def _matrix(self, pairs: Array, lcms: Array, unreduced: Array, degree: int) -> tuple[Array, StepMatrix]:
        # An S-polynomial is never formed: both of its halves are rows, and the echelon form subtracts them.
        # A half that is itself the reducer of their lcm would only reduce to zero.
        store, divisors, halves = self.store, self._divisors(), self._members[pairs]
        needed = halves != find_divisors(divisors, lcms)[:, None]
        # Each row's lead and multiplier, three times over while they are sorted.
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
        return symbolic_preprocessing(store, divisors, degree, sources[:, -1], leads, whole=True)

    def remainders(self, elements: Array, leads: Array, whole: bool) -> tuple[Array, Iterator[Array]]:
        """The normal forms of the multiples of `elements` that have the monomials `leads`, or of their tails.

        Return the monomials that can occur, descending, and batches of compact rows of coefficients.
        """
        support, matrix = self._reduction(elements, leads, whole)
        return support, dense_remainders(matrix, self.store)

    def reduced_tails(self, elements: Array) -> tuple[Array, Iterator[tuple[Array, Array]]]:
        """The same monomials, and for each element the places and the compact coefficients of its terms."""
        support, matrix = self._reduction(elements, self.store.leads[elements], whole=False)
        return support, listed_remainders(matrix, self.store, self.context.route)

    def _reduction(self, elements: Array, leads: Array, whole: bool) -> tuple[Array, StepMatrix]:
        store = self.store
        store.move_for(0)
        degree = int((leads.sum(axis=1) - store.leads[elements].sum(axis=1) + store.degrees[elements]).max())
        while True:
            # Outside DRL a reducer can raise the degree, and the keys must hold what it leads to.
            store.widen_keys(degree + (0 if store.order == "drl" else int(store.degrees.max())))
            given = store.encoding.encode(leads)
            try:
                keys, matrix = symbolic_preprocessing(store, self._divisors(), degree, elements, given, whole)
                break
            except DegreeExceeded:
                if degree >= MOST_DEGREE:
                    raise LimitError(f"a reduction in this order passes degree {MOST_DEGREE:,}") from None
                degree = min(2 * degree, MOST_DEGREE)
        return store.encoding.decode(keys[matrix.outputs]), matrix

    def standard(self, monomials: Array) -> Array:
        """Which monomials no lead divides."""
        return find_divisors(self._divisors(), np.pad(monomials, ((0, 0), (0, 1)))) < 0

    def _divisors(self) -> Divisors:
        if self._divisors_for is not self._members:
            basis, leads, self._divisors_for = self.basis, self.leads, self._members
            # Old elements have short tails. Dense rows do better with the divisors that make deep blocks.
            sieve = build_sieve(leads, basis) if self.store.is_scattered else None
            self._last_divisors = sieve or build_trie(leads, basis, self.store.tail_terms[basis] <= 1)
        return self._last_divisors

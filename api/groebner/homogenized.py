"""The run on F^h, with its Hilbert function and the proofs that it yields.

What was found lies in the ideal, so the measured Hilbert function of R[t]/(F^h) is never too small. A degree
is therefore proved complete when it meets a lower bound. There are two:

- Fröberg's: if the function equals the series ∏(1 − z^d_i)/(1 − z)^(n+1) in all lower degrees, it is at
  least that series in this one.
- The affine Hilbert function of I, once in(I) is known: the row space of M_{≤d} lies in I.
"""

from collections.abc import Sequence

import numpy as np

from ..engine.routes.choice import seeks_first_falls
from ..engine.runtime import cutoffs
from ..engine.runtime.arrays import Array
from ..monomials.hilbert import hilbert_function, regular_series
from .run import NewElements, Run

UNBOUNDED = 1 << 60


class FrobergBound:
    """It compares the lower degrees itself, so no caller can skip the hypothesis."""

    def __init__(self, degrees: Sequence[int], variables: int) -> None:
        self._degrees, self._variables = degrees, variables
        self._series: list[int] = []
        self._matched = 0
        """The Hilbert function is known to equal the series below this degree."""

    def after(self, hilbert: Sequence[int], degree: int) -> int:
        """A lower bound in `degree`, given the final values of the Hilbert function below it."""
        while self._matched < degree and hilbert[self._matched] == self._coefficient(self._matched):
            self._matched += 1
        return max(self._coefficient(degree), 0) if self._matched >= degree else 0

    def has_failed(self, hilbert: Sequence[int]) -> bool:
        """Whether these final values rule out the hypothesis for all later degrees."""
        self.after(hilbert, len(hilbert))
        return self._matched < len(hilbert)

    def _coefficient(self, degree: int) -> int:
        if degree >= len(self._series):
            self._series = regular_series(self._degrees, self._variables, 2 * degree + 8)
        return self._series[degree]


class HomogenizedRun:
    def __init__(self, run: Run, degrees: tuple[int, ...]) -> None:
        self.run = run
        self.hilbert: list[int] = []
        """The measured function in each degree that is finished."""
        self.found: dict[int, Array] = {}
        """The new elements of each degree that had work to do."""
        self.routes: dict[int, str | None] = {}
        self.unproved: list[int] = []
        """The degrees in which random combinations might have missed an element."""
        self.fall: int | None = None
        """The first degree with a fall."""
        self._before_fall: Run | None = None
        self._froberg = FrobergBound(degrees, run.store.variables + 1)
        self._unpaired: int | None = None
        """The degree whose elements are not in the basis yet."""

    def next_degree(self) -> int | None:
        # The last degree's elements join the basis only now. Forming their pairs is costly, and after the
        # solving degree nobody asks for them.
        if self._unpaired is not None:
            self.run.add(self.found[self._unpaired], self._unpaired)
            self._unpaired = None
        if self.hilbert and self.hilbert[-1] == 0:
            return None
        return self.run.next_degree()

    def measure(self, degree: int) -> None:
        """Extend `hilbert` to a degree, below which nothing is left to reduce."""
        if degree >= len(self.hilbert):
            self.next_degree()
            self.hilbert += hilbert_function(self.run.leads, len(self.hilbert), degree)

    def advance(self, degree: int, initial_ideal: Array | None = None) -> None:
        """Finish the degree that `next_degree` gave. `initial_ideal` generates in(I), if that is known."""
        if initial_ideal is None and self._has_no_bound():
            new = self._find_elements(degree, UNBOUNDED, None)
            proved = new.proved
        else:
            new, proved = self._find_within_bounds(degree, initial_ideal)
        self.found[degree], self.routes[degree] = new.elements, new.route
        if not proved:
            self.unproved.append(degree)
        if self.fall is None and self.falls(degree):
            self.fall, self._before_fall = degree, self.run.fork_affine()

    def find_first_falls(self, degree: int) -> bool:
        """Whether some falls of a very wide degree were found without its other rows, which would be huge.

        After that, the run serves only `fork_affine`.
        """
        run, store = self.run, self.run.store
        tail = 0 if store.is_scattered else int(store.tail_terms.max())
        if run.context.follows_format_1 or not seeks_first_falls(
            run.context.route,
            store.backend.field,
            run.pairs_of(degree),
            tail,
            lambda: hilbert_function(run.leads, degree, degree)[0],
        ):
            return False
        if len(elements := run.eliminate(degree, falls="only").elements):
            self.found[degree], self.fall, self._before_fall = elements, degree, run
        return self.fall is not None

    def _has_no_bound(self) -> bool:
        """Whether the Hilbert function is costly and cannot end a step early.

        It is then measured only when it is asked for.
        """
        return (
            self.run.leads[:, :-1].size >= cutoffs.COSTLY_EXPONENTS
            and not self.run.context.follows_format_1
            and self._froberg.has_failed(self.hilbert)
            and not self.run.has_pure_powers
        )

    def _find_within_bounds(self, degree: int, initial_ideal: Array | None) -> tuple[NewElements, bool]:
        self.measure(degree)
        froberg = self._froberg.after(self.hilbert, degree)
        affine = 0 if initial_ideal is None else hilbert_function(initial_ideal, degree, degree)[0]
        most_new = max(self.hilbert[degree] - max(froberg, affine), 0)
        new = self._find_elements(degree, most_new, initial_ideal)
        self.hilbert[degree] -= len(new.elements)
        # A search that the affine bound cut short proves nothing until in(I) itself is proved.
        return new, self.hilbert[degree] <= froberg or (len(new.elements) < most_new and new.proved)

    def _find_elements(self, degree: int, most_new: int, initial_ideal: Array | None) -> NewElements:
        # Multiples of fallen rows reach far fewer columns than the others, and often are enough.
        first = NewElements.none()
        if initial_ideal is not None:
            first = self.run.eliminate(degree, most_new, "fallen", initial_ideal=initial_ideal)
        missing = max(most_new - len(first.elements), 0)
        in_two_parts = len(first.elements) > 0 and missing > 0
        if in_two_parts:  # the other pairs must be reduced by the first part, or they would find it again
            self.run.add(first.elements, degree)
        rest = self.run.eliminate(degree, missing)
        if in_two_parts:
            self.run.add(rest.elements, degree)
        elif len(first.elements) + len(rest.elements):
            self._unpaired = degree
        elements = np.concatenate([first.elements, rest.elements])
        return NewElements(elements, first.proved and rest.proved, rest.route or first.route)

    def is_proved(self, initial_ideal: Array | None) -> bool:
        """Whether the ranks owe nothing to luck, given that `initial_ideal` generates in(I)."""
        if initial_ideal is not None and self.unproved:
            self.measure(self.unproved[-1])
        return all(
            initial_ideal is not None and self.hilbert[d] == hilbert_function(initial_ideal, d, d)[0]
            for d in self.unproved
        )

    def falls(self, degree: int) -> int:
        """How many of the new elements of a degree have a smaller degree once t = 1."""
        return int(np.count_nonzero(self.run.store.degrees[self.found[degree]] < degree))

    def fork_affine(self) -> tuple[Run, Array]:
        """An affine run from just before the first fall, and the elements found since, to be added to it."""
        if self._before_fall is None or self.fall is None:
            self.next_degree()
            return self.run.fork_affine(), np.zeros(0, np.int64)
        later = [elements for degree, elements in self.found.items() if degree >= self.fall]
        return self._before_fall.fork_affine(), np.concatenate(later)

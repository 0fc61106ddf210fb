"""The run on F^h, with its Hilbert function and the proofs that it yields.

What was found lies in the ideal, so the measured Hilbert function of R[t]/(F^h) is never too small. A degree
is therefore proved complete when it meets a lower bound. There are two:

- Fröberg's: if the function equals the series ∏(1 − z^d_i)/(1 − z)^(n+1) in all lower degrees, it is at
  least that series in this one.
- The affine Hilbert function of I, once in(I) is known: the row space of M_{≤d} lies in I.
"""

import numpy as np

from ..engine.arrays import Array
from .hilbert import hilbert_function, regular_series
from .run import Run


class GradedRun:
    def __init__(self, run: Run, degrees: tuple[int, ...]) -> None:
        self.run = run
        self.hilbert: list[int] = []
        """The measured function in each degree that is finished."""
        self.found: dict[int, Array] = {}
        """The new elements of each degree that had work to do."""
        self.unproved: list[int] = []
        """The degrees in which random combinations might have missed an element."""
        self.fall: int | None = None
        """The first degree with a fall."""
        self._before_fall: Run | None = None
        self._degrees = degrees
        self._series: list[int] = []
        self._regular = True
        self._waiting: int | None = None

    def next_degree(self) -> int | None:
        # The pairs of the last degree's elements are formed only now: often nobody asks for them.
        if self._waiting is not None:
            self.run.add(self.found[self._waiting], self._waiting)
            self._waiting = None
        if self.hilbert and self.hilbert[-1] == 0:
            return None
        return self.run.next_degree()

    def measure(self, degree: int) -> None:
        """Extend `hilbert` to a degree, below which nothing is left to reduce."""
        if degree >= len(self.hilbert):
            self.next_degree()
            self.hilbert += hilbert_function(self.run.leads, len(self.hilbert), degree)

    def advance(self, degree: int, affine_leads: Array | None = None) -> None:
        """Finish the degree that `next_degree` gave. `affine_leads` generate in(I), if that is known."""
        first = len(self.hilbert)
        self.measure(degree)
        regular_floor = self._regular_floor(first, degree)
        floor = regular_floor
        if affine_leads is not None:
            floor = max(floor, hilbert_function(affine_leads, degree, degree)[0])
        room = max(self.hilbert[degree] - floor, 0)

        elements, proved = np.zeros(0, np.int64), True
        if affine_leads is not None:
            # Multiples of fallen rows reach far fewer columns than the others, and often are enough.
            early = self.run.eliminate(degree, room, "fallen")
            elements, proved = early.elements, early.proved
        complete = len(elements) >= room
        if len(elements) and not complete:
            self.run.add(elements, degree)
        late = self.run.eliminate(degree, max(room - len(elements), 0))
        if len(elements) and not complete:
            self.run.add(late.elements, degree)
        elif len(elements) + len(late.elements):
            self._waiting = degree
        self.found[degree] = elements = np.concatenate([elements, late.elements])
        self.hilbert[degree] -= len(elements)

        # Meeting the affine bound proves nothing until in(I) itself is proved.
        if self.hilbert[degree] > regular_floor and (len(elements) >= room or not (proved and late.proved)):
            self.unproved.append(degree)
        if self.fall is None and self.falls(degree):
            self.fall, self._before_fall = degree, self.run.fork_affine()

    def is_proved(self, affine_leads: Array | None) -> bool:
        """Whether the ranks owe nothing to luck, given that `affine_leads` generate in(I)."""
        return all(
            affine_leads is not None and self.hilbert[d] == hilbert_function(affine_leads, d, d)[0]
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

    def _regular_floor(self, first: int, degree: int) -> int:
        """Fröberg's bound for `degree`, or 0. The degrees below `first` − 1 were compared before."""
        if self._regular:
            if degree >= len(self._series):
                self._series = regular_series(self._degrees, self.run.store.variables + 1, 2 * degree)
            fresh = slice(max(first - 1, 0), degree)
            self._regular = self.hilbert[fresh] == self._series[fresh]
        return max(self._series[degree], 0) if self._regular else 0

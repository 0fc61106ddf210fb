"""The run on F^h as a ladder of Macaulay matrices M_{≤0}, M_{≤1}, …"""

from collections import Counter
from math import comb
from time import perf_counter

from ..engine.arrays import Array
from ..groebner.graded import GradedRun
from ..groebner.run import Run
from ..groebner.work import Work
from ..polynomials.system import System
from .results import Step


class Ladder:
    def __init__(self, system: System, work: Work, order: str) -> None:
        self._system = system
        self.graded = GradedRun(Run(system, work, order), system.degrees)
        self.floor: Array | None = None
        """The DRL leads of I, with a column for t, once they are known."""
        self.finished = -1
        self._seconds: dict[int, float] = {}
        self._first_seen: dict[bytes, int] = {}  # the degree in which each lead, without t, appeared

    def climb(self, limit: int | None) -> bool:
        """Finish the next degree that has work to do, unless there is none up to `limit`."""
        graded, began = self.graded, perf_counter()
        degree = graded.next_degree()
        if degree is None or (limit is not None and degree > limit):
            return False
        graded.advance(degree, self.floor)
        self._seconds[degree], self.finished = perf_counter() - began, degree
        for lead in graded.run.store.leads[graded.found[degree]]:
            self._first_seen.setdefault(lead.tobytes(), degree)
        return True

    def cover(self, leads: Array, limit: int | None) -> int | None:
        """The degree by which all the minimal generators of in(I) have appeared, if within `limit`."""
        wanted = [lead.tobytes() for lead in leads]
        while not all(lead in self._first_seen for lead in wanted):
            if not self.climb(limit):
                return None
        return max((self._first_seen[lead] for lead in wanted), default=0)

    def proved(self) -> bool:
        """Whether the ranks owe nothing to luck, given that `floor` is right."""
        return self.graded.is_proved(self.floor)

    def last_growth(self) -> int:
        """A lower bound on the DRL solving degree: until a fall, each new lead enlarges the ideal."""
        fall = self.graded.fall
        return max((d for d in self._first_seen.values() if fall is None or d <= fall), default=0)

    def steps(self, last: int) -> tuple[Step, ...]:
        while last > self.finished and self.climb(last):
            pass
        graded, n = self.graded, len(self._system.variables)
        graded.measure(last)
        inputs = Counter(self._system.degrees)
        steps = []
        for d in range(last + 1):
            rows = sum(count * comb(n + d - degree, n) for degree, count in inputs.items() if degree <= d)
            columns = comb(n + d, n)
            new, falls = (len(graded.found[d]), graded.falls(d)) if d in graded.found else (0, 0)
            steps.append(
                Step(d, rows, columns, columns - graded.hilbert[d], new, falls, self._seconds.get(d, 0.0))
            )
        return tuple(steps)

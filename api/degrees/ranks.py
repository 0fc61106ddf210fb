"""The ranks of the Macaulay matrices M_{≤0}, M_{≤1}, …, read from the run on F^h."""

from collections import Counter
from dataclasses import replace
from math import comb
from time import perf_counter

from ..engine.runtime.arrays import Array
from ..groebner.context import Context
from ..groebner.homogenized import HomogenizedRun
from ..groebner.run import Run
from ..polynomials.system import System
from .steps import Step


class MacaulayRanks:
    def __init__(self, system: System, context: Context, order: str) -> None:
        self._system = system
        self._steps: list[Step] = []
        if (tell := context.progress) is not None:
            context = replace(
                context, progress=lambda state: tell(replace(state, steps=self.finished_steps()))
            )
        self.homogenized = HomogenizedRun(Run(system, context, order), system.degrees)
        self.initial_ideal: Array | None = None
        """The DRL leads of I, with a column for t, once they are known."""
        self.finished = -1
        self._seconds: dict[int, float] = {}
        self._first_seen: dict[bytes, int] = {}  # the degree in which each lead, without t, appeared

    def advance(self, limit: int | None) -> bool:
        """Finish the next degree that has work to do, unless there is none up to `limit`."""
        homogenized, began = self.homogenized, perf_counter()
        degree = homogenized.next_degree()
        if degree is None or (limit is not None and degree > limit):
            return False
        homogenized.advance(degree, self.initial_ideal)
        self._seconds[degree], self.finished = perf_counter() - began, degree
        for lead in homogenized.run.store.leads[homogenized.found[degree]]:
            self._first_seen.setdefault(lead.tobytes(), degree)
        return True

    def degree_generating(self, leads: Array, limit: int | None) -> int | None:
        """The degree by which all the minimal generators of in(I) have appeared, if within `limit`."""
        wanted = [lead.tobytes() for lead in leads]
        while not all(lead in self._first_seen for lead in wanted):
            if not self.advance(limit):
                return None
        return max((self._first_seen[lead] for lead in wanted), default=0)

    def proved(self) -> bool:
        """Whether the ranks owe nothing to luck, given that `initial_ideal` is right."""
        return self.homogenized.is_proved(self.initial_ideal)

    def lower_bound(self) -> int:
        """A lower bound on the DRL solving degree: until a fall, each new lead enlarges the ideal."""
        fall = self.homogenized.fall
        return max((d for d in self._first_seen.values() if fall is None or d <= fall), default=0)

    def steps(self, last: int) -> tuple[Step, ...]:
        while last > self.finished and self.advance(last):
            pass
        self.homogenized.measure(last)
        return self._up_to(last)

    def finished_steps(self) -> tuple[Step, ...]:
        """Those that need no more work."""
        return self._up_to(min(self.finished, len(self.homogenized.hilbert) - 1))

    def _up_to(self, last: int) -> tuple[Step, ...]:
        homogenized, n = self.homogenized, len(self._system.variables)
        inputs = Counter(self._system.degrees if last >= len(self._steps) else ())
        for d in range(len(self._steps), last + 1):
            rows = sum(count * comb(n + d - degree, n) for degree, count in inputs.items() if degree <= d)
            columns = comb(n + d, n)
            new, falls = (
                (len(homogenized.found[d]), homogenized.falls(d)) if d in homogenized.found else (0, 0)
            )
            rank, seconds = columns - homogenized.hilbert[d], self._seconds.get(d, 0.0)
            self._steps.append(Step(d, rows, columns, rank, new, falls, seconds, homogenized.routes.get(d)))
        return tuple(self._steps[: last + 1])

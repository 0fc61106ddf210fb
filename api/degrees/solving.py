"""The solving degree of Caminata and Gorla.

The row space of M_{≤d} is the degree-d part of (F^h) at t = 1. So the solving degree is the least d at which
the leads of the basis of F^h up to degree d, with t struck out, generate in(I). The run on F^h gives those
leads. Until the first degree fall it is also a run on F; there an affine run branches off and finds in(I).
"""

from collections import Counter
from math import comb
from time import perf_counter

from ..checks import integer
from ..engine.errors import InputError, LimitError
from ..engine.select import Selection
from ..engine.span import Sampler
from ..groebner.affine import AffineRun
from ..groebner.basis import reduced_basis, require_drl, until_proved
from ..groebner.graded import GradedRun
from ..groebner.hilbert import hilbert_function
from ..groebner.progress import ProgressCallback
from ..groebner.run import Run
from ..polynomials.system import System, require_system
from .results import SolvingDegree, Step


def solving_degree(
    system: System,
    order: str = "drl",
    mutants: bool = False,
    max_degree: int | None = None,
    *,
    backend: str = "auto",
    seed: int = 0,
    certify: bool = False,
    progress: ProgressCallback | None = None,
) -> SolvingDegree:
    """The least d for which the row space of the Macaulay matrix M_{≤d} holds a Gröbner basis.

    Args:
        order: only "drl" so far.
        mutants: only False so far: no row is added after a degree fall.
        max_degree: raise `LimitError`, with the steps up to here, if the solving degree is larger.
        backend: "auto", "cpu", "gpu", or "gpu:N" for one of several.
        seed: of the random combinations of rows.
        certify: go on until the result is proved.
        progress: called with a `Progress` as the work goes on. An exception from it ends the work.
    """
    started = perf_counter()
    ring = require_system(system)
    require_drl(order)
    if mutants:
        raise InputError("mutants=True is not supported by this version")
    limit = None if max_degree is None else integer(max_degree, "max_degree", 0)
    selection = Selection(backend, ring.field)

    def attempt(sampler: Sampler) -> SolvingDegree | None:
        search = _Search(system, Run(system, selection, sampler, progress), limit)
        try:
            return search.result(selection, started, doubt=certify and not sampler.certify)
        except MemoryError:
            raise LimitError("the memory ran out", search.steps(search.finished)) from None

    return until_proved(attempt, seed, certify)


class _Search:
    def __init__(self, system: System, run: Run, limit: int | None) -> None:
        self._system = system
        self._graded = GradedRun(run, system.degrees)
        self._limit = limit
        self._seconds: dict[int, float] = {}
        self._first_seen: dict[bytes, int] = {}  # the degree in which each lead, without t, appeared
        self.finished = -1

    def result(self, selection: Selection, started: float, doubt: bool) -> SolvingDegree | None:
        """None if the two runs disagree, or if `doubt` is set and the limit may have been met by bad luck."""
        graded, limit = self._graded, self._limit
        affine, complete = self._find_leading_ideal()
        degree = self._covering_degree(affine) if complete else None
        if degree is None:
            if limit is None or (doubt and (graded.unproved or not affine.proved)):
                return None
            raise LimitError(
                f"the solving degree is more than {limit}, the largest allowed", self.steps(limit)
            )
        proved = affine.proved and all(
            graded.hilbert[d] == hilbert_function(affine.run.leads, d, d)[0] for d in graded.unproved
        )
        basis = reduced_basis(affine, require_system(self._system), selection)
        backend, steps = selection.backend, self.steps(degree)
        return SolvingDegree(
            degree,
            basis,
            steps,
            proved,
            backend.field,
            backend.name,
            selection.reason,
            perf_counter() - started,
        )

    def _find_leading_ideal(self) -> tuple[AffineRun, bool]:
        """Go to the solving degree or the limit. Return an affine run, and whether it is complete."""
        graded, limit = self._graded, self._limit
        known: AffineRun | None = None
        while known is None or self._covering_degree(known) is None:
            began = perf_counter()
            degree = graded.next_degree()
            if degree is None or (limit is not None and degree > limit):
                break
            graded.advance(degree, None if known is None else known.run.leads)
            self._seconds[degree], self.finished = perf_counter() - began, degree
            for lead in graded.run.store.leads[graded.found[degree]]:
                self._first_seen.setdefault(lead.tobytes(), degree)
            if graded.fall == degree and (affine := AffineRun(graded)).finish(limit):
                known = affine

        if known is not None:
            return known, True
        # Either nothing fell, or the affine run met the limit. One more element would settle it.
        known = AffineRun(graded)
        return known, known.confirm()

    def _covering_degree(self, affine: AffineRun) -> int | None:
        """The degree by which every minimal generator of in(I) has appeared, if they all have."""
        leads = [lead.tobytes() for lead in affine.run.store.leads[affine.run.basis]]
        if all(lead in self._first_seen for lead in leads):
            return max((self._first_seen[lead] for lead in leads), default=0)
        return None

    def steps(self, last: int) -> tuple[Step, ...]:
        graded, n = self._graded, len(self._system.variables)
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

"""The solving degree of Caminata and Gorla.

The row space of M_{≤d} is the degree-d part of (F^h) at t = 1. So the solving degree is the least d at which
the leads of the basis of F^h up to degree d, with t struck out, generate in(I). The run on F^h gives those
leads. For DRL it is also a run on F until the first degree fall, where an affine run branches off to find
in(I).
"""

from dataclasses import dataclass
from itertools import count
from time import perf_counter
from typing import Any

from ..checks import integer, term_order
from ..engine.errors import LimitError
from ..formats.disk import PathLike
from ..groebner.affine import AffineRun, affine_run
from ..groebner.basis import GroebnerBasis, leading_monomials, reduced_basis
from ..groebner.orders import to_lex
from ..groebner.progress import ProgressCallback
from ..groebner.work import Options, Work
from ..polynomials.system import System, require_system
from .ladder import Ladder
from .results import SolvingDegree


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
    checkpoint: PathLike | None = None,
    cluster: Any = None,
) -> SolvingDegree:
    """The least d for which the row space of the Macaulay matrix M_{≤d} holds a Gröbner basis.

    Args:
        order: "drl" or "lex".
        mutants: close the row space under multiplication by variables, within degree d. The steps are still
            those of the literal matrices.
        max_degree: raise `LimitError`, with the steps up to here, if the solving degree is larger.
        backend: "auto", "cpu", "gpu", or "gpu:N" for one of several.
        seed: of the random combinations of rows.
        certify: go on until the result is proved.
        progress: called with a `Progress` as the work goes on. An exception from it ends the work.
        checkpoint: a folder in which the work is saved as it goes, and from which the same call resumes.
        cluster: a Dask client, a scheduler's address or file, or a number of local workers, to share
            the work.
    """
    limit = None if max_degree is None else integer(max_degree, "max_degree", 0)
    order = term_order(order)
    require_system(system)
    with Options(backend, seed, certify, progress).with_resources(system, checkpoint, cluster) as options:
        return measure(system, order, bool(mutants), limit, options)


def measure(system: System, order: str, mutants: bool, limit: int | None, options: Options) -> SolvingDegree:
    started = perf_counter()
    return options.run(
        require_system(system).field,
        lambda work: _Search(system, order, mutants, limit, work).result(started),
    )


@dataclass(frozen=True)
class _Answer:
    degree: int | None
    """None if it is above the limit."""
    basis: GroebnerBasis | None
    proved: bool


class _Search:
    def __init__(self, system: System, order: str, mutants: bool, limit: int | None, work: Work) -> None:
        self._system, self._ring = system, require_system(system)
        self._order, self._mutants, self._limit, self._work = order, mutants, limit, work
        self._ladder = Ladder(system, work, order)

    def result(self, started: float) -> SolvingDegree | None:
        """None if bad luck showed, or may have met the limit and the caller would not accept that."""
        ladder, limit, selection = self._ladder, self._limit, self._work.selection
        try:
            answer = (
                self._lex() if self._order == "lex" else self._mutant() if self._mutants else self._literal()
            )
            last = limit if answer.degree is None else answer.degree
            if last is None:
                return None
            steps = ladder.steps(last)
        except (LimitError, MemoryError) as error:
            cause = str(error) if isinstance(error, LimitError) else "the memory ran out"
            raise LimitError(
                cause, ladder.steps(ladder.finished), ladder.last_growth() * (self._order == "drl")
            ) from None
        proved = answer.proved and ladder.proved()
        if answer.degree is None or answer.basis is None:
            if self._work.doubt and not proved:
                return None
            raise LimitError(f"the solving degree is more than {last}, the largest allowed", steps, last + 1)
        device, seconds = selection.backend, perf_counter() - started
        return SolvingDegree(
            answer.degree,
            answer.basis,
            steps,
            self._order,
            self._mutants,
            proved,
            device.field,
            device.name,
            selection.reason,
            seconds,
        )

    def _branch(self) -> tuple[AffineRun, bool]:
        """An affine run from the first fall, and whether it finished within the limit."""
        ladder = self._ladder
        while ladder.graded.fall is None and ladder.climb(self._limit):
            pass
        affine = AffineRun(ladder.graded)
        return affine, affine.finish(self._limit)

    def _literal(self) -> _Answer:
        ladder = self._ladder
        affine, complete = self._branch()
        if not complete:
            # Take all that the limit allows of F^h. One more element beyond those would settle it.
            while ladder.climb(self._limit):
                pass
            affine = AffineRun(ladder.graded)
            if not affine.confirm():
                return _Answer(None, None, affine.proved)
        ladder.floor = affine.run.leads
        degree = ladder.cover(affine.run.store.leads[affine.run.basis], self._limit)
        return _Answer(degree, reduced_basis(affine.run, self._ring, affine.proved), affine.proved)

    def _mutant(self) -> _Answer:
        affine, complete = self._branch()
        if not (complete or affine.confirm()):
            return _Answer(None, None, affine.proved)
        self._ladder.floor = affine.run.leads
        basis = reduced_basis(affine.run, self._ring, affine.proved)
        return _Answer(max((affine.last_fall, *basis.degrees)), basis, affine.levels_proved)

    def _lex(self) -> _Answer:
        work, ladder = self._work, self._ladder
        affine = affine_run(self._system, work)
        basis = to_lex(reduced_basis(affine.run, self._ring, affine.proved), work)
        leads, proved = leading_monomials(basis), basis.proved
        ladder.floor = affine.run.leads
        if not self._mutants:
            return _Answer(ladder.cover(leads, self._limit), basis, proved)
        # The mutant space of degree d is the literal row space of the DRL basis that is found within d.
        for degree in count(int(leads.sum(axis=1).max(initial=0))):
            if self._limit is not None and degree > self._limit:
                break
            partial = affine_run(self._system, work, degree)
            inner = Ladder(reduced_basis(partial.run, self._ring, False), work, "lex")
            inner.floor = ladder.floor
            covered = inner.cover(leads, degree) is not None
            proved = proved and partial.levels_proved and inner.proved()
            if covered:
                return _Answer(degree, basis, proved)
        return _Answer(None, None, proved)

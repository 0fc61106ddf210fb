"""The solving degree of Caminata and Gorla.

The row space of M_{≤d} is the degree-d part of (F^h) at t = 1. So the solving degree is the least d at which
the leads of the basis of F^h up to degree d, with t struck out, generate in(I). The run on F^h gives those
leads. For DRL it is also a run on F until the first degree fall, where an affine run branches off to find
in(I).
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from time import perf_counter
from typing import Unpack

from ..engine.runtime.errors import DeviceFailure, LimitError, reached
from ..engine.runtime.limits import as_limit
from ..groebner.affine import AffineRun, affine_run
from ..groebner.basis import GroebnerBasis, leading_monomials, reduced_basis
from ..groebner.context import Context, Options
from ..ideals.bases import change_order, direct_basis
from ..ideals.resources import options_for
from ..monomials.orders import term_order
from ..polynomials.system import System, as_system, require_system
from ..support.checks import integer
from ..support.keywords import Keywords, computing
from .ranks import MacaulayRanks
from .steps import SolvingDegree


@computing
def solving_degree(
    system: System,
    order: str = "drl",
    mutants: bool = False,
    max_degree: int | None = None,
    **keywords: Unpack[Keywords],
) -> SolvingDegree:
    """The least d for which the row space of the Macaulay matrix M_{≤d} holds a Gröbner basis.

    Args:
        order: "drl", "lex", weights such as "wdrl:1,3,9", or blocks such as "block:2,3". The degree is never
            weighted.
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
        route: "auto", or "blocks", "sparse" or "falls" for each step that this route can serve.
        scratch: a folder for files, which take what does not fit in the limit on memory.
    """
    system = as_system(system)
    limit = None if max_degree is None else integer(max_degree, "max_degree", 0)
    order = term_order(order, len(require_system(system).variables))
    with options_for(system, keywords).opened() as options:
        return measure(system, order, bool(mutants), limit, options)


def measure(
    system: System,
    order: str,
    mutants: bool,
    limit: int | None,
    options: Options,
    keep: Callable[[AffineRun], None] = lambda _: None,
) -> SolvingDegree:
    """`keep` is shown the affine run of each attempt at a literal DRL degree, once that is finished."""
    started = perf_counter()
    return options.run(
        system,
        lambda context: _Search(system, order, mutants, limit, context, keep).result(started),
    )


@dataclass(frozen=True)
class _Answer:
    degree: int | None
    """None if it is above the limit."""
    basis: GroebnerBasis | None
    proved: bool


class _Search:
    def __init__(
        self,
        system: System,
        order: str,
        mutants: bool,
        limit: int | None,
        context: Context,
        keep: Callable[[AffineRun], None],
    ) -> None:
        self._keep = keep
        self._system, self._ring = system, require_system(system)
        self._order, self._mutants, self._limit, self._context = order, mutants, limit, context
        self._ranks = MacaulayRanks(system, context, order)

    def result(self, started: float) -> SolvingDegree | None:
        """None asks for an exact attempt: random combinations missed an element, or may have.

        A miss shows when F^h ends before its leads generate in(I). It may also be why the limit was passed.
        """
        ranks, limit, choice = self._ranks, self._limit, self._context.choice
        try:
            answer = (
                self._other_order()
                if self._order != "drl"
                else self._mutant()
                if self._mutants
                else self._literal()
            )
            last = limit if answer.degree is None else answer.degree
            if last is None:
                return None
            steps = ranks.steps(last)
        except (LimitError, MemoryError) as error:
            if isinstance(error, DeviceFailure) and choice.may_fall_back:
                raise
            limit_error = as_limit(error)
            limit_error.steps, limit_error.lower_bound = (
                ranks.finished_steps(),
                ranks.lower_bound() * (self._order == "drl"),
            )
            raise limit_error from None
        proved = answer.proved and ranks.proved()
        if answer.degree is None or answer.basis is None:
            if self._context.needs_proof and not proved:
                return None
            raise reached(
                LimitError(f"the solving degree is more than {last}, the largest allowed", steps, last + 1),
                max_degree=last,
            )
        device, seconds = choice.backend, perf_counter() - started
        return SolvingDegree(
            answer.degree,
            answer.basis,
            steps,
            self._order,
            self._mutants,
            proved,
            device.field,
            device.name,
            choice.reason,
            seconds,
        )

    def _branch(self) -> tuple[AffineRun, bool]:
        """An affine run from the first fall, and whether it finished within the limit."""
        ranks = self._ranks
        while ranks.homogenized.fall is None and ranks.advance(self._limit):
            pass
        affine = AffineRun(ranks.homogenized)
        return affine, affine.finish(self._limit)

    def _literal(self) -> _Answer:
        ranks = self._ranks
        affine, complete = self._branch()
        if complete:
            self._keep(affine)
        else:
            # The affine run wants pairs above the limit, but they may all reduce to zero. So take all of F^h
            # that the limit allows. If any higher pair then gives a new element, the answer is too large.
            while ranks.advance(self._limit):
                pass
            affine = AffineRun(ranks.homogenized)
            if not affine.confirm():
                return _Answer(None, None, affine.proved)
        ranks.initial_ideal = affine.run.leads
        degree = ranks.degree_generating(affine.run.store.leads[affine.run.basis], self._limit)
        return _Answer(degree, reduced_basis(affine.run, self._ring, affine.proved), affine.proved)

    def _mutant(self) -> _Answer:
        affine, complete = self._branch()
        if not (complete or affine.confirm()):
            return _Answer(None, None, affine.proved)
        self._ranks.initial_ideal = affine.run.leads
        basis = reduced_basis(affine.run, self._ring, affine.proved)
        return _Answer(max((affine.last_fall, *basis.degrees)), basis, affine.levels_proved)

    def _other_order(self) -> _Answer:
        context, ranks = self._context, self._ranks
        basis = direct_basis(self._system, self._order, context)
        if basis is None:
            affine = affine_run(self._system, context)
            basis = change_order(reduced_basis(affine.run, self._ring, affine.proved), self._order, context)
            ranks.initial_ideal = affine.run.leads
        leads, proved = leading_monomials(basis), basis.proved
        if not self._mutants:
            return _Answer(ranks.degree_generating(leads, self._limit), basis, proved)
        # The mutant space of degree d is the literal row space of the DRL basis that is found within d.
        for degree in count(int(leads.sum(axis=1).max(initial=0))):
            if self._limit is not None and degree > self._limit:
                break
            partial = affine_run(self._system, context, degree)
            inner = MacaulayRanks(reduced_basis(partial.run, self._ring, False), context, self._order)
            inner.initial_ideal = ranks.initial_ideal
            covered = inner.degree_generating(leads, degree) is not None
            proved = proved and partial.levels_proved and inner.proved()
            if covered:
                return _Answer(degree, basis, proved)
        return _Answer(None, None, proved)

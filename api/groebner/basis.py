"""The reduced Gröbner basis of a system."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

import numpy as np

from ..checks import integer
from ..engine.errors import InputError
from ..engine.field import negate_array
from ..engine.select import Selection
from ..engine.span import Sampler, reduced_sources
from ..polynomials.polynomial import Polynomial
from ..polynomials.ring import Ring
from ..polynomials.system import System, require_system
from .affine import AffineRun
from .graded import GradedRun
from .monomials import ascending
from .progress import ProgressCallback
from .run import Run


class GroebnerBasis(System):
    """A reduced, monic Gröbner basis, by increasing leading monomial. `groebner_basis` makes one."""

    def __init__(
        self, polynomials: Iterable[Polynomial], ring: Ring, proved: bool, selection: Selection
    ) -> None:
        super().__init__(polynomials, ring.variables, ring.field)
        self._proved = proved
        self._backend, self._backend_reason = selection.backend.name, selection.reason

    @property
    def proved(self) -> bool:
        """False if it rests on random choices, which fail with probability below 2^−64."""
        return self._proved

    @property
    def backend(self) -> str:
        return self._backend

    @property
    def backend_reason(self) -> str:
        return self._backend_reason


def groebner_basis(
    system: System,
    order: str = "drl",
    *,
    backend: str = "auto",
    seed: int = 0,
    certify: bool = False,
    progress: ProgressCallback | None = None,
) -> GroebnerBasis:
    """The reduced Gröbner basis of the ideal of `system`.

    Fallen rows are fed back at once, so this is cheaper than `solving_degree`, and says nothing about it.
    The arguments are those of `solving_degree`.
    """
    ring = require_system(system)
    require_drl(order)
    selection = Selection(backend, ring.field)

    def attempt(sampler: Sampler) -> GroebnerBasis:
        graded = GradedRun(Run(system, selection, sampler, progress), system.degrees)
        while graded.fall is None and (degree := graded.next_degree()) is not None:
            graded.advance(degree)
        affine = AffineRun(graded)
        affine.finish()
        return reduced_basis(affine, ring, selection)

    return until_proved(attempt, seed, certify)


def require_drl(order: str) -> None:
    if not isinstance(order, str) or order.lower() != "drl":
        raise InputError(f"the term order {order!r} is not supported; this version has only 'drl'")


class _Provable(Protocol):
    @property
    def proved(self) -> bool: ...


Result = TypeVar("Result", bound=_Provable)


def until_proved(attempt: Callable[[Sampler], Result | None], seed: int, certify: bool) -> Result:
    """A random run often proves itself, so every pair is reduced only after one has failed to.

    An attempt returns None to ask for that, which it must not do when every pair was reduced.
    """
    seed = integer(seed, "seed")
    result = attempt(Sampler(seed, certify=False))
    if result is None or (certify and not result.proved):
        result = attempt(Sampler(seed, certify=True))
    assert result is not None
    return result


def reduced_basis(affine: AffineRun, ring: Ring, selection: Selection) -> GroebnerBasis:
    """The basis of a finished run, with its tails in normal form."""
    run, store, field = affine.run, affine.run.store, ring.field
    elements = run.basis[ascending(store.lead_keys[run.basis])[::-1]]
    polynomials: list[Polynomial] = []
    if len(elements):
        plan, keys = run.plan_tails(elements)
        monomials = np.concatenate([store.encoding.decode(keys), store.leads[elements]])
        for batch in reduced_sources(store.backend, store.pool.load(plan), len(elements)):
            for tail in negate_array(field, store.backend.download(batch)):
                terms = np.flatnonzero(tail)
                picks = np.concatenate([[len(keys) + len(polynomials)], terms]).astype(np.int32)
                coefficients = np.concatenate([np.ones(1, field.dtype), tail[terms]])
                polynomials.append(Polynomial(ring, monomials, coefficients, picks))
    return GroebnerBasis(polynomials, ring, affine.proved, selection)

"""Reduced Gröbner bases as results."""

from collections.abc import Iterable

import numpy as np

from ..engine.fields.compact import compact_element
from ..engine.linalg.backend_choice import BackendChoice
from ..engine.runtime.arrays import Array
from ..monomials.tables import ascending
from ..polynomials.polynomial import Polynomial
from ..polynomials.ring import PlainRing
from ..polynomials.system import System
from .run import Run


class GroebnerBasis(System):
    """A reduced, monic Gröbner basis, by increasing leading monomial. `groebner_basis` makes one."""

    def __init__(
        self,
        polynomials: Iterable[Polynomial],
        ring: PlainRing,
        order: str,
        proved: bool,
        choice: BackendChoice,
        complete: bool = True,
    ) -> None:
        super().__init__(polynomials, ring.variables, ring.field)
        self._order = order
        self._proved, self._complete = proved, complete
        self._backend, self._backend_reason = choice.backend.name, choice.reason

    @property
    def order(self) -> str:
        return self._order

    @property
    def proved(self) -> bool:
        """False if it rests on random choices, which fail with probability below 2^−64."""
        return self._proved

    @property
    def complete(self) -> bool:
        """False if it was truncated with pairs or inputs still waiting.

        It then may not be a Gröbner basis.
        """
        return self._complete

    @property
    def backend(self) -> str:
        return self._backend

    @property
    def backend_reason(self) -> str:
        return self._backend_reason


def leading_monomials(system: System) -> Array:
    return np.array([f.leading_monomial for f in system], np.int32).reshape(
        len(system), len(system.variables)
    )


def reduced_basis(run: Run, ring: PlainRing, proved: bool, complete: bool = True) -> GroebnerBasis:
    """The basis of a run without t, with its tails in normal form."""
    choice = run.context.choice
    return GroebnerBasis(
        choice.surviving(lambda: _reduced(run, ring)), ring, run.store.order, proved, choice, complete
    )


def _reduced(run: Run, ring: PlainRing) -> list[Polynomial]:
    store, one = run.store, compact_element(ring.field, 1)
    elements = run.basis[ascending(store.lead_keys[run.basis])[::-1]]
    polynomials: list[Polynomial] = []
    if len(elements):
        support, tails = run.reduced_tails(elements)
        monomials = np.concatenate([support, store.leads[elements]])
        for lead, (places, values) in enumerate(tails, len(support)):
            picks = np.concatenate([[lead], places], dtype=np.int32)
            polynomials.append(Polynomial(ring, monomials, np.concatenate([one, values]), picks, store.order))
    return polynomials

"""A weighted DRL as DRL itself: each variable of weight w is replaced by its w-th power.

That map keeps the order, divisibility and every least common multiple. So it takes bases to bases, and F4
steps to F4 steps, and the degree after it is the weighted degree before it.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import LimitError
from ..engine.runtime.limits import require_memory
from ..monomials.orders import weights_of
from ..polynomials.polynomial import Polynomial, in_order
from ..polynomials.system import System, require_system
from .basis import GroebnerBasis
from .context import Context

MOST_WEIGHTED_DEGREE = (1 << 30) - 1


def with_powers(system: System, order: str) -> System:
    weights = weights_of(order, len(system.variables))
    if order == "drl" or weights is None:
        return system
    ordered = [in_order(f, order) for f in system]
    if (
        degree := max((int(weights @ f.leading_monomial) for f in ordered), default=0)
    ) > MOST_WEIGHTED_DEGREE:
        raise LimitError(f"a polynomial has weighted degree {degree:,}, and that must be below 2^30")
    return System(_mapped(ordered, lambda table: table * weights, "drl"), system.variables, system.field)


def without_powers(basis: GroebnerBasis, order: str, context: Context) -> GroebnerBasis:
    weights = weights_of(order, len(basis.variables))
    if order == "drl" or weights is None:
        return basis
    polynomials = _mapped(list(basis), lambda table: table // weights, order)
    return GroebnerBasis(
        polynomials, require_system(basis), order, basis.proved, context.choice, basis.complete
    )


def _mapped(
    polynomials: list[Polynomial], change: Callable[[Array], Array], order: str
) -> Iterator[Polynomial]:
    """Polynomials that share a table of monomials go on sharing it."""
    tables: dict[int, Array] = {}
    for f in polynomials:
        if id(f._monomials) not in tables:
            require_memory(3 * f._monomials.nbytes, "the weighted monomials")
            tables[id(f._monomials)] = change(f._monomials).astype(np.int32)
        yield Polynomial(f._ring, tables[id(f._monomials)], f._entries, f._picks, order)

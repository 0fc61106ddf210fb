"""Normal forms, ideal membership, and the homogenization of an ideal."""

from collections.abc import Iterable, Sequence
from typing import Unpack

import numpy as np

from ..engine.runtime.errors import InputError
from ..groebner.basis import GroebnerBasis
from ..groebner.context import Options
from ..monomials.orders import term_order
from ..polynomials.polynomial import Polynomial, constant
from ..polynomials.system import PolynomialLike, System, as_system, require_system
from ..quotient.normal_forms import Quotient
from ..support.keywords import Keywords, computing
from .bases import basis_for, is_basis
from .resources import options_for


@computing
def normal_form(
    polynomial: PolynomialLike,
    system: System,
    order: str | None = None,
    **keywords: Unpack[Keywords],
) -> Polynomial:
    """The remainder of a polynomial modulo the ideal of `system`.

    Pass a `GroebnerBasis` to save computing one for each call. `order` is then its order, and otherwise DRL.
    """
    system = as_system(system)
    ring, options = require_system(system), options_for(system, keywords)
    if isinstance(polynomial, list | tuple | System) and not _is_pair_of_arrays(polynomial):
        raise InputError(
            "normal_form takes one polynomial; for several, loop over them with a basis, or use "
            "quotient_algebra(F).normal_forms"
        )
    given = System([polynomial], ring.variables, ring.field)
    order = (
        term_order(order, len(ring.variables))
        if order is not None
        else system.order
        if isinstance(system, GroebnerBasis)
        else "drl"
    )
    with options.opened():
        basis = system if is_basis(system, order, options.certify) else basis_for(system, order, options)
        options.note(basis.proved)
        return remainders([given[0] if given else constant(ring, 0)], basis, options)[0]


def _is_pair_of_arrays(given: Sequence[object]) -> bool:
    return len(given) == 2 and all(isinstance(part, list | tuple | np.ndarray) for part in given)


def remainders(
    polynomials: Iterable[PolynomialLike], basis: GroebnerBasis, options: Options
) -> list[Polynomial]:
    """All in one pass."""
    ring = require_system(basis)
    if isinstance(polynomials, str) or not isinstance(polynomials, Iterable):
        raise InputError("polynomials must be a list, even if there is only one")
    given = [next(iter(System([f], ring.variables, ring.field)), constant(ring, 0)) for f in polynomials]
    return options.within(basis, lambda context: Quotient(basis, basis.order, context).normal_forms(given))


@computing
def in_ideal(polynomial: PolynomialLike, system: System, **keywords: Unpack[Keywords]) -> bool:
    """Whether the polynomial lies in the ideal of `system`."""
    return not normal_form(polynomial, system, **keywords)


@computing
def homogenized_ideal(system: System, **keywords: Unpack[Keywords]) -> GroebnerBasis:
    """The DRL basis of I^h, the ideal of the homogenizations of all the elements of I. It contains (F^h)."""
    system = as_system(system)
    options = options_for(system, keywords)
    basis = basis_for(system, "drl", options)
    lifted = basis.homogenize()
    return GroebnerBasis(
        lifted, require_system(lifted), "drl", basis.proved, options.context(basis.field).choice
    )

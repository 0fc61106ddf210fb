"""Normal forms, ideal membership, and the homogenization of an ideal."""

from typing import Unpack

from ..groebner.basis import GroebnerBasis
from ..monomials.orders import term_order
from ..polynomials.polynomial import Polynomial, constant
from ..polynomials.system import PolynomialLike, System, require_system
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
    ring, options = require_system(system), options_for(system, keywords)
    given = System([polynomial], ring.variables, ring.field)
    order = (
        term_order(order, len(ring.variables))
        if order is not None
        else system.order
        if isinstance(system, GroebnerBasis)
        else "drl"
    )
    dividends = given or [constant(ring, 0)]
    with options.opened():
        basis = system if is_basis(system, order, options.certify) else basis_for(system, order, options)
        options.note(basis.proved)
        return options.within(basis, lambda context: Quotient(basis, order, context).normal_forms(dividends))[
            0
        ]


@computing
def in_ideal(polynomial: PolynomialLike, system: System, **keywords: Unpack[Keywords]) -> bool:
    """Whether the polynomial lies in the ideal of `system`."""
    return not normal_form(polynomial, system, **keywords)


@computing
def homogenized_ideal(system: System, **keywords: Unpack[Keywords]) -> GroebnerBasis:
    """The DRL basis of I^h, the ideal of the homogenizations of all the elements of I. It contains (F^h)."""
    options = options_for(system, keywords)
    basis = basis_for(system, "drl", options)
    lifted = basis.homogenize()
    return GroebnerBasis(
        lifted, require_system(lifted), "drl", basis.proved, options.context(basis.field).choice
    )

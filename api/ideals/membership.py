"""Normal forms, ideal membership, and the homogenization of an ideal."""

from ..groebner.basis import GroebnerBasis
from ..groebner.context import Options
from ..monomials.orders import term_order
from ..polynomials.polynomial import Polynomial, constant
from ..polynomials.system import PolynomialLike, System, require_system
from ..quotient.normal_forms import Quotient
from .bases import basis_for, is_basis


def normal_form(
    polynomial: PolynomialLike,
    system: System,
    order: str | None = None,
    *,
    backend: str = "auto",
    seed: int = 0,
    certify: bool = False,
) -> Polynomial:
    """The remainder of a polynomial modulo the ideal of `system`.

    Pass a `GroebnerBasis` to save computing one for each call. `order` is then its order, and otherwise DRL.
    """
    ring, options = require_system(system), Options(backend, seed, certify)
    given = System([polynomial], ring.variables, ring.field)
    order = (
        term_order(order, len(ring.variables))
        if order is not None
        else system.order
        if isinstance(system, GroebnerBasis)
        else "drl"
    )
    basis = system if is_basis(system, order, certify) else basis_for(system, order, options)
    dividends = given or [constant(ring, 0)]
    return options.within(
        ring.field, lambda context: Quotient(basis, order, context).normal_forms(dividends)
    )[0]


def in_ideal(
    polynomial: PolynomialLike, system: System, *, backend: str = "auto", seed: int = 0, certify: bool = False
) -> bool:
    """Whether the polynomial lies in the ideal of `system`."""
    return not normal_form(polynomial, system, backend=backend, seed=seed, certify=certify)


def homogenized_ideal(
    system: System, *, backend: str = "auto", seed: int = 0, certify: bool = False
) -> GroebnerBasis:
    """The DRL basis of I^h, the ideal of the homogenizations of all the elements of I. It contains (F^h)."""
    options = Options(backend, seed, certify)
    basis = basis_for(system, "drl", options)
    lifted = basis.homogenize()
    return GroebnerBasis(
        lifted, require_system(lifted), "drl", basis.proved, options.context(basis.field).choice
    )

"""The eliminant of one variable."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ..engine.runtime import cutoffs
from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Context, Options
from ..monomials.orders import term_order
from ..monomials.series import hilbert_series
from ..polynomials.polynomial import Polynomial, constant, from_row
from ..polynomials.system import System, as_system, require_system
from ..polynomials.univariate import Univariates
from ..quotient.fglm import MonomialAlgebra, least_relation
from ..quotient.normal_forms import Quotient
from ..quotient.parametrization import parametrize
from ..quotient.towers import basis_or_norm
from ..support.keywords import Keywords, computing
from .bases import basis_for, change_order, drl_basis, known_basis, some_basis
from .resources import options_for


@dataclass(frozen=True)
class Eliminant:
    polynomial: Polynomial
    proved: bool


@computing
def eliminant(
    system: System,
    variable: Any,
    *,
    order: str | None = None,
    **keywords: Unpack[Keywords],
) -> Polynomial:
    """The monic generator of I ∩ k[variable], in the ring of `system`. It is zero if that intersection is.

    `order` is that of the basis from which it is found: by default DRL, or that of a basis that is given.
    The other arguments are those of `solving_degree`.
    """
    system = as_system(system)
    variables = len(require_system(system).variables)
    order = None if order is None else term_order(order, variables)
    with options_for(system, keywords).opened() as options:
        index = require_system(system).index(variable)

        def by_basis(options: Options) -> Polynomial:
            return eliminate(system, index, options, order).polynomial

        is_free = order is None and known_basis(system, options) is None
        found = basis_or_norm(system, index, by_basis, options) if is_free else None
        if isinstance(found, Polynomial):
            return found
        if found is not None:
            norm = in_one_variable(system, index, Univariates(system.field).coefficients(found.polynomial))
            if found.is_eliminant:
                return norm
            if norm.degree <= cutoffs.TOWER_HELPFUL_DEGREE:
                system = System([*system, norm])
        return by_basis(options)


def in_one_variable(system: System, index: int, coefficients: list[int]) -> Polynomial:
    """They go from the constant up."""
    exponents = np.zeros((len(coefficients), len(system.variables)), np.int32)
    exponents[:, index] = np.arange(len(coefficients))[::-1]
    return from_row(require_system(system), exponents, np.array(coefficients[::-1], system.field.dtype))


def eliminate(system: System, index: int, options: Options, order: str | None = None) -> Eliminant:
    known = (
        known_basis(system, options)
        if order in (None, "drl", "lex")
        else basis_for(system, str(order), options)
    )
    start = system if known is None else known

    def attempt(context: Context) -> Eliminant:
        basis = some_basis(start, context)
        dimension = hilbert_series(leading_monomials(basis)).dimension
        if dimension > 0:
            return _from_lex_basis(basis, system.variables[index], context)
        coefficients = minimal_polynomial(basis, index, context) if dimension == 0 else [1]
        return Eliminant(in_one_variable(system, index, coefficients), basis.proved)

    return options.run(system, attempt)


def minimal_polynomial(basis: GroebnerBasis, variable: int, context: Context) -> list[int]:
    """Its coefficients from the constant up, in a quotient of finite dimension that is not zero."""
    if not np.delete(basis[0].exponents, variable, axis=1).any():  # then it is the least such element
        dense = np.zeros(basis[0].degree + 1, basis.field.dtype)
        dense[basis[0].exponents[:, variable]] = basis[0].coefficients
        return list(map(int, dense))
    quotient = Quotient(basis, basis.order, context)
    if found := parametrize(quotient, variable, context, whole=False):
        return found.eliminant
    return least_relation(MonomialAlgebra(quotient, context.dense), variable, context.dense)[0]


def _from_lex_basis(basis: GroebnerBasis, name: str, context: Context) -> Eliminant:
    ring, zero = require_system(basis), Eliminant(constant(require_system(basis), 0), basis.proved)
    leads, index = leading_monomials(basis), basis.variables.index(name)
    if np.delete(leads, index, axis=1).any(axis=1).all():  # the lead of an eliminant would be a power of x
        return zero
    reordered = System(basis, [*(x for x in ring.variables if x != name), name], ring.field)
    context.derive(f"{basis.order}, variable {index} last")
    lex = change_order(drl_basis(reordered, context), "lex", context)
    found = zero.polynomial if any(lex[0].leading_monomial[:-1]) else System(lex[:1], ring.variables)[0]
    return Eliminant(found, basis.proved and lex.proved)

"""The eliminant of one variable."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.fields.arithmetic import negate_array
from ..engine.fields.compact import to_integers
from ..engine.linalg.dense import GrowingSpan
from ..engine.runtime.errors import InputError
from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Context, Options
from ..monomials.orders import term_order
from ..monomials.series import hilbert_series
from ..polynomials.polynomial import Polynomial, constant, from_terms
from ..polynomials.ring import plain_name
from ..polynomials.system import System, require_system
from ..quotient.fglm import QuotientAlgebra, independent_powers
from ..quotient.normal_forms import Quotient
from ..quotient.parametrization import parametrize
from ..support.disk import PathLike
from ..support.progress import ProgressCallback
from .bases import basis_for, change_order, drl_basis, some_basis
from .resources import with_resources


@dataclass(frozen=True)
class Eliminant:
    polynomial: Polynomial
    proved: bool


def eliminant(
    system: System,
    variable: Any,
    *,
    order: str | None = None,
    backend: str = "auto",
    seed: int = 0,
    certify: bool = False,
    progress: ProgressCallback | None = None,
    checkpoint: PathLike | None = None,
    cluster: Any = None,
) -> Polynomial:
    """The monic generator of I ∩ k[variable], in the ring of `system`. It is zero if that intersection is.

    `order` is that of the basis from which it is found: by default DRL, or that of a weighted or block basis
    that is given. The other arguments are those of `solving_degree`.
    """
    variables = len(require_system(system).variables)
    order = None if order is None else term_order(order, variables)
    with with_resources(Options(backend, seed, certify, progress), system, checkpoint, cluster) as options:
        return eliminate(system, variable, options, order).polynomial


def eliminate(system: System, variable: Any, options: Options, order: str | None = None) -> Eliminant:
    name = str(variable)
    name = name if name in system.variables or not name[:1].isalpha() else plain_name(name)
    if name not in system.variables:
        raise InputError(f"{str(variable)!r} is not one of the variables {', '.join(system.variables)}")

    start = system if order in (None, "drl", "lex") else basis_for(system, str(order), options)

    def attempt(context: Context) -> Eliminant:
        basis = some_basis(start, context)
        dimension = hilbert_series(leading_monomials(basis)).dimension
        if dimension > 0:
            return _from_lex_basis(basis, name, context)
        coefficients = (
            minimal_polynomial(basis, system.variables.index(name), context) if dimension == 0 else [1]
        )
        unit = np.array([x == name for x in system.variables], np.int32)
        terms = np.arange(len(coefficients))[:, None] * unit, np.array(coefficients, system.field.dtype)
        return Eliminant(from_terms(require_system(system), *terms), basis.proved)

    return options.run(system.field, attempt)


def minimal_polynomial(basis: GroebnerBasis, variable: int, context: Context) -> list[int]:
    """Its coefficients from the constant up, in a quotient of finite dimension that is not zero."""
    quotient = Quotient(basis, basis.order, context)
    if found := parametrize(quotient, variable, context, whole=False):
        return found.eliminant
    dense = context.dense
    algebra = QuotientAlgebra(quotient, dense)
    span = GrowingSpan(dense, len(algebra.one))
    span.add(algebra.one[None])
    relation = dense.reduced(independent_powers(algebra, variable, span).T)[2][:, 0]
    return [*to_integers(basis.field, negate_array(basis.field, relation)).tolist(), 1]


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

"""The hypotheses of the Shape Lemma, and the way back from points to a LEX basis."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, Unpack

import numpy as np

from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Context, Options
from ..ideals.bases import basis_for, known_basis
from ..ideals.elimination import minimal_polynomial
from ..ideals.resources import options_for
from ..monomials.series import hilbert_series
from ..polynomials.fields import FieldLike, as_field
from ..polynomials.polynomial import Polynomial, checked_points, constant, from_terms
from ..polynomials.ring import make_ring
from ..polynomials.system import System, as_system, require_system
from ..polynomials.univariate import univariate
from ..quotient.fglm import MonomialAlgebra, PointAlgebra, least_relation, lex_polynomials
from ..quotient.normal_forms import Quotient
from ..quotient.towers import Norm, basis_or_norm
from ..support.keywords import Keywords, computing
from .solve import finite_basis


def _radical(system: System, options: Options) -> tuple[GroebnerBasis, GroebnerBasis, int]:
    """Bases of I and of its radical, which are one object if I is radical,
    and how many values the last variable takes.

    By Seidenberg's lemma it is enough to add the square-free part of each variable's minimal polynomial.
    """
    ring = require_system(system)
    basis = finite_basis(system, options, "this test, which is for finitely many zeros, does not apply")
    if basis.degrees == (0,):
        return basis, basis, 0
    added, values = options.within(basis, lambda context: _square_free_parts(basis, context))
    larger = (
        basis_for(System([*basis, *added], ring.variables, ring.field), "drl", options)
        if any(added)
        else basis
    )
    return basis, larger, values


def _square_free_parts(basis: GroebnerBasis, context: Context) -> tuple[list[Polynomial], int]:
    """Those that are not the minimal polynomials themselves, as normal forms."""
    ring, field, added, values = require_system(basis), basis.field, [], 0
    dense, dimension = context.dense, hilbert_series(leading_monomials(basis)).multiplicity
    algebra = cache(lambda: MonomialAlgebra(Quotient(basis, basis.order, context), dense))
    for v in reversed(range(len(ring.variables))):
        simple = _square_free(minimal := univariate(field, minimal_polynomial(basis, v, context)))
        values = values or simple.degree()
        if simple.degree() == dimension:  # as many points as the dimension allows
            break
        if simple.degree() < minimal.degree():
            powers = least_relation(algebra(), v, dense)[1]
            row = np.array([[field.from_flint(c) for c in simple.coeffs()]], field.dtype)
            added.append(from_terms(ring, algebra().standard, dense.product(row, powers[: row.shape[1]])[0]))
    return added, values


def _square_free(polynomial: Any) -> Any:
    product = polynomial.context().one()
    for factor, _ in polynomial.factor_squarefree()[1]:
        product *= factor
    return product


@computing
def radical(system: System, **keywords: Unpack[Keywords]) -> GroebnerBasis:
    """The DRL basis of the radical of an ideal with finitely many zeros."""
    system = as_system(system)
    with options_for(system, keywords).opened() as options:
        return basis_for(_radical(system, options)[1], "drl", options)


@computing
def is_radical(system: System, **keywords: Unpack[Keywords]) -> bool:
    """Whether an ideal with finitely many zeros is radical."""
    system = as_system(system)

    def by_basis(options: Options) -> bool:
        basis, larger, _ = _radical(system, options)
        return basis is larger

    with options_for(system, keywords).opened() as options:
        found = None if known_basis(system, options) else basis_or_norm(system, None, by_basis, options)
        if isinstance(found, Norm):
            found = True if found.power == 1 and found.is_simple else None
        return by_basis(options) if found is None else found


@computing
def in_normal_position(system: System, **keywords: Unpack[Keywords]) -> bool:
    """Whether the finitely many zeros, over the algebraic closure, all differ in their last coordinate."""
    system = as_system(system)
    with options_for(system, keywords).opened() as options:
        _, larger, values = _radical(system, options)
    return values == hilbert_series(leading_monomials(larger)).multiplicity


def basis_from_points(
    points: Iterable[Sequence[int]],
    variables: str | Iterable[str],
    field: FieldLike,
    *,
    backend: str = "auto",
) -> GroebnerBasis:
    """The reduced LEX basis of the polynomials that vanish on the points."""
    ring = make_ring(as_field(field), variables)
    distinct = checked_points(ring, sorted(set(map(tuple, checked_points(ring, points).tolist()))))

    def interpolate(context: Context) -> GroebnerBasis:
        context.choice.for_work(len(distinct) ** 3)
        polynomials = (
            lex_polynomials(PointAlgebra(distinct, context.dense), ring, context.dense)
            if len(distinct)
            else [constant(ring, 1)]
        )
        return GroebnerBasis(polynomials, ring, "lex", True, context.choice)

    return Options(backend).within(System([], ring.variables, ring.field), interpolate)

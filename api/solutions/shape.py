"""The hypotheses of the Shape Lemma, and the way back from points to a LEX basis."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..engine.fields.arithmetic import negate_array
from ..engine.fields.compact import to_integers
from ..engine.linalg.dense import GrowingSpan
from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Context, Options
from ..ideals.bases import basis_for
from ..monomials.series import hilbert_series
from ..polynomials.fields import FieldLike, as_field
from ..polynomials.polynomial import Polynomial, checked_points, constant, from_terms
from ..polynomials.ring import make_ring
from ..polynomials.system import System, require_system
from ..polynomials.univariate import univariate
from ..quotient.fglm import PointAlgebra, QuotientAlgebra, independent_powers, lex_polynomials
from ..quotient.normal_forms import Quotient
from .solve import finite_basis


def _radical(system: System, options: Options) -> tuple[GroebnerBasis, GroebnerBasis, int]:
    """The DRL bases of I and of its radical, and how many values the last variable takes.

    By Seidenberg's lemma it is enough to add the square-free part of each variable's minimal polynomial.
    """
    ring = require_system(system)
    basis = finite_basis(system, options, "this test, which is for finitely many zeros, does not apply")
    if basis.degrees == (0,):
        return basis, basis, 0
    added, values = options.within(ring.field, lambda context: _square_free_parts(basis, context))
    larger = (
        basis_for(System([*basis, *added], ring.variables, ring.field), "drl", options)
        if any(added)
        else basis
    )
    return basis, larger, values


def _square_free_parts(basis: GroebnerBasis, context: Context) -> tuple[list[Polynomial], int]:
    ring, field, added, values = require_system(basis), basis.field, [], 0
    dense = context.dense
    algebra = QuotientAlgebra(Quotient(basis, "drl", context), dense)
    for v in reversed(range(len(ring.variables))):
        span = GrowingSpan(dense, len(algebra.one))
        span.add(algebra.one[None])
        powers = independent_powers(algebra, v, span)
        minimal = univariate(
            field, [*to_integers(field, negate_array(field, dense.reduced(powers.T)[2][:, 0])), 1]
        )
        simple = _square_free(minimal)
        values = values or simple.degree()
        if values == len(algebra.one):  # as many points as the dimension allows
            break
        row = np.array([[field.from_flint(c) for c in simple.coeffs()]], field.dtype)
        added.append(from_terms(ring, algebra.standard, dense.product(row, powers[: row.shape[1]])[0]))
    return added, values


def _square_free(polynomial: Any) -> Any:
    product = polynomial.context().one()
    for factor, _ in polynomial.factor_squarefree()[1]:
        product *= factor
    return product


def radical(system: System, *, backend: str = "auto", seed: int = 0, certify: bool = False) -> GroebnerBasis:
    """The DRL basis of the radical of an ideal with finitely many zeros."""
    return _radical(system, Options(backend, seed, certify))[1]


def is_radical(system: System, *, backend: str = "auto", seed: int = 0, certify: bool = False) -> bool:
    """Whether an ideal with finitely many zeros is radical."""
    basis, larger, _ = _radical(system, Options(backend, seed, certify))
    return basis == larger


def in_normal_position(
    system: System, *, backend: str = "auto", seed: int = 0, certify: bool = False
) -> bool:
    """Whether the finitely many zeros, over the algebraic closure, all differ in their last coordinate."""
    _, larger, values = _radical(system, Options(backend, seed, certify))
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

    return Options(backend).within(ring.field, interpolate)

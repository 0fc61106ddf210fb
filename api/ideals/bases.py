"""The reduced Gröbner basis of a system, for DRL and for LEX."""

from typing import Any

import numpy as np

from ..engine.fields.arithmetic import negate_array
from ..groebner.affine import affine_run
from ..groebner.basis import GroebnerBasis, leading_monomials, reduced_basis
from ..groebner.context import Context, Options
from ..groebner.homogenized import HomogenizedRun
from ..groebner.run import Run
from ..monomials.orders import descending, term_order
from ..monomials.series import hilbert_series
from ..polynomials.polynomial import Polynomial, from_row, in_order
from ..polynomials.ring import Ring
from ..polynomials.system import System, require_system
from ..quotient.fglm import QuotientAlgebra, lex_polynomials
from ..quotient.normal_forms import Quotient
from ..quotient.parametrization import parametrize
from ..support.disk import PathLike
from ..support.progress import ProgressCallback
from .resources import with_resources

# FGLM holds a few dense square matrices of the quotient's dimension. Beyond this it is left for the direct
# route, which at least copes with sparse systems.
MOST_FGLM_DIMENSION = 40_000
# Below this, FGLM makes fewer calls than the Krylov route, and the arithmetic of both costs nothing.
LEAST_KRYLOV_DIMENSION = 200


def groebner_basis(
    system: System,
    order: str = "drl",
    *,
    backend: str = "auto",
    seed: int = 0,
    certify: bool = False,
    progress: ProgressCallback | None = None,
    checkpoint: PathLike | None = None,
    cluster: Any = None,
) -> GroebnerBasis:
    """The reduced Gröbner basis of the ideal of `system`, for the order "drl" or "lex".

    Fallen rows are fed back at once, so this is cheaper than `solving_degree`, and says nothing about it.
    The other arguments are those of `solving_degree`.
    """
    order = term_order(order)
    require_system(system)
    with with_resources(Options(backend, seed, certify, progress), system, checkpoint, cluster) as options:
        return basis_for(system, order, options)


def basis_for(system: System, order: str, options: Options) -> GroebnerBasis:
    def attempt(context: Context) -> GroebnerBasis:
        basis = drl_basis(system, context)
        return basis if order == "drl" else to_lex(basis, context)

    return options.run(require_system(system).field, attempt)


def drl_basis(system: System, context: Context) -> GroebnerBasis:
    ring = require_system(system)
    if (
        isinstance(system, GroebnerBasis)
        and system.order == "drl"
        and (system.proved or not context.sampler.certify)
    ):
        return GroebnerBasis(system, ring, "drl", system.proved, context.choice)
    affine = affine_run(system, context)
    return reduced_basis(affine.run, ring, affine.proved)


def to_lex(basis: GroebnerBasis, context: Context) -> GroebnerBasis:
    ring, leads = require_system(basis), leading_monomials(basis)
    if all(f.leading_monomial == in_order(f, "lex").leading_monomial for f in basis):
        polynomials = [in_order(basis[k], "lex") for k in descending(leads, "lex")[::-1]]
        return GroebnerBasis(polynomials, ring, "lex", basis.proved, context.choice)
    series = hilbert_series(leads)
    if series.dimension == 0 and series.multiplicity >= LEAST_KRYLOV_DIMENSION:
        found = parametrize(Quotient(basis, "drl", context), len(ring.variables) - 1, context, whole=True)
        if found is not None and found.variables is not None:
            return GroebnerBasis(
                _in_shape(ring, found.eliminant, found.variables), ring, "lex", basis.proved, context.choice
            )
    if series.dimension == 0 and series.multiplicity <= MOST_FGLM_DIMENSION:
        context.choice.for_work(series.multiplicity**3)
        algebra = QuotientAlgebra(Quotient(basis, "drl", context), context.dense)
        return GroebnerBasis(
            lex_polynomials(algebra, ring, context.dense, context.progress),
            ring,
            "lex",
            basis.proved,
            context.choice,
        )

    # A DRL basis generates I^h, whose Hilbert function is known, and so says when each degree is complete.
    initial_ideal = np.pad(leads, ((0, 0), (0, 1)))
    homogenized = HomogenizedRun(Run(basis, context, "lex"), basis.degrees)
    while (degree := homogenized.next_degree()) is not None:
        homogenized.advance(degree, initial_ideal)
    proved = basis.proved and homogenized.is_proved(initial_ideal)
    homogenized.run.restart(homogenized.run.basis, check_inputs=False)
    return reduced_basis(homogenized.run, ring, proved)


def _in_shape(ring: Ring, eliminant: list[int], variables: list[list[int]]) -> list[Polynomial]:
    """The LEX basis g(x_n), x_(n−1) − g_(n−1)(x_n), …, x_1 − g_1(x_n)."""
    field, units, size = ring.field, np.eye(len(ring.variables), dtype=np.int32), len(eliminant)
    monomials = np.concatenate([units[:-1], np.arange(size - 1, -1, -1, dtype=np.int32)[:, None] * units[-1]])
    polynomials = []
    for v, coefficients in reversed(list(enumerate([*variables[:-1], eliminant]))):
        row = np.zeros(len(monomials), field.dtype)
        row[len(row) - len(coefficients) :] = coefficients[::-1]
        if v < len(units) - 1:
            row = negate_array(field, row)
            row[v] = 1
        polynomials.append(from_row(ring, monomials, row, "lex"))
    return polynomials

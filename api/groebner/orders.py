"""The reduced Gröbner basis of a system, for DRL and for LEX."""

from typing import Any

import numpy as np

from ..checks import term_order
from ..formats.disk import PathLike
from ..polynomials.polynomial import descending, in_order
from ..polynomials.system import System, require_system
from .affine import affine_run
from .basis import GroebnerBasis, leading_monomials, reduced_basis
from .fglm import QuotientAlgebra, lex_polynomials
from .graded import GradedRun
from .progress import ProgressCallback
from .quotient import Quotient
from .run import Run
from .series import hilbert_series
from .work import Options, Work

# FGLM holds a few dense square matrices of the quotient's dimension. Beyond this it is left for the direct
# route, which at least copes with sparse systems.
MOST_FGLM_DIMENSION = 40_000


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
    with Options(backend, seed, certify, progress).with_resources(system, checkpoint, cluster) as options:
        return basis_for(system, order, options)


def basis_for(system: System, order: str, options: Options) -> GroebnerBasis:
    def attempt(work: Work) -> GroebnerBasis:
        basis = drl_basis(system, work)
        return basis if order == "drl" else to_lex(basis, work)

    return options.run(require_system(system).field, attempt)


def drl_basis(system: System, work: Work) -> GroebnerBasis:
    ring = require_system(system)
    if (
        isinstance(system, GroebnerBasis)
        and system.order == "drl"
        and (system.proved or not work.sampler.certify)
    ):
        return GroebnerBasis(system, ring, "drl", system.proved, work.selection)
    affine = affine_run(system, work)
    return reduced_basis(affine.run, ring, affine.proved)


def to_lex(basis: GroebnerBasis, work: Work) -> GroebnerBasis:
    ring, leads = require_system(basis), leading_monomials(basis)
    if all(f.leading_monomial == in_order(f, "lex").leading_monomial for f in basis):
        polynomials = [in_order(basis[k], "lex") for k in descending(leads, "lex")[::-1]]
        return GroebnerBasis(polynomials, ring, "lex", basis.proved, work.selection)
    series = hilbert_series(leads)
    if series.dimension == 0 and series.multiplicity <= MOST_FGLM_DIMENSION:
        work.selection.consider(series.multiplicity**3)
        algebra = QuotientAlgebra(Quotient(basis, "drl", work), work.dense)
        return GroebnerBasis(
            lex_polynomials(algebra, ring, work.dense), ring, "lex", basis.proved, work.selection
        )

    # A DRL basis generates I^h, whose Hilbert function is known, and so says when each degree is complete.
    floor = np.pad(leads, ((0, 0), (0, 1)))
    graded = GradedRun(Run(basis, work, "lex"), basis.degrees)
    while (degree := graded.next_degree()) is not None:
        graded.advance(degree, floor)
    proved = basis.proved and graded.is_proved(floor)
    graded.run.restart(graded.run.basis, check_inputs=False)
    return reduced_basis(graded.run, ring, proved)

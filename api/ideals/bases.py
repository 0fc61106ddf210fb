"""The reduced Gröbner basis of a system, in any term order."""

from typing import TypeGuard, Unpack

import numpy as np

from ..engine.fields.arithmetic import negate_array
from ..engine.runtime import cutoffs
from ..engine.runtime.errors import InputError
from ..groebner.affine import affine_run
from ..groebner.basis import GroebnerBasis, leading_monomials, reduced_basis
from ..groebner.context import Context, Options
from ..groebner.homogenized import HomogenizedRun
from ..groebner.run import Run
from ..groebner.weights import with_powers, without_powers
from ..monomials.hilbert import hilbert_function
from ..monomials.orders import descending, term_order, weights_of
from ..monomials.series import hilbert_series
from ..polynomials.polynomial import Polynomial, from_row, in_order
from ..polynomials.ring import PlainRing
from ..polynomials.system import System, as_system, require_system
from ..polynomials.univariate import Univariates
from ..quotient.fglm import MonomialAlgebra, lex_polynomials
from ..quotient.normal_forms import Quotient
from ..quotient.parametrization import parametrize
from ..support.checks import integer
from ..support.keywords import Keywords, computing
from . import powers
from .resources import options_for

# Large weights leave most degrees empty, and a Hilbert function in all of them would cost more than it saves.
MOST_BOUNDED_DEGREE = 1_000


@computing
def groebner_basis(
    system: System,
    order: str = "drl",
    *,
    truncate: int | None = None,
    **keywords: Unpack[Keywords],
) -> GroebnerBasis:
    """The reduced Gröbner basis of the ideal of `system`, in any order that `solving_degree` takes.

    Fallen rows are fed back at once, so this is cheaper than `solving_degree`, and says nothing about it.
    With `truncate`, no pair or input above that degree is reduced, and the result says whether it is
    `complete`. For a weighted order that is the weighted degree. The other arguments are those of
    `solving_degree`.
    """
    system = as_system(system)
    order = term_order(order, len(require_system(system).variables))
    truncate = None if truncate is None else integer(truncate, "truncate", 0)
    if truncate is not None and weights_of(order, len(system.variables)) is None:
        raise InputError(f"only a basis for DRL or a weighted DRL can be truncated, and not one for {order}")
    with options_for(system, keywords).opened() as options:
        return basis_for(system, order, options, truncate)


def basis_for(system: System, order: str, options: Options, truncate: int | None = None) -> GroebnerBasis:
    def attempt(context: Context) -> GroebnerBasis:
        if truncate is not None:
            return _by_weighted_degree(system, order, context, truncate)
        if is_basis(system, order, options.certify):
            return GroebnerBasis(system, require_system(system), order, system.proved, context.choice)
        if order == "drl":
            return drl_basis(system, context)
        direct = direct_basis(system, order, context)
        return change_order(some_basis(system, context), order, context) if direct is None else direct

    return options.run(system, attempt)


def is_basis(system: System, order: str, certify: bool) -> TypeGuard[GroebnerBasis]:
    """Whether it is known to be the reduced basis in this order."""
    return (
        isinstance(system, GroebnerBasis)
        and system.order == order
        and system.complete
        and (system.proved or not certify)
    )


def known_basis(system: System, options: Options) -> GroebnerBasis | None:
    """The system itself, if it is a reduced basis in some order: one of ours, or a triangular LEX basis."""
    if isinstance(system, GroebnerBasis) and is_basis(system, system.order, options.certify):
        options.note(system.proved)
        return system
    if len(system) != len(system.variables):
        return None
    by_variable: dict[int, Polynomial] = {}
    for f in system:
        f = in_order(f, "lex")
        if (
            len(used := np.flatnonzero(f.leading_monomial)) != 1
            or by_variable.setdefault(int(used[0]), f) is not f
        ):
            return None
    ordered = [by_variable[v] for v in reversed(range(len(system)))]
    bounds = np.array([f.leading_monomial for f in ordered]).sum(axis=0)
    if any((f.exponents[1:] >= bounds).any() for f in ordered):
        return None
    choice = options.context(system.field).choice
    return GroebnerBasis([f.monic() for f in ordered], require_system(system), "lex", True, choice)


def any_basis(system: System, options: Options) -> GroebnerBasis:
    """The system if it is a basis, whose DRL basis may be far costlier, and otherwise that."""
    known = known_basis(system, options)
    return basis_for(system, "drl", options) if known is None else known


def some_basis(system: System, context: Context) -> GroebnerBasis:
    if isinstance(system, GroebnerBasis) and is_basis(system, system.order, context.sampler.certify):
        return GroebnerBasis(system, require_system(system), system.order, system.proved, context.choice)
    return drl_basis(system, context)


def drl_basis(system: System, context: Context) -> GroebnerBasis:
    if is_basis(system, "drl", context.sampler.certify):
        return some_basis(system, context)
    if context.follows_format_1 or (parts := powers.high_and_low(system)) is None:
        return _by_weighted_degree(system, "drl", context, None)
    context.derive("low inputs")
    high, low = parts[0], _by_weighted_degree(parts[1], "drl", context, None)
    if (series := hilbert_series(leading_monomials(low))).dimension < 0:
        return low
    if series.dimension == 0 and series.multiplicity <= cutoffs.SQUARING_MOST_DIMENSION:
        high = powers.by_squaring(high, Quotient(low, "drl", context), context.dense)
    context.derive("all inputs")
    whole = _by_weighted_degree(System([*low, *high], system.variables, system.field), "drl", context, None)
    return GroebnerBasis(whole, require_system(system), "drl", low.proved and whole.proved, context.choice)


def direct_basis(system: System, order: str, context: Context) -> GroebnerBasis | None:
    """For a weighted or block order, if that needs no DRL basis first.

    LEX is left out, since reducing the tails of a triangular system takes longer than a change of order.
    """
    if order == "lex":
        return None
    if is_basis(system, order, context.sampler.certify):
        return some_basis(system, context)
    leads = np.array([in_order(f, order).leading_monomial for f in system]).reshape(-1, len(system.variables))
    if (np.count_nonzero(leads, axis=0) <= 1).all():  # Buchberger's first criterion leaves no pair
        run = Run(system, context, order)
        run.restart(run.inputs, check_inputs=False)
        return reduced_basis(run, require_system(system), True)
    return (
        None
        if weights_of(order, len(system.variables)) is None
        else _by_weighted_degree(system, order, context, None)
    )


def _by_weighted_degree(system: System, order: str, context: Context, truncate: int | None) -> GroebnerBasis:
    raised = with_powers(system, order)
    if raised is not system:
        context.derive(order)
    bounded = raised is system or max(raised.degrees, default=0) <= MOST_BOUNDED_DEGREE
    affine = affine_run(raised, context, truncate, bounded)
    complete = truncate is None or (waiting := affine.run.next_degree()) is None
    if not complete and waiting is not None and waiting <= MOST_BOUNDED_DEGREE and raised.is_homogeneous:
        # Whatever waits reduces to zero if every monomial of its degree is a lead's multiple.
        complete = hilbert_function(affine.run.leads[:, :-1], waiting, waiting) == [0]
    proved = affine.proved if complete else affine.levels_proved
    return without_powers(reduced_basis(affine.run, require_system(system), proved, complete), order, context)


def change_order(basis: GroebnerBasis, order: str, context: Context) -> GroebnerBasis:
    ring, leads = require_system(basis), leading_monomials(basis)
    polynomials: list[Polynomial] | None = None
    if all(f.leading_monomial == in_order(f, order).leading_monomial for f in basis):
        polynomials = [in_order(basis[k], order) for k in descending(leads, order)[::-1]]
    elif order == "lex" and (series := hilbert_series(leads)).dimension == 0:
        polynomials = _lex_from_quotient(basis, series.multiplicity, context)
    if polynomials is not None:
        return GroebnerBasis(polynomials, ring, order, basis.proved, context.choice)

    # A DRL basis generates I^h, whose Hilbert function is known, and so says when each degree is complete.
    start = drl_basis(basis, context) if basis.order != "drl" else basis
    initial_ideal = np.pad(leading_monomials(start), ((0, 0), (0, 1)))
    homogenized = HomogenizedRun(Run(start, context, order), start.degrees)
    while (degree := homogenized.next_degree()) is not None:
        homogenized.advance(degree, initial_ideal)
    proved = basis.proved and start.proved and homogenized.is_proved(initial_ideal)
    homogenized.run.restart(homogenized.run.basis, check_inputs=False)
    return reduced_basis(homogenized.run, ring, proved)


def _lex_from_quotient(basis: GroebnerBasis, dimension: int, context: Context) -> list[Polynomial] | None:
    ring = require_system(basis)
    if dimension >= cutoffs.CHAINS_LEAST_DIMENSION:
        found = parametrize(
            Quotient(basis, basis.order, context), len(ring.variables) - 1, context, whole=True
        )
        if found is not None and found.images is not None:
            return _in_shape(ring, found.eliminant, found.variables(Univariates(ring.field)))
    if dimension > cutoffs.FGLM_MOST_DIMENSION:
        return None
    context.choice.for_work(dimension**3)
    algebra = MonomialAlgebra(Quotient(basis, basis.order, context), context.dense)
    return lex_polynomials(algebra, ring, context.dense, context.progress)


def _in_shape(ring: PlainRing, eliminant: list[int], variables: list[list[int]]) -> list[Polynomial]:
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

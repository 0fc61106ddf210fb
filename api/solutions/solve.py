"""Solving a system."""

from itertools import islice
from typing import Literal, Unpack, overload

from ..engine.runtime.errors import InputError, SolvdegError
from ..engine.runtime.limits import require_memory
from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Options
from ..ideals.bases import any_basis, basis_for
from ..ideals.resources import options_for
from ..monomials.orders import term_order
from ..monomials.series import hilbert_series
from ..polynomials.polynomial import checked_points, values_at
from ..polynomials.system import System, require_system
from ..support.checks import integer
from ..support.keywords import Keywords, computing
from .search import Point, Search
from .substitution import AlgebraicPoint, branches

# Points are checked, and their memory asked for, so many at a time.
POINT_BATCH = 4096


@overload
def solve(
    system: System,
    *,
    closure: Literal[False] = ...,
    limit: int | None = ...,
    order: str | None = ...,
    **keywords: Unpack[Keywords],
) -> list[Point]: ...
@overload
def solve(
    system: System,
    *,
    closure: Literal[True],
    limit: int | None = ...,
    order: str | None = ...,
    **keywords: Unpack[Keywords],
) -> list[AlgebraicPoint]: ...
@computing
def solve(
    system: System,
    *,
    closure: bool = False,
    limit: int | None = None,
    order: str | None = None,
    **keywords: Unpack[Keywords],
) -> list[Point] | list[AlgebraicPoint]:
    """The sorted points of the system, with coordinates in its field. Each is checked against the input.

    Args:
        closure: all the points over the algebraic closure, as `AlgebraicPoint`s. They must be finitely many.
        limit: at most this many points. An underdetermined system is then solved by fixing variables.
        order: of the basis from which they are found, as in `eliminant`.

    The other arguments are those of `solving_degree`. Too many points to list is a `LimitError`.
    """
    variables = len(require_system(system).variables)
    limit = None if limit is None else integer(limit, "limit", 1)
    order = None if order is None else term_order(order, variables)
    with options_for(system, keywords).opened() as options:
        return _points(system, closure, limit, order, options)


def _points(
    system: System, closure: bool, limit: int | None, order: str | None, options: Options
) -> list[Point] | list[AlgebraicPoint]:
    ring = require_system(system)
    start = system if order in (None, "drl", "lex") else basis_for(system, str(order), options)
    points: list[Point] | list[AlgebraicPoint]
    if closure:
        basis = finite_basis(start, options, "its points over the closure cannot be listed")
        found = branches(basis_for(basis, "lex", options), closure=True) if basis.degrees != (0,) else []
        right = not any(branch.specialize(f) for branch in found for f in system)
        every = (point for branch in found for point in branch.conjugates())
        points = sorted(
            every, key=lambda point: (point.field.degree, point.field.modulus, point.coordinates)
        )[:limit]
    else:
        right = True
        rational: list[Point] = []
        search = islice(Search(start, options, lazy=limit is not None).points(), limit)
        while batch := list(islice(search, POINT_BATCH)):
            require_memory(64 * len(batch) * len(ring.variables), "the list of the points")
            array = checked_points(ring, batch)
            right = right and not any(values_at(f, array).any() for f in system)
            rational += batch
        points = sorted(rational)
    if not right:
        raise SolvdegError("a point that was found does not solve the system; please report this")
    return points


def finite_basis(system: System, options: Options, otherwise: str) -> GroebnerBasis:
    """A basis of a system that must have finitely many zeros."""
    basis = any_basis(system, options)
    if (dimension := hilbert_series(leading_monomials(basis)).dimension) > 0:
        raise InputError(f"the system has dimension {dimension}, so {otherwise}")
    return basis

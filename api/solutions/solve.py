"""Solving a system."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from math import inf, prod
from typing import Any, Literal, Unpack, overload

from ..engine.runtime.errors import InputError, SolvdegError
from ..engine.runtime.limits import require_memory
from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Options
from ..groebner.trial import on_trial
from ..ideals.bases import any_basis, basis_for, known_basis
from ..ideals.resources import options_for
from ..monomials.orders import term_order
from ..monomials.series import hilbert_series
from ..polynomials.polynomial import all_vanish, checked_points
from ..polynomials.system import System, as_system, require_system
from ..polynomials.univariate import Univariates
from ..quotient.towers import cheapest_tower, norm_of, points_above, tower_seconds
from ..support.keywords import Keywords, computing
from ..support.watch import method_text
from .choice import Request, search_seconds
from .fixing import without_linear_equations
from .search import Point, Search
from .searching import Searching
from .substitution import AlgebraicPoint, branches

# Points are checked, and their memory asked for, so many at a time.
POINT_BATCH = 4096
WRONG = "a point that was found does not solve the system; please report this"


@overload
def solve(
    system: System,
    *,
    closure: Literal[False] = ...,
    limit: int | None = ...,
    order: str | None = ...,
    method: str = ...,
    guess: int | None = ...,
    shard: str | None = ...,
    **keywords: Unpack[Keywords],
) -> list[Point]: ...
@overload
def solve(
    system: System,
    *,
    closure: Literal[True],
    limit: int | None = ...,
    order: str | None = ...,
    method: str = ...,
    guess: int | None = ...,
    shard: str | None = ...,
    **keywords: Unpack[Keywords],
) -> list[AlgebraicPoint]: ...
@computing
def solve(
    system: System,
    *,
    closure: bool = False,
    limit: int | None = None,
    order: str | None = None,
    method: str = "auto",
    guess: int | None = None,
    shard: str | None = None,
    **keywords: Unpack[Keywords],
) -> list[Point] | list[AlgebraicPoint]:
    """The sorted points of the system, with coordinates in its field. Each is checked against the input.

    Args:
        closure: all the points over the algebraic closure, as `AlgebraicPoint`s. They must be finitely many.
        limit: at most this many points. An underdetermined system is then solved by fixing variables.
        order: of the basis from which they are found, as in `eliminant`.
        method: "groebner", "hybrid", "crossbred", "exhaustive" or "tower". All give the same points, and
            "auto" takes the one that is predicted to be the fastest.
        guess: so many variables are fixed, by "hybrid" or "crossbred". By default the model chooses.
        shard: as "i/k", only the i-th of k parts of the points.

    The other arguments are those of `solving_degree`. Too many points to list is a `LimitError`.
    """
    given = {
        "closure": closure,
        "limit": limit,
        "order": order,
        "method": method,
        "guess": guess,
        "shard": shard,
    }
    return find_points(system, **given, **keywords).points  # type: ignore[arg-type]


@dataclass(frozen=True)
class Points:
    """What `solve` returns, and how it was found."""

    points: list[Any]
    method: str
    parameters: dict[str, int]
    proved: bool

    def __repr__(self) -> str:
        return f"Points: {len(self.points):,} by the method {method_text(self.method, self.parameters)}"


@computing
def find_points(
    system: System,
    *,
    closure: bool = False,
    limit: int | None = None,
    order: str | None = None,
    method: str = "auto",
    guess: int | None = None,
    shard: str | None = None,
    **keywords: Unpack[Keywords],
) -> Points:
    """As `solve`, with the method that it took."""
    system = as_system(system)
    variables = len(require_system(system).variables)
    request = Request.checked(system, method, guess, limit, shard)
    order = None if order is None else term_order(order, variables)
    is_ordered = order not in (None, "drl", "lex")
    if closure or is_ordered:
        if not (request.is_open or method == "groebner") or (closure and shard is not None):
            what = "the points over the closure" if closure else f"the order {order}"
            raise InputError(f"only a Gröbner basis serves for {what}, and no search, guess or shard")
        request = replace(request, method="groebner")
    with options_for(system, keywords).opened() as options:
        start = basis_for(system, str(order), options) if is_ordered else system
        if closure:
            return Points(
                _over_closure(system, start, options)[: request.limit], "groebner", {}, options.proved
            )
        found, method, parameters = _rational(system, start, request, options)
        return Points(_checked(system, found), method, parameters, options.proved)


def _rational(
    system: System, start: System, request: Request, options: Options
) -> tuple[Iterator[Point], str, dict[str, int]]:
    searching, reduced = Searching(system, request, options), cache(lambda: without_linear_equations(system))

    def wanted(points: Iterator[Point]) -> Iterator[Point]:
        return islice(
            points if request.shard[1] == 1 else searching.in_shard(reduced(), points), request.limit
        )

    def by_basis(options: Options) -> Iterator[Point]:
        return wanted(Search(start, options, lazy=request.limit is not None).points())

    method = "groebner" if request.is_open and searching.saved is None else request.method
    is_free = method != request.method and known_basis(system, options) is None
    tower = cheapest_tower(system) if method == "tower" or (is_free and options.route == "auto") else None
    if is_free:
        seconds, fall, other = min(
            (tower_seconds(tower), 0, "tower"), (*search_seconds(system, request), "auto")
        )
        if seconds < inf:
            found = on_trial(lambda options: list(by_basis(options)), seconds, options, fall)
            if found is not None:
                return iter(found), method, {}
            method = other
    if method == "tower":
        if tower is None:
            raise InputError(
                "the system is no tower of monic equations over one variable, with one left over"
            )
        if (norm := norm_of(tower, options)) is not None:
            points = points_above(tower, Univariates(system.field).roots(norm.polynomial)).tolist()
            return (
                wanted(map(tuple, sorted(points))),
                method,
                {"levels": len(tower.equations), "rank": prod(tower.degrees)},
            )
        method = "groebner"
    return (by_basis(options), method, {}) if method == "groebner" else searching.run(reduced())


def _checked(system: System, points: Iterator[Point]) -> list[Point]:
    ring, listed = require_system(system), list[Point]()
    while batch := list(islice(points, POINT_BATCH)):
        require_memory(64 * len(batch) * len(ring.variables), "the list of the points")
        array = checked_points(ring, batch)
        if not all_vanish(system, array):
            raise SolvdegError(WRONG)
        listed += batch
    return sorted(listed)


def _over_closure(system: System, start: System, options: Options) -> list[AlgebraicPoint]:
    basis = finite_basis(start, options, "its points over the closure cannot be listed")
    found = branches(basis_for(basis, "lex", options), closure=True) if basis.degrees != (0,) else []
    if any(branch.specialize(f) for branch in found for f in system):
        raise SolvdegError(WRONG)
    every = (point for branch in found for point in branch.conjugates())
    return sorted(every, key=lambda point: (point.field.degree, point.field.modulus, point.coordinates))


def finite_basis(system: System, options: Options, otherwise: str) -> GroebnerBasis:
    """A basis of a system that must have finitely many zeros."""
    basis = any_basis(system, options)
    if (dimension := hilbert_series(leading_monomials(basis)).dimension) > 0:
        raise InputError(f"the system has dimension {dimension}, so {otherwise}")
    return basis

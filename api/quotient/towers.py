"""Systems that are towers: a free variable x, an equation that is monic in each further variable, and a rest.

The tower's ring is free over k[x]. So the norm of an equation of the rest lies in the ideal, and is the
characteristic polynomial of x in the quotient by that equation. Only the shape of the equations is looked at.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from math import inf, prod
from typing import Any, TypeVar

import numpy as np

from ..engine.linalg.backend_choice import BackendChoice
from ..engine.runtime import cutoffs
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import check_time, require_memory
from ..groebner.context import Options
from ..groebner.journal import Snapshot
from ..groebner.trial import on_trial
from ..polynomials.costs import kernel_costs
from ..polynomials.polynomial import Polynomial, from_terms, scaled, values_at
from ..polynomials.system import System
from ..polynomials.univariate import Univariates
from ..support.progress import Progress
from .norms import Element, Levels, from_leaves, leaves, uses_minors

# Each level is a level of Python's recursion too.
MOST_LEVELS = 150
Value = TypeVar("Value")


@dataclass(frozen=True)
class Tower:
    system: System
    variables: tuple[int, ...]
    """The free one, and then that of each level."""
    equations: tuple[Polynomial, ...]
    """Of each level, with 1 as the coefficient of the highest power of its variable."""
    rest: tuple[Polynomial, ...]

    @property
    def degrees(self) -> list[int]:
        return [int(f.exponents[:, v].max()) for f, v in zip(self.equations, self.variables[1:], strict=True)]

    def growth(self) -> float:
        """A bound on the degree of the first norm, for each dimension of the tower. x has the weight 1."""
        weights = np.zeros(len(self.variables))
        weights[self.variables[0]] = 1
        for f, v, d in zip(self.equations, self.variables[1:], self.degrees, strict=True):
            tail = f.exponents[f.exponents[:, v] < d]
            weights[v] = min((tail @ weights / (d - tail[:, v])).max(initial=0), 1e30)
        return max(min(float((g.exponents @ weights).max()) for g in self.rest), 1)

    def seconds(self, growth: float) -> float:
        """Of the norms. A product on a level has 2d − 1 coefficients for each level of degree d below it."""
        field, degrees, total = self.system.field, self.degrees, 0.0
        words = field.degree * 4 if field.degree > 1 else -(-field.entry_bits // 32)
        if sum(degrees) > 1000 or prod(degrees) > 1e30:
            return inf
        for j, d in enumerate(degrees):
            below = prod(2.0 * e - 1 for e in degrees[:j]) * (1 + sum(e > 1 for e in degrees[:j]) / 2)
            terms = len(np.unique(self.equations[j].exponents[:, self.variables[j + 1]])) - 1
            products = d * 2.0 ** (d - 1) if uses_minors(d, field.characteristic) else d * d * (terms + 3) / 2
            length = growth * prod(degrees[j:]) * words
            total += products * below * (cutoffs.TOWER_CALL_SECONDS + cutoffs.TOWER_WORD_SECONDS * length)
        return total

    def basis_seconds(self) -> float:
        """Of a change of order in a quotient of that dimension, which takes longer than the basis."""
        dimension = min(self.growth() * prod(self.degrees), 1e60)
        return (
            dimension**2.8 / kernel_costs(self.system.field.order).rate
            + cutoffs.DIMENSION_SECONDS * dimension
        )


def towers_of(system: System, free: int | None = None) -> list[Tower]:
    """One for each variable that can be the free one. Each level takes the equation of the least degree."""
    n = len(system.variables)
    if not 1 < n <= min(len(system), MOST_LEVELS):
        return []
    degrees = np.array([f.exponents.max(axis=0) for f in system])
    if (np.count_nonzero(degrees, axis=1) > 2).all():
        return []
    is_monic = np.zeros(degrees.shape, bool)
    for row, f, most in zip(is_monic, system, degrees, strict=True):
        is_top = f.exponents == most
        row[:] = (
            (most > 0)
            & (is_top.sum(axis=0) == 1)
            & (is_top & (f.exponents.sum(axis=1)[:, None] == most)).any(axis=0)
        )
    found = []
    for x in range(n) if free is None else [free]:
        check_time()
        variables, chosen, unknown = [x], list[int](), degrees > 0
        while len(variables) < n:
            unknown[:, variables[-1]] = False
            rows, columns = np.nonzero(unknown & is_monic & (unknown.sum(axis=1) == 1)[:, None])
            if len(rows) == 0:
                break
            best = np.argmin(degrees[rows, columns])
            variables.append(int(columns[best]))
            chosen.append(int(rows[best]))
        else:
            equations = tuple(_monic_in(system[k], v) for k, v in zip(chosen, variables[1:], strict=True))
            found.append(
                Tower(
                    system,
                    tuple(variables),
                    equations,
                    tuple(f for k, f in enumerate(system) if k not in chosen),
                )
            )
    return found


def _monic_in(f: Polynomial, variable: int) -> Polynomial:
    return scaled(f, f.field.inverse(int(f.coefficients[f.exponents[:, variable].argmax()])))


def cheapest_tower(system: System, free: int | None = None) -> Tower | None:
    return min(towers_of(system, free), key=lambda tower: tower.seconds(tower.growth()), default=None)


def tower_seconds(tower: Tower | None) -> float:
    """Infinite unless it is predicted to beat a basis. Terms may cancel, so this lies between two bounds."""
    if tower is None:
        return inf
    most, basis = tower.seconds(tower.growth()), tower.basis_seconds()
    return (most * tower.seconds(1)) ** 0.5 if basis > max(most, cutoffs.BASIS_QUICK_SECONDS) else inf


def basis_or_norm(
    system: System, free: int | None, by_basis: Callable[[Options], Value], options: Options
) -> "Value | Norm | None":
    """Where a tower is the cheaper way, its norm, unless a short trial of the basis ends. Otherwise None."""
    tower = cheapest_tower(system, free) if options.route == "auto" else None
    if tower is None or (seconds := tower_seconds(tower)) == inf:
        return None
    found = on_trial(by_basis, seconds, options)
    return norm_of(tower, options) if found is None else found


@dataclass(frozen=True)
class Norm:
    polynomial: Any
    """FLINT's, in x. It is monic, and lies in the ideal."""
    is_eliminant: bool
    power: int | None = None
    """With one equation in the rest, this power of it is the characteristic polynomial."""
    is_simple: bool = False
    """Whether there is one equation in the rest, and its norm is square-free."""


def norm_of(tower: Tower, options: Options) -> Norm | None:
    """The gcd of the norms of the rest. None if they all vanish."""
    if options.cluster is not None or options.backend.startswith("gpu"):
        message = (
            "the system is a tower, whose norms FLINT takes on one core; route='blocks' asks for a basis"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=1)
    levels = Levels(ring := Univariates(tower.system.field))
    common = ring.make([])
    for number, g in enumerate(tower.rest):
        saved = _Saved(tower, number, ring, options)
        level, element, power = saved.restored() or (len(tower.equations), None, 1)
        while len(levels.powers) <= level:
            k = len(levels.powers)
            levels.extend(_element(tower.equations[k - 1], tower.variables[: k + 1], ring))
        if level == len(tower.equations):
            element = levels.reduced(_element(g, tower.variables, ring), level)
        while level and element is not None:
            saved.report(level)
            # The norm of an element of the level below is a power of it, which has the same zeros.
            power *= len(levels.powers[level]) if len(element) == 1 else 1
            element, level = element[0] if len(element) == 1 else levels.norm(element, level), level - 1
            saved.hold(level, element, power)
        common = common if element is None else common.gcd(element)
        if common.degree() == 0:
            return Norm(common, True)
    if common.is_zero():
        return None
    is_simple = len(tower.rest) == 1 and common.gcd(common.derivative()).degree() == 0
    is_eliminant = is_simple or prod(tower.degrees) == 1
    return Norm(common, is_eliminant, power if len(tower.rest) == 1 else None, is_simple)


def _element(f: Polynomial, variables: tuple[int, ...], ring: Univariates) -> Element:
    places, owners = np.unique(f.exponents[:, variables[:0:-1]], axis=0, return_inverse=True)
    powers = f.exponents[:, variables[0]]
    members = np.split(np.argsort(owners), np.cumsum(np.bincount(owners))[:-1])
    found = (ring.from_terms(powers[terms], f.coefficients[terms]) for terms in members)
    return from_leaves(zip(map(tuple, places.tolist()), found, strict=True))


class _Saved:
    """The progress of one norm, and its checkpoint, which has the element after each level."""

    def __init__(self, tower: Tower, number: int, ring: Univariates, options: Options) -> None:
        self._levels, self._ring, self._options, journal = (
            len(tower.equations),
            ring,
            options,
            options.journal,
        )
        if journal is not None:
            self._key = journal.key_of(tower.system, "tower", tower.variables, number)
            self._backend = BackendChoice("cpu", ring.field).backend

    def report(self, level: int) -> None:
        if self._options.progress is not None:
            self._options.progress(Progress("tower", 0, self._levels, self._levels - level, 0))

    def hold(self, level: int, element: Element, power: int) -> None:
        if (journal := self._options.journal) is not None:
            found = [(place, self._ring.coefficients(leaf)) for place, leaf in leaves(element)]
            table = np.array([(len(values), *place) for place, values in found], np.int64).reshape(
                -1, level + 1
            )
            row = np.array([[c for _, values in found for c in values]], self._ring.field.dtype)
            state = Snapshot(
                {"level": level, "power": power}, [table], [self._backend.upload(row)], self._backend
            )
            journal.hold(self._key, state, now=level == 0)

    def restored(self) -> tuple[int, Element, int] | None:
        if (journal := self._options.journal) is None or not (
            state := journal.restore(self._key, self._backend)
        ):
            return None
        (table,), row = state.arrays, self._backend.download(state.matrices[0])[0]
        parts = (self._ring.make(part.tolist()) for part in np.split(row, np.cumsum(table[:-1, 0])))
        element = from_leaves(zip(map(tuple, table[:, 1:].tolist()), parts, strict=False))
        return state.numbers["level"], element, state.numbers["power"]


def points_above(tower: Tower, values: list[int]) -> Array:
    """The rational points of the system at which x has one of some values."""
    field, ring = tower.system.field, Univariates(tower.system.field)
    points = np.zeros((len(values), len(tower.variables)), field.dtype)
    points[:, tower.variables[0]] = values
    for level, (f, v) in enumerate(zip(tower.equations, tower.variables[1:], strict=True), 1):
        lowered, powers = f.exponents * (np.arange(len(tower.variables)) != v), f.exponents[:, v]
        coefficients = np.zeros((len(points), powers.max() + 1), field.dtype)
        for e in np.unique(powers):
            coefficients[:, e] = values_at(
                from_terms(f._ring, lowered[powers == e], f.coefficients[powers == e]), points
            )
        roots = [ring.roots(ring.make(row)) for row in coefficients.tolist()]
        require_memory(2 * sum(map(len, roots)) * points[:1].nbytes, "the points of a tower")
        points = points.repeat(list(map(len, roots)), axis=0)
        points[:, v] = [root for some in roots for root in some]
        for g in tower.rest:
            if not np.delete(g.exponents, tower.variables[: level + 1], axis=1).any():
                points = points[values_at(g, points) == 0]
    return points

"""The rational points of a system of any dimension, by fixing variables until few points are left."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count
from math import gcd

import numpy as np

from ..engine.fields.arithmetic import uniform_elements
from ..engine.runtime.errors import LimitError
from ..engine.runtime.limits import check_time
from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Options
from ..ideals.bases import any_basis, known_basis
from ..monomials.series import hilbert_series
from ..polynomials.polynomial import constant, values_at, variable
from ..polynomials.system import System, require_system
from .substitution import Branching, rational_points

Point = tuple[int, ...]

# A Gröbner basis for each choice of the fixed variables takes a few milliseconds at least.
MOST_CHOICES = 70_000
MOST_POINTS = 2_000_000
# Up to this many values of terms, trying every point beats fixing variables.
MOST_EVALUATIONS = 200_000_000
# In fields up to this size the field equations have so low a degree that they always help.
SMALL_FIELD = 3
# With field equations, more points than this are split further: back-substitution is quadratic in them.
MOST_POINTS_AT_ONCE = 128
# If the fixed variables are free, nearly every choice leaves zeros over the closure. So many more may not.
MOST_EMPTY = 6
# Once variables are fixed there may be thousands of bases, so a checkpoint keeps only steps this long.
LEAST_SAVED_SECONDS = 0.5


def _has_few_zeros(basis: GroebnerBasis) -> bool:
    series = hilbert_series(leading_monomials(basis))
    return series.dimension <= 0 and series.multiplicity <= MOST_POINTS_AT_ONCE


def too_many_points(what: str, count: int) -> LimitError:
    advice = "ask for a few of them with limit= or --limit"
    error = LimitError(f"the system has {what}, which is too many to list; {advice}")
    error._reached = {"points": MOST_POINTS} if count > MOST_POINTS else {}
    return error


class _NotFree(Exception):
    pass


class Search:
    def __init__(self, system: System, options: Options, lazy: bool) -> None:
        """`lazy` says that only a few points are wanted."""
        self._system, self._ring = system, require_system(system)
        self._options, self._lazy = options, lazy
        self._quick_options = replace(options, least_saved_seconds=LEAST_SAVED_SECONDS)
        self._q, self._n = system.field.order, len(system.variables)

    def points(self) -> Iterator[Point]:
        # An underdetermined system has a far harder basis than a square one, so it is cut down first.
        spare, seen = max(self._n - len(self._system), 0) if self._lazy else 0, set[Point]()
        with suppress(_NotFree):
            for point in self._points(spare):
                seen.update([point] * bool(spare))
                yield point
            return
        yield from (point for point in self._points(0) if point not in seen)

    def _points(self, blind: int) -> Iterator[Point]:
        """The last `blind` variables are fixed before any basis says that they are free."""
        known = known_basis(self._system, self._options)
        start = self._system if known is None else known
        if self._q <= SMALL_FIELD and (known is None or not _has_few_zeros(known)):
            start = self._system.with_field_equations()
        stack, choices, empty = [iter([(start, blind)])], count(), 0
        while stack:
            if (node := next(stack[-1], None)) is None:
                stack.pop()
                continue
            system, spare = node
            if spare:
                stack.append(self._fix(system, self._n - spare, spare - 1))
                continue
            if next(choices) > 2 * MOST_CHOICES:
                raise LimitError(
                    f"the search for rational points was given up after {2 * MOST_CHOICES:,} choices"
                )
            options = self._options if len(stack) == 1 else self._quick_options
            basis = any_basis(system, options)
            leads = leading_monomials(basis)
            series, whole = hilbert_series(leads), len(stack) == 1 and not self._lazy
            empty += 1 if series.dimension < 0 else -1
            if blind and self._q > SMALL_FIELD and empty >= MOST_EMPTY:
                raise _NotFree
            if series.dimension < 0:
                continue
            if series.dimension == 0 and (
                self._q > SMALL_FIELD or series.multiplicity <= MOST_POINTS_AT_ONCE
            ):
                found = rational_points(basis, series.multiplicity, options)
                if isinstance(found, Branching):
                    stack.append(
                        iter([(self._fixed(system, found.variable, value), 0) for value in found.values])
                    )
                else:
                    yield from sorted(found)
            elif whole and self._can_enumerate():
                yield from self._enumerate()
            else:
                if whole:
                    self._require_feasible(series.dimension, series.multiplicity)
                pure = leads[(leads > 0).sum(axis=1) == 1]
                settled = (pure > 0 if series.dimension else pure == 1).any(axis=0)
                stack.append(self._fix(basis, int(np.flatnonzero(~settled)[-1]), 0))

    def _fix(self, system: System, index: int, spare: int) -> Iterator[tuple[System, int]]:
        """The system with a variable set to each element in turn, in a seeded order."""
        ring, q = self._ring, self._q
        first, step = map(int, uniform_elements(ring.field, 2, f"fix {self._options.seed} {index}"))
        step = next(s for s in count(step) if gcd(s, q) == 1)
        for k in range(q):
            yield self._fixed(system, index, (first + k * step) % q), spare

    def _fixed(self, system: System, index: int, value: int) -> System:
        ring = self._ring
        return System([*system, variable(ring, index) - constant(ring, value)], ring.variables, ring.field)

    def _require_feasible(self, dimension: int, multiplicity: int) -> None:
        if dimension == 0 and multiplicity > MOST_POINTS:
            raise too_many_points(f"{multiplicity:,} rational points", multiplicity)
        if self._q**dimension > MOST_CHOICES:
            raise too_many_points(
                f"dimension {dimension}, so about {self._q}^{dimension} rational points", self._q**dimension
            )

    def _can_enumerate(self) -> bool:
        points, terms = self._q**self._n, len(self._system[0].coefficients) if self._system else 0
        return points <= MOST_POINTS and points * terms * self._n <= MOST_EVALUATIONS

    def _enumerate(self) -> Iterator[Point]:
        q, n = self._q, self._n
        places, size = q ** np.arange(n - 1, -1, -1), 1 << 14
        for first in range(0, q**n, size):
            points = (np.arange(first, min(first + size, q**n))[:, None] // places % q).astype(
                self._ring.field.dtype
            )
            for f in self._system:
                check_time()
                points = points[values_at(f, points) == 0]
            yield from map(tuple, points.tolist())

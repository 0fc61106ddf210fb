"""MinRank and generalized MinRank, modelled by minors."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations
from math import comb

import numpy as np

from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import require_memory
from ..monomials.enumeration import Enumeration
from ..polynomials.fields import FieldLike, as_field
from ..polynomials.numbers import library_of
from ..polynomials.polynomial import Polynomial, constant, total
from ..polynomials.system import System
from ..support.checks import integer
from .instance import Instance, Source, dense, numbered_ring, vanishing_at

GRADINGS = ("homogeneous", "rows", "columns")


def minors(matrix: Sequence[Sequence[Polynomial | int]], size: int) -> list[Polynomial]:
    """All the size × size minors of a matrix of polynomials, by rows and then by columns."""
    if library_of(matrix) == "sage":
        entries = list(map(list, matrix))
        matrix = [[next(iter(System([f])), 0) for f in row] for row in entries]
    size, width = integer(size, "size", 1), len(matrix[0]) if len(matrix) else 0
    ring = next((f._ring for row in matrix for f in row if isinstance(f, Polynomial)), None)
    if ring is None or any(len(row) != width for row in matrix):
        raise InputError("minors needs a rectangular matrix with a Polynomial in it")
    require_memory(1000 * comb(len(matrix), size) * comb(width, size), "the list of minors")

    @cache
    def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> Polynomial:
        if not rows:
            return constant(ring, 1)
        terms = [
            minor(rows[1:], columns[:k] + columns[k + 1 :]) * matrix[rows[0]][j]
            for k, j in enumerate(columns)
        ]
        return total(ring, [-term if k % 2 else term for k, term in enumerate(terms)])

    return [
        minor(rows, columns)
        for rows in combinations(range(len(matrix)), size)
        for columns in combinations(range(width), size)
    ]


def random_minrank(
    n: int,
    rows: int,
    columns: int,
    size: int,
    field: FieldLike,
    *,
    grading: str = "homogeneous",
    row_degrees: Sequence[int] | None = None,
    column_degrees: Sequence[int] | None = None,
    seed: int = 0,
    planted: bool = True,
) -> Instance:
    """The size × size minors of a random matrix of forms, which vanish where its rank is below `size`.

    Args:
        grading: with "homogeneous", entry (i, j) is a form in n variables of degree row_degrees[i] +
            column_degrees[j]. These default to 1 and 0, which is the classical MinRank. With "rows" or
            "columns", the entries are linear, and each row or column has n variables of its own.
        planted: make the rank drop at a point with no zero coordinate.
    """
    n, r, s, size = (
        integer(*each, 1)
        for each in zip((n, rows, columns, size), ("n", "rows", "columns", "size"), strict=True)
    )
    if not size <= r <= s:
        raise InputError(f"size ≤ rows ≤ columns is needed, but they are {size}, {r} and {s}")
    if grading not in GRADINGS:
        raise InputError(f"grading must be one of {', '.join(GRADINGS)}, not {grading!r}")
    if grading != "homogeneous" and not (row_degrees is column_degrees is None):
        raise InputError(
            "the entries of a matrix that is graded by rows or columns are linear, and take no degrees"
        )
    require_memory(1000 * r * s, "the matrix")
    down, across = _degrees(row_degrees, r, 1, "row"), _degrees(column_degrees, s, 0, "column")
    if down[0] + across[0] < 1:
        raise InputError("every entry must have a positive degree")

    groups = {"homogeneous": 1, "rows": r, "columns": s}[grading]
    source = Source(as_field(field), seed, "minrank", n, r, s, size, grading, down, across)
    ring = numbered_ring(source.field, n * groups)
    require_memory(12 * n * groups * Enumeration.size(n - 1, size * (down[-1] + across[-1])), "a minor")
    point, low = (
        source.nonzero(n * groups),
        dense(ring.field).product(source.draw(r, size - 1), source.draw(size - 1, s)),
    )

    def entry(i: int, j: int) -> Polynomial:
        degree, group = down[i] + across[j], {"homogeneous": 0, "rows": i, "columns": j}[grading]
        monomials = np.pad(
            Enumeration(n, degree).descending(degree, degree), ((1, 0), (n * group, n * (groups - group - 1)))
        )
        # The first monomial is 1. With minus the wanted value as its coefficient, the rest must cancel it.
        coefficients = source.draw(len(monomials))
        coefficients[0] = value = ring.field.negate(int(low[i, j]))
        return vanishing_at(ring, monomials, coefficients, point if planted else None) - constant(ring, value)

    system = System(
        minors([[entry(i, j) for j in range(s)] for i in range(r)], size), ring.variables, ring.field
    )
    return Instance(
        system, tuple(point.tolist()) if planted else None, *_bound(n, size, grading, down, across)
    )


def _degrees(given: Sequence[int] | None, count: int, default: int, name: str) -> list[int]:
    degrees = [default] * count if given is None else sorted(integer(d, f"a {name} degree") for d in given)
    if len(degrees) != count or max(map(abs, degrees)) > 1000:
        raise InputError(f"{count} {name}s need {count} degrees of at most 1,000")
    return degrees


def _bound(
    n: int, size: int, grading: str, down: list[int], across: list[int]
) -> tuple[int | None, str | None]:
    r, s = len(down), len(across)
    if grading == "homogeneous":
        if size < r or n <= s - r:
            return None, None
        bound = sum(down[min(j, r - 1)] + across[j] for j in range(s)) - s + r
        return bound, f"the ideal has height {s - r + 1}, and is in generic coordinates"
    if size not in (r, 2):
        return None, None
    return (
        r if size == r or grading == "rows" else s,
        "the ideal of maximal minors is not zero, and is in generic coordinates",
    )

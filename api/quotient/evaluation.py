"""The determinant of the chains' matrix P, and the images of some vectors, by evaluation and interpolation.

With n chains in dimension D it takes n · D² multiply-adds in deep products, and n³ · D / 3 in determinants.
Further exchanges would take the same n · D², but in products so shallow that they run ten times slower.
"""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from ..engine.fields.arithmetic import uniform_elements
from ..engine.fields.compact import compact_element, to_compact
from ..engine.fields.field import Field
from ..engine.linalg.polynomial_matrix import PolynomialMatrix, has_determinants
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import require_memory
from ..polynomials.interpolation import Interpolation, distinct_powers
from ..polynomials.univariate import Univariates

# Every chain is padded to the longest, and this may not multiply the work by more.
MOST_PADDING = 4


def has_points(field: Field, dimension: int) -> bool:
    """D + 1 points are needed, and up to D may be roots of the determinant, which do not serve."""
    return has_determinants(field) and field.order > 2 * dimension + 1


def by_evaluation(
    ring: Univariates,
    members: list[list[int]],
    vectors: Array,
    relations: Array,
    report: Callable[[float], None],
) -> tuple[Any, list[Any]] | None:
    """det(P), and v · adj(P) · r for each of the vectors and one random r. None if the chains are too uneven.

    The rows are compact. `report` is told the share of the points that are done.
    """
    field, n, dimension = ring.field, len(members), relations.shape[1]
    longest, rows = max(map(len, members)), np.concatenate([relations, vectors])
    if longest * n > MOST_PADDING * dimension:
        return None
    # Three copies of the matrix, and Python's integers for the values.
    entries = 3 * (longest + 1) * (n + 1) * len(rows) + dimension * (len(vectors) + 8)
    require_memory(
        entries * rows.itemsize + 40 * dimension * (len(vectors) + 8), "the determinant of the chains"
    )
    coefficients = np.zeros((longest + 1, n + 1, len(rows)), field.compact_dtype)
    for j, chain in enumerate(members):
        coefficients[: len(chain), j] = rows[:, chain].T
        coefficients[len(chain), j, j : j + 1] = compact_element(field, 1)
    coefficients[0, n, :n] = to_compact(field, uniform_elements(field, n, "border"))
    matrix, points = PolynomialMatrix(coefficients, field), distinct_powers(field.order, 2 * dimension + 1)
    del coefficients

    found, pending = dict[int, list[int]](), iter(range(len(points)))
    while exponents := list(islice(pending, dimension + 1 - len(found))):
        each = iter(exponents)
        for batch in matrix.values([points[i] for i in exponents]):
            found |= {i: values for values, i in zip(batch, each, strict=False) if values[0]}
            report(len(found) / (dimension + 1))
    f, *negated = map(Interpolation(ring, points[1], list(found)), zip(*found.values(), strict=True))
    return f, [-g for g in negated]

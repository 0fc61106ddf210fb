"""Graded Betti numbers, as the homology of the Koszul complex on A = S/J.

    … → Λ^(i+1) ⊗ A_(r−1) → Λ^i ⊗ A_r → Λ^(i−1) ⊗ A_(r+1) → …

The homology in the middle has dimension β_(i, i+r) of A, and that is β_(i−1, i+r) of the ideal J. Only the
rows r from one below the least generator to two below the regularity need ranks. Those before are exact, and
the last one follows from the Hilbert series.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, pairwise
from math import comb, prod

import numpy as np

from ..engine.fields.arithmetic import negate_array
from ..engine.linalg.dense import Dense
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import require_memory, require_time
from ..engine.runtime.threads import thread_count
from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Context
from ..monomials.series import full_numerator
from ..polynomials.costs import kernel_costs
from ..polynomials.system import System
from ..quotient.normal_forms import Quotient
from ..support.text import aligned, html_table

Betti = list[list[int]]


class BettiNumbers(list[list[int]]):
    """A list that a notebook shows as a table."""

    def _repr_html_(self) -> str:
        return html_table(_cells(self))


class BettiTable(str):
    """Text that a notebook shows as a table."""

    def _repr_html_(self) -> str:
        head, *body = (line.split() for line in self.splitlines())
        return html_table([[""] * bool(body) + head, *body])


def complete_intersection_betti(degrees: Sequence[int]) -> Betti:
    counts = Counter({(0, 0): 1})
    for degree in degrees:
        counts += Counter({(i + 1, j + degree): count for (i, j), count in counts.items()})
    return _of_ideal(counts)


def koszul_betti(basis: GroebnerBasis, regularity: int, context: Context) -> Betti:
    """For an ideal that is neither 0 nor 1."""
    # Last variables that no lead has are not zero divisors, and can be set to zero.
    leads = leading_monomials(basis)
    n = int(np.flatnonzero(leads.any(axis=0))[-1]) + 1
    kept = ((f, ~f.exponents[:, n:].any(axis=1)) for f in basis)
    section = System(
        [(f.exponents[k, :n], f.coefficients[k]) for f, k in kept], basis.variables[:n], basis.field
    )
    quotient = Quotient(section, "drl", context)
    layers = quotient.first_layers(regularity)
    _require_feasible(n, [len(layer) for layer in layers[min(basis.degrees) - 1 :]], context)

    counts: Counter[tuple[int, int]] = Counter({(0, 0): 1})
    incoming = [0] * (n + 2)  # the rank of the map out of Λ^i ⊗ A_(r−1)
    for r in range(regularity - 1):
        kernels = [comb(n, i) * len(layers[r]) - incoming[i + 1] - (i == r == 0) for i in range(n + 1)]
        if r < min(basis.degrees) - 1:
            ranks = kernels
        else:
            maps = quotient.multiplications(layers[r], layers[r + 1])
            ranks = [0, *(_koszul_rank(maps, i, context.dense) for i in range(1, n + 1))]
        counts.update({(i, i + r): kernels[i] - ranks[i] for i in range(1, n + 1)})
        incoming = [*ranks, 0]
    numerator = dict(enumerate(full_numerator(leads[:, :n])))
    for i in range(1, n + 1):
        j = i + regularity - 1
        counts[i, j] = (-1) ** i * (
            numerator.get(j, 0) - sum((-1) ** k * counts[k, j] for k in range(i + 1, n + 1))
        )
    return _of_ideal(counts)


def _require_feasible(n: int, sizes: list[int], context: Context) -> None:
    """Decline at once if the matrices between layers of these sizes would pass a limit."""
    shapes = [
        (comb(n, i) * low, comb(n, i - 1) * high) for low, high in pairwise(sizes) for i in range(1, n + 1)
    ]
    rows, columns = max(shapes, key=prod, default=(0, 0))
    field = context.dense.field
    require_memory(
        3 * rows * columns * field.compact_dtype.itemsize, f"a Koszul matrix of {rows:,} × {columns:,}"
    )
    work = sum(prod(shape) * min(shape) // 3 for shape in shapes)  # less than any full elimination takes
    if context.choice.for_work(rows * columns * min(rows, columns) / 2).name == "cpu":
        require_time(work / (kernel_costs(field.order).rate * thread_count() / 2), "the Koszul complex")


def _koszul_rank(maps: Array, i: int, dense: Dense) -> int:
    n, height, width = maps.shape
    rows, columns = comb(n, i) * height, comb(n, i - 1) * width
    if rows * columns == 0:
        return 0
    faces = {face: k for k, face in enumerate(combinations(range(n), i - 1))}
    signed = maps, negate_array(dense.field, maps)
    matrix = np.zeros((comb(n, i), height, len(faces), width), maps.dtype)
    for k, subset in enumerate(combinations(range(n), i)):
        for place, v in enumerate(subset):
            matrix[k, :, faces[subset[:place] + subset[place + 1 :]]] = signed[place % 2][v]
    return len(dense.pivots(matrix.reshape(rows, columns)))


def _of_ideal(counts: Counter[tuple[int, int]]) -> Betti:
    return sorted([i - 1, j, count] for (i, j), count in counts.items() if i and count)


def betti_table(betti: Betti) -> str:
    """As Macaulay2 prints `betti res J`: β_(i, i+r) of S/J stands in column i and row r."""
    return BettiTable(aligned(_cells(betti), gap=1))


def _cells(betti: Betti) -> list[list[str]]:
    if betti == [[0, 0, 1]]:
        return [["total:"]]
    cells = {(0, 0): 1} | {(i + 1, j - i - 1): count for i, j, count in betti}
    columns, rows = range(max(i for i, _ in cells) + 1), range(max(r for _, r in cells) + 1)
    table = [
        ["", *map(str, columns)],
        ["total:", *(str(sum(cells.get((i, r), 0) for r in rows)) for i in columns)],
    ]
    table += [[f"{r}:", *(str(cells.get((i, r), ".")) for i in columns)] for r in rows]
    return table

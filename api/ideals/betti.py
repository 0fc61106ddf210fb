"""Graded Betti numbers, as the homology of the Koszul complex on A = S/J.

    … → Λ^(i+1) ⊗ A_(r−1) → Λ^i ⊗ A_r → Λ^(i−1) ⊗ A_(r+1) → …

The homology in the middle has dimension β_(i, i+r) of A, and that is β_(i−1, i+r) of the ideal J. Only the
rows r from one below the least generator to two below the regularity need ranks. Those before are exact, and
the last one follows from the Hilbert series.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from math import comb

import numpy as np

from ..engine.fields.arithmetic import negate_array
from ..engine.linalg.dense import Dense
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import require_memory
from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Context
from ..monomials.series import full_numerator
from ..polynomials.system import System
from ..quotient.normal_forms import Quotient
from ..support.text import aligned

Betti = list[list[int]]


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


def _koszul_rank(maps: Array, i: int, dense: Dense) -> int:
    n, height, width = maps.shape
    rows, columns = comb(n, i) * height, comb(n, i - 1) * width
    if rows * columns == 0:
        return 0
    require_memory(3 * rows * columns * maps.itemsize, f"a Koszul matrix of {rows:,} × {columns:,}")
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
    if betti == [[0, 0, 1]]:
        return "total:"
    cells = {(0, 0): 1} | {(i + 1, j - i - 1): count for i, j, count in betti}
    columns, rows = range(max(i for i, _ in cells) + 1), range(max(r for _, r in cells) + 1)
    table = [
        ["", *map(str, columns)],
        ["total:", *(str(sum(cells.get((i, r), 0) for r in rows)) for i in columns)],
    ]
    table += [[f"{r}:", *(str(cells.get((i, r), ".")) for i in columns)] for r in rows]
    return aligned(table, gap=1)

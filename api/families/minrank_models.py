"""MinRank in the models of Kipnis and Shamir, and of Support Minors.

The problem is to find x for which M(x) = x_1·M_1 + … + x_n·M_n, perhaps plus M_0, has rank at most r. The
planted matrix has the row space of C = (−Y | I_r), so that the columns of (I ; Y) span its kernel.
"""

from functools import cache
from itertools import combinations
from math import comb

import numpy as np

from ..engine.fields.arithmetic import add_arrays, multiply_arrays, negate_array, sum_all
from ..engine.fields.field import Field
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time, require_memory
from ..monomials.orders import descending
from ..polynomials.fields import FieldLike, as_field
from ..polynomials.polynomial import Polynomial, from_row
from ..polynomials.ring import PlainRing, make_ring
from ..polynomials.system import System
from ..support.checks import MOST_VARIABLES, integer
from .instance import Instance, Source, dense

# A factor of a linear form: its sign, the column of M that it multiplies, and its variable, or None for 1.
Term = tuple[int, int, int | None]


class _Problem:
    def __init__(
        self, n: int, rows: int, columns: int, rank: int, field: FieldLike, seed: int, affine: bool
    ) -> None:
        names = "n", "rows", "columns", "rank"
        n, rows, columns, rank = (
            integer(*each, 1) for each in zip((n, rows, columns, rank), names, strict=True)
        )
        if rank >= min(rows, columns) or max(n, columns) > MOST_VARIABLES:
            raise InputError(
                f"the rank must be below the rows and the columns, and n and those at most {MOST_VARIABLES:,}"
            )
        self.n, self.rows, self.columns, self.rank, self.affine = n, rows, columns, rank, affine
        source = Source(as_field(field), seed, "minrank models", n, rows, columns, rank, affine)
        self.field = field = source.field
        self.x, self.y = source.nonzero(n), source.draw(rank, columns - rank)
        self.support = np.hstack([negate_array(field, self.y), np.eye(rank, dtype=int).astype(field.dtype)])
        low = dense(field).product(source.draw(rows, rank), self.support)
        # The last matrix, which is M_0 in the affine problem, makes up the difference.
        weights, self.matrices = (
            np.append(self.x, 1)[: n + affine].astype(field.dtype),
            source.draw(n + affine, rows, columns),
        )
        rest = sum_all(field, multiply_arrays(field, self.matrices[:-1], weights[:-1, None, None]))
        self.matrices[-1] = multiply_arrays(
            field, add_arrays(field, low, negate_array(field, rest)), field.inverse(int(weights[-1]))
        )

    def instance(self, names: list[str], values: list[int], forms: list[list[Term]]) -> Instance:
        """Each row of M(x) gives an equation for each form in the other variables."""
        ring = make_ring(self.field, [*(f"x{k + 1}" for k in range(self.n)), *names])
        terms = self.rows * len(forms) * len(self.matrices) * (self.rank + 1)
        require_memory(4 * terms * len(ring.variables) // self.rows + 20 * terms, "the equations")
        by_form = [self._equations(ring, form) for form in forms]
        system = System(
            [each[row] for row in range(self.rows) for each in by_form], ring.variables, ring.field
        )
        constants = {"matrices": self.matrices[: self.n].tolist()}
        constants |= {"constant_matrix": self.matrices[-1].tolist()} if self.affine else {}
        blocks = None if self.affine else (self.n, len(names))
        return Instance(system, (*self.x.tolist(), *values), blocks=blocks, constants=constants)

    def _equations(self, ring: PlainRing, form: list[Term]) -> list[Polynomial]:
        """They share one table of monomials."""
        check_time()
        count = len(self.matrices)
        monomials = np.tile(np.eye(count, len(ring.variables), dtype=np.int32), (len(form), 1, 1))
        monomials[:, :, self.n :] = 0
        parts = []
        for k, (sign, column, variable) in enumerate(form):
            if variable is not None:
                monomials[k, :, self.n + variable] = 1
            parts.append(
                self.matrices[:, :, column]
                if sign > 0
                else negate_array(self.field, self.matrices[:, :, column])
            )
        table = monomials.reshape(-1, len(ring.variables))
        order = descending(table)
        table = table[order]
        return [from_row(ring, table, row) for row in np.concatenate(parts)[order].T]


def random_kipnis_shamir(
    n: int, rows: int, columns: int, rank: int, field: FieldLike, *, seed: int = 0
) -> Instance:
    """(M_0 + x_1·M_1 + … + x_n·M_n) · (I ; Y) = 0, where Y is an unknown matrix of `rank` rows."""
    problem = _Problem(n, rows, columns, rank, field, seed, True)
    width = problem.columns - problem.rank
    names = [f"y{i + 1}_{j + 1}" for i in range(problem.rank) for j in range(width)]
    forms: list[list[Term]] = [
        [(1, j, None), *((1, width + i, i * width + j) for i in range(problem.rank))] for j in range(width)
    ]
    return problem.instance(names, problem.y.ravel().tolist(), forms)


def random_support_minors(
    n: int, rows: int, columns: int, rank: int, field: FieldLike, *, affine: bool = False, seed: int = 0
) -> Instance:
    """The maximal minors of each row of M(x) over an unknown matrix C, in x and the maximal minors c of C.

    The system is bilinear. With `affine`, M(x) has a constant term, and the last minor of C is 1.
    """
    problem = _Problem(n, rows, columns, rank, field, seed, bool(affine))
    if (count := comb(problem.columns, problem.rank)) > MOST_VARIABLES:
        raise InputError(
            f"this has {count:,} minors as variables, and a system has at most {MOST_VARIABLES:,}"
        )
    subsets = list(combinations(range(problem.columns), problem.rank))[: count - problem.affine]
    numbers = {subset: k for k, subset in enumerate(subsets)}
    forms: list[list[Term]] = [
        [((-1) ** k, j, numbers.get(larger[:k] + larger[k + 1 :])) for k, j in enumerate(larger)]
        for larger in combinations(range(problem.columns), problem.rank + 1)
    ]
    names = ["c" + "_".join(str(j + 1) for j in subset) for subset in subsets]
    return problem.instance(names, _minors(problem.field, problem.support, subsets), forms)


def _minors(field: Field, matrix: Array, subsets: list[tuple[int, ...]]) -> list[int]:
    @cache
    def minor(columns: tuple[int, ...]) -> int:
        """Of the last rows."""
        total = 0 if columns else 1
        for k, j in enumerate(columns):
            if entry := int(matrix[-len(columns), j]):
                term = field.multiply(entry, minor(columns[:k] + columns[k + 1 :]))
                total = field.add(total, field.negate(term) if k % 2 else term)
        return total

    return [minor(subset) for subset in subsets]

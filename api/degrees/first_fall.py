"""Ding and Schmidt's degree of regularity, also called the first fall degree.

In B = k[x]/(x_1^q, …, x_n^q), it is the least degree with more syzygies of F^top than trivial ones. The first
number follows from the Hilbert function of B/(F^top). The second is the rank of the trivial syzygies'
multiples.
"""

from itertools import combinations

import numpy as np

from ..engine.fields.arithmetic import negate_array
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import LimitError
from ..engine.runtime.limits import require_memory
from ..groebner.context import Context
from ..groebner.homogenized import HomogenizedRun
from ..groebner.run import Run
from ..monomials.enumeration import Enumeration
from ..monomials.hilbert import regular_series
from ..monomials.series import hilbert_series
from ..monomials.tables import positions
from ..polynomials.polynomial import Polynomial, constant, from_terms
from ..polynomials.ring import PlainRing
from ..polynomials.system import System, require_system
from ..support.checks import MOST_DEGREE


class FirstFall:
    def __init__(self, system: System, context: Context) -> None:
        self._ring = ring = require_system(system)
        self._q, self._n, self._context = ring.field.order, len(ring.variables), context
        self._forms = [f for top in system.top_part() if (f := _truncated(ring, top))]
        powers = [f"{x}^{self._q}" for x in ring.variables if self._q <= MOST_DEGREE]
        ideal = System([*self._forms, *powers], ring.variables, ring.field)
        context.derive("first fall")
        self._homogenized = HomogenizedRun(Run(ideal, context), ideal.degrees)
        self.degree = self._search()
        self.proved = not self._homogenized.unproved

    def _search(self) -> int | None:
        q, n, homogenized, degrees = self._q, self._n, self._homogenized, [f.degree for f in self._forms]
        if min(degrees, default=0) == 0:  # beside a constant, every syzygy is a Koszul one
            return None
        d = min(degrees) - 1
        while (d := d + 1) <= n * (q - 1) + max(degrees):
            self._advance(d)
            if d < q and (homogenized.next_degree() or q) >= q and self._is_regular():
                # Only the x^q can give a syzygy that is not trivial.
                require_memory(Enumeration.size(n - 1, q) ** 2, f"the first fall, which is at least {q},")
                if q > MOST_DEGREE:
                    raise LimitError(
                        f"the first fall degree is at least {q}, since F^top is a regular sequence"
                    )
                self._advance(d := q)
            homogenized.measure(d)
            sizes = regular_series([q] * n, n, d)
            # The run counts all degrees up to d.
            rank = sizes[d] - homogenized.hilbert[d] + (homogenized.hilbert[d - 1] if d else 0)
            syzygies = sum(sizes[d - e] for e in degrees if e <= d) - rank
            if syzygies and not self._all_trivial(d, syzygies, sizes):
                return d
        return None

    def _advance(self, degree: int) -> None:
        while (due := self._homogenized.next_degree()) is not None and due <= degree:
            self._homogenized.advance(due)

    def _is_regular(self) -> bool:
        """Whether the leads so far show the forms to be a regular sequence."""
        return hilbert_series(self._homogenized.run.leads[:, :-1]).dimension + len(self._forms) == self._n

    def _all_trivial(self, d: int, syzygies: int, sizes: list[int]) -> bool:
        forms, field = self._forms, self._ring.field
        pairs = [
            (i, j) for i, j in combinations(range(len(forms)), 2) if forms[i].degree + forms[j].degree <= d
        ]
        powers = [i for i, f in enumerate(forms) if self._q * f.degree <= d]
        heights = [sizes[d - forms[i].degree - forms[j].degree] for i, j in pairs]
        heights += [sizes[d - self._q * forms[i].degree] for i in powers]
        if sum(heights) < syzygies:
            return False
        starts = np.cumsum([0, *(sizes[d - f.degree] if f.degree <= d else 0 for f in forms)]).tolist()
        require_memory(3 * sum(heights) * starts[-1] * field.dtype.itemsize, "the matrix of trivial syzygies")
        matrix, top = np.zeros((sum(heights), starts[-1]), field.dtype), 0
        blocks = [
            [
                (j, self._multiples(forms[i], d - forms[j].degree)),
                (i, negate_array(field, self._multiples(forms[j], d - forms[i].degree))),
            ]
            for i, j in pairs
        ]
        blocks += [
            [
                (
                    i,
                    self._multiples(
                        self._power(forms[i]), d - forms[i].degree, (self._q - 1) * forms[i].degree
                    ),
                )
            ]
            for i in powers
        ]
        for height, parts in zip(heights, blocks, strict=True):
            for place, part in parts:
                matrix[top : top + height, starts[place] : starts[place + 1]] = part
            top += height
        return len(self._context.dense.pivots(matrix)) == syzygies

    def _power(self, f: Polynomial) -> Polynomial:
        power = constant(self._ring, 1)
        for _ in range(self._q - 1):
            power = _truncated(self._ring, power * f)
        return power

    def _monomials(self, degree: int) -> Array:
        require_memory(
            12 * self._n * Enumeration.size(self._n - 1, degree), f"the monomials of degree {degree}"
        )
        every = Enumeration(self._n, degree).descending(degree, degree)
        return every[every.max(axis=1) < min(self._q, degree + 1)]

    def _multiples(self, f: Polynomial, degree: int, own: int | None = None) -> Array:
        """The matrix of multiplying by f into B in `degree`. `own` is the degree of f, should it be zero."""
        source, target = self._monomials(degree - (f.degree if own is None else own)), self._monomials(degree)
        places = positions(target, (source[:, None] + f.exponents).reshape(-1, self._n))
        matrix = np.zeros(
            (len(source), len(target) + 1), f.field.dtype
        )  # the last column takes what vanishes
        matrix[np.arange(len(source))[:, None], places.reshape(len(source), len(f.coefficients))] = (
            f.coefficients
        )
        return matrix[:, :-1]


def _truncated(ring: PlainRing, f: Polynomial) -> Polynomial:
    kept = f.exponents.max(axis=1) < min(ring.field.order, MOST_DEGREE + 1)
    return from_terms(ring, f.exponents[kept], f.coefficients[kept])

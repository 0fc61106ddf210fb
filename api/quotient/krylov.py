"""Multiplication by one variable x, in a basis of few Krylov sequences. This is Danilevsky's method.

The standard monomials already lie in *chains* g, x·g, x²·g, …, and x only moves an element up its chain. So
the whole map is one *relation* for each chain: x · top + Σ row[c] · basis[c] = 0. With t chains in dimension
D, that is a t × D matrix.

        kept chains            the others
         ▢   ▢   ▢  ← new
         ■   ■   ■             ▨   ▨   ▨   ■   ■   ← their tops leave the basis
         ■   ■   ■             ■   ■   ■   ■   ■

An *exchange* lengthens n chains by one element each, and takes the tops of n others out of the basis. It
costs two products of n · t · D. A *round* goes on until only the n chains are left, and the rounds together
take about t · D² multiply-adds. Nothing of size D × D is ever held. Every step is an exact change of basis:
random vectors only start new chains where the old ones cannot grow.
"""

from collections.abc import Callable

import numpy as np

from ..engine.fields.arithmetic import add_arrays, negate_array, uniform_elements
from ..engine.fields.compact import compact_identity, to_compact, to_integers
from ..engine.linalg.dense import Dense
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import check_time, require_memory

# A round keeps one chain in this many. Fewer rounds would save copies, and make the products shallower.
SHRINKING = 4
# Pivots are first sought among so many more tops than there are rows.
SPARE_TOPS = 16


class Chains:
    def __init__(self, below: Array, tops: Array, rows: Array, dense: Dense) -> None:
        """`below[c]` is the element under c, or −1.

        `rows` are the relations of `tops`, and then any vectors.
        """
        self.below, self.tops, self.rows = below.copy(), tops.copy(), rows
        self._dense, self._field = dense, dense.field
        self._lengths = np.array([len(chain) for chain in self.members()])
        self._draws = 0

    def members(self) -> list[list[int]]:
        """The elements of each chain, from the bottom up."""
        below, chains = self.below.tolist(), []
        for element in self.tops.tolist():
            chain = []
            while element >= 0:
                chain.append(element)
                element = below[element]
            chains.append(chain[::-1])
        return chains

    def shrink(self, few: int, report: Callable[[int, int], None]) -> bool:
        """Leave about `few` chains. False if the quotient needs many more generators over k[x].

        `report` is told the number of chains and of the elements that have been exchanged.
        """
        exchanged = 0
        while (before := len(self.tops)) > 2 * few:
            wanted = max(before // SHRINKING, few)
            self._reorder(np.argsort(-self._lengths, kind="stable"))
            kept = wanted
            while kept < len(self.tops):
                check_time()
                report(len(self.tops), exchanged)
                possible = min(wanted, len(self.tops) - kept)
                moved = self._exchange(kept)
                exchanged += moved
                if 2 * moved < possible and kept < len(self.tops):
                    fresh = min(possible - moved, 2 * wanted - kept)
                    if fresh == moved == 0:
                        return False
                    self._start_chains(fresh)
                    kept += fresh
            self._reorder(np.flatnonzero(self._lengths))
        return True

    def _reorder(self, order: Array) -> None:
        self.rows = self.rows[np.concatenate([order, np.arange(len(self.tops), len(self.rows))])]
        self.tops, self._lengths = self.tops[order], self._lengths[order]

    def _start_chains(self, count: int) -> None:
        """Empty chains, whose first elements will be random vectors."""
        self._draws += 1
        vectors = uniform_elements(self._field, count * len(self.below), f"chains {self._draws}")
        self.rows = np.concatenate(
            [to_compact(self._field, vectors).reshape(count, len(self.below)), self.rows]
        )
        self.tops = np.concatenate([np.full(count, -1), self.tops])
        self._lengths = np.concatenate([np.zeros(count, np.int64), self._lengths])

    def _pivots(self, kept: int) -> tuple[Array, Array, Array]:
        """Chains that grow, as many that shrink, and the inverse of the square of those rows and tops.

        The shortest chains shrink first, since each that is used up makes the later products smaller.
        """
        others = kept + np.argsort(self._lengths[kept:], kind="stable")
        growing = np.argsort(self._lengths[:kept], kind="stable")[: len(others)]
        for candidates in others[: len(growing) + SPARE_TOPS], None:
            if candidates is None:  # the rows were dependent there, so all the rows and tops are looked at
                growing, candidates = np.argsort(self._lengths[:kept], kind="stable"), others
                growing = growing[self._dense.pivots(self.rows[np.ix_(growing, self.tops[others])].T)]
            block, n = self.rows[np.ix_(growing, self.tops[candidates])], len(growing)
            pivots, _, tail = self._dense.reduced(
                np.concatenate([block, compact_identity(self._field, n)], axis=1)
            )
            if n == 0 or pivots[-1] < len(candidates):
                break
        assert candidates is not None
        return growing, candidates[pivots], tail[:, tail.shape[1] - n :]

    def _exchange(self, kept: int) -> int:
        """Lengthen as many of the first `kept` chains as can be, and return their number."""
        growing, shrinking, inverse = self._pivots(kept)
        if (n := len(growing)) == 0:
            return 0
        field, places, moving = self._field, self.tops[shrinking], self.rows[growing]
        backend = self._dense.choice.for_work(2 * n * self.rows.size)
        require_memory(3 * self.rows.nbytes, "the change of order")
        rows = backend.upload(self.rows)

        # The relation of a new element y is x times the old one, in which x · top is written out.
        shifted = moving[:, self.below]
        shifted[:, self.below < 0] = zero = np.zeros(1, moving.dtype)
        on_tops = moving[:, self.tops]
        on_tops[:, self.tops < 0] = zero
        longer = backend.upload(shifted)
        backend.subtract_product(longer, backend.upload(on_tops), backend.row_range(rows, 0, len(self.tops)))

        # Solved for the tops z that leave, the old relations read z + shorter = 0, with each y in z's column.
        moving[:, places] = compact_identity(field, n)
        solved = backend.upload(np.zeros_like(moving))
        backend.subtract_product(solved, backend.upload(negate_array(field, inverse)), backend.upload(moving))
        shorter, diagonal = backend.download_compact(solved), (np.arange(n), places)
        # A multiple of `shorter` must also take the place of the coefficient of z, which the added 1 removes.
        clearing = shorter.copy()
        raised = add_arrays(field, to_integers(field, shorter[diagonal]), np.ones(n, field.dtype))
        clearing[diagonal] = to_compact(field, raised)
        right = backend.upload(clearing)
        for part in longer, rows:
            backend.subtract_product(part, backend.take_columns(part, places), right)

        self.rows = backend.download_compact(rows)
        self.rows[growing], self.rows[shrinking] = backend.download_compact(longer), shorter
        self.tops[shrinking], self.below[places] = self.below[places], self.tops[growing]
        self.tops[growing] = places
        self._lengths[growing] += 1
        self._lengths[shrinking] -= 1
        if not self._lengths[shrinking].all():
            self._reorder(np.flatnonzero((self._lengths > 0) | (np.arange(len(self.tops)) < kept)))
        return n

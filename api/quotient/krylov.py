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
from typing import Any

import numpy as np

from ..engine.elimination.sampler import derived_seed
from ..engine.fields.arithmetic import add_arrays, negate_array
from ..engine.fields.compact import compact_element, compact_identity, to_compact, to_integers
from ..engine.linalg.dense import Dense
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import check_time

# A round keeps one chain in this many. With more, the products are too shallow; with fewer, they add up to
# more.
SHRINKING = 8
# Pivots are first sought among so many more tops than there are rows.
SPARE_TOPS = 16


class Chains:
    def __init__(self, below: Array, tops: Array, rows: Array, dense: Dense) -> None:
        """`below[c]` is the element under c, or −1.

        `rows` are any vectors, and then the relations of `tops`.
        """
        self.below, self.tops = below.copy(), tops.copy()
        self._dense, self._field = dense, dense.field
        self._backend = dense.choice.for_work(len(tops) * len(below) ** 2)
        self._rows, self._vectors = self._backend.upload(rows), len(rows) - len(tops)
        self._lengths = np.array([len(chain) for chain in self.members()])
        self._draws = 0

    def rows(self) -> tuple[Array, Array]:
        """The vectors and the relations, in the present basis."""
        rows = self._backend.download(self._rows)
        return rows[: self._vectors], rows[self._vectors :]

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
        if np.array_equal(order, np.arange(len(order))):
            self._rows = self._backend.row_range(self._rows, 0, self._vectors + len(order))
        else:
            self._rows = self._backend.take_rows(self._rows, np.r_[: self._vectors, self._vectors + order])
        self.tops, self._lengths = self.tops[order], self._lengths[order]

    def _start_chains(self, count: int) -> None:
        """Empty chains, whose first elements will be random vectors."""
        backend, rows, self._draws = self._backend, self._rows, self._draws + 1
        fresh = backend.random(count, rows.columns, derived_seed(0, self._draws))
        parts = (
            backend.row_range(rows, 0, self._vectors),
            fresh,
            backend.row_range(rows, self._vectors, rows.rows),
        )
        self._rows = backend.stack(parts)
        self.tops = np.concatenate([np.full(count, -1), self.tops])
        self._lengths = np.concatenate([np.zeros(count, np.int64), self._lengths])

    def _pivots(self, rows: Array) -> tuple[Array, Array, Array]:
        """Of the kept chains, whose relations are `rows`, some that grow; as many others that shrink; and the
        inverse of the square of those rows and tops.

        The last chains shrink first. They are the shortest, and each that is used up makes the matrix
        smaller.
        """
        others = np.arange(len(self.tops) - 1, len(rows) - 1, -1)
        shortest = np.argsort(self._lengths[: len(rows)], kind="stable")
        growing = shortest[: len(others)]
        found = self._invert(rows[growing], others[: len(growing) + SPARE_TOPS])
        if found is None:  # the rows are dependent there, so all the rows and tops are looked at
            growing = shortest[self._dense.pivots(rows[np.ix_(shortest, self.tops[others])].T)]
            found = self._invert(rows[growing], others)
        assert found is not None
        return growing, *found

    def _invert(self, rows: Array, candidates: Array) -> tuple[Array, Array] | None:
        block = np.concatenate(
            [rows[:, self.tops[candidates]], compact_identity(self._field, len(rows))], axis=1
        )
        pivots, _, tail = self._dense.reduced(block)
        if (pivots >= len(candidates)).any():
            return None
        return candidates[pivots], tail[:, tail.shape[1] - len(rows) :]

    def _exchange(self, kept: int) -> int:
        """Lengthen as many of the first `kept` chains as can be, and return their number."""
        backend, first = self._backend, self._vectors
        relations = backend.download_compact(backend.row_range(self._rows, first, first + kept))
        growing, shrinking, inverse = self._pivots(relations)
        if len(growing) == 0:
            return 0
        places, moving = self.tops[shrinking], relations[growing]
        self._rows = backend.with_rows(self._rows, first + growing, self._times_x(moving))
        self._substitute(moving, inverse, first + shrinking, places)

        self.tops[shrinking], self.below[places] = self.below[places], self.tops[growing]
        self.tops[growing] = places
        self._lengths[growing] += 1
        self._lengths[shrinking] -= 1
        self._reorder(np.flatnonzero((self._lengths > 0) | (np.arange(len(self.tops)) < kept)))
        return len(growing)

    def _times_x(self, vectors: Array) -> Any:
        """Each element moves up its chain, and x times a top is given by its relation."""
        backend, zero = self._backend, np.zeros(1, vectors.dtype)
        shifted, on_tops = vectors.take(self.below, axis=1), vectors.take(self.tops, axis=1)
        shifted[:, self.below < 0] = on_tops[:, self.tops < 0] = zero
        product, relations = (
            backend.upload(shifted),
            backend.row_range(self._rows, self._vectors, self._rows.rows),
        )
        backend.subtract_product(product, backend.upload(on_tops), relations)
        return product

    def _substitute(self, moving: Array, inverse: Array, shrinking: Array, places: Array) -> None:
        """Write the tops z in the columns `places` in terms of the new elements y, which take those columns.

        The relations `moving` say y + W·z + … = 0. With 1 added at each y, subtracting c·W^−1 times them from
        a row with c at z leaves just that substitution. The relation of a shorter chain is W^−1 times them,
        which the same product gives from a row of −1 at its z.
        """
        backend, field, diagonal = self._backend, self._field, (np.arange(len(places)), places)
        raised = add_arrays(field, to_integers(field, moving[diagonal]), np.ones(len(places), field.dtype))
        moving[diagonal] = to_compact(field, raised)
        units = np.zeros_like(moving)
        units[diagonal] = compact_element(field, field.negate(1))
        self._rows = backend.with_rows(self._rows, shrinking, backend.upload(units))
        factors = backend.upload(np.zeros((self._rows.rows, len(places)), moving.dtype))
        backend.subtract_product(
            factors, backend.take_columns(self._rows, places), backend.upload(negate_array(field, inverse))
        )
        backend.subtract_product(self._rows, factors, backend.upload(moving))

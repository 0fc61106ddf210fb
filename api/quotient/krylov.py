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
from ..engine.fields.compact import compact_identity, to_integers
from ..engine.interface.backend import Backend
from ..engine.linalg.dense import Dense
from ..engine.runtime import cutoffs
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import check_time
from ..groebner.journal import Snapshot

# A round keeps one chain in this many. With more, the products are too shallow; with fewer, they add up to
# more.
SHRINKING = 8
# Pivots are first sought among so many more tops than there are rows.
SPARE_TOPS = 16


class Chains:
    """The matrix stays on its backend. The host sees only lists of places, and small squares."""

    def __init__(self, state: Snapshot, host: Dense) -> None:
        """From what `starting` or `snapshot` gave."""
        self._backend, (self._rows,), numbers = state.backend, state.matrices, state.numbers
        self.below, self.tops, self._lengths = (array.copy() for array in state.arrays)
        self._host, self._field, self._vectors = host, host.field, self._rows.rows - len(self.tops)
        self.first, self.exchanged, self._draws = (
            numbers["first"],
            numbers["exchanged"],
            numbers["chains_drawn"],
        )
        self._kept, self._wanted = numbers["kept"], numbers["wanted"]
        """In the round that is under way; `_wanted` is 0 between rounds."""

    @staticmethod
    def starting(below: Array, tops: Array, rows: Any, backend: Backend[Any]) -> Snapshot:
        """`below[c]` is the element under c, or −1. `rows` are any vectors, then the relations of `tops`."""
        lengths = np.array([len(chain) for chain in _members(below, tops)])
        numbers = {"first": len(tops), "exchanged": 0, "chains_drawn": 0, "kept": 0, "wanted": 0}
        return Snapshot(numbers, [below, tops, lengths], [rows], backend)

    def snapshot(self) -> Snapshot:
        """Between two exchanges. The next works in place, so this costs a copy of the matrix."""
        numbers = {"first": self.first, "exchanged": self.exchanged, "chains_drawn": self._draws}
        numbers |= {"kept": self._kept, "wanted": self._wanted}
        rows = self._backend.stack([self._rows])
        return Snapshot(
            numbers, [a.copy() for a in (self.below, self.tops, self._lengths)], [rows], self._backend
        )

    def rows(self) -> tuple[Array, Array]:
        """The vectors and the relations, compact, in the present basis."""
        rows = self._backend.download_compact(self._rows)
        return rows[: self._vectors], rows[self._vectors :]

    def members(self) -> list[list[int]]:
        """The elements of each chain, from the bottom up."""
        return _members(self.below, self.tops)

    def shrink(self, few: int, report: Callable[[], None]) -> bool:
        """Leave about `few` chains. False if the quotient needs many more generators over k[x].

        `report` is called before each exchange.
        """
        while self._wanted or len(self.tops) > 2 * few:
            if not self._wanted:
                self._kept = self._wanted = max(len(self.tops) // SHRINKING, few)
                self._reorder(np.argsort(-self._lengths, kind="stable"))
            while self._kept < len(self.tops):
                report()
                check_time()
                possible = min(self._wanted, len(self.tops) - self._kept)
                moved = self._exchange(self._kept)
                self.exchanged += moved
                if 2 * moved < possible and self._kept < len(self.tops):
                    fresh = min(possible - moved, 2 * self._wanted - self._kept)
                    if fresh == moved == 0:
                        return False
                    self._start_chains(fresh)
                    self._kept += fresh
            self._reorder(np.flatnonzero(self._lengths))
            self._wanted, host = 0, self._host.choice.backend
            work = len(self.tops) ** 2 // SHRINKING * len(self.below)
            if self._backend.name != host.name and work < cutoffs.GPU_LEAST_EXCHANGE:
                self._backend, self._rows = host, host.upload(self._backend.download_compact(self._rows))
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

    def _entries(self, chains: Array, others: Array) -> Array:
        """Of the relations of some chains, at the tops of others."""
        backend, first = self._backend, self._vectors
        rows = backend.row_range(self._rows, first, first + int(chains.max(initial=0)) + 1)
        return backend.download_compact(backend.take_columns(rows, self.tops[others]))[chains]

    def _pivots(self, kept: int) -> tuple[Array, Array, Array, Array]:
        """Of the kept chains some that grow; as many others that shrink; and the diagonal and the inverse of
        the square of those relations and tops.

        The last chains shrink first. They are the shortest, and each that is used up makes the matrix
        smaller.
        """
        others = np.arange(len(self.tops) - 1, kept - 1, -1)
        shortest = np.argsort(self._lengths[:kept], kind="stable")
        growing = shortest[: len(others)]
        found = self._invert(self._entries(growing, others[: len(growing) + SPARE_TOPS]))
        if found is None:  # the rows are dependent there, so all the rows and tops are looked at
            entries = self._entries(shortest, others)
            independent = self._host.pivots(entries.T)
            growing, found = shortest[independent], self._invert(entries[independent])
        assert found is not None
        return growing, others[found[0]], *found[1:]

    def _invert(self, entries: Array) -> tuple[Array, Array, Array] | None:
        size = len(entries)
        pivots, _, tail = self._host.reduced(
            np.concatenate([entries, compact_identity(self._field, size)], axis=1)
        )
        if (pivots >= entries.shape[1]).any():
            return None
        return pivots, entries[np.arange(size), pivots], tail[:, tail.shape[1] - size :]

    def _exchange(self, kept: int) -> int:
        """Lengthen as many of the first `kept` chains as can be, and return their number."""
        backend, first = self._backend, self._vectors
        growing, shrinking, diagonal, inverse = self._pivots(kept)
        if len(growing) == 0:
            return 0
        places, moving = self.tops[shrinking], backend.take_rows(self._rows, first + growing)
        self._rows = backend.with_rows(self._rows, first + growing, self._times_x(moving))
        self._substitute(moving, diagonal, inverse, first + shrinking, places)

        self.tops[shrinking], self.below[places] = self.below[places], self.tops[growing]
        self.tops[growing] = places
        self._lengths[growing] += 1
        self._lengths[shrinking] -= 1
        self._reorder(np.flatnonzero((self._lengths > 0) | (np.arange(len(self.tops)) < kept)))
        return len(growing)

    def _times_x(self, vectors: Any) -> Any:
        """Each element moves up its chain, and x times a top is given by its relation."""
        backend = self._backend
        product = backend.take_columns(vectors, self.below)
        relations = backend.row_range(self._rows, self._vectors, self._rows.rows)
        backend.subtract_product(product, backend.take_columns(vectors, self.tops), relations)
        return product

    def _substitute(
        self, moving: Any, diagonal: Array, inverse: Array, shrinking: Array, places: Array
    ) -> None:
        """Write the tops z in the columns `places` in terms of the new elements y, which take those columns.

        The relations `moving` say y + W·z + … = 0. With 1 added at each y, subtracting c·W^−1 times them from
        a row with c at z leaves just that substitution. The relation of a shorter chain is W^−1 times them,
        which the same product gives from a row of −1 at its z.
        """
        backend, field, ones = self._backend, self._field, np.ones(len(places), self._field.dtype)
        moving = backend.with_entries(moving, places, add_arrays(field, to_integers(field, diagonal), ones))
        units = backend.with_entries(
            backend.zeros(moving.rows, moving.columns), places, negate_array(field, ones)
        )
        self._rows = backend.with_rows(self._rows, shrinking, units)
        factors = backend.zeros(self._rows.rows, len(places))
        backend.subtract_product(
            factors, backend.take_columns(self._rows, places), backend.upload(negate_array(field, inverse))
        )
        backend.subtract_product(self._rows, factors, moving)


def _members(below: Array, tops: Array) -> list[list[int]]:
    under, chains = below.tolist(), []
    for element in tops.tolist():
        chain = []
        while element >= 0:
            chain.append(element)
            element = under[element]
        chains.append(chain[::-1])
    return chains

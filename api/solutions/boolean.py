"""Exhaustive search and Crossbred over GF(2). A point is a word, whose lowest bit is the first variable."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..engine.elimination.sampler import derived_seed
from ..engine.fields.packing import packed_bits
from ..engine.interface.backend import Backend
from ..engine.interface.scan import MOST_SURVIVORS
from ..engine.runtime import cutoffs
from ..engine.runtime.arrays import Array
from ..engine.runtime.jit import jit
from ..engine.runtime.limits import check_time
from ..groebner.context import Context
from ..groebner.homogenized import HomogenizedRun
from ..groebner.run import Run
from ..monomials.orders import order_name
from ..polynomials.system import System
from ..predictions.attacks import SPARE_ROWS

# Crossbred's equations are 64 random sums of at most so many elements of the basis.
MOST_ELEMENTS = 192
# With no variable kept, so many equations are scanned.
EXHAUSTIVE_ROWS = 20
# So many candidates are tried in no time.
FEW = 1 << 10


@dataclass(frozen=True)
class Terms:
    """Boolean equations. Each monomial is a word, and has a bit for each equation, 64 to a word."""

    monomials: Array
    words: Array

    @staticmethod
    def of(system: System) -> "Terms":
        each = [_as_words(f.exponents) for f in system]
        owners = np.repeat(np.arange(len(each)), [len(masks) for masks in each])
        monomials, places = np.unique(np.concatenate([np.zeros(0, np.int64), *each]), return_inverse=True)
        words = np.zeros((len(monomials), len(each) // 64 + 1), np.uint64)
        np.bitwise_xor.at(words, (places, owners // 64), np.uint64(1) << (owners % 64).astype(np.uint64))
        return Terms(monomials, words)

    def mixed(self, seed: int) -> "Terms":
        """64 random sums of the equations. Any few of them are as telling as any others."""
        rng, words = np.random.default_rng(derived_seed(seed, 0)), np.zeros(len(self.words), np.uint64)
        for octets in self.words.view(np.uint8).T:
            sums = np.zeros(1, np.uint64)
            for image in rng.integers(1 << 64, size=8, dtype=np.uint64):
                sums = np.concatenate([sums, sums ^ image])
            words ^= sums[octets]
        return Terms(self.monomials[words != 0], words[words != 0, None])


def _as_words(exponents: Array) -> Array:
    return packed_bits(exponents > 0)[:, 0].view(np.int64)


def linear_equations(system: System, kept: int, degree: int, context: Context) -> Terms:
    """Elements of the ideal, up to a degree, that are linear in the first variables.

    They are those with such leads, in an order that ranks by those variables first. One that is missed costs
    only time, so nothing here needs a proof.
    """
    n, whole = len(system.variables), system.with_field_equations()
    context.derive(f"crossbred {kept}")
    homogenized = HomogenizedRun(Run(whole, context, order_name("block", (kept, n - kept))), whole.degrees)
    while (
        due := homogenized.next_degree() if degree not in homogenized.found else None
    ) is not None and due <= degree:
        homogenized.advance(due)
    run = homogenized.run
    elements = np.concatenate([np.zeros(0, np.int64), *homogenized.found.values()])
    leads = run.store.leads[elements]
    elements = elements[(leads[:, :kept].sum(axis=1) <= 1) & (leads.max(axis=1, initial=0) <= 1)]
    # Those that fell, and those of a low degree, say the most. The others are taken from all over.
    early = elements[run.store.degrees[elements] < degree][: MOST_ELEMENTS // 2]
    others = np.setdiff1d(elements, early)
    chosen = np.concatenate([early, others[:: len(others) // (MOST_ELEMENTS - len(early)) + 1]])
    if len(chosen) == 0:
        return Terms(np.zeros(0, np.int64), np.zeros((0, 1), np.uint64))
    support, batches = run.fork_affine().remainders(chosen, run.store.leads[chosen], whole=False)
    masks = _as_words(np.concatenate([support, run.store.leads[chosen]]))
    bits = packed_bits(np.concatenate([np.concatenate(list(batches)).T, np.eye(len(chosen), dtype=np.uint8)]))
    monomials, places = np.unique(masks, return_inverse=True)
    words = np.zeros((len(monomials), bits.shape[1]), np.uint64)
    np.bitwise_xor.at(words, places, bits)
    return Terms(monomials, words)


class Scan:
    """The zeros of `system` among those of `linear`, which has 64 equations that are linear in `kept`."""

    def __init__(
        self,
        system: Terms,
        linear: Terms,
        kept: int,
        variables: int,
        backend: Backend[Any],
        most_bits: int = 64,
    ) -> None:
        """A chunk has at most about `most_bits` variables, besides the kept ones."""
        self._system, self._kept, self._variables, self.backend = system, kept, variables, backend
        inside = linear.monomials & (1 << kept) - 1
        assert (np.bitwise_count(inside) <= 1).all()
        searched, rows = linear.monomials >> kept, kept + SPARE_ROWS if kept else EXHAUSTIVE_ROWS
        degree = max(int(np.bitwise_count(linear.monomials).max(initial=0)), 1)
        self._scanner = backend.plain.scanner(kept, rows, degree, min(variables - kept, most_bits))
        bits = self._scanner.shape.bits
        self._monomials, places = np.unique(searched & (1 << bits) - 1, return_inverse=True)
        columns = np.where(inside > 0, np.bitwise_count(inside - 1) + 1, 0)
        self._terms = (
            searched >> bits,
            places * (kept + 1) + columns,
            np.ascontiguousarray(linear.words[:, 0]),
        )
        self.unit = 1 << min(bits + kept, variables)
        """The points of a chunk."""

    def _spaces(self, chunk: int) -> Array | None:
        """Of the candidates, as `_solve_linear` has them. None if they are too many to try."""
        kept = self._kept
        words = np.zeros((len(self._monomials), kept + 1), np.uint64)
        _specialize(*self._terms, chunk, words.reshape(-1))
        if (values := self._scanner.survivors(self._monomials, words)) is None:
            return None
        values = np.sort(values[values < self.unit >> kept])
        if not kept:
            return np.column_stack([values, np.zeros_like(values)])
        if len(values) > cutoffs.SCAN_MOST_SURVIVORS * (self.unit >> kept) + FEW:
            return None
        spaces = np.empty((len(values), kept + 2), np.int64)
        spaces = spaces[: _solve_linear(self._monomials, words, values, spaces)]
        return (
            None
            if np.ldexp(1.0, spaces[:, 1]).sum() > cutoffs.SCAN_MOST_CANDIDATES * self.unit + FEW
            else spaces
        )

    def is_selective(self) -> bool:
        """Whether so few values survive, in some chunks, that to keep these variables is a gain."""
        chunks = (1 << self._variables) // self.unit
        return chunks <= 8 or all(self._spaces(chunk) is not None for chunk in (chunks // 3, 5 * chunks // 7))

    @cached_property
    def _plainer(self) -> "Scan":
        """With no variable kept, or else with chunks so small that all of their points may survive."""
        bits = 64 if self._kept else MOST_SURVIVORS.bit_length() - 1
        return Scan(self._system, self._system.mixed(0), 0, self._variables, self.backend.host, bits)

    def points(self, first: int, stop: int) -> tuple[Iterator[int], int]:
        """Those of a range, as far as the chunk in which it starts, and where that ends.

        A device has done its part when this returns.
        """
        start = first - first % self.unit
        spaces, end = self._spaces(start // self.unit), min(start + self.unit, stop)

        def found() -> Iterator[int]:
            if spaces is None:
                yield from every_point(self._plainer.points, first, end)
                return
            zeros, place = np.empty(FEW, np.int64), np.zeros(2, np.int64)
            while place[0] < len(spaces):
                check_time()
                count = _check((self._system.monomials, self._system.words), spaces, start, place, zeros)
                yield from (x for x in zeros[:count].tolist() if first <= x < end)

        return found(), end


def every_point(
    points: Callable[[int, int], tuple[Iterator[int], int]], first: int, stop: int
) -> Iterator[int]:
    while first < stop:
        check_time()
        found, first = points(first, stop)
        yield from found


@jit
def _specialize(outer: Array, places: Array, given: Array, chunk: int, words: Array) -> None:
    for k in range(len(outer)):
        words[places[k]] ^= given[k] * np.uint64(outer[k] & ~chunk == 0)


@jit
def _solve_linear(monomials: Array, words: Array, values: Array, spaces: Array) -> int:
    """For each value with solutions a row: one point, the dimension, and a basis. Return their number."""
    kept, count = words.shape[1] - 1, 0
    columns, sums = np.empty(kept + 1, np.uint64), np.empty(kept + 1, np.int64)
    for y in values:
        for j in range(kept + 1):
            columns[j], sums[j] = 0, 1 << j >> 1
        for m in range(len(monomials)):
            if monomials[m] & ~y == 0:
                for j in range(kept + 1):
                    columns[j] ^= words[m, j]
        dimension = 0
        for j in range(kept, 0, -1):
            lowest = columns[j] & ~columns[j] + np.uint64(1)
            if lowest == 0:
                spaces[count, 2 + dimension] = sums[j]
                dimension += 1
            for other in range(j):
                if columns[other] & lowest:
                    columns[other] ^= columns[j]
                    sums[other] ^= sums[j]
        spaces[count, 0], spaces[count, 1] = y << kept | sums[0], dimension
        count += columns[0] == 0
    return count


@jit
def _check(system: tuple[Array, Array], spaces: Array, first: int, place: Array, found: Array) -> int:
    """Try as many candidates as `found` could take, from `place` on, and return how many are zeros."""
    (monomials, words), count = system, 0
    for _ in range(len(found)):
        if place[0] == len(spaces):
            break
        space = spaces[place[0]]
        point = first + space[0]
        for k in range(space[1]):
            point ^= space[2 + k] * (place[1] >> k & 1)
        place[1] = place[1] + 1 & (1 << space[1]) - 1
        place[0] += place[1] == 0
        total = np.uint64(0)
        for w in range(words.shape[1]):
            for m in range(len(monomials) if total == 0 else 0):
                total ^= words[m, w] * np.uint64(monomials[m] & ~point == 0)
        found[count] = point
        count += total == 0
    return count

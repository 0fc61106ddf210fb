"""Critical pairs, pruned by Gebauer and Möller's criteria.

A leading monomial becomes a mask with a bit for each (variable, exponent) that occurs in any lead, set if
this lead reaches that exponent. Then divisibility is inclusion, lcm is union, and coprime is disjoint.
"""

import copy
from collections.abc import Callable
from typing import Literal

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ..engine.fields.packing import packed_bits
from ..engine.runtime.arrays import Array
from ..engine.runtime.jit import inline, jit
from ..engine.runtime.limits import check_time, require_memory
from ..engine.runtime.trace import replayed
from ..monomials.orders import descending

# A lead is redundant if an earlier one divides it, and retired once a later one does.
REDUNDANT, ACTIVE, RETIRED = range(3)

# All pairs of a degree; those whose lcm the last variable divides; a few with the smallest lcm; all up to it.
Part = Literal["all", "fallen", "smallest", "up to"]
SMALLEST_PAIRS = 32
BATCH_EXPONENTS = 1 << 20
# Comparisons of masks in one compiled call: about a tenth of a second.
SLICE = 30_000_000


class Pairs:
    """Leads in the order of their arrival, and the pairs among them that are still to be reduced.

    Methods replace the arrays and never write into them, so a shallow copy is independent.
    """

    def __init__(self, variables: int) -> None:
        self.leads = np.zeros((0, variables), np.int32)
        self.states = np.zeros(0, np.int8)
        self._masks = np.zeros((0, 1), np.uint64)
        self._pairs = np.zeros((0, 2), np.int64)
        self._degrees = np.zeros(0, np.int64)
        self._pruned = -1

    def add(self, leads: Array) -> None:
        """Add leads, in an order in which none divides an earlier one of the same call properly."""
        state = replayed(
            lambda: copy.copy(self)._added(leads),
            lambda: ("pairs", self.leads, self.states, self._pairs, leads),
        )
        (self.leads, self.states, self._masks, self._pairs, self._degrees), self._pruned = state, -1

    def _added(self, leads: Array) -> tuple[Array, Array, Array, Array, Array]:
        at = len(self.leads)
        require_memory(2 * (self.leads.nbytes + leads.nbytes), "the leading monomials")
        self.leads = np.concatenate([self.leads, leads])
        self.states = np.concatenate([self.states, np.zeros(len(leads), np.int8)])
        reached = _levels_reached(self.leads)
        self._masks, holders = packed_bits(reached), packed_bits(reached.T)
        active = packed_bits(self.states[None] == ACTIVE)[0]
        while at < len(self.leads):
            check_time()
            found = np.empty((16 * len(self.leads), 2), np.int64)
            at, count = _update(self._masks, holders, active, self.states, at, found)
            require_memory(24 * (len(self._pairs) + count), "the critical pairs")
            self._pairs = np.concatenate([self._pairs, found[:count]])
            self._degrees = np.concatenate([self._degrees, _lcm_degrees(self.leads, found[:count])])
        return self.leads, self.states, self._masks, self._pairs, self._degrees

    def least_degree(self) -> int | None:
        """The chain criterion is applied here, so only to the pairs whose turn has come."""
        while len(self._pairs):
            degree = int(self._degrees.min())
            if degree == self._pruned:
                return degree
            self._prune(self._degrees == degree)
            self._pruned = degree
        return None

    def waiting_degrees(self) -> Array:
        """Of all the pairs that the chain criterion leaves as things stand."""
        self._prune(np.ones(len(self._pairs), bool))
        return self._degrees

    def _prune(self, due: Array) -> None:
        require_memory(34 * len(self._pairs), "the critical pairs")
        places, step = np.flatnonzero(due), SLICE // len(self._masks) + 1
        for at in range(0, len(places), step):
            check_time()
            due[places[at : at + step]] = _chained(
                self._masks, self.states, self._pairs[places[at : at + step]]
            )
        self._drop(due)

    def count(self, degree: int) -> int:
        return int(np.count_nonzero(self._degrees == degree))

    def take(self, degree: int, part: Part) -> tuple[Array, Array]:
        """Remove pairs of a degree, and return their two members and their lcm."""
        require_memory(42 * len(self._pairs), "the critical pairs")
        due = self._degrees <= degree if part == "up to" else self._degrees == degree
        if part == "fallen":
            due &= (self.leads[self._pairs, -1] > 0).any(axis=1)
        elif part == "smallest":
            due[np.flatnonzero(due)[descending(self._lcms(self._pairs[due]))[:-SMALLEST_PAIRS]]] = False
        pairs = self._pairs[due]
        self._drop(due)
        return pairs, self._lcms(pairs)

    def keep(self, wanted: Callable[[Array], Array]) -> None:
        """Only the pairs whose lcm, without t, is wanted."""
        step = BATCH_EXPONENTS // self.leads.shape[1] + 1
        kept = [
            wanted(self._lcms(self._pairs[at : at + step])[:, :-1]) for at in range(0, len(self._pairs), step)
        ]
        self._drop(~np.concatenate([np.zeros(0, bool), *kept]))

    def clear(self) -> None:
        self._drop(np.ones(len(self._pairs), bool))

    def _drop(self, gone: Array) -> None:
        self._pairs, self._degrees = self._pairs[~gone], self._degrees[~gone]

    def _lcms(self, pairs: Array) -> Array:
        require_memory(8 * len(pairs) * self.leads.shape[1], "the monomials of the critical pairs")
        lcms = self.leads[pairs[:, 0]]
        return np.maximum(lcms, self.leads[pairs[:, 1]], out=lcms)


def _levels_reached(leads: Array) -> Array:
    variables = leads.shape[1]
    rows, columns = np.nonzero(leads)
    levels = np.unique(leads[rows, columns].astype(np.int64) * variables + columns)
    require_memory(6 * len(leads) * len(levels), "the masks of the leading monomials")
    return leads[:, levels % variables] >= levels // variables


@inline
def _has(bits: Array, k: int) -> bool:
    return bool(bits[k >> 6] >> np.uint64(k & 63) & np.uint64(1))


@jit
def _sift(mask: Array, holders: Array, active: Array, sets: Array) -> bool:
    """Whether no active lead divides this one. If so, find its possible partners and its active multiples.

    All but `mask` are sets of leads, so each step handles 64 of them. `holders` has those with each bit.
    """
    size, zero = len(active), np.uint64(0)
    partners, multiples, once, twice = sets[0], sets[1], sets[2], sets[3]
    for w in range(size):
        partners[w] = multiples[w] = active[w]
        once[w] = twice[w] = zero
    for bit in range(len(holders)):
        if _has(mask, bit):
            for w in range(size):
                multiples[w] &= holders[bit, w]
        else:
            for w in range(size):
                twice[w] |= once[w] & holders[bit, w]
                once[w] |= holders[bit, w]
    for w in range(size):
        if active[w] & ~once[w]:
            return False
        once[w] = active[w] & ~twice[w]
    # A quotient of a single bit is minimal, and rules out the longer ones that have this bit.
    for bit in range(len(holders)):
        if not _has(mask, bit):
            single = zero
            for w in range(size):
                single |= once[w] & holders[bit, w]
            for w in range(size if single else 0):
                partners[w] &= once[w] | ~holders[bit, w]
    return True


@jit
def _update(
    masks: Array, holders: Array, active: Array, states: Array, first: int, found: Array
) -> tuple[int, int]:
    """Pair each lead g from `first` on with the active ones before it, until `found` may run out.

    One pair is kept for each minimal generator of (earlier leads) : g, with the earliest partner. A lead that
    is coprime to g needs no pair, and rules out no other, since it divides no other active lead. Return the
    next g and the number of pairs.
    """
    words, zero, one = masks.shape[1], np.uint64(0), np.uint64(1)
    sets = np.empty((4, len(active)), np.uint64)
    candidates, partners = np.empty(len(masks), np.int64), np.empty(len(masks), np.int64)
    count = work = 0
    for g in range(first, len(masks)):
        if count + g > len(found) or work > SLICE:
            return g, count
        work += (g + 64) * words
        if not _sift(masks[g], holders, active[: g // 64 + 1], sets):
            states[g] = REDUNDANT
            continue
        listed = 0
        for w in range(g // 64 + 1):
            rest = sets[0, w] | sets[1, w]
            while rest:
                f, lowest = 64 * w + np.int64(trailing_zeros(rest)), rest & ~(rest - one)
                rest ^= lowest
                candidates[listed] = f
                listed += int(sets[0, w] & lowest != zero)
                if sets[1, w] & lowest:
                    states[f] = RETIRED
                    active[w] ^= lowest
        states[g] = ACTIVE
        active[g >> 6] |= one << np.uint64(g & 63)

        kept = 0
        for f in candidates[:listed]:
            shared = zero
            for w in range(words):
                shared |= masks[f, w] & masks[g, w]
            k, minimal = 0, shared != zero
            while k < kept and minimal:
                theirs = ours = zero
                for w in range(words):
                    theirs |= masks[partners[k], w] & ~masks[f, w] & ~masks[g, w]
                    ours |= masks[f, w] & ~masks[partners[k], w] & ~masks[g, w]
                if theirs == zero:
                    minimal = False
                elif ours == zero:
                    kept -= 1
                    partners[k] = partners[kept]
                else:
                    k += 1
            work += (k + 1) * words
            if minimal:
                partners[kept] = f
                kept += 1
        for k in range(kept):
            found[count, 0], found[count, 1] = g, partners[k]
            count += 1
    return len(masks), count


@jit
def _lcm_degrees(leads: Array, pairs: Array) -> Array:
    degrees = np.zeros(len(pairs), np.int64)
    for k in range(len(pairs)):
        for v in range(leads.shape[1]):
            degrees[k] += max(leads[pairs[k, 0], v], leads[pairs[k, 1], v])
    return degrees


@jit
def _chained(masks: Array, states: Array, pairs: Array) -> Array:
    """Whether a later lead divides the lcm of a pair, and has a smaller lcm with each of its members."""
    chained = np.zeros(len(pairs), np.bool_)
    zero = np.uint64(0)
    for k in range(len(pairs)):
        g, f = pairs[k, 0], pairs[k, 1]
        # With a single bit between g and the lcm, such a lead would divide g, and g would be retired.
        size = 0
        for w in range(masks.shape[1]):
            excess = masks[f, w] & ~masks[g, w]
            size += int(excess != zero) + int(excess & excess - np.uint64(1) != zero)
        if size == 1 and states[g] == ACTIVE:
            continue
        first = masks[g, 0] | masks[f, 0]
        for h in range(g + 1, len(masks)):
            if masks[h, 0] & ~first != zero or states[h] == REDUNDANT:
                continue
            outside = with_g = with_f = zero
            for w in range(masks.shape[1]):
                lcm = masks[g, w] | masks[f, w]
                outside |= masks[h, w] & ~lcm
                with_g |= lcm & ~(masks[h, w] | masks[g, w])
                with_f |= lcm & ~(masks[h, w] | masks[f, w])
            if outside == zero and with_g != zero and with_f != zero:
                chained[k] = True
                break
    return chained

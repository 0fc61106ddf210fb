"""Which basis element reduces a monomial.

Usually monomials and binomials come first, since they spread least, and among the others the
lexicographically largest leading monomial wins. That leaves the multiplier with the smallest variables. For a
stable ideal it is the Eliahou–Kervaire decomposition, which gives the fewest and deepest blocks. The leads
then form a *trie*, written in preorder. A node asks for one exponent, and says where to go on if the monomial
falls short of it.

For any other preference a trie would have to visit every divisor. A *sieve* has, for each variable and
exponent, the set of the leads that ask for no more. The first lead in the intersection wins.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..engine.runtime.arrays import Array, round_up
from ..engine.runtime.jit import inline, jit

# The columns of a trie. ELEMENT is −1 except at a leaf.
VARIABLE, EXPONENT, NEXT, ELEMENT = range(4)
# A sieve reads a set for each variable, and holds one for each exponent.
MOST_SIEVE_VARIABLES, MOST_SIEVE_SETS = 512, 4096
# It looks at so many leads at a time.
STRETCH = 1024


class Divisors(NamedTuple):
    """A trie or a sieve. The other one is empty."""

    trie: Array
    sets: Array
    """Row 0 has all the leads. Those of variable v go from `starts[v]` to `starts[v + 1]`."""
    starts: Array
    elements: Array


def build_trie(leads: Array, elements: Array, short: Array) -> Divisors:
    """`leads` do not divide one another. Those marked `short` are preferred."""
    order = np.lexsort((*(-leads.T[::-1]), ~short))
    nodes, none = np.empty((np.count_nonzero(leads) + len(leads), 4), np.int32), np.zeros(0, np.int64)
    return Divisors(
        nodes[: _fill(leads[order], elements[order], nodes)], np.zeros((0, 0), np.uint64), none, none
    )


def build_sieve(leads: Array, elements: Array) -> Divisors | None:
    """The least element is preferred. None if there are too many variables or exponents."""
    highest = leads.max(axis=0, initial=0).astype(np.int64)
    if len(leads) == 0 or len(highest) > MOST_SIEVE_VARIABLES or highest.sum() > MOST_SIEVE_SETS:
        return None
    order, starts = np.argsort(elements), np.cumsum([1, *highest])
    sets = np.zeros((starts[-1], round_up(len(leads), STRETCH) // 64), np.uint64)
    _sift(leads[order], starts, sets)
    return Divisors(np.zeros((0, 4), np.int32), sets, starts, elements[order])


@jit
def _sift(leads: Array, starts: Array, sets: Array) -> None:
    for i in range(len(leads)):
        bit = np.uint64(1) << np.uint64(i & 63)
        sets[0, i >> 6] |= bit
        for v in range(leads.shape[1]):
            for row in range(starts[v] + leads[i, v], starts[v + 1]):
                sets[row, i >> 6] |= bit


@jit
def _fill(leads: Array, elements: Array, nodes: Array) -> int:
    path = np.empty(leads.shape[1] + 1, np.int64)
    depth = count = 0
    for i in range(len(leads)):
        level = 0
        for v in range(leads.shape[1]):
            # The monomial 1 gets a node that asks for nothing.
            if leads[i, v] == 0 and (level > 0 or v < leads.shape[1] - 1):
                continue
            if (
                level >= depth
                or nodes[path[level], VARIABLE] != v
                or nodes[path[level], EXPONENT] != leads[i, v]
            ):
                for closed in range(level, depth):
                    nodes[path[closed], NEXT] = count
                nodes[count, VARIABLE], nodes[count, EXPONENT], nodes[count, ELEMENT] = v, leads[i, v], -1
                path[level], depth = count, level + 1
                count += 1
            level += 1
        nodes[count - 1, ELEMENT] = elements[i]
    for closed in range(depth):
        nodes[path[closed], NEXT] = count
    return count


@intrinsic
def _first_common(typing_context: Any, sets: Any, word: Any, rows: Any, count: Any) -> Any:
    """The first bit of a stretch that is set in all the rows, or at least STRETCH. `rows` are in words."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words, offsets = (
            context.make_array(signature.args[k])(context, builder, values[k]).data for k in (0, 2)
        )
        kind = ir.VectorType(ir.IntType(64), STRETCH // 64)
        common = cgutils.alloca_once_value(builder, ir.Constant(kind, -1))
        with cgutils.for_range(builder, values[3]) as loop:
            at = builder.gep(
                words, [builder.add(values[1], builder.load(builder.gep(offsets, [loop.index])))]
            )
            stretch = builder.load(builder.bitcast(at, kind.as_pointer()), align=8)
            builder.store(builder.and_(builder.load(common), stretch), common)
        result, maybe_zero = builder.load(common), ir.IntType(1)(0)
        occupied = builder.bitcast(
            builder.icmp_unsigned("!=", result, ir.Constant(kind, 0)), ir.IntType(kind.count)
        )
        index = builder.zext(builder.cttz(occupied, maybe_zero), kind.element)
        bits = builder.extract_element(result, builder.urem(index, kind.element(kind.count)))
        return builder.add(builder.mul(index, kind.element(64)), builder.cttz(bits, maybe_zero))

    return types.int64(sets, types.int64, rows, types.int64), generate


@inline
def find_divisor(divisors: Divisors, exponents: Array, rows: Array) -> int:
    """The element whose lead divides the monomial, or −1. `rows` is room for one more than the exponents."""
    trie, sets, starts, elements = divisors
    node, found = np.uint64(0), -1
    while node < np.uint64(len(trie)) and found < 0:
        if exponents[np.uint64(trie[node, VARIABLE])] < trie[node, EXPONENT]:
            node = np.uint64(trie[node, NEXT])
        else:
            found, node = trie[node, ELEMENT], node + np.uint64(1)
    count, rows[0] = 1, 0
    for v in range(len(starts) - 1):
        rows[count] = (starts[v] + exponents[v]) * sets.shape[1]
        count += starts[v] + exponents[v] < starts[v + 1]
    for word in range(0, sets.shape[1], STRETCH // 64):
        first = _first_common(sets, word, rows, count)
        if first < STRETCH:
            found = elements[64 * word + first]
            break
    return found


@jit
def find_divisors(divisors: Divisors, monomials: Array) -> Array:
    found, rows = np.empty(len(monomials), np.int64), np.empty(monomials.shape[1] + 1, np.int64)
    for i in range(len(monomials)):
        found[i] = find_divisor(divisors, monomials[i], rows)
    return found

"""Which basis element reduces a monomial.

Either the caller ranks the elements, or monomials and binomials come first, since they spread least, and
among the others the lexicographically largest leading monomial wins. That leaves the multiplier with the
smallest variables. For a stable ideal it is the Eliahou–Kervaire decomposition, which gives the fewest and
deepest blocks.

The leads form a trie, written in preorder. A node asks for one exponent, and says where to go on if the
monomial falls short of it, or if no lead below it ranks before the best so far.
"""

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.jit import inline, jit

# The columns of a trie. ELEMENT is −1 except at a leaf. RANK is the least below a node.
VARIABLE, EXPONENT, NEXT, ELEMENT, RANK = range(5)


def build_trie(leads: Array, elements: Array, short: Array, ranks: Array | None = None) -> Array:
    """`leads` do not divide one another. The one of least rank is preferred, or else those marked `short`."""
    ranks = np.zeros(len(leads), np.int64) if ranks is None else ranks
    order = np.lexsort((*(-leads.T[::-1]), ~short))
    nodes = np.empty((np.count_nonzero(leads) + len(leads), 5), np.int32)
    return nodes[: _fill(leads[order], elements[order], ranks[order], nodes)]


@jit
def _fill(leads: Array, elements: Array, ranks: Array, nodes: Array) -> int:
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
                nodes[count, RANK], path[level] = ranks[i], count
                depth = level + 1
                count += 1
            nodes[path[level], RANK] = min(nodes[path[level], RANK], ranks[i])
            level += 1
        nodes[count - 1, ELEMENT] = elements[i]
    for closed in range(depth):
        nodes[path[closed], NEXT] = count
    return count


@inline
def find_divisor(trie: Array, exponents: Array) -> int:
    """The element whose lead divides the monomial, or −1."""
    node, found, best = np.uint64(0), -1, 1 << 31
    while node < np.uint64(len(trie)) and best > 0:
        if exponents[np.uint64(trie[node, VARIABLE])] < trie[node, EXPONENT] or trie[node, RANK] >= best:
            node = np.uint64(trie[node, NEXT])
        else:
            if trie[node, ELEMENT] >= 0:
                found, best = trie[node, ELEMENT], trie[node, RANK]
            node += np.uint64(1)
    return found


@jit
def find_divisors(trie: Array, monomials: Array) -> Array:
    found = np.empty(len(monomials), np.int64)
    for i in range(len(monomials)):
        found[i] = find_divisor(trie, monomials[i])
    return found

"""Which basis element reduces a monomial.

Monomials and binomials come first, since they spread least. Among the others the lexicographically largest
leading monomial wins, which leaves the multiplier with the smallest variables. For a stable ideal that is
the Eliahou–Kervaire decomposition, and it gives the fewest and deepest blocks.

The leads form a trie, written in preorder. A node asks for one exponent, and says where to go on if the
monomial falls short of it.
"""

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.jit import inline, jit

# The columns of a trie. ELEMENT is −1 except at a leaf.
VARIABLE, EXPONENT, NEXT, ELEMENT = range(4)


def build_trie(leads: Array, elements: Array, short: Array) -> Array:
    """`leads` do not divide one another. Those marked `short` are preferred."""
    order = np.lexsort((*(-leads.T[::-1]), ~short))
    nodes = np.empty((np.count_nonzero(leads) + len(leads), 4), np.int32)
    return nodes[: _fill(leads[order], elements[order], nodes)]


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
                path[level] = count
                depth = level + 1
                count += 1
            level += 1
        nodes[count - 1, ELEMENT] = elements[i]
    for closed in range(depth):
        nodes[path[closed], NEXT] = count
    return count


@inline
def find_divisor(trie: Array, exponents: Array) -> int:
    """The element whose lead divides the monomial, or −1."""
    node, found = 0, -1
    while node < len(trie) and found < 0:
        if exponents[trie[node, VARIABLE]] < trie[node, EXPONENT]:
            node = trie[node, NEXT]
        else:
            found = trie[node, ELEMENT]
            node += 1
    return found


@jit
def find_divisors(trie: Array, monomials: Array) -> Array:
    found = np.empty(len(monomials), np.int64)
    for i in range(len(monomials)):
        found[i] = find_divisor(trie, monomials[i])
    return found

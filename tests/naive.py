"""Slow, literal versions of everything, straight from the definitions. Nothing is shared with the product.

A polynomial is a dict from exponent tuples to non-zero coefficients.
"""

import itertools
from functools import cache

import numpy as np


class Arithmetic:
    def __init__(self, field):
        self.p, self.q, self.modulus = field.characteristic, field.order, field.modulus
        self.table = _binary_table(self.q, self.modulus) if self.q != self.p else None

    def mul(self, a, b):
        return a * b % self.p if self.table is None else self.table[a, b]

    def sub(self, a, b):
        return (a - b) % self.p if self.table is None else a ^ b

    def inv(self, a):
        return pow(int(a), -1, self.p) if self.table is None else list(self.table[a]).index(1)


@cache
def _binary_table(q, modulus):
    def product(a, b):
        total = 0
        for bit in reversed(range(8)):
            total <<= 1
            total ^= modulus * (total >= q) ^ a * (b >> bit & 1)
        return total

    return np.array([[product(a, b) for b in range(q)] for a in range(q)])


def subtract_product(field, c, a, b):
    k = Arithmetic(field)
    c, a, b = (np.asarray(x).astype(np.int64) for x in (c, a, b))
    for column, row in zip(a.T, b, strict=True):
        c = k.sub(c, k.mul(column[:, None], row[None, :]))
    return c


def product(field, a, b):
    return Arithmetic(field).sub(0, subtract_product(field, np.zeros((len(a), b.shape[1])), a, b))


def rref(field, matrix):
    k, a, pivots = Arithmetic(field), np.array(matrix, np.int64), []
    for column in range(a.shape[1]):
        top = len(pivots)
        below = np.flatnonzero(a[top:, column])
        if len(below):
            a[[top, top + below[0]]] = a[[top + below[0], top]]
            row = k.mul(a[top], k.inv(a[top, column]))
            hit = np.flatnonzero(a[:, column])
            a[hit] = k.sub(a[hit], k.mul(a[hit, column][:, None], row[None, :]))
            a[top] = row
            pivots.append(column)
    return a, pivots


def as_dict(f):
    return dict(zip(map(tuple, f.exponents.tolist()), f.coefficients.tolist(), strict=True))


@cache
def drl(monomial):
    return sum(monomial), tuple(-e for e in reversed(monomial))


def lead(f):
    return max(f, key=drl)


def divides(u, v):
    return all(a <= b for a, b in zip(u, v, strict=True))


def times(u, v):
    return tuple(a + b for a, b in zip(u, v, strict=True))


def monomials(n, degree):
    """Those of at most this degree, the largest first."""
    picks = itertools.combinations_with_replacement(range(n + 1), degree) if degree >= 0 else []
    return sorted((tuple(pick.count(v) for v in range(n)) for pick in picks), key=drl, reverse=True)


def macaulay(system, degree):
    n = len(system.variables)
    columns = monomials(n, degree)
    place = {u: j for j, u in enumerate(columns)}
    rows = [(m, as_dict(f)) for f in system for m in monomials(n, degree - f.degree)]
    matrix = np.zeros((len(rows), len(columns)), np.int64)
    for i, (m, f) in enumerate(rows):
        for u, c in f.items():
            matrix[i, place[times(m, u)]] = c
    return matrix, columns


def _cancel(k, f, monomial, g):
    """f minus the multiple of the monic g that removes `monomial`."""
    shift, factor, f = tuple(a - b for a, b in zip(monomial, lead(g), strict=True)), f[monomial], dict(f)
    for u, c in g.items():
        v = times(u, shift)
        f[v] = int(k.sub(f.get(v, 0), k.mul(factor, c)))
        if not f[v]:
            del f[v]
    return f


def _remainder(k, f, basis):
    rest, leads = {}, [lead(g) for g in basis]
    f = dict(f)
    while f:
        u = lead(f)
        g = next((g for g, v in zip(basis, leads, strict=True) if divides(v, u)), None)
        if g is None:
            rest[u] = f.pop(u)
        else:
            f = _cancel(k, f, u, g)
    return rest


def groebner(system):
    """Buchberger's algorithm, with the product criterion alone. The result is reduced and ascending."""
    k, basis, queue = Arithmetic(system.field), [], [as_dict(f) for f in system]
    while queue:
        queue.sort(key=lambda f: drl(lead(f)), reverse=True)
        if f := _remainder(k, queue.pop(), basis):
            u = lead(f)
            f = {v: int(k.mul(c, k.inv(f[u]))) for v, c in f.items()}
            for g in basis:
                common = tuple(map(max, u, lead(g)))
                shift = tuple(a - b for a, b in zip(common, u, strict=True))
                if shift != lead(g) and (
                    s := _cancel(k, {times(v, shift): c for v, c in f.items()}, common, g)
                ):
                    queue.append(s)
            basis.append(f)
    minimal = [f for f in basis if not any(g is not f and divides(lead(g), lead(f)) for g in basis)]
    reduced = [_remainder(k, f, [g for g in minimal if g is not f]) for f in minimal]
    return sorted(reduced, key=lambda f: drl(lead(f)))


def solving_degree(system, basis):
    """The shape and rank of M_{≤d} for d = 0 … the solving degree."""
    steps = []
    for degree in itertools.count():
        matrix, columns = macaulay(system, degree)
        pivots = rref(system.field, matrix)[1]
        steps.append((*matrix.shape, len(pivots)))
        if all(any(divides(columns[j], lead(g)) for j in pivots) for g in basis):
            return steps

"""Slow, literal versions of everything, straight from the definitions. Nothing is shared with the product.

A polynomial is a dict from exponent tuples to non-zero coefficients.
"""

import itertools
from functools import cache, reduce

import numpy as np


class Arithmetic:
    """On integers, or arrays of them. Extensions multiply as polynomials, and divide by the modulus."""

    def __init__(self, field):
        self.p, self.k, self.q, self.modulus = field.characteristic, field.degree, field.order, field.modulus
        self.kind = np.int64 if self.q <= 2**31 else object
        self.table = _table(field) if self.p < self.q <= 256 else None

    def digits(self, a):
        return [a // self.p**i % self.p for i in range(self.k)]

    def number(self, digits):
        return sum(digit % self.p * self.p**i for i, digit in enumerate(digits))

    def mul(self, a, b):
        return (
            a * b % self.p
            if self.k == 1
            else self.long_product(a, b)
            if self.table is None
            else self.table[a, b]
        )

    def long_product(self, a, b):
        if self.p == 2:
            total = 0 * a * b
            for bit in reversed(range(self.k)):
                total = total * 2 ^ (total >> self.k - 1) * self.modulus ^ a * (b >> bit & 1)
            return total
        terms = [0] * (2 * self.k - 1)
        for (i, x), (j, y) in itertools.product(enumerate(self.digits(a)), enumerate(self.digits(b))):
            terms[i + j] = (terms[i + j] + x * y) % self.p
        while len(terms) > self.k:
            top = terms.pop() % self.p
            for i, c in enumerate(self.digits(self.modulus)):
                terms[i - self.k] = (terms[i - self.k] - top * c) % self.p
        return self.number(terms)

    def sub(self, a, b):
        if self.p == 2:
            return a ^ b
        if self.k == 1:
            return (a - b) % self.p
        return self.number(x - y for x, y in zip(self.digits(a), self.digits(b), strict=True))

    def inv(self, a):
        power = 1
        for bit in f"{self.q - 2:b}":
            power = int(self.mul(power, power))
            power = int(self.mul(power, int(a))) if bit == "1" else power
        return power


@cache
def _table(field):
    plain = Arithmetic.__new__(Arithmetic)
    plain.p, plain.k, plain.modulus = field.characteristic, field.degree, field.modulus
    return plain.long_product(np.arange(field.order)[:, None], np.arange(field.order))


def _packed_product(k, a, b):
    """Kronecker's substitution: with digits far enough apart, integers multiply as polynomials do."""
    width = (len(b) * k.k * k.p**2).bit_length()
    spread = np.frompyfunc(cache(lambda x: sum(d << width * i for i, d in enumerate(k.digits(x)))), 1, 1)
    sums = spread(a) @ spread(b)
    low, high = (
        k.number(sums >> width * i & (1 << width) - 1 for i in range(first, first + k.k))
        for first in (0, k.k)
    )
    top = k.sub(0, k.modulus - k.q)  # the generator to the power k
    return k.sub(low, k.sub(0, k.mul(high, top)))


def subtract_product(field, c, a, b):
    k = Arithmetic(field)
    c, a, b = (np.asarray(x).astype(k.kind) for x in (c, a, b))
    if k.k > 2 and k.kind is object and c.size * len(b) > 2000:
        return k.sub(c, _packed_product(k, a, b))
    for column, row in zip(a.T, b, strict=True):
        c = k.sub(c, k.mul(column[:, None], row[None, :]))
    return c


def product(field, a, b):
    return Arithmetic(field).sub(0, subtract_product(field, np.zeros((len(a), b.shape[1]), int), a, b))


def rref(field, matrix):
    k, pivots = Arithmetic(field), []
    a = np.asarray(matrix).astype(k.kind)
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


def lead(f, order=drl):
    return max(f, key=order)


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
    matrix = np.zeros((len(rows), len(columns)), Arithmetic(system.field).kind)
    for i, (m, f) in enumerate(rows):
        for u, c in f.items():
            matrix[i, place[times(m, u)]] = c
    return matrix, columns


def lex(monomial):
    return monomial


def _cancel(k, f, monomial, g, order):
    """f minus the multiple of the monic g that removes `monomial`."""
    shift, factor, f = (
        tuple(a - b for a, b in zip(monomial, lead(g, order), strict=True)),
        f[monomial],
        dict(f),
    )
    for u, c in g.items():
        v = times(u, shift)
        f[v] = int(k.sub(f.get(v, 0), k.mul(factor, c)))
        if not f[v]:
            del f[v]
    return f


def remainder(k, f, basis, order=drl):
    rest, leads = {}, [lead(g, order) for g in basis]
    f = dict(f)
    while f:
        u = lead(f, order)
        g = next((g for g, v in zip(basis, leads, strict=True) if divides(v, u)), None)
        if g is None:
            rest[u] = f.pop(u)
        else:
            f = _cancel(k, f, u, g, order)
    return rest


def groebner(system, order=drl):
    """Buchberger's algorithm, with the product criterion alone. The result is reduced and ascending."""
    k, basis, queue = Arithmetic(system.field), [], [as_dict(f) for f in system]
    while queue:
        queue.sort(key=lambda f: order(lead(f, order)), reverse=True)
        if f := remainder(k, queue.pop(), basis, order):
            u = lead(f, order)
            scale = k.inv(f[u])
            f = {v: int(k.mul(c, scale)) for v, c in f.items()}
            for g in basis:
                common = tuple(map(max, u, lead(g, order)))
                shift = tuple(a - b for a, b in zip(common, u, strict=True))
                multiple = {times(v, shift): c for v, c in f.items()}
                if shift != lead(g, order) and (s := _cancel(k, multiple, common, g, order)):
                    queue.append(s)
            basis.append(f)
    minimal = [
        f for f in basis if not any(g is not f and divides(lead(g, order), lead(f, order)) for g in basis)
    ]
    reduced = [remainder(k, f, [g for g in minimal if g is not f], order) for f in minimal]
    return sorted(reduced, key=lambda f: order(lead(f, order)))


def mutant_space(system, degree):
    """The reduced rows of V_d, and its columns."""
    matrix, columns = macaulay(system, degree)
    place, n, rank = {u: j for j, u in enumerate(columns)}, len(system.variables), -1
    while True:
        matrix, pivots = rref(system.field, matrix)
        matrix = matrix[: len(pivots)]
        if len(pivots) == rank:
            return matrix, columns
        rank, low = len(pivots), matrix[[sum(columns[j]) < degree for j in pivots]]
        kept = [j for j, u in enumerate(columns) if sum(u) < degree]
        for unit in monomials(n, 1)[:n]:
            shifted = np.zeros_like(low)
            shifted[:, [place[times(columns[j], unit)] for j in kept]] = low[:, kept]
            matrix = np.concatenate([matrix, shifted])


def solving_degree(system, basis, order=drl, space=macaulay):
    """The shape and rank of M_{≤d} for d = 0 … the solving degree."""
    steps = []
    for degree in itertools.count():
        matrix, columns = space(system, degree)
        places = sorted(range(len(columns)), key=lambda j: order(columns[j]), reverse=True)
        pivots = rref(system.field, matrix[:, places])[1]
        steps.append((*matrix.shape, len(pivots)))
        if all(any(divides(columns[places[j]], lead(g, order)) for j in pivots) for g in basis):
            return steps


def points(system):
    """By trying them all."""
    k, found = Arithmetic(system.field), []
    for point in itertools.product(range(k.q), repeat=len(system.variables)):
        for f in system:
            value = 0
            for exponents, term in as_dict(f).items():
                for x, e in zip(point, exponents, strict=True):
                    for _ in range(e):
                        term = k.mul(term, x)
                value = k.sub(value, term)
            if value:
                break
        else:
            found.append(point)
    return found


def first_fall(system):
    """Compare the kernel of (b_i) ↦ Σ b_i f_i in k[x]/(x^q) with the span of the trivial syzygies."""
    k, n = Arithmetic(system.field), len(system.variables)

    def mul(f, g):
        total = {}
        for (u, a), (v, b) in itertools.product(f.items(), g.items()):
            total[times(u, v)] = int(k.sub(total.get(times(u, v), 0), k.sub(0, k.mul(a, b))))
        return {u: c for u, c in total.items() if c and max(u) < k.q}

    def rank(rows):
        columns = sorted({key for row in rows for key in row})
        return (
            len(rref(system.field, [[row.get(key, 0) for key in columns] for row in rows])[1])
            if columns
            else 0
        )

    def basis(degree):
        return [{u: 1} for u in monomials(n, degree) if sum(u) == degree and max(u) < k.q]

    one = {(0,) * n: 1}
    forms = [
        (g, f.degree)
        for f in system
        if (g := mul({u: c for u, c in as_dict(f).items() if sum(u) == f.degree}, one))
    ]
    for d in range(n * (k.q - 1) + max((e for _, e in forms), default=0) + 1):
        images = [mul(m, f) for f, e in forms for m in basis(d - e)]
        trivial = [
            {(i, u): c for u, c in mul(m, g).items()} | {(j, u): k.sub(0, c) for u, c in mul(m, f).items()}
            for (i, (f, a)), (j, (g, b)) in itertools.combinations(enumerate(forms), 2)
            for m in basis(d - a - b)
        ]
        for i, (f, e) in enumerate(forms):
            trivial += [
                {(i, u): c for u, c in reduce(mul, [f] * (k.q - 1), m).items()} for m in basis(d - k.q * e)
            ]
        if len(images) - rank(images) > rank(trivial):
            return d
    return None


def weighted(weights):
    return lambda u: (sum(w * e for w, e in zip(weights, u, strict=True)), drl(u)[1])


def in_blocks(sizes):
    bounds = list(itertools.pairwise(itertools.accumulate([0, *sizes])))
    return lambda u: tuple(drl(u[start:stop]) for start, stop in bounds)

"""Hilbert functions of monomial ideals, and the series of a regular sequence.

The numerator of the Hilbert series comes from splitting on a pivot p = x^e:
N(J) = N(J + p) + z^e · N(J : p), down to ideals whose generators are coprime. The values outgrow 64 bits,
so they are found modulo several coprime numbers near 2^62.
"""

from collections.abc import Sequence
from functools import partial
from math import comb, gcd

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.jit import jit
from ..engine.runtime.limits import check_time, require_memory
from ..engine.runtime.trace import replayed
from .tables import distinct_rows

# Steps in one compiled call: about a tenth of a second.
SLICE = 50_000_000


def hilbert_function(generators: Array, first: int, last: int) -> list[int]:
    """The number of monomials of each degree from `first` to `last` that no generator divides.

    The generators are rows of exponents, and do not divide one another.
    """
    return replayed(
        partial(_function, generators, first, last), lambda: ("hilbert", generators, first, last)
    )[:]


def _function(generators: Array, first: int, last: int) -> list[int]:
    variables = generators.shape[1]
    most = comb(variables - 1 + last, last)
    generators = np.array(generators, np.int32, order="C")
    values, product, modulus = [0] * (last + 1 - first), 1, 1 << 62
    while product <= most:
        while gcd(modulus, product) > 1:
            modulus -= 1
        total, pending = np.zeros(last + 1, np.int64), [(generators, 0)]
        while pending:
            check_time()
            require_memory(3 * pending[-1][0].nbytes, "the Hilbert series")
            pending += _add_numerator(*pending.pop(), total, modulus)
        residues = _divide(total, variables, modulus)[first:].tolist()
        inverse = pow(product, -1, modulus)
        values = [v + (r - v) * inverse % modulus * product for v, r in zip(values, residues, strict=True)]
        product *= modulus
    return values


def minimal_generators(monomials: Array) -> Array:
    """Those that no other divides, once each."""
    distinct = distinct_rows(monomials)[0]
    ordered = np.array(distinct[np.argsort(distinct.sum(axis=1), kind="stable")], np.int32, order="C")
    return ordered[: _keep_minimal(ordered)]


@jit
def _keep_minimal(monomials: Array) -> int:
    kept, variables = 0, monomials.shape[1]
    for i in range(len(monomials)):
        for k in range(kept):
            v = 0
            while v < variables and monomials[k, v] <= monomials[i, v]:
                v += 1
            if v == variables:
                break
        else:
            for v in range(variables):
                monomials[kept, v] = monomials[i, v]
            kept += 1
    return kept


def regular_series(degrees: Sequence[int], variables: int, last: int) -> list[int]:
    """The coefficients of ∏(1 − z^d) / (1 − z)^variables up to z^last."""
    series = np.zeros(last + 1, object)
    series[0] = 1
    for degree in degrees:
        if degree <= last:
            series[degree:] = series[degree:] - series[: last + 1 - degree]
    for _ in range(variables):
        series = np.cumsum(series)
    return list(series)


@jit
def _add_numerator(generators: Array, power: int, total: Array, modulus: int) -> list[tuple[Array, int]]:
    """Add z^power times the numerator to `total`. Return what is left of that after a slice of the work."""
    variables, last = generators.shape[1], len(total) - 1
    term, uses = np.empty(last + 1, np.int64), np.empty(variables, np.int64)
    stack, work = [(generators, power)], 0
    while len(stack) and work < SLICE:
        ideal, shift = stack.pop()
        work += len(ideal) * (len(ideal) // 8 + 4 * variables + last) + 100
        # Generators above the last degree cannot matter. One of just that degree takes away one monomial, as
        # if it shared no variable with the others.
        degrees = np.zeros(len(ideal), np.int64)
        pivot = 0
        for v in range(variables):
            uses[v] = 0
        for i in range(len(ideal)):
            for v in range(variables):
                degrees[i] += ideal[i, v]
            if shift + degrees[i] < last:
                for v in range(variables):
                    uses[v] += ideal[i, v] > 0
                    if uses[v] > uses[pivot]:
                        pivot = v
        if uses[pivot] > 1:
            plus, colon, exponent = _split(ideal, degrees, pivot, last - shift)
            stack.append((plus, shift))
            stack.append((colon, shift + exponent))
            continue
        term[shift], top = 1, shift
        for i in range(len(ideal)):
            degree = int(degrees[i])
            if shift + degree <= last:
                for d in range(top + 1, min(top + degree, last) + 1):
                    term[d] = 0
                top = min(top + degree, last)
                for d in range(top, shift + degree - 1, -1):
                    term[d] -= term[d - degree]
                    term[d] += modulus * (term[d] < 0)
        for d in range(shift, top + 1):
            total[d] += term[d]
            total[d] -= modulus * (total[d] >= modulus)
    return stack


@jit
def _divide(total: Array, variables: int, modulus: int) -> Array:
    """By (1 − z)^variables, in place."""
    for _ in range(variables):
        for d in range(1, len(total)):
            total[d] += total[d - 1]
            total[d] -= modulus * (total[d] >= modulus)
    return total


@jit
def _split(ideal: Array, degrees: Array, pivot: int, last: int) -> tuple[Array, Array, int]:
    """Minimal generators, up to degree `last`, of J + x^e and of J : x^e, and the exponent e.

    e is the mean exponent of x in the generators that also have another variable, so x^e is not in J.
    """
    count, variables = ideal.shape
    weight = mixed = 0
    for i in range(count):
        if 0 < ideal[i, pivot] < degrees[i] <= last:
            weight += ideal[i, pivot]
            mixed += 1
    exponent = weight // mixed

    plus, colon = np.zeros((count + 1, variables), np.int32), np.empty((count, variables), np.int32)
    plus[0, pivot] = exponent
    supports = np.zeros(count, np.int64)
    added, kept, lowered = 1, 0, 0
    # Generators come by falling exponent of x. Only one that loses all of it can divide a later one.
    level = exponent + 1
    while level >= 0:
        below = -1
        for i in range(count):
            power = min(ideal[i, pivot], exponent + 1)
            if power < level:
                below = max(below, power)
            if power != level or degrees[i] > last:
                continue
            if power < exponent:
                for v in range(variables):
                    plus[added, v] = ideal[i, v]
                added += 1
            if degrees[i] - min(power, exponent) > last - exponent:
                continue
            support = 0
            for v in range(variables):
                colon[kept, v] = ideal[i, v] if v != pivot else max(ideal[i, v] - exponent, 0)
                support |= int(colon[kept, v] > 0) << (v & 63)
            divided = False
            for k in range(lowered):
                if supports[k] & ~support == 0:
                    v = 0
                    while v < variables and colon[k, v] <= colon[kept, v]:
                        v += 1
                    if v == variables:
                        divided = True
                        break
            if not divided:
                supports[kept] = support
                kept += 1
        level, lowered = below, kept
    return plus[:added], colon[:kept], exponent

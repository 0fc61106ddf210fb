"""Point decomposition on an elliptic curve: Semaev's summation polynomials, after Weil descent.

S_k(X_1, …, X_k) vanishes where points with those x-coordinates can sum to zero. Over GF(p^n), each unknown X
is confined to the span of 1, a, …, a^(ℓ−1), and the one equation is split into its n coordinates over GF(p).
"""

from itertools import combinations
from math import prod
from typing import Any

import numpy as np

from ..engine.fields.arithmetic import to_digits
from ..engine.runtime.errors import InputError, LimitError
from ..engine.runtime.limits import check_time, require_memory
from ..polynomials.fields import FieldLike, as_field, some_field
from ..polynomials.polynomial import Polynomial, constant, from_terms, in_order, scaled, total, variable
from ..polynomials.ring import PlainRing
from ..polynomials.system import System
from ..polynomials.univariate import univariate
from ..support.checks import integer
from .instance import Instance, Source, numbered_ring
from .minrank import minors

MOST_POINTS = 4
MOST_TRIES = 1000


def random_semaev(
    n: int, points: int, field: FieldLike, *, dimension: int = 1, symmetric: bool = False, seed: int = 0
) -> Instance:
    """n equations over a prime field for writing a point over GF(p^n) as a sum of `points` others.

    The curve is y² + xy = x³ + Ax² + B for p = 2, and y² = x³ + Ax + B otherwise. Powers x^p are replaced by
    x, but field equations are not added.

    Args:
        dimension: of the space in which each x-coordinate lies. 1 is Gaudry's factor base.
        symmetric: for dimension 1, take the elementary symmetric functions as the unknowns.
    """
    n, points, dimension = (
        integer(n, "n", 2),
        integer(points, "points", 2),
        integer(dimension, "dimension", 1),
    )
    small = as_field(field)
    if small.degree > 1 or dimension > n or points > MOST_POINTS or (symmetric and dimension > 1) or n > 1000:
        raise InputError(
            f"Semaev systems need a prime field, dimension ≤ n ≤ 1,000, at most {MOST_POINTS} points, "
            "and dimension 1 if they are symmetric"
        )
    p, large = small.order, some_field(small.order, n)
    source = Source(large, seed, "semaev", points, dimension)
    curve, xs, target = _decomposition(source, points, p**dimension)
    ring = numbered_ring(large, points * dimension)
    require_memory(
        64 * (dimension * 2 ** (points - 1) + 1) ** points // (1 if p > 2 else 2 ** (points - 1)) ** points,
        "the system",
    )
    unknowns = [
        total(ring, [scaled(variable(ring, i * dimension + j), p**j) for j in range(dimension)])
        for i in range(points)
    ]
    equation = _summation(ring, curve, [*unknowns, constant(ring, target)], shrink=not symmetric)
    solution = [x // p**j % p for x in xs for j in range(dimension)]
    if symmetric:
        equation = _in_elementary_functions(ring, equation)
        solution = [sum(map(prod, combinations(xs, k))) % p for k in range(1, points + 1)]
    coordinates = [(equation.exponents, digits) for digits in to_digits(large, equation.coefficients).T]
    return Instance(System(coordinates, ring.variables, small), tuple(solution))


def _decomposition(source: Source, points: int, size: int) -> tuple[tuple[int, int], list[int], int]:
    """A curve, x-coordinates of its points that are below `size`, and the x-coordinate of a sum of them."""
    field = source.field
    scalars = PlainRing(field, ("x",))

    def roots(coefficients: list[int]) -> list[int]:
        return sorted(field.from_flint(root) for root, _ in univariate(field, coefficients).roots())

    for _ in range(MOST_TRIES):
        check_time()
        a, b = source.nonzero(2).tolist()
        x, binary = variable(scalars, 0), field.characteristic == 2
        right = x**3 + scaled(x**2 if binary else x, a) + constant(scalars, b)
        singular = not binary and 4 * field.to_flint(a) ** 3 + 27 * field.to_flint(b) ** 2 == 0
        drawn = [value % size for value in source.draw(4 * points).tolist()]
        xs = [v for v in drawn if roots([field.negate(right.evaluate([v])), v * binary, 1])][:points]
        if singular or len(xs) < points:
            continue
        sums = xs[:1]
        for following in xs[1:]:
            quadratic = _third(scalars, (a, b), constant(scalars, sums[0]), constant(scalars, following))
            if not (sums := roots([c.evaluate([0]) for c in quadratic])):
                break
        else:
            return (a, b), xs, sums[0]
    raise LimitError(f"no curve with a decomposition was found in {MOST_TRIES:,} tries; take a larger space")


def _third(ring: PlainRing, curve: tuple[int, int], x: Polynomial, y: Polynomial) -> list[Polynomial]:
    """The coefficients of 1, Z and Z² in S_3(x, y, Z)."""
    a, b = (constant(ring, c) for c in curve)
    if ring.field.characteristic == 2:
        return [(x * y) ** 2 + b, x * y, (x + y) ** 2]
    return [(x * y - a) ** 2 - 4 * b * (x + y), -2 * ((x + y) * (x * y + a) + 2 * b), (x - y) ** 2]


def _summation(ring: PlainRing, curve: tuple[int, int], xs: list[Polynomial], shrink: bool) -> Polynomial:
    """S_k(x_1, …, x_k) is the resultant in Z of S_3(x_1, x_2, Z) and S_(k−1)(x_3, …, x_k, Z)."""
    wide = PlainRing(ring.field, (*ring.variables, *(f"z{k}" for k in range(len(xs)))))
    xs = [from_terms(wide, np.pad(x.exponents, ((0, 0), (0, len(xs)))), x.coefficients) for x in xs]

    def build(xs: list[Polynomial]) -> Polynomial:
        c, b, a = _third(wide, curve, *xs[:2])
        if len(xs) == 3:
            return (a * xs[2] + b) * xs[2] + c
        spare, degree = len(ring.variables) + len(xs) - 1, 2 ** (len(xs) - 3)
        other = build([*xs[2:], variable(wide, spare)])
        powers, flat = other.exponents[:, spare], other.exponents * (np.arange(len(wide.variables)) != spare)
        long: list[Polynomial | int] = [
            from_terms(wide, flat[powers == d], other.coefficients[powers == d]) for d in range(degree + 1)
        ]
        sylvester: list[list[Any]] = [
            [*long, 0],
            [0, *long],
            *([*[0] * k, c, b, a, *[0] * (degree - 1 - k)] for k in range(degree)),
        ]
        return minors(sylvester, degree + 2)[0]

    whole, p = build(xs), ring.field.characteristic
    exponents = whole.exponents[:, : len(ring.variables)]
    if shrink and p <= int(exponents.max(initial=0)):
        exponents = np.where(exponents > 0, (exponents - 1) % (p - 1) + 1, 0)
    return from_terms(ring, exponents, whole.coefficients)


def _in_elementary_functions(ring: PlainRing, f: Polynomial) -> Polynomial:
    """The polynomial that gives the symmetric f when x_k is replaced by the k-th elementary function."""
    n = len(ring.variables)
    xs, one = [variable(ring, k) for k in range(n)], constant(ring, 1)
    elementary = [
        total(ring, [prod(chosen, start=one) for chosen in combinations(xs, k + 1)]) for k in range(n)
    ]
    terms = []
    while f := in_order(f, "lex"):
        powers, coefficient = -np.diff(f.leading_monomial, append=0), f.coefficients[:1]
        terms.append(from_terms(ring, powers[None], coefficient))
        f -= scaled(
            prod((e ** int(k) for e, k in zip(elementary, powers, strict=True)), start=one),
            int(coefficient[0]),
        )
    return total(ring, terms)

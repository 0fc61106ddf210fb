"""Systems that are far from generic, and slow ways to their points."""

from itertools import pairwise

import numpy as np

import solvdeg
from solvdeg import System

KINDS = (
    "generic",
    "sparse",
    "dependent",
    "inconsistent",
    "cubic",
    "unused",
    "many",
    "linear",
    "last",
    "product",
)


def degenerate(kind, n, q, seed):
    rng, names = np.random.default_rng([seed, n, q]), [f"x{k + 1}" for k in range(n)]

    def dense(count, degree=2, variables=names, shift=0):
        system = solvdeg.random_dense(len(variables), [degree] * count, q, seed=seed + shift).system
        places = np.eye(n, dtype=int)[[names.index(x) for x in variables]]
        return list(System([(f.exponents @ places, f.coefficients) for f in system], names, q))

    def sparse(count):
        terms = (rng.multinomial(2, np.ones(n + 1) / (n + 1), 4)[:, :n] for _ in range(count))
        return [(each, rng.integers(1, q, 4)) for each in terms]

    half = dense(n // 2 + 1)
    polynomials = {
        "generic": lambda: dense(n + 2),
        "sparse": lambda: sparse(n - 2),
        "dependent": lambda: half + [f + g for f, g in pairwise(half)] + half,
        "inconsistent": lambda: [*dense(n), dense(n)[0] * dense(1, 1)[0] + 1],
        "cubic": lambda: dense(n // 2) + dense(n // 2, 3),
        "unused": lambda: dense(n - 3, variables=names[1:-2]),
        "many": lambda: dense(n // 3),
        "linear": lambda: [*half, *dense(2, 1, shift=1), half[0] + dense(1, 1, shift=2)[0]],
        "last": lambda: [*half, f"x{n}*x{n - 1} - 1"],
        # Wherever the last variable is zero, most equations say nothing.
        "product": lambda: (
            half + [f * g for f in dense(n, 1, shift=1) for g in System([names[-1]], names, q)]
        ),
    }[kind]()
    return System(polynomials, names, q)


def truth_table(monomials, words, bits):
    """The sum of the words at each point, by Möbius's transform."""
    table = np.zeros((1 << bits, *words.shape[1:]), words.dtype)
    np.bitwise_xor.at(table, monomials, words)
    for k in range(bits):
        halves = table.reshape(-1, 2, 1 << k, *words.shape[1:])
        halves[:, 1] ^= halves[:, 0]
    return table


def boolean_points(system):
    n = len(system.variables)
    monomials = np.concatenate([(f.exponents > 0) @ (1 << np.arange(n)) for f in system])
    words = np.concatenate([np.full(len(f.exponents), 1 << k, np.uint64) for k, f in enumerate(system)])
    zeros = np.flatnonzero(truth_table(monomials, words, n) == 0)
    return sorted(map(tuple, (zeros[:, None] >> np.arange(n) & 1).tolist()))


def scan_problem(shape, seed):
    """Monomials and words for a scanner, and the values at which its equations have a solution."""
    rng, bits = np.random.default_rng(seed), shape.bits
    monomials = np.flatnonzero(np.bitwise_count(np.arange(1 << bits)) <= shape.degree)
    words = rng.integers(1 << 64, size=(len(monomials), shape.kept + 1), dtype=np.uint64)
    words[np.bitwise_count(monomials) == shape.degree, 1:] = 0
    columns = list(truth_table(monomials, words, bits).T & np.uint64((1 << shape.rows) - 1))
    sums = columns[0][None]
    for column in columns[1:]:
        sums = np.concatenate([sums, sums ^ column])
    return monomials, words, set(np.flatnonzero((sums == 0).any(axis=0)).tolist())


def check_scanner(scanner, seed=0):
    monomials, words, expected = scan_problem(scanner.shape, seed)
    found = scanner.survivors(monomials, words).tolist()
    assert expected and sorted(found) == sorted(expected)

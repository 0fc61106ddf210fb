"""Fields, known cases and seeded random inputs for the tests."""

import json
import random
import shutil
from pathlib import Path

import naive
import numpy as np
import pytest
from programs import MSOLVE

import solvdeg

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
# Other people's systems, which are not part of this repository.
SHARED = ROOT.parent / "shared" / "cases"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the folder of outside cases is not here")
needs_singular = pytest.mark.skipif(not shutil.which("Singular"), reason="Singular is not installed")
needs_msolve = pytest.mark.skipif(not MSOLVE, reason="msolve is not installed")

# The primes on both sides of each point where a kernel, or its way of avoiding overflow, changes.
PRIMES = [2, 3, 31, 61, 67, 127, 251, 257, 5791, 16381, 16411, 65521, 65537, 8388593, 8388617, 2**31 - 1]
EXTENSIONS = ["GF(4)", "GF(2^4, a^4+a^3+a^2+a+1)", "GF(2^7)", "GF(2^8)", "GF(2^8, a^8+a^4+a^3+a+1)"]
FIELDS = [solvdeg.as_field(field) for field in [*PRIMES, *EXTENSIONS, 2**9, 2**16, 2**17, 2**32]]
MAIN_FIELDS = [solvdeg.as_field(field) for field in (2, 3, 31, 251, 65521, 2**31 - 1, 256)]

# Fields past one word. The primes are on both sides of each size at which an entry gains a limb or a word.
LARGE_PRIMES = [
    2**31 + 11,
    2**32 - 5,
    2**32 + 15,
    2**64 - 59,
    2**64 + 13,
    2**96 - 17,
    2**128 - 159,
    2**128 + 51,
]
LARGE_PRIMES += [
    2**255 - 19,
    2**256 - 189,
    2**256 + 297,
    2**512 - 569,
    2**512 + 75,
    2**768 - 825,
    2**1279 - 1,
]
ODD_EXTENSIONS = [
    9,
    27,
    5**3,
    5**4,
    31**2,
    3**20,
    3**21,
    8179**2,
    8191**2,
    65521**2,
    "GF(65537^2, a^2-3)",
    251**5,
]
ODD_EXTENSIONS += [f"GF({2**61 - 1}^2, a^2+1)", f"GF({2**31 - 2**27 + 1}^4, a^4-11)"]
ODD_EXTENSIONS += [f"GF({2**127 - 1}^2, (a + {2**126 + 12345})^2 + 1)"]
BINARY_FIELDS = [2**33, 2**63, 2**64, 2**65, 2**127, "GF(2^128, a^128+a^7+a^2+a+1)"]
# Moduli with every term, and with a term just below the leading one.
BINARY_FIELDS += [f"GF(2^{k}, {'+'.join(f'a^{j}' for j in range(k + 1))})" for k in (60, 100)]
BINARY_FIELDS += ["GF(2^64, a^64+a^63+a^61+a^60+1)", "GF(2^128, a^128+a^127+a^126+a^121+1)"]
BINARY_FIELDS += ["GF(2^131, a^131+a^8+a^3+a^2+1)"]
BINARY_FIELDS += ["GF(2^256, a^256+a^254+a^251+a^246+1)", "GF(2^571, a^571+a^10+a^5+a^2+1)"]
BINARY_FIELDS += [f"GF(2^268, {'+'.join(f'a^{j}' for j in range(269))})"]
WIDE_FIELDS = [solvdeg.as_field(field) for field in (*LARGE_PRIMES, *ODD_EXTENSIONS, *BINARY_FIELDS)]
# This has no kernel of its own.
HIGH_EXTENSION = solvdeg.as_field("GF(2^577, a^577+a^25+1)")
OTHER_FIELDS = [solvdeg.as_field(field) for field in (9, 5**3, 65521**2, 2**33, 2**32 - 5, 2**255 - 19)]
OTHER_FIELDS += [
    solvdeg.as_field(field) for field in (f"GF({2**61 - 1}^2, a^2+1)", 2**64 - 2**32 + 1, 2**127, 27)
]

CASES = json.loads((DATA / "invariants.json").read_text())


def case_system(case, polynomials=None):
    chosen = case["polynomials"] if polynomials is None else polynomials
    return solvdeg.System(chosen, case["variables"], case["field"])


def random_matrix(field, rows, columns, seed=0):
    if field.order > 2**32:
        rng = random.Random(seed)
        return np.array([rng.randrange(field.order) for _ in range(rows * columns)], object).reshape(
            rows, columns
        )
    return np.random.default_rng(seed).integers(field.order, size=(rows, columns)).astype(field.dtype)


def awkward_matrix(field, rows, columns, seed):
    """Of low rank, with zero and repeated rows and columns, and pivots that come out of order."""
    rng = np.random.default_rng(seed)
    inner = int(rng.integers(min(rows, columns) + 1))
    left, right = random_matrix(field, rows, inner, seed + 1), random_matrix(field, inner, columns, seed + 2)
    right[np.arange(columns) < rng.integers(columns + 1, size=(inner, 1))] = 0
    left[rng.random(left.shape) < rng.choice([0, 0.9])] = 0
    matrix = naive.product(field, left, right)
    return matrix[:, rng.integers(columns, size=columns)] if columns and seed % 3 == 0 else matrix


def random_system(seed, field=None, most_variables=4):
    """Small, and far from generic: sparse, of mixed degrees, often with repeated or field equations."""
    rng = random.Random(seed)
    field = solvdeg.as_field(field or rng.choice([2, 2, 3, 3, 4, 5, 7, 31, 251, 256, 65521, 2**31 - 1]))
    n = rng.randint(1, most_variables)
    homogeneous, polynomials = rng.random() < 0.15, []
    for _ in range(rng.randint(1, n + 2)):
        degree = rng.choice([1, 2, 2, 2, 3] if n == 4 else [1, 2, 2, 3, 3, 4 if n == 3 else 6])
        pool = [u for u in naive.monomials(n, degree) if not homogeneous or sum(u) == degree]
        support = rng.sample(pool, min(len(pool), rng.choice([1, 2, 2, 3, 3, 4, 6])))
        polynomials.append((support, [rng.randrange(1, field.order) for _ in support]))
    if rng.random() < 0.15:
        polynomials.append(rng.choice(polynomials))
    system = solvdeg.System(polynomials, "x,y,z,w"[: 2 * n], field)
    return system.with_field_equations() if field.order <= 3 and rng.random() < 0.3 else system


def whole_outcome(system, **keywords):
    result = solvdeg.solving_degree(system, **keywords)
    return [step.rank for step in result.steps], result.basis, solvdeg.solve(system, **keywords)


def spilling_systems(field):
    if field == 2:
        return [
            solvdeg.random_mq(15, 15, 2).system.with_field_equations(),
            solvdeg.random_hfe(20, 17, 2).system.with_field_equations(),
        ]
    return [
        solvdeg.random_mq(11, 20, field).system,
        solvdeg.random_mq(8, 8, field).system,
        solvdeg.eco(8, field).system,
    ]

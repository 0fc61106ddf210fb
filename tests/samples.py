"""Fields, known cases and seeded random inputs for the tests."""

import json
import random
from pathlib import Path

import naive
import numpy as np
import pytest

import solvdeg

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
# Other people's systems, which are not part of this repository.
SHARED = ROOT.parent / "shared" / "cases"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the folder of outside cases is not here")

# The primes on both sides of each point where a kernel, or its way of avoiding overflow, changes.
PRIMES = [2, 3, 31, 61, 67, 127, 251, 257, 5791, 16381, 16411, 65521, 65537, 8388593, 8388617, 2**31 - 1]
EXTENSIONS = ["GF(4)", "GF(2^4, a^4+a^3+a^2+a+1)", "GF(2^7)", "GF(2^8)", "GF(2^8, a^8+a^4+a^3+a+1)"]
FIELDS = [solvdeg.as_field(field) for field in [*PRIMES, *EXTENSIONS, 2**9, 2**16, 2**17, 2**32]]
MAIN_FIELDS = [solvdeg.as_field(field) for field in (2, 3, 31, 251, 65521, 2**31 - 1, 256)]

# These run on digits, or on FLINT, and not on a kernel of their own.
OTHER_FIELDS = [solvdeg.as_field(field) for field in (9, 5**3, 65521**2, 2**33, 2**32 - 5, 2**255 - 19)]
OTHER_FIELDS.append(solvdeg.as_field(f"GF({2**61 - 1}^2, a^2+1)"))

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

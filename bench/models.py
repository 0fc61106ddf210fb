"""Building three models, here and in Sage, and two large Macaulay matrices."""

import random
from collections.abc import Callable, Iterator
from importlib import import_module
from math import prod
from time import perf_counter
from typing import Any

import numpy as np

import solvdeg

PRIME = 2**31 - 1


def anemoi(gens: Any, constant: Callable[[int], Any]) -> list[Any]:
    rng, (y, *roots), equations = random.Random(0), gens, []
    x = 0 * y
    for s in roots:
        x, y = x + constant(rng.randrange(PRIME)), y + constant(rng.randrange(PRIME))
        x, y = 2 * x + y, x + y
        equations.append(s**3 - x + 7 * y**2)
        x, y = x + 7 * s * (s - 2 * y), y - s
    return equations


def quadrics(gens: Any, constant: Callable[[int], Any]) -> list[Any]:
    rng = random.Random(0)
    mixed = [sum(constant(rng.randrange(256)) * x for x in gens) for _ in gens]
    return [sum(u * sum(constant(rng.randrange(256)) * v for v in mixed) for u in mixed) for _ in range(8)]


def long_product(gens: Any, constant: Callable[[int], Any]) -> list[Any]:
    """It has 125,970 terms."""
    rng = random.Random(0)
    return [prod(sum(constant(rng.randrange(PRIME)) * x for x in (*gens, 1)) for _ in range(12))]


def timed(job: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    began = perf_counter()
    return job(*arguments), perf_counter() - began


def rows(has_peers: bool) -> Iterator[dict[str, Any]]:
    for model, n, q in (anemoi, 8, PRIME), (quadrics, 30, 256), (long_product, 8, PRIME):
        ring = solvdeg.Ring([f"x{k}" for k in range(n)], q)
        ring.gens[0] * ring.constant(2)
        built, seconds = timed(model, ring.gens, ring.constant)
        system, reading = timed(solvdeg.System, built)
        row = {"job": model.__name__, "terms": sum(len(f.coefficients) for f in system), "seconds": seconds}
        if has_peers:
            import_module("sage.all__sagemath_singular")
            theirs = ring.to_sage()
            base = theirs.base_ring()
            expected, row["sage"] = timed(model, theirs.gens(), base.from_integer if q == 256 else base)
            if expected != system.to_sage():
                raise SystemExit(f"{model.__name__}: Sage builds another system")
        yield row | {"as_a_system": reading}
    yield from matrices()


def matrices() -> Iterator[dict[str, Any]]:
    rng, units = np.random.default_rng(0), np.eye(126, dtype=np.int32)
    terms = [
        (units[rng.integers(126, size=(2, 30))].sum(axis=0), rng.integers(1, 31, 30)) for _ in range(16_000)
    ]
    matrix = solvdeg.macaulay_matrix(solvdeg.System(terms, [f"x{k}" for k in range(126)], 31), 2)
    written, writing = timed(matrix.to_scipy)
    solvdeg.rank(written[:2000], 31)
    (rank, seconds), (expected, plain) = timed(solvdeg.rank, matrix), timed(solvdeg.rank, written, 31)
    if rank != expected:
        raise SystemExit("the ranks differ")
    yield {
        "job": "16,000 sparse quadrics",
        "rank": seconds,
        "to_scipy": writing,
        "rank_of_the_written": plain,
    }
    for shape, degree in ((5, 5, 5, 2), (2, 1)), ((16, 8, 7, 3), (4, 1)):
        instance = solvdeg.random_support_minors(*shape, 31)
        matrix = solvdeg.macaulay_matrix(instance.system, degree, blocks=instance.blocks)
        (rank, plain), (found, seconds) = timed(solvdeg.rank, matrix), timed(solvdeg.kernel, matrix)
        if found.dimension != matrix.shape[1] - rank:
            raise SystemExit("the kernel has the wrong dimension")
    yield {"job": f"Support Minors, {matrix.shape[1]:,} columns", "rank": plain, "kernel": seconds}

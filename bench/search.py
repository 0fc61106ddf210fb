"""The methods of `solve`: beside M4RI's dense job and a release, and `auto` beside the best forced method."""

import os
import subprocess
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numpy as np
import peers
from structured import Job, run_job

import solvdeg
from solvdeg.solutions.choice import METHODS

# Fields, variables and equations.
GRID = [
    *((2, n, m) for n, m in [(18, 18), (24, 24), (30, 30), (34, 34), (38, 38), (26, 52), (34, 68), (42, 84)]),
    *((2, n, m) for n, m in [(30, 20), (36, 144), (44, 220)]),
    *((3, n, m) for n, m in [(10, 10), (15, 15), (18, 18), (21, 42)]),
    *((q, n, m) for q, n, m in [(4, 14, 14), (5, 13, 13), (7, 12, 12), (7, 9, 7), (7, 20, 40), (16, 11, 11)]),
    *((q, n, m) for q, n, m in [(16, 13, 13), (31, 12, 12), (31, 14, 14), (31, 14, 16), (256, 12, 12)]),
]


def timed(system: solvdeg.System, limit: float | None = None, **given: Any) -> tuple[Any, float]:
    """The better of two runs, after a small job that loads the code. A long run is not repeated."""
    for method in METHODS[1 : 5 if system.field.order == 2 else 3]:
        solvdeg.solve(solvdeg.random_mq(9, 9, system.field).system, method=method)
    times = []
    while len(times) < 2 and sum(times) < 10:
        began = perf_counter()
        with solvdeg.limits(timeout=limit):
            found = solvdeg.find_points(system, **given)
        times.append(perf_counter() - began)
    return found, min(times)


def planted(q: int, n: int, m: int, threads: str | None = None) -> dict[str, Any]:
    instance = solvdeg.random_mq(n, m, q)
    with patch.dict(os.environ, {"SOLVDEG_THREADS": threads} if threads else {}):
        found, seconds = timed(instance.system)
    if tuple(instance.solution) not in found.points:
        raise SystemExit("the planted solution was not found")
    name = f"GF({q}), n = {n}, m = {m}" + ", one thread" * bool(threads)
    return {"job": name, "method": found.method, **found.parameters, "seconds": seconds}


def round_of_guesses(q: int, n: int, m: int) -> dict[str, Any]:
    """All the points, once the variables to spare have values."""
    instance = solvdeg.random_mq(n, m, q)
    fixed = [f"{x} - {c}" for x, c in zip(instance.system.variables[m:], instance.solution[m:], strict=True)]
    found, seconds = timed(solvdeg.System([*instance.system, *fixed], instance.system.variables, q))
    if tuple(instance.solution) not in found.points:
        raise SystemExit("the planted solution was not found")
    return {
        "job": f"GF({q}), n = {n}, m = {m}, a round",
        "method": found.method,
        **found.parameters,
        "seconds": seconds,
    }


def rows(folder: Path, arguments: Namespace) -> Iterator[dict[str, Any]]:
    scale = None
    if not arguments.no_peers:
        array = np.random.default_rng(0).integers(2, size=(20_000, 25_000), dtype=np.uint8)
        scale = peers.sage_rref(array, 2)[1]
    for n, m in (40, 40), (44, 88):
        yield planted(2, n, m, "1") | {"m4ri": scale}
    yield planted(2, 28, 28)
    row = planted(16, 14, 14)
    if arguments.released:
        with suppress(subprocess.TimeoutExpired):
            job = Job("", "solve", ("quadrics", 14, 14, 16))
            row["released"] = run_job(arguments.released, job, folder, arguments.limit)[1]
    yield row
    yield round_of_guesses(31, 24, 16)


def grid() -> Iterator[dict[str, Any]]:
    """A forced method is stopped once it has clearly lost."""
    for q, n, m in GRID:
        system = solvdeg.random_mq(n, m, q).system
        chosen, seconds = timed(system)
        times = {}
        for method in METHODS[1:5]:
            with suppress(solvdeg.LimitError, solvdeg.InputError):
                found, times[method] = timed(system, 1.5 * seconds + 0.5, method=method)
                if found.points != chosen.points:
                    raise SystemExit(f"GF({q}), n = {n}, m = {m}: {method} finds other points")
        row = {"job": f"GF({q}), n = {n}, m = {m}", "method": chosen.method, **chosen.parameters}
        yield row | {"seconds": seconds, **times, "over_best": seconds / min(times.values(), default=seconds)}

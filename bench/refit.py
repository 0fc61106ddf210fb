"""Time the jobs that each cut-off bears on, with the cut-off halved and doubled, and say which is best.

The arguments are beginnings of names in engine/runtime/cutoffs.py. Nothing is changed: the table is edited by
hand, where a gain is larger than the noise. Every run's answer is compared with the first.
"""

import argparse
from collections.abc import Callable
from functools import cache, partial
from math import prod
from pathlib import Path
from time import perf_counter
from typing import Any

import jobs

import solvdeg
from solvdeg.engine.runtime import cutoffs

# Shared machines vary by about this much.
NOISE = 1.2


def named_jobs(cases: Path | None) -> dict[str, tuple[Callable[[Any], Any], Callable[[], Any]]]:
    """What is timed, and what makes its input."""
    basis, degree, solve = (jobs.JOBS[name] for name in ("basis", "solving degree", "solve"))
    family, hfe = jobs.INPUTS["family"], jobs.INPUTS["hfe"]
    found = {
        "cyclic-8": (basis, partial(family, "cyclic", 8)),
        "eco-13": (basis, partial(family, "eco", 13)),
        "quadrics": (degree, partial(jobs.quadrics, 21, 42, 31)),
        "boolean": (degree, partial(jobs.quadrics, 24, 24, 2)),
        "hfe-35": (basis, partial(hfe, 35)),
        "hfe-50": (solve, partial(hfe, 50)),
        "anemoi-goldilocks": (basis, lambda: solvdeg.random_anemoi(rounds=4, field=2**64 - 2**32 + 1).system),
        "cyclic-255-bits": (basis, lambda: solvdeg.cyclic(7, 2**255 - 19).system),
        "written-macaulay": (jobs.rank, lambda: (jobs.macaulay(14, 5)[0].to_scipy(), 31)),
        "short-rows": (jobs.rank, partial(jobs.chessboard, 7, 7, 4)),
        "solve-katsura": (solve, partial(family, "katsura", 11)),
        "solve-small": (solve, partial(family, "katsura", 9)),
    }
    for name in ("mayr-42", "yang-1", "jason-210", "noon-9") if cases else ():
        found[name] = (
            basis,
            partial(solvdeg.read_system, Path(cases, "sparse", f"{name.replace('-', '')}.ms")),
        )
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[""], help="such as SPARSE or DEPTH_DEEP; by default all")
    parser.add_argument("--cases", type=Path, help="a folder with the systems sparse/*.ms")
    arguments = parser.parse_args()
    known = named_jobs(arguments.cases)

    @cache
    def prepared(name: str) -> tuple[Any, Any]:
        """Its input and its answer. This first run also compiles."""
        job, make = known[name]
        return (given := make()), job(given)

    def seconds(name: str) -> float:
        (given, answer), started = prepared(name), perf_counter()
        if known[name][0](given) != answer:
            raise SystemExit(f"{name}: a cut-off changed the answer")
        return perf_counter() - started

    for name, kind in cutoffs.__annotations__.items():
        if not name.startswith(tuple(arguments.names)):
            continue
        value, (origin,) = getattr(cutoffs, name), kind.__metadata__
        if not (timed := [job for job in origin.jobs if job in known]):
            print(f"{name} = {value}: {origin.how}; no job here bears on it")
            continue
        means = {}
        for tried in value, max(kind.__origin__(value / 2), 1) if value >= 1 else value / 2, 2 * value:
            setattr(cutoffs, name, tried)
            means[tried] = prod(min(seconds(job), seconds(job)) for job in timed) ** (1 / len(timed))
        setattr(cutoffs, name, value)
        best = min(means, key=means.__getitem__)
        verdict = f"try {best}" if means[value] > NOISE * means[best] else "keep it"
        times = ", ".join(f"{mean / means[value]:.2f} at {tried}" for tried, mean in means.items())
        print(f"{name} = {value}: {times}; {verdict}", flush=True)


if __name__ == "__main__":
    main()

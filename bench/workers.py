"""What Dask costs and gains. Clusters are started, and their kernels loaded, outside the times."""

import json
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import mean, median
from time import perf_counter
from typing import Any

import solvdeg
from solvdeg.engine.runtime.limits import resident_bytes
from solvdeg.workers.cluster import connect

INSTANCES = 10_000
TINY = {"field": 31, "n": 3, "m": 6}


def bare_loop(seeds: list[int]) -> tuple[list[int], float]:
    """The degrees, and the seconds for each."""
    solvdeg.solving_degree(solvdeg.random_mq(**TINY).system)
    started = perf_counter()
    degrees = [solvdeg.solving_degree(solvdeg.random_mq(**TINY, seed=seed).system).degree for seed in seeds]
    return degrees, (perf_counter() - started) / len(seeds)


def cluster(folder: Path) -> Iterator[dict[str, Any]]:
    seconds, answers = {}, {22: set(), 24: set()}
    for workers in (1, 2):
        with connect(workers, "auto") as started_cluster:
            client = started_cluster.client
            solvdeg.solving_degree(solvdeg.random_mq(18, 36, 31).system, cluster=client)
            solvdeg.sweep("mq", TINY, folder / f"warm-{workers}", samples=50, cluster=client)
            sizes, out, started = [], folder / f"sweep-{workers}", perf_counter()
            solvdeg.sweep(
                "mq",
                TINY,
                out,
                samples=INSTANCES,
                cluster=client,
                progress=lambda *_, sizes=sizes: sizes.append(resident_bytes()),
            )
            seconds["sweep", workers] = perf_counter() - started
            for n, repeats in (22, 3), (24, 1):
                system = solvdeg.random_mq(n, 2 * n, 31).system
                results = [solvdeg.solving_degree(system, cluster=client) for _ in range(repeats)]
                seconds[f"n = {n}", workers] = median(result.seconds for result in results)
                answers[n] |= {tuple(step.rank for step in result.steps) for result in results}
    rows = [json.loads(line) for line in out.read_text().splitlines()[:3000]]
    seeds = [row["seed"] for row in rows]
    degrees, alone = bare_loop(seeds)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        together = mean(each for _, each in pool.map(bare_loop, [seeds, seeds]))
    if degrees != [row["solving_degree"] for row in rows] or any(len(each) > 1 for each in answers.values()):
        raise SystemExit("the workers' answers differ")
    per_core = 2 * seconds["sweep", 2] / INSTANCES
    yield {
        "job": f"{INSTANCES:,} tiny instances",
        "bare_ms": 1000 * alone,
        "per_core_over_bare": per_core / alone,
        "over_two_bare_loops": per_core / together,
        "growth_mib": (sizes[-1] - sizes[len(sizes) // 5]) / 2**20,
    }
    for name in ("sweep", "n = 22", "n = 24"):
        one, two = seconds[name, 1], seconds[name, 2]
        yield {"job": f"two workers over one, {name}", "one": one, "two": two, "ratio": one / two}

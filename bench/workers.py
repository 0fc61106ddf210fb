"""What Dask costs and gains. Clusters are started, and their kernels loaded, outside the times."""

import json
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import solvdeg
from solvdeg.batch.cluster import connect
from solvdeg.engine.limits import resident_bytes

INSTANCES = 10_000
TINY = {"field": 31, "n": 3, "m": 6}


def cluster(folder: Path) -> Iterator[dict[str, Any]]:
    large, seconds, answers = solvdeg.random_mq(22, 44, 31).system, {}, []
    for workers in (1, 2):
        with connect(workers, "auto") as started_cluster:
            client = started_cluster.client
            solvdeg.sweep("mq", TINY, folder / f"warm-{workers}", samples=50, cluster=client)
            # One worker gets a fifth of the instances; the figure is the time for each.
            count, sizes, started = INSTANCES // (1 if workers == 2 else 5), [], perf_counter()
            out = folder / f"sweep-{workers}"
            solvdeg.sweep(
                "mq",
                TINY,
                out,
                samples=count,
                cluster=client,
                progress=lambda *_, sizes=sizes: sizes.append(resident_bytes()),
            )
            seconds["sweep", workers] = (perf_counter() - started) / count
            result = solvdeg.solving_degree(large, cluster=client)
            seconds["system", workers] = result.seconds
            answers.append([step.rank for step in result.steps])
    rows, started = [json.loads(line) for line in out.read_text().splitlines()[:2000]], perf_counter()
    bare = [solvdeg.solving_degree(solvdeg.random_mq(**TINY, seed=row["seed"]).system).degree for row in rows]
    each = (perf_counter() - started) / len(rows)
    if bare != [row["solving_degree"] for row in rows] or answers[0] != answers[1]:
        raise SystemExit("the workers' answers differ")
    growth = (sizes[-1] - sizes[len(sizes) // 5]) / 2**20
    yield {
        "job": f"{INSTANCES:,} tiny instances",
        "bare_ms": 1000 * each,
        "per_core_over_bare": 2 * seconds["sweep", 2] / each,
        "growth_mib": growth,
    }
    for name in ("sweep", "system"):
        yield {
            "job": f"two workers over one, {name}",
            "one": seconds[name, 1],
            "two": seconds[name, 2],
            "ratio": seconds[name, 1] / seconds[name, 2],
        }

"""One system on local workers, beside one process: the time, each one's memory, and the traffic between them.

Each side runs in a new process, since a peak of memory cannot be reset. Idle memory is left out.
"""

import re
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest.mock import patch

from races import counted

import solvdeg
from solvdeg.workers.cluster import connect
from solvdeg.workers.team import Team

N, WORKERS = 27, 4


def peak_mib() -> int:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) >> 10


def measured(n: int, **keywords: Any) -> tuple[list[int], float]:
    result = solvdeg.solving_degree(solvdeg.random_mq(n, 2 * n, 31).system, **keywords)
    return [step.rank for step in result.steps], result.seconds


def alone() -> tuple[list[int], float, int, int]:
    measured(18)
    idle = peak_mib()
    (ranks, seconds), work = counted(lambda: measured(N))
    return ranks, seconds, peak_mib() - idle, work


def shared() -> tuple[list[int], float, list[int], int]:
    sent, close = [], Team.close

    def count_and_close(team: Team) -> None:
        sent.append(sum(team.ask(None, "traffic")))
        close(team)

    with connect(WORKERS, "auto") as cluster, patch.object(Team, "close", count_and_close):
        measured(18, cluster=cluster.client)
        idle = [peak_mib(), *cluster.client.run(peak_mib).values()]
        ranks, seconds = measured(N, cluster=cluster.client)
        peaks = [peak_mib(), *cluster.client.run(peak_mib).values()]
    return ranks, seconds, [peak - before for peak, before in zip(peaks, idle, strict=True)], sent[-1]


def rows() -> Iterator[dict[str, Any]]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        expected, seconds, peak, work = pool.submit(alone).result()
        ranks, taken, peaks, sent = pool.submit(shared).result()
    if ranks != expected:
        raise SystemExit("the workers' ranks differ")
    yield {
        "job": f"n = {N} on {WORKERS} workers",
        "seconds": seconds,
        "ratio": taken / seconds,
        "alone_mib": peak,
        "client_mib": peaks[0],
        "worker_mib": max(peaks[1:]),
        "multiply_adds": float(work),
        "multiply_adds_per_byte_sent": work / sent,
    }

"""What many cores would do, measured on few. None of these is a time on many cores.

One job runs with 2 threads and with 64, for its processor time and its memory. In a third and a fourth run
the tasks of so many threads run one after another and are timed, and are then laid out on ideal cores. That
leaves out the bandwidth of memory, and the interpreter's lock within the tasks.
"""

import heapq
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import perf_counter, process_time, thread_time
from typing import Any

import numpy as np
from shards import peak_mib

import solvdeg
from solvdeg.engine.runtime import threads

MANY = 64


def job(name: str, n: int) -> Callable[[], Any]:
    if name == "rref":
        matrix = np.random.default_rng(0).integers(31, size=(n, n + n // 4), dtype=np.uint8)
        return lambda: int(solvdeg.rref(matrix, 31).matrix.sum())
    if name == "solve, katsura":
        system = solvdeg.katsura(n, 65521).system
        return lambda: list(solvdeg.solve(system))
    system = solvdeg.random_mq(n, 2 * n, 31).system
    return lambda: [step.rank for step in solvdeg.solving_degree(system).steps]


def prepared(name: str, n: int, count: int) -> Callable[[], Any]:
    os.environ[threads.THREADS_VARIABLE] = str(count)
    job(name, 3 * n // 4)()
    return job(name, n)


def oversubscribed(name: str, n: int, count: int) -> tuple[Any, float, float, int]:
    """The answer, the processor time of all threads and of the calling one, and the peak."""
    work = prepared(name, n, count)
    before, own = process_time(), thread_time()
    return work(), process_time() - before, thread_time() - own, peak_mib()


def scheduled(name: str, n: int, count: int) -> tuple[Any, float, float, Counter[str]]:
    """The answer, the seconds on so many ideal cores, those outside any task, and who took the others."""
    work, original = prepared(name, n, count), threads.run_tasks
    spans, inside, depth = Counter[str](), [0.0], [0]

    def one_by_one(task_work: Any, tasks: Sequence[Any], cores: int) -> None:
        free, depth[0] = [(0.0, worker) for worker in range(max(min(cores, count), 1))], depth[0] + 1
        for task in tasks:
            (start, worker), began = free[0], perf_counter()
            for _ in task_work(worker, task) or ():
                pass
            heapq.heapreplace(free, (start + (taken := perf_counter() - began), worker))
            inside[0] += taken * (depth[0] == 1)
        depth[0] -= 1
        spans[task_work.__qualname__] += max(free)[0] * (depth[0] == 0)

    for module in list(sys.modules.values()):
        if vars(module).get("run_tasks") is original:
            vars(module)["run_tasks"] = one_by_one
    began = perf_counter()
    answer = work()
    serial = perf_counter() - began - inside[0]
    return answer, serial + sum(spans.values()), serial, spans


def rows() -> Iterator[dict[str, Any]]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:

        def both(measure: Any, name: str, n: int) -> list[Any]:
            few, many = (pool.submit(measure, name, n, count).result() for count in (2, MANY))
            if few[0] != many[0]:
                raise SystemExit(f"{name}: the answer depends on the threads")
            return [few, many]

        few, many = both(oversubscribed, "quadrics", 25)
        row = {"job": f"quadrics, n = 25, {MANY} threads over 2", "processor_time": many[1] / few[1]}
        yield row | {"peak": many[3] / few[3], "share_of_calling_thread": many[2] / many[1]}
        for name, n in ("quadrics", 26), ("rref", 20_000), ("solve, katsura", 13):
            few, many = both(scheduled, name, n)
            row = {"job": f"{name}, n = {n}, ideal cores", "on_2": few[1], f"on_{MANY}": many[1]}
            yield row | {"serial": many[2], "ratio": few[1] / many[1]}

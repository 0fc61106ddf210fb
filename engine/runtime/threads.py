"""The threads that run compiled kernels.

They are plain Python threads around code that holds no lock. Numba's own pools are not used: one is
unsafe under `fork`, and the other when two Python threads call at once.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar, copy_context
from functools import cache
from math import inf
from typing import TypeVar

from . import cutoffs
from .arrays import Array
from .errors import BackendError
from .limits import WATCH_SECONDS, check_time, time_left
from .machine import usable_cores

THREADS_VARIABLE = "SOLVDEG_THREADS"
# Moving the least band takes about as long as waking a thread, and the usual one ten times as long.
LEAST_BAND_BYTES, BAND_BYTES = 1 << 18, 1 << 21

thread_share: ContextVar[int | None] = ContextVar("solvdeg_threads", default=None)
"""Set by a task that shares its machine with others."""

fixed_threads: ContextVar[int | None] = ContextVar("solvdeg_fixed_threads", default=None)
"""Set while a number of threads is timed, or for one job of a crew. It overrides the environment."""

Task = TypeVar("Task")


def thread_count() -> int:
    """What the environment asks for, or else the cores that this process may use."""
    if (fixed := fixed_threads.get()) is not None:
        return fixed
    if chosen := os.environ.get(THREADS_VARIABLE):
        if not (chosen.isdecimal() and len(chosen) < 6 and int(chosen) > 0):
            raise BackendError(f"{THREADS_VARIABLE} must be a positive number of threads, not {chosen!r}")
        return int(chosen)
    if (share := thread_share.get()) is not None:
        return share
    return usable_cores()


@cache
def _executor() -> ThreadPoolExecutor:
    # Threads start on demand, so the ceiling costs nothing.
    return ThreadPoolExecutor(max_workers=1024, thread_name_prefix="solvdeg")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_executor.cache_clear)


def run_tasks(
    work: Callable[[int, Task], Iterable[None] | None], tasks: Sequence[Task], threads: int
) -> None:
    """Call `work(worker, task)` for each task. Calls with the same worker number never overlap.

    A long task is a generator, which yields every tenth of a second or so. After an exception in any thread,
    Ctrl-C and the time limit included, the others stop at their next yield.
    """
    pending, failed = deque(tasks), threading.Event()

    def drain(worker: int) -> None:
        try:
            while not failed.is_set():
                try:
                    task = pending.popleft()
                except IndexError:
                    return
                check_time()
                for _ in work(worker, task) or ():
                    check_time()
                    if failed.is_set():
                        return
        except BaseException:
            failed.set()
            raise

    # Among many threads the caller only waits. It would otherwise take most of the short tasks by itself.
    count = min(threads, len(tasks))
    workers = range(count <= cutoffs.OWN_PANELS, count)
    helpers = [_executor().submit(copy_context().run, drain, worker) for worker in workers]
    try:
        if 0 not in workers:
            drain(0)
        for helper in helpers:
            helper.result()
    finally:
        if helpers:
            failed.set()
            wait(helpers)


def heeding_limits(job: Callable[[], Task]) -> Task:
    """For a call that cannot be interrupted, but holds no lock of Python's. At a limit it is left behind."""
    if time_left()[0] == inf:
        return job()
    future = _executor().submit(job)
    while not wait([future], WATCH_SECONDS).done:
        check_time()
    return future.result()


def in_bands(work: Callable[[slice], object], array: Array, threads: int) -> None:
    """Call `work` on slices that cover the rows of an array, for work that is bound by memory."""
    size = min(max(array.nbytes // threads, LEAST_BAND_BYTES), BAND_BYTES)
    height = size * len(array) // (array.nbytes + 1) + 1
    if height >= len(array):
        work(slice(None))
        return

    def run(worker: int, top: int) -> None:
        work(slice(top, top + height))

    run_tasks(run, range(0, len(array), height), threads)

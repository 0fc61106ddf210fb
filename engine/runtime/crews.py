"""Independent jobs side by side, each on one core."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextvars import copy_context
from functools import partial
from typing import Any, Protocol

from .limits import WATCH_SECONDS, check_time, interrupted_by
from .threads import fixed_threads


class Crew(Protocol):
    """It calls one function with many arguments."""

    job_seconds: float
    """A job should take about so long, to repay handing it out."""

    @property
    def size(self) -> int: ...

    def begin(self, *arguments: Any) -> Callable[[], Any]:
        """What is returned waits for the result."""

    def close(self) -> None:
        """Call off the jobs that are left."""


class ThreadCrew:
    """A crew of one is the calling thread, whose jobs may then use all the threads."""

    job_seconds = 0.03

    def __init__(self, function: Callable[..., Any], size: int) -> None:
        self._function, self.size, self._is_closed = function, size, threading.Event()
        self._threads = ThreadPoolExecutor(size, "solvdeg")

    def begin(self, *arguments: Any) -> Callable[[], Any]:
        if self.size == 1:
            return partial(self._function, *arguments)
        future = self._threads.submit(copy_context().run, self._run, *arguments)

        def result() -> Any:
            while not wait([future], WATCH_SECONDS).done:
                check_time()
            return future.result()

        return result

    def _run(self, *arguments: Any) -> Any:
        fixed_threads.set(1)
        with interrupted_by(self._check):
            return self._function(*arguments)

    def _check(self) -> None:
        if self._is_closed.is_set():
            raise CancelledError

    def close(self) -> None:
        self._is_closed.set()
        self._threads.shutdown(cancel_futures=True)

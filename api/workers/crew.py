"""The workers of a cluster as a crew, for the units of a search."""

from collections.abc import Callable
from typing import Any, Protocol

import distributed

from ..engine.runtime.errors import BackendError
from ..engine.runtime.limits import current_limits, limited
from .team import Dispatcher


class Tasks(Dispatcher, Protocol):
    """What a crew needs of its cluster."""

    slots: int

    def result(self, future: Any) -> Any: ...


class WorkerCrew:
    """Workers may come and go. Dask gives the jobs of one that is lost to another."""

    job_seconds = 0.5

    def __init__(self, cluster: Tasks, function: Callable[..., Any]) -> None:
        self._cluster, self._out = cluster, set[Any]()
        # It goes to each worker once, and keeps there what it has compiled.
        self._function = cluster.submit(_Held, function)

    @property
    def size(self) -> int:
        return self._cluster.slots

    def begin(self, *arguments: Any) -> Callable[[], Any]:
        self._out.add(future := self._cluster.submit(_call, self._function, current_limits(), *arguments))

        def result() -> Any:
            try:
                found = self._cluster.result(future)
            except distributed.KilledWorker:
                raise BackendError("every worker that tried one part of the search died") from None
            self._out.remove(future)
            self._cluster.refresh()
            return found

        return result

    def close(self) -> None:
        for future in (*self._out, self._function):
            future.release()


class _Held:
    """Dask would take a function among the arguments of a task for a task of its own."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function


def _call(held: _Held, limits: tuple[Any, Any, Any], *arguments: Any) -> Any:
    with limited(*limits):
        return held.function(*arguments)

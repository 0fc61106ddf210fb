"""Reaching a Dask cluster, or starting one on this machine."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from typing import Any

import dask
import distributed

from ..engine.interface.backend import Backend, Pool
from ..engine.linalg.backend_choice import worker_number
from ..engine.runtime.errors import BackendError
from ..engine.runtime.threads import thread_share
from ..support.checks import integer
from .panels import ClusterPool
from .resident import forget_pools

CONNECT_SECONDS = 30


class Cluster:
    def __init__(self, client: Any, backend: str) -> None:
        self.client, self.backend = client, backend
        self._numbers: dict[str, int] = {}
        self.slots = 1
        self.refresh()

    def refresh(self) -> None:
        """Count the tasks that can run at once, and number the workers of each machine, for their GPUs."""
        workers = self.client.nthreads()
        self.slots = max(sum(workers.values()), 1)
        self._numbers = numbers = {address: k for address, k in self._numbers.items() if address in workers}
        for address in sorted(set(workers) - set(numbers)):
            taken = {
                k for other, k in numbers.items() if other.rpartition(":")[0] == address.rpartition(":")[0]
            }
            numbers[address] = min(set(range(len(taken) + 1)) - taken)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.client.submit(_on_worker, tuple(self._numbers.items()), function, *arguments, pure=False)

    def new_pool(self, backend: Backend[Any]) -> Pool[Any]:
        return ClusterPool(self, backend)


def _on_worker(numbers: tuple[tuple[str, int], ...], function: Callable[..., Any], *arguments: Any) -> Any:
    """A task takes one core, as Dask expects, unless the worker's environment gives it more."""

    def run() -> Any:
        thread_share.set(1)
        worker_number.set(dict(numbers).get(distributed.get_worker().address, 0))
        return function(*arguments)

    return copy_context().run(run)


@contextmanager
def connect(target: Any, backend: str) -> Iterator[Cluster]:
    """`target` is a client, a Dask cluster, a scheduler's address or file, or a number of local workers."""
    with ExitStack() as stack:
        if isinstance(target, distributed.Client):
            client = target
        else:
            if not isinstance(target, str | os.PathLike) and not hasattr(target, "scheduler_address"):
                target = stack.enter_context(_local_cluster(integer(target, "the number of workers", 1)))
            in_file = isinstance(target, str | os.PathLike) and os.path.isfile(target)
            if not in_file and str(target).endswith(".json"):
                raise BackendError(f"there is no scheduler file {target}")
            try:
                where = {"scheduler_file": os.fspath(target)} if in_file else {"address": target}
                client = stack.enter_context(
                    distributed.Client(**where, timeout=CONNECT_SECONDS, set_as_default=False)
                )
            except (OSError, ValueError, KeyError) as error:
                raise BackendError(f"cannot reach the Dask scheduler {target}: {error}") from None
        try:
            yield Cluster(client, backend)
        finally:
            if client.status == "running":
                client.run(forget_pools, on_error="ignore")


def _local_cluster(workers: int) -> Any:
    settings = {
        # These two would interrupt each worker 150 times a second.
        "distributed.worker.profile.enabled": False,
        "distributed.admin.tick.interval": "1s",
        # With this set, every temporary matrix would come from the system as fresh pages.
        "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    }
    with dask.config.set(settings):
        return distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",  # the scheduler serves HTTP even with no dashboard
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )

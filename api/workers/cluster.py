"""Reaching a Dask cluster, or starting one on this machine."""

import json
import logging
import os
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from math import inf
from pathlib import Path
from time import monotonic, sleep
from typing import Any
from weakref import WeakSet

import dask
import distributed

from ..engine.fields.field import Field
from ..engine.linalg.backend_choice import BackendChoice, check_backend_name, worker_number
from ..engine.runtime.errors import BackendError
from ..engine.runtime.limits import check_time, chosen_memory, memory_share, process_share, time_left
from ..engine.runtime.threads import thread_share
from ..support.checks import integer
from ..support.disk import PathLike
from .backend import ClusterBackend
from .crew import WorkerCrew
from .member import POLL_SECONDS
from .team import Team

# The time limit of a sweep is for one instance, and may be far too short for a busy network. So a connection
# gets between these, and a scheduler that has answered once, or has had a worker, gets the last.
LEAST_SECONDS, CONNECT_SECONDS, SILENT_SECONDS = 4, 30, 120
# After how long a wait says that there is no worker, and how long one that died is waited for.
WARNING_SECONDS = REPLACEMENT_SECONDS = 10
# A wait ends so long before the time limit, so that its own cause is what the user is told.
EARLY_SECONDS = 1
# Dask pauses a worker at this share of its memory limit.
WORKER_SHARE = 0.8


class Cluster:
    def __init__(
        self, client: Any, backend: str, patience: float | None = None, scratch: PathLike | None = None
    ) -> None:
        """`patience` is how many seconds to wait for a scheduler's first worker."""
        self.client, self.backend = client, backend
        self._patience = inf if patience is None else patience
        self._name = f"the Dask scheduler {client.scheduler.address if client.scheduler else '(closed)'}"
        self._numbers: dict[str, int] = {}
        self._empty_since: float | None = None
        self._has_warned = False
        self._jobs_seen: set[str] = set()
        self._looked_at = -inf
        self._arrived, self._watched = threading.Event(), WeakSet[Any]()
        self._scratch = None if scratch is None else os.path.abspath(scratch)
        self._team: Team | None = None
        self._failed_devices: set[str] = set()
        self.slots = 1
        self.addresses: list[str] = []
        self.refresh()

    def refresh(self) -> None:
        """Count the tasks that can run at once, and number the workers of each machine, for their GPUs."""
        try:
            if self.client.status != "running":
                raise OSError("its connection was closed")
            workers = self.client.sync(
                self.client.scheduler.ncores, callback_timeout=_within_time(SILENT_SECONDS)
            )
        except (OSError, AttributeError, CancelledError) as error:
            raise self._lost(error) from None
        self._patience = max(self._patience, SILENT_SECONDS) if workers else self._patience
        self._empty_since = None if workers else self._empty_since or monotonic()
        self.slots, self.addresses = max(sum(workers.values()), 1), sorted(workers)
        team = self._team
        if team and not (team.lost or self._has_warned) and set(team.addresses) < set(workers):
            self._has_warned = True
            message = "workers that came after the shards were dealt out take no part in this system"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        self._numbers = numbers = {address: k for address, k in self._numbers.items() if address in workers}
        for address in sorted(set(workers) - set(numbers)):
            taken = {k for other, k in numbers.items() if _host(other) == _host(address)}
            numbers[address] = min(set(range(len(taken) + 1)) - taken)

    def submit(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        if self.client.status != "running":
            raise self._lost(OSError("its connection was closed"))
        return self.client.submit(
            _on_worker, tuple(self._numbers.items()), function, *arguments, pure=False, **options
        )

    def first_done(self, futures: Sequence[Any]) -> Any:
        if monotonic() - self._looked_at > POLL_SECONDS:
            self._looked_at = monotonic()
            self._awaited_jobs()
        for future in futures:
            if not future.done() and future not in self._watched:
                self._watched.add(future)
                future.add_done_callback(lambda _: self._arrived.set())
        while True:
            self._arrived.clear()
            if done := next((future for future in futures if future.done()), None):
                return done
            if not self._arrived.wait(POLL_SECONDS):
                self._require_workers()
            check_time()

    def result(self, future: Any) -> Any:
        """It may raise `distributed.KilledWorker`."""
        while True:
            self.first_done([future])
            try:
                return future.result(timeout=CONNECT_SECONDS)
            except TimeoutError:  # its worker died with it, and it is being computed again
                self.refresh()
            except (CancelledError, OSError) as error:
                raise self._lost(error) from None

    def choice(self, field: Field) -> BackendChoice:
        check_backend_name(self.backend)
        backend = ClusterBackend(BackendChoice("cpu", field).backend, self.team)
        if self.backend.startswith("gpu"):  # a worker that has none says so now
            backend.name = backend.far.name
        return BackendChoice.given(backend, "each worker chooses" if self.backend == "auto" else "requested")

    def team(self) -> Team:
        """All the workers that there are when it is first needed, or needed again after a loss."""
        if self._team is not None and self._team.lost is None:
            return self._team
        expected, began = 1, monotonic()
        if (old := self._team) is not None:
            old.close()
            self._failed_devices |= old.failed_devices
            expected = len(old.addresses)
            sleep(POLL_SECONDS)  # for the scheduler to learn of it
        self._require_workers()
        while not self.addresses or (
            len(self.addresses) < expected and monotonic() < began + REPLACEMENT_SECONDS
        ):
            sleep(POLL_SECONDS)
            self._require_workers()
            check_time()
        backends = ["cpu" if address in self._failed_devices else self.backend for address in self.addresses]
        self._team = Team(self, backends, chosen_memory(), self._scratch)
        self._team.start()
        return self._team

    def crew(self, function: Callable[..., Any]) -> WorkerCrew:
        self.dismiss()  # a team would keep every worker busy
        return WorkerCrew(self, function)

    def dismiss(self) -> None:
        if self._team is not None:
            self._team.close()

    def _require_workers(self) -> None:
        self.refresh()
        if self._empty_since is None:
            return
        waited = monotonic() - self._empty_since
        # A cluster that has requested workers is waiting for a queue, or replacing one that died.
        owner = self.client.cluster
        is_coming = bool(self._awaited_jobs() or getattr(owner, "_adaptive", None))
        if self._jobs_seen and waited > SILENT_SECONDS and not is_coming:
            raise BackendError(f"{self._name} has no workers: all of its jobs have ended")
        if time_left()[0] < 2 * POLL_SECONDS or (waited > self._patience and not is_coming):
            raise BackendError(f"{self._name} has no workers, and none came within the time limit")
        is_long = min(time_left()[0], inf if is_coming else self._patience) > SILENT_SECONDS
        if waited > WARNING_SECONDS and is_long and not self._has_warned:
            self._has_warned = True
            warnings.warn(f"{self._name} has no workers; waiting for one", RuntimeWarning, stacklevel=1)

    def _awaited_jobs(self) -> set[str]:
        """Those that a cluster object has asked for, and that have never shown a worker.

        Dask goes on listing a job of several processes as requested after it has ended.
        """
        owner = self.client.cluster
        groups = {
            f"{job}{suffix}": str(job)
            for job, spec in dict(getattr(owner, "worker_spec", {})).items()
            for suffix in spec.get("group", ())
        }
        seen, requested = (
            {groups.get(str(name), str(name)) for name in getattr(owner, kind, ())}
            for kind in ("observed", "requested")
        )
        self._jobs_seen |= seen
        return requested - self._jobs_seen

    def _lost(self, error: BaseException) -> BackendError:
        cause = "it does not answer" if isinstance(error, TimeoutError) else "its connection was closed"
        return BackendError(f"{self._name} was lost: {cause}")


def _host(address: str) -> str:
    return address.rpartition(":")[0]


def _within_time(seconds: float) -> float:
    return min(seconds, max(time_left()[0] - EARLY_SECONDS, 0.5))


def _on_worker(numbers: tuple[tuple[str, int], ...], function: Callable[..., Any], *arguments: Any) -> Any:
    """A task takes one core, as Dask expects, unless the worker's environment gives it more.

    It takes the worker's own limit on memory, or else an equal share of the machine's.
    """
    worker = distributed.get_worker()

    def run() -> Any:
        limit = int(WORKER_SHARE * (worker.memory_manager.memory_limit or 0))
        neighbours = {worker.address} | {
            address for address, _ in numbers if _host(address) == _host(worker.address)
        }
        memory_share.set(limit or process_share(len(neighbours)))
        thread_share.set(1)
        worker_number.set(dict(numbers).get(worker.address, 0))
        return function(*arguments)

    return copy_context().run(run)


@contextmanager
def connect(
    target: Any, backend: str, patience: float | None = None, scratch: PathLike | None = None
) -> Iterator[Cluster]:
    """`target` is a client, a Dask cluster, a scheduler's address or file, or a number of local workers."""
    with ExitStack() as stack:
        if isinstance(target, distributed.Client):
            client = target
        else:
            stack.enter_context(_without_logs())
            if not isinstance(target, str | os.PathLike) and not hasattr(target, "scheduler_address"):
                target, patience = (
                    stack.enter_context(_local_cluster(integer(target, "the number of workers", 1))),
                    None,
                )
            client = _open_client(
                target, _within_time(min(max(patience or inf, LEAST_SECONDS), CONNECT_SECONDS))
            )
            stack.callback(_close_client, client)
        cluster = Cluster(client, backend, patience, scratch)
        try:
            yield cluster
        finally:
            if client.status == "running":
                cluster.dismiss()


def _open_client(target: Any, seconds: float) -> Any:
    in_file = isinstance(target, str | os.PathLike) and os.path.isfile(target)
    if not in_file and str(target).endswith(".json"):
        raise BackendError(f"there is no scheduler file {target}")
    try:
        # Dask would wait for ever for a file that it cannot read.
        address = json.loads(Path(target).read_text())["address"] if in_file else target
        return distributed.Client(address, timeout=seconds, set_as_default=False)
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = " ".join(str(error).split()) or "it does not answer"
        raise BackendError(f"cannot reach the Dask scheduler {target}: {cause}") from None


def _close_client(client: Any) -> None:
    with suppress(OSError, CancelledError):
        client.close(timeout=2)


@contextmanager
def _without_logs() -> Iterator[None]:
    """Our own client would log a traceback for each failure that becomes one of our errors."""
    loggers = [
        logging.getLogger(name)
        for name in ("distributed.client", "distributed.batched", "distributed.utils", "distributed.core")
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def _local_cluster(workers: int) -> Iterator[Any]:
    settings = {
        # These two would interrupt each worker 150 times a second.
        "distributed.worker.profile.enabled": False,
        "distributed.admin.tick.interval": "1s",
        # With this set, every temporary matrix would come from the system as fresh pages.
        "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    }
    with dask.config.set(settings):
        cluster = distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",  # the scheduler serves HTTP even with no dashboard
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )
    # Dask gives a worker up for good if it is away 15 s after a death, even if it is back from that one and
    # restarting from the next. The setting is read at each death.
    with dask.config.set({"distributed.deploy.lost-worker-timeout": "1000 days"}), cluster:
        yield cluster

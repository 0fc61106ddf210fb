"""One system on many workers. Each gets the basis and the plan once, and then reduces panels on its own.

The data is the result of a task, and is not scattered, so that the scheduler can give it again to a worker
that replaces a dead one.
"""

import threading
import uuid
import warnings
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import distributed
import numpy as np

from ..engine.arrays import Array, round_up
from ..engine.backend import Backend, Pool, Reducer
from ..engine.errors import BackendError
from ..engine.field import Field
from ..engine.limits import check_time
from ..engine.plan import Plan
from ..engine.select import Selection

if TYPE_CHECKING:
    from .cluster import Cluster

# A plan with fewer multiply-adds for each row is done here before a task could be sent and answered.
LEAST_PRODUCTS = 5_000_000
# A task gets whole strips of the CPU kernels.
STRIP_ROWS, BIT_STRIP_ROWS = 64, 1024


class ClusterPool(Pool[Any]):
    def __init__(self, cluster: "Cluster", backend: Backend[Any]) -> None:
        self.cluster, self.backend = cluster, backend
        self._local = backend.new_pool()
        self.name = uuid.uuid4().hex
        self.sent: list[Any] = []
        """Futures of (offset, entries)."""
        self._unsent: list[tuple[int, Array]] = []

    def append(self, entries: Array) -> int:
        offset = self._local.append(entries)
        self._unsent.append((offset, entries))
        return offset

    def entries(self) -> Array:
        return self._local.entries()

    def load(self, plan: Plan) -> Reducer[Any]:
        if plan.products < LEAST_PRODUCTS:
            return self._local.load(plan)
        self.cluster.refresh()
        if self._unsent:
            self.sent.append(self.send(self._unsent))
            self._unsent = []
        return _ClusterReducer(self, plan)

    def send(self, value: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.cluster.client.submit(_Parcel, _Parcel(value), pure=False)


class _Parcel:
    """Dask looks inside lists and tuples for tasks. It leaves this alone."""

    def __init__(self, content: Any) -> None:
        self.content: Any = content.content if isinstance(content, _Parcel) else content


class _ClusterReducer(Reducer[Any]):
    def __init__(self, pool: ClusterPool, plan: Plan) -> None:
        self._pool, self._name, self._plan = pool, uuid.uuid4().hex, pool.send(plan)
        self.devices = pool.cluster.slots

    def reduce(self, weights: Any) -> Any:
        pool, backend, cluster = self._pool, self._pool.backend, self._pool.cluster
        array, futures = backend.download(weights), []
        width = round_up(
            -(-weights.columns // self.devices), BIT_STRIP_ROWS if backend.field.order == 2 else STRIP_ROWS
        )
        for start, stop in pairwise([*range(0, weights.columns, width), weights.columns]):
            used = np.flatnonzero(array[:, start:stop].any(axis=1))
            job = _Parcel(
                (pool.name, self._name, backend.field, cluster.backend, used, array[used, start:stop])
            )
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                futures.append(cluster.submit(_reduce_panel, job, self._plan, *pool.sent))
        return backend.stack([backend.upload(_result(future)) for future in futures])


def _result(future: Any) -> Array:
    while True:
        check_time()
        try:
            return future.result(timeout=0.5)
        except TimeoutError:
            continue
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise BackendError(f"the cluster failed: {error}") from None


@dataclass
class _Resident:
    """What a worker keeps between the tasks of one run."""

    name: str
    backend: Backend[Any]
    pool: Pool[Any]
    parcels: int = 0
    starts: list[int] = field(default_factory=lambda: [0])
    """Where each piece begins in the client's pool; and, below, how far it has moved in this one."""
    shifts: list[int] = field(default_factory=lambda: [0])
    reducer: tuple[str, Reducer[Any]] | None = None


_residents: dict[int, _Resident] = {}


def forget_pools() -> None:
    _residents.clear()


def _reduce_panel(job: _Parcel, plan_parcel: _Parcel, *parcels: _Parcel) -> Array:
    pool_name, plan_name, over, backend_name, used, rows = job.content
    plan: Plan = plan_parcel.content
    here = _residents.get(threading.get_ident())
    if here is None or here.name != pool_name:
        here = _residents[threading.get_ident()] = _new_resident(pool_name, over, backend_name)
    for parcel in parcels[here.parcels :]:
        for offset, entries in parcel.content:
            here.starts.append(offset)
            here.shifts.append(here.pool.append(np.array(entries)) - offset)
    here.parcels = max(here.parcels, len(parcels))
    if here.reducer is None or here.reducer[0] != plan_name:
        here.reducer = None  # its panels go before the next ones come
        shifts = np.array(here.shifts)[np.searchsorted(here.starts, plan.offsets, side="right") - 1]
        # Arrays arrive read-only, and Numba would compile again for those.
        writable: dict[str, Any] = {
            name: np.array(getattr(plan, name)) for name in ("blocks", "reads", "targets", "outputs")
        }
        here.reducer = plan_name, here.pool.load(replace(plan, offsets=plan.offsets + shifts, **writable))
    weights = np.zeros((plan.sources, rows.shape[1]), rows.dtype)
    weights[used] = rows
    return here.backend.download(here.reducer[1].reduce(here.backend.upload(weights)))


def _new_resident(name: str, over: Field, backend_name: str) -> _Resident:
    backend = Selection(backend_name, over).consider(float("inf"))
    return _Resident(name, backend, backend.new_pool())

"""One system on many workers: the client's side.

Each worker gets the basis, the plan and each layer of the echelon form once. It then draws rows, and reduces
them by all of those, on its own. The data is the result of a task, and is not scattered, so that the
scheduler can give it again to a worker that replaces a dead one.
"""

import uuid
import warnings
from collections.abc import Callable
from typing import Any, Protocol

import distributed

from ..engine.elimination.batches import LocalRows, RowBatch, RowSource, SharedPool
from ..engine.elimination.layers import Layers
from ..engine.interface.backend import Backend, Echelon, Pool, Reducer
from ..engine.interface.plan import Plan
from ..engine.runtime import cutoffs
from ..engine.runtime.arrays import Array, round_up
from ..engine.runtime.errors import BackendError
from .resident import Order, Packed, Parcel, reduce_batch

# A task gets whole strips of the CPU kernels, and at least this many of them.
STRIP_ROWS, BIT_STRIP_ROWS = 64, 1024
LEAST_STRIPS = 2


class Dispatcher(Protocol):
    """What a pool needs of the cluster that made it."""

    client: Any
    backend: str
    slots: int

    def refresh(self) -> None: ...

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any: ...

    def result(self, future: Any) -> Any: ...


class ClusterPool(SharedPool[Any]):
    def __init__(self, cluster: Dispatcher, backend: Backend[Any]) -> None:
        self.cluster, self.backend = cluster, backend
        self._local = backend.new_pool()
        self.name = uuid.uuid4().hex
        self.sent: list[Any] = []
        """Futures of lists of (offset, entries), and of (offsets, rows)."""
        self._unsent: list[tuple[Any, Array | Packed]] = []

    def append(self, entries: Array) -> int:
        offset = self._local.append(entries)
        self._unsent.append((offset, entries))
        return offset

    def append_rows(self, backend: Backend[Any], matrix: Any) -> Array:
        offsets = self._local.append_rows(backend, matrix)
        self._unsent.append((offsets, Packed(backend, matrix)))
        return offsets

    def pruned(self, plan: Plan) -> tuple[Pool[Any], Plan]:
        """What is left of a plan that can be cut is small, and stays here."""
        pool, cut = self._local.pruned(plan)
        return (self if pool is self._local else pool), cut

    def entries(self) -> Array:
        return self._local.entries()

    @property
    def is_on_host(self) -> bool:
        return self._local.is_on_host

    def host_bytes(self) -> Array:
        return self._local.host_bytes()

    def load(self, plan: Plan) -> Reducer[Any]:
        return self._local.load(plan)

    def share(self, plan: Plan) -> RowSource[Any]:
        if plan.products < cutoffs.SHARED_LEAST_PRODUCTS:
            return LocalRows(self.backend, self, plan)
        self.cluster.refresh()
        if self._unsent:
            self.sent.append(self.send(self._unsent))
            self._unsent = []
        return _ClusterRows(self, plan)

    def send(self, value: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.cluster.client.submit(Parcel.opened, Parcel(value), pure=False)


class _ClusterRows(RowSource[Any]):
    most_batches = 2

    def __init__(self, pool: ClusterPool, plan: Plan) -> None:
        self._pool, self._plan, self._slots = pool, pool.send(plan), pool.cluster.slots
        backend = pool.backend
        self._strip = BIT_STRIP_ROWS if backend.field.order == 2 else STRIP_ROWS
        on_cpu = max(LEAST_STRIPS * STRIP_ROWS, self._strip)
        self.batch = self._slots * (backend.panel_rows if backend.name == "gpu" else on_cpu)
        self._layers: list[tuple[Echelon[Any], Any]] = []

    def start(self, batch: RowBatch, layers: Layers[Any]) -> Callable[[], Any]:
        pool, backend, cluster = self._pool, self._pool.backend, self._pool.cluster
        self._layers = [(form, self._future_of(form)) for form in layers.forms]
        parcels = [self._plan, *pool.sent, *(future for _, future in self._layers)]
        futures = [
            cluster.submit(
                reduce_batch, Order(pool.name, len(pool.sent), backend.field, cluster.backend, part), *parcels
            )
            for part in batch.split(round_up(-(-batch.count // self._slots), self._strip))
        ]
        return lambda: backend.stack([_result(cluster, future).on(backend) for future in futures])

    def _future_of(self, form: Echelon[Any]) -> Any:
        sent = next((future for known, future in self._layers if known is form), None)
        return sent or self._pool.send((form.pivots, form.free, Packed(self._pool.backend, form.tail)))


def _result(cluster: Dispatcher, future: Any) -> Packed:
    try:
        return cluster.result(future)
    except distributed.KilledWorker as error:
        raise BackendError(f"the cluster failed: {error}") from None

"""One system on many workers: what a worker is sent, and what it keeps between the tasks of a run."""

import threading
import uuid
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from ..engine.elimination.batches import LocalRows, RowBatch
from ..engine.elimination.layers import Layers
from ..engine.fields.field import Field
from ..engine.fields.packing import pack_entries, unpack_entries
from ..engine.interface.backend import Backend, Echelon
from ..engine.interface.plan import Plan
from ..engine.linalg.backend_choice import BackendChoice


class Parcel:
    """Named data. Dask looks inside lists, tuples and dataclasses for tasks, but it leaves this alone."""

    def __init__(self, content: Any) -> None:
        self.name, self.content = uuid.uuid4().hex, content

    def opened(self) -> "Parcel":
        return self


class Order:
    """A batch from the pool of this name, which has come in so many parcels."""

    def __init__(self, pool: str, parcels: int, field: Field, backend: str, batch: RowBatch) -> None:
        self.pool, self.parcels, self.field, self.backend, self.batch = pool, parcels, field, backend, batch


class Packed:
    """A matrix on its way from one backend to another."""

    def __init__(self, backend: Backend[Any], matrix: Any) -> None:
        self._shape = matrix.rows, matrix.columns
        # As an array, it is sent without a copy.
        self._content = np.frombuffer(pack_entries(backend.field, backend.download_compact(matrix)), np.uint8)

    def on(self, backend: Backend[Any]) -> Any:
        return backend.upload(unpack_entries(backend.field, self._content.data, self._shape))


class _Resident:
    def __init__(self, name: str, choice: BackendChoice) -> None:
        self.name, self.choice, self.backend = name, choice, choice.backend
        self._pool, self._parcels = self.backend.new_pool(), 0
        # Where each piece begins in the client's pool, and how far it has moved in this one.
        self._starts, self._shifts = [0], [0]
        self._rows: dict[str, LocalRows[Any]] = {}
        self._forms: dict[str, Echelon[Any]] = {}

    def fill_pool(self, parcels: tuple[Parcel, ...]) -> None:
        for parcel in parcels[self._parcels :]:
            for offset, entries in parcel.content:
                here: Any
                if isinstance(entries, Packed):
                    here = self._pool.append_rows(self.backend, entries.on(self.backend))
                else:
                    here = self._pool.append(np.array(entries))
                self._starts += np.atleast_1d(offset).tolist()
                self._shifts += np.atleast_1d(here - offset).tolist()
            self._parcels += 1

    def rows(self, parcel: Parcel) -> LocalRows[Any]:
        if parcel.name not in self._rows:
            self._rows.clear()  # its panels go before the next ones come
            plan: Plan = parcel.content
            shifts = np.array(self._shifts)[np.searchsorted(self._starts, plan.offsets, side="right") - 1]
            # Arrays arrive read-only, and Numba would compile again for those.
            arrays: dict[str, Any] = {
                name: np.array(getattr(plan, name)) for name in ("blocks", "reads", "targets", "outputs")
            }
            moved = replace(plan, offsets=plan.offsets + shifts, **arrays)
            self._rows[parcel.name] = LocalRows(self.backend, self._pool, moved)
        return self._rows[parcel.name]

    def layers(self, columns: int, parcels: tuple[Parcel, ...]) -> Layers[Any]:
        self._forms = {parcel.name: self._forms.get(parcel.name) or self._form(parcel) for parcel in parcels}
        return Layers(self.backend, columns, self._forms.values())

    def _form(self, parcel: Parcel) -> Echelon[Any]:
        pivots, free, tail = parcel.content
        return Echelon(np.array(pivots), np.array(free), tail.on(self.backend))


_residents: dict[int, _Resident] = {}


def forget_pools() -> None:
    _residents.clear()


def reduce_batch(order: Order, plan: Parcel, *parcels: Parcel) -> Packed:
    """The parcels of the pool come first, and then those of the layers."""
    thread = threading.get_ident()
    if thread in _residents and _residents[thread].name == order.pool:
        choice = _residents[thread].choice
    else:
        _residents.pop(thread, None)
        choice = BackendChoice(order.backend, order.field)
        choice.for_work(inf)

    def reduce() -> Packed:
        """Every task names all the parcels, so the CPU can fill a new pool when a GPU has failed."""
        if thread not in _residents or _residents[thread].backend is not choice.backend:
            _residents[thread] = _Resident(order.pool, choice)
        here = _residents[thread]
        here.fill_pool(parcels[: order.parcels])
        layers = here.layers(len(plan.content.outputs), parcels[order.parcels :])
        return Packed(here.backend, here.rows(plan).remainders(order.batch, layers))

    return choice.surviving(reduce)

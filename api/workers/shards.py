"""A worker's part of the matrices of one computation, and the operations on them.

Each worker holds some columns of every matrix. All of them get the same orders, in the same sequence, and
exchange with each other what an order needs.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ..engine.elimination.sampler import derived_seed
from ..engine.elimination.split_pool import APART, Block, Group, StagedReducer, subtract_rows
from ..engine.elimination.supports import used_columns
from ..engine.interface.backend import Backend, Panel, Pool
from ..engine.interface.plan import Plan
from ..engine.runtime import cutoffs
from ..engine.runtime.arrays import Array
from .messages import Numbers, Packed, dealt, inherited, side_by_side


class Peers(Protocol):
    number: int
    count: int

    def exchange(self, parts: list[Any]) -> list[Any]:
        """Send a part to each worker, and return the part that each has sent to this one."""

    def interruptible(self, job: Callable[[], Any]) -> Any:
        """Do work that the client may call off."""


@dataclass
class Shard:
    part: Any
    owners: Array

    @property
    def rows(self) -> int:
        return self.part.rows

    @property
    def columns(self) -> int:
        return len(self.owners)


class Shards:
    """Its methods are the orders. `ShardBackend` and `ClusterPool` say what they mean."""

    def __init__(self, backend: Backend[Any], peers: Peers) -> None:
        self.backend, self.peers = backend, peers

    def mine(self, owners: Array) -> Array:
        return np.flatnonzero(owners == self.peers.number)

    def _dealt(self, columns: int, make: Callable[[int], Any]) -> Shard:
        owners = dealt(columns, self.peers.count)
        return Shard(make(len(self.mine(owners))), owners)

    def describe(self) -> tuple[str, str, int]:
        return self.backend.name, self.backend.kernels, self.backend.panel_rows

    def upload(self, part: Packed, columns: int) -> Shard:
        return self._dealt(columns, lambda _: part.on(self.backend))

    def zeros(self, rows: int, columns: int) -> Shard:
        return self._dealt(columns, lambda own: self.backend.zeros(rows, own))

    def zeros_like(self, matrix: Shard) -> Shard:
        return replace(matrix, part=self.backend.zeros(matrix.rows, matrix.part.columns))

    def random(self, rows: int, columns: int, seed: int) -> Shard:
        seed = derived_seed(seed, self.peers.number)
        return self._dealt(columns, lambda own: self.backend.random(rows, own, seed))

    def download(self, matrix: Shard) -> Packed:
        return Packed.of(self.backend, matrix.part)

    def supports(self, matrix: Shard) -> Array:
        return np.array(self.backend.supports(matrix.part))

    def window(self, matrix: Shard, count: int) -> tuple[Array, Packed]:
        """Of the first `count` columns that are not zero, those that are here."""
        mine, used = self.mine(matrix.owners), used_columns(self.backend, matrix.part)[:count]
        first = np.sort(np.concatenate(self.peers.exchange([mine[used]] * self.peers.count)))[:count]
        used = used[np.isin(mine[used], first)]
        return mine[used], Packed.of(self.backend, self.backend.take_columns(matrix.part, used))

    def kept(self, matrix: Shard) -> Shard:
        return replace(matrix, part=self.backend.kept(matrix.part))

    def row_range(self, matrix: Shard, start: int, stop: int) -> Shard:
        return replace(matrix, part=self.backend.row_range(matrix.part, start, stop))

    def take_rows(self, matrix: Shard, rows: Numbers) -> Shard:
        return replace(matrix, part=self.backend.take_rows(matrix.part, rows.listed()))

    def take_columns(self, matrix: Shard, numbers: Numbers) -> Shard:
        columns = numbers.listed()
        owners, places = inherited(matrix.owners, columns), self._places(matrix)
        return Shard(self.backend.take_columns(matrix.part, places[columns[self.mine(owners)]]), owners)

    def _places(self, matrix: Shard) -> Array:
        """Of each column that is here, within this part. Column −1 stays that."""
        return np.append(np.cumsum(matrix.owners == self.peers.number) - 1, -1)

    def with_rows(self, matrix: Shard, rows: Numbers, others: Shard) -> None:
        matrix.part = self.backend.with_rows(matrix.part, rows.listed(), self._aligned(others, matrix.owners))

    def with_entries(self, matrix: Shard, columns: Array, values: Array) -> None:
        backend, rows = self.backend, self.mine(matrix.owners[columns])
        if len(rows):
            places = self._places(matrix)[columns[rows]]
            changed = backend.with_entries(backend.take_rows(matrix.part, rows), places, values[rows])
            matrix.part = backend.with_rows(matrix.part, rows, changed)

    def stack(self, *matrices: Shard) -> Shard:
        owners = matrices[0].owners
        return Shard(self.backend.stack([self._aligned(matrix, owners) for matrix in matrices]), owners)

    def _split(self, matrix: Any, owners: Array) -> list[Packed]:
        """The columns of a matrix that is here, for each of their owners."""
        backend = self.backend
        return [
            Packed.of(backend, backend.take_columns(matrix, np.flatnonzero(owners == k)))
            for k in range(self.peers.count)
        ]

    def _aligned(self, matrix: Shard, owners: Array) -> Any:
        """This worker's part of the same matrix, if its columns had these owners."""
        if np.array_equal(matrix.owners, owners):
            return matrix.part
        parts = self.peers.exchange(self._split(matrix.part, owners[self.mine(matrix.owners)]))
        return side_by_side(self.backend, parts, matrix.owners[self.mine(owners)])

    def transpose(self, matrix: Shard) -> Shard:
        return self.from_rows(self.backend.transpose(matrix.part), matrix.owners)

    def from_rows(self, rows: Any, holders: Array) -> Shard:
        """The matrix of which each worker has some whole rows. `holders` says which worker has each."""
        backend, owners = self.backend, dealt(rows.columns, self.peers.count)
        if self.peers.count == 1:
            return Shard(rows, owners)
        parts = self.peers.exchange(self._split(rows, owners))
        entries = np.empty((len(holders), parts[0].columns), backend.field.compact_dtype)
        for k, part in enumerate(parts):
            entries[holders == k] = part.entries(backend.field)
        return Shard(backend.upload(entries), owners)

    def subtract_product(self, c: Shard, a: Shard | Packed, b: Shard) -> None:
        """Every worker gets all of `a`, a band at a time. `b` stays where it is."""
        backend, peers = self.backend, self.peers
        c.part, c.owners = self._aligned(c, b.owners), b.owners
        if isinstance(a, Packed) or peers.count == 1:
            backend.subtract_product(c.part, a.on(backend) if isinstance(a, Packed) else a.part, b.part)
            return
        for top, left in self._whole_bands(a):
            backend.subtract_product(backend.row_range(c.part, top, top + left.rows), left, b.part)

    def _whole_bands(self, matrix: Shard) -> Iterator[tuple[int, Any]]:
        """Every worker gets all the columns. Each band comes with its first row."""
        backend, peers = self.backend, self.peers
        height = 16 * cutoffs.BAND_ENTRIES // (matrix.columns * max(backend.field.entry_bits, 8)) + 1
        for top in range(0, matrix.rows, height):
            band = backend.row_range(matrix.part, top, min(top + height, matrix.rows))
            if peers.count > 1:
                band = side_by_side(
                    backend, peers.exchange([Packed.of(backend, band)] * peers.count), matrix.owners
                )
            yield top, band

    def new_pool(self) -> "_Replica":
        return _Replica(self.backend.plain)

    def append(self, pool: "_Replica", offsets: Array, content: Packed | Array) -> None:
        pool.add(offsets, content.on(self.backend.plain) if isinstance(content, Packed) else content)

    def copy_group(self, pool: "_Replica", offset: int, group: Shard) -> None:
        for top, band in self._whole_bands(group):
            pool.add(offset + group.columns * (top + np.arange(band.rows)), self.backend.fetched(band))

    def load(self, pool: "_Replica", plan: Plan, offsets: list[int], *groups: Shard) -> "_ShardReducer":
        # Arrays may arrive read-only, and Numba would compile again for those.
        lists: dict[str, Any] = {
            name: np.require(getattr(plan, name), requirements="W")
            for name in ("blocks", "reads", "targets", "outputs")
        }
        plan = replace(plan, offsets=pool.moved(plan.offsets), **lists)
        return _ShardReducer(self, pool.pool, plan, list(map(Group, offsets, groups)))

    def reduce(self, reducer: "_ShardReducer", weights: Shard) -> Shard:
        rows = reducer.own_rows(weights.part.columns, (0, reducer.plan.sources), weights.part)
        return self.from_rows(rows, weights.owners)

    def reduce_sources(self, reducer: "_ShardReducer", first: int, counts: list[int]) -> Shard:
        number = self.peers.number
        rows = reducer.own_rows(counts[number], (first, first + sum(counts)), first + sum(counts[:number]))
        return self.from_rows(rows, np.repeat(np.arange(len(counts)), counts))


class _Replica:
    """A copy of a part of the client's pool. Its offsets differ."""

    def __init__(self, backend: Backend[Any]) -> None:
        self._backend, self.pool = backend, backend.new_pool()
        self._pieces = [np.array([[0], [1], [0]])]
        """Where each begins and ends in the client's pool, and how far it has moved in this one."""

    def add(self, offsets: Array, content: Any) -> None:
        """A flat array, or a matrix."""
        if isinstance(content, np.ndarray):
            here, size = np.array([self.pool.append(np.array(content))]), len(content)
        else:
            here, size = self.pool.append_rows(self._backend, content), content.columns
        self._pieces.append(np.array([offsets, offsets + size, here - offsets]))

    def moved(self, offsets: Array) -> Array:
        """Those of groups that have no copy stay as they are."""
        pieces = np.concatenate(self._pieces, axis=1)
        starts, stops, shifts = pieces[:, np.argsort(pieces[0], kind="stable")]
        places = np.searchsorted(starts, offsets, side="right") - 1
        return offsets + shifts[places] * ((offsets < APART) | (offsets < stops[places]))


class _ShardReducer(StagedReducer[Any]):
    """Each worker has rows of its own. For a block that is apart, all the rows visit every shard."""

    def __init__(self, shards: Shards, pool: Pool[Any], plan: Plan, groups: list[Group[Any]]) -> None:
        super().__init__(shards.backend, pool.load(plan), plan, groups)
        self._shards, self._peers = shards, shards.peers

    def own_rows(self, count: int, weighted: tuple[int, int], given: Any) -> Any:
        def run() -> Any:
            if self.blocks or not count:
                return self.in_rounds(count, weighted, given)
            if isinstance(given, int):
                return self.reduce_sources(self.backend, self.plan.sources, given, count)
            return self.reduce(given)

        return self._peers.interruptible(run)

    def goes_on(self, has_rows: bool) -> bool:
        return any(self._peers.exchange([has_rows] * self._peers.count)) if self.blocks else has_rows

    def apply(self, panel: Panel[Any] | None, block: Block[Any], factor: Any, rows: Array) -> None:
        backend, plain, peers, group = self.backend, self.backend.plain, self._peers, block.group
        owners = group.owners[block.column : block.column + len(block.targets)]
        targets = [block.targets[owners == k] for k in range(peers.count)]
        requests: list[Any] = [None] * peers.count
        if panel is not None and len(rows):
            packed = Packed.of(plain, factor)
            requests = [(rows, packed, Packed.of(plain, panel.read(slots))) for slots in targets]
        requests = peers.exchange(requests)
        if not (asked := [request for request in requests if request is not None]):
            return
        needed = np.unique(np.concatenate([numbers for numbers, _, _ in asked]))
        factors = []
        for numbers, packed, _ in asked:
            places = np.full(len(needed), -1)
            places[np.searchsorted(needed, numbers)] = np.arange(len(numbers))
            factors.append(plain.take_columns(packed.on(plain), places))
        sums = plain.upload(np.concatenate([part.entries(plain.field) for _, _, part in asked]))
        column = len(self._shards.mine(group.owners[: block.column]))
        subtract_rows(backend, sums, plain.stack(factors), group.part, needed, column)
        entries, top, answers = plain.download_compact(sums), 0, []
        for request in requests:
            answers.append(request and Packed(plain.field, entries[top : (top := top + request[1].rows)]))
        del requests, asked, sums
        for slots, answer in zip(targets, peers.exchange(answers), strict=True):
            if panel is not None and answer is not None and len(slots):
                panel.write(slots, answer.on(plain))

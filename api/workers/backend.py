"""A cluster as a backend: large matrices are dealt out to the workers, and small ones stay here."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ..engine.elimination.echelon import echelon, join
from ..engine.elimination.split_pool import Group, SplitPool, reads_apart
from ..engine.elimination.tiers import TieredBackend
from ..engine.fields.compact import to_compact
from ..engine.fields.field import Field
from ..engine.fields.packing import packed_bits, read_rows
from ..engine.interface.backend import MARGIN, Backend, Echelon, Pool, Reducer
from ..engine.interface.plan import COUNT, DEPTH, FIRST_ROW, Plan
from ..engine.runtime import cutoffs
from ..engine.runtime.arrays import Array, round_up
from .messages import Numbers, Packed, dealt, inherited
from .team import Each, Handle, Team

# The client finds the pivots of at most so many rows at once.
WINDOW_ROWS = 2048
# A worker's share of a batch is at least so many rows, so that its work outweighs the messages.
LEAST_ROWS = 128
UNSENT_BYTES = 1 << 24


class Sharded(Handle):
    rows: int
    owners: Array
    """The worker of each column."""

    @property
    def columns(self) -> int:
        return len(self.owners)


class ShardBackend(Backend[Sharded]):
    """Every matrix is in shards."""

    def __init__(self, team: Team, field: Field, host: Backend[Any]) -> None:
        self.team, self.field, self._host, self.workers = team, field, host, len(team.addresses)
        self.shards = Handle(team, None, "open", field)
        names, kernels, rows = zip(*self.ask("describe"), strict=True)
        self.name, self.kernels = "gpu" if "gpu" in names else "cpu", ", ".join(sorted(set(kernels)))
        self.shares = [round_up(LEAST_ROWS, each) for each in rows]
        self.leaf_rows, self.panel_rows, self._unsent = host.leaf_rows, sum(self.shares), 0

    def ask(self, name: str, *arguments: Any) -> list[Any]:
        self._unsent = 0
        return self.team.ask(self.shards, name, *arguments)

    def note_unsent(self, size: int) -> None:
        """What waits to be sent takes the client's memory, and then the scheduler's."""
        self._unsent += size
        if self._unsent > UNSENT_BYTES:
            self.ask("describe")

    def made(self, rows: int, owners: Array, name: str, *arguments: Any) -> Sharded:
        matrix = Sharded(self.team, self.shards, name, *arguments)
        matrix.rows, matrix.owners = rows, owners
        return matrix

    def upload(self, array: Array) -> Sharded:
        owners, host = dealt(array.shape[1], self.workers), self._host
        whole = host.upload(array)
        parts = Each(
            Packed.of(host, host.take_columns(whole, np.flatnonzero(owners == k)))
            for k in range(self.workers)
        )
        matrix = self.made(len(array), owners, "upload", parts, len(owners))
        self.note_unsent(sum(part.content.nbytes for part in parts))
        return matrix

    def _joined(self, parts: list[Array], owners: Array) -> Array:
        entries = np.empty((len(parts[0]), len(owners)), parts[0].dtype)
        starts, used = np.flatnonzero(np.diff(owners.astype(int), prepend=-1)).tolist(), [0] * len(parts)
        for start, stop in pairwise([*starts, len(owners)]):
            k = owners[start]
            entries[:, start:stop] = parts[k][:, used[k] : used[k] + stop - start]
            used[k] += stop - start
        return entries

    def download_compact(self, matrix: Sharded) -> Array:
        return self._joined(
            [part.entries(self.field) for part in self.ask("download", matrix)], matrix.owners
        )

    def supports(self, matrix: Sharded) -> Array:
        counts = np.bincount(matrix.owners, minlength=self.workers)
        words = zip(self.ask("supports", matrix), counts.tolist(), strict=True)
        return packed_bits(
            self._joined([read_rows(Field(2), w.view(np.uint8), c) for w, c in words], matrix.owners)
        )

    def window(self, matrix: Sharded, count: int) -> tuple[Array, Array]:
        """The first `count` columns that are not zero, and their entries."""
        columns, parts = zip(*self.ask("window", matrix, count), strict=True)
        order = np.argsort(np.concatenate(columns))
        entries = np.concatenate([part.entries(self.field) for part in parts], axis=1)
        return np.concatenate(columns)[order], entries.take(order, axis=1)

    def zeros(self, rows: int, columns: int) -> Sharded:
        return self.made(rows, dealt(columns, self.workers), "zeros", rows, columns)

    def random(self, rows: int, columns: int, seed: int) -> Sharded:
        return self.made(rows, dealt(columns, self.workers), "random", rows, columns, seed)

    def kept(self, matrix: Sharded) -> Sharded:
        """It is finished at once, so that a checkpoint can have it even if the next order is called off."""
        matrix = self.made(matrix.rows, matrix.owners, "kept", matrix)
        self.ask("describe")
        return matrix

    def row_range(self, matrix: Sharded, start: int, stop: int) -> Sharded:
        return self.made(max(stop - start, 0), matrix.owners, "row_range", matrix, start, stop)

    def take_columns(self, matrix: Sharded, columns: Array) -> Sharded:
        return self.made(
            matrix.rows, inherited(matrix.owners, columns), "take_columns", matrix, Numbers(columns)
        )

    def take_rows(self, matrix: Sharded, rows: Array) -> Sharded:
        return self.made(len(rows), matrix.owners, "take_rows", matrix, Numbers(rows))

    def transpose(self, matrix: Sharded) -> Sharded:
        return self.made(matrix.columns, dealt(matrix.rows, self.workers), "transpose", matrix)

    def with_rows(self, matrix: Sharded, rows: Array, others: Sharded) -> Sharded:
        self.team.tell(self.shards, "with_rows", matrix, Numbers(rows), others)
        return matrix

    def with_entries(self, matrix: Sharded, columns: Array, values: Array) -> Sharded:
        self.team.tell(
            self.shards, "with_entries", matrix, columns.copy(), to_compact(self.field, values).copy()
        )
        return matrix

    def stack(self, matrices: Sequence[Sharded]) -> Sharded:
        return self.made(sum(matrix.rows for matrix in matrices), matrices[0].owners, "stack", *matrices)

    def subtract_product(self, c: Sharded, a: Sharded | Packed, b: Sharded) -> None:
        self.team.tell(self.shards, "subtract_product", c, a, b)
        c.owners = b.owners

    def panel_echelon(self, matrix: Sharded) -> tuple[Array, Sharded]:
        pivots, rows = self._host.panel_echelon(self._host.upload(self.download_compact(matrix)))
        return pivots, self.upload(self._host.download_compact(rows))

    def new_pool(self) -> Pool[Sharded]:
        raise NotImplementedError("a pool is that of a `ClusterBackend`")


class ClusterBackend(TieredBackend):
    """The workers are not troubled until there is work for them."""

    def __init__(self, host: Backend[Any], team: Callable[[], Team]) -> None:
        super().__init__(host.plain)
        self._team, self.name, self.kernels = team, host.name, host.kernels

    @cached_property
    def far(self) -> ShardBackend:
        far = ShardBackend(self._team(), self.field, self.plain)
        self.name, self.kernels = far.name, far.kernels
        return far

    def is_far(self, matrix: Any) -> bool:
        return isinstance(matrix, Sharded)

    def is_large(self, rows: int, columns: int) -> bool:
        return self.size(rows, columns) >= cutoffs.SHARDED_LEAST_BYTES

    def random(self, rows: int, columns: int, seed: int) -> Any:
        """Weights are drawn where they are used."""
        is_shared = "far" in vars(self) and self.is_large(16 * rows, columns)
        return self.far.random(rows, columns, seed) if is_shared else super().random(rows, columns, seed)

    def kept(self, matrix: Any) -> Any:
        is_shared = self.is_far(matrix) or self.is_large(2 * matrix.rows, matrix.columns)
        return self.far.kept(self.sent(matrix)) if is_shared else matrix

    def subtract_far_product(self, c: Any, a: Any, b: Any) -> None:
        sums = self.sent(c)
        self.far.subtract_product(sums, a if self.is_far(a) else Packed.of(self.plain, a), self.sent(b))
        if sums is not c:
            self.with_rows(c, np.arange(c.rows), sums)

    def wide_echelon(self, matrix: Any) -> Echelon[Any] | None:
        """The client finds the row operations on a window, and the workers apply them."""
        far, host, rows = self.far if self.is_far(matrix) else None, self.plain, matrix.rows
        if far is None:
            return echelon(host, matrix)
        if rows > WINDOW_ROWS:
            return None
        window, entries = far.window(matrix, rows + MARGIN)
        if len(window) == 0:
            return Echelon(window, np.arange(matrix.columns), far.row_range(matrix, 0, 0))
        if (known := host.row_operations(host.upload(entries))) is None:
            return None
        found, operations = known
        free = np.delete(np.arange(matrix.columns), window[found])
        tails = far.take_columns(matrix, free)
        tails, others = far.made(rows, tails.owners, "zeros_like", tails), tails
        far.subtract_product(tails, Packed.of(host, operations), others)
        top = Echelon(window[found], free, far.row_range(tails, 0, len(found)))
        if len(window) < rows + MARGIN:  # it had all the columns
            return top
        return join(self, top, echelon(self, far.row_range(tails, len(found), rows)))

    def new_pool(self) -> "ClusterPool":
        return ClusterPool(self)


class ClusterPool(SplitPool[Any]):
    """The client has the small groups, and the others are in shards.

    Each worker has a copy of the small ones, and of those in shards that would not repay their exchanges.
    """

    backend: ClusterBackend

    def __init__(self, backend: ClusterBackend) -> None:
        super().__init__(backend, np.inf, cutoffs.APART_LEAST_BYTES, cutoffs.SHARDED_LEAST_BYTES)
        self._unsent: list[tuple[Array, Packed | Array]] = []
        self._replica: Handle | None = None
        self._copied: set[int] = set()

    def append(self, entries: Array) -> int:
        offset = super().append(entries)
        self._unsent.append((np.array([offset]), entries))
        return offset

    def append_fetched(self, matrix: Any) -> Array:
        offsets = super().append_fetched(matrix)
        self._unsent.append((offsets, Packed.of(self.backend.plain, matrix)))
        return offsets

    def stored(self, matrix: Any) -> Any:
        return self.backend.far.kept(self.backend.sent(matrix))

    def load(self, plan: Plan) -> Reducer[Any]:
        if plan.products < cutoffs.SHARED_LEAST_PRODUCTS and not reads_apart(plan):
            return super().load(plan)
        far = self.backend.far
        if self._replica is None:
            self._replica = Handle(far.team, far.shards, "new_pool")
            self.room = cutoffs.POOL_SHARE * far.team.least_memory
        while self._unsent:
            offsets, content = self._unsent.pop(0)
            far.team.tell(far.shards, "append", self._replica, offsets, content)
            far.note_unsent(content.content.nbytes if isinstance(content, Packed) else content.nbytes)
        for group in self._worth_copying(plan):
            far.team.tell(far.shards, "copy_group", self._replica, group.offset, group.matrix)
        apart = [group for group in self.groups if group.offset not in self._copied]
        groups = [group.offset for group in apart], *(group.matrix for group in apart)
        return _ClusterReducer(
            self.backend, Handle(far.team, far.shards, "load", self._replica, plan, *groups), plan
        )

    def _worth_copying(self, plan: Plan) -> Iterator[Group[Any]]:
        firsts, far = plan.offsets[plan.blocks[:, FIRST_ROW]], self.backend.far
        for group in self.groups:
            entries = group.matrix.rows * group.matrix.columns
            blocks = plan.blocks[(firsts >= group.offset) & (firsts < group.offset + entries)]
            size = self.backend.size(group.matrix.rows, group.matrix.columns)
            # For each row, a block's reads go to every other worker, and its targets go there and back.
            sent = (far.workers - 1) * blocks[:, DEPTH].sum() + 2 * blocks[:, COUNT].sum()
            work = blocks[:, DEPTH] @ blocks[:, COUNT]
            is_dear = work < cutoffs.SHARDED_LEAST_WORK * max(far.shares) * sent
            is_wanted = len(blocks) and (is_dear or size < cutoffs.SHARDED_GROUP_BYTES)
            if is_wanted and size <= self.room - self.used and group.offset not in self._copied:
                self._copied.add(group.offset)
                self.used += size
                yield group


class _ClusterReducer(Reducer[Any]):
    def __init__(self, backend: ClusterBackend, handle: Handle, plan: Plan) -> None:
        self._backend, self._handle, self.batch = backend, handle, backend.far.panel_rows
        self._owners = dealt(len(plan.outputs), backend.far.workers)

    def reduce(self, weights: Any) -> Sharded:
        backend = self._backend
        return backend.far.made(weights.columns, self._owners, "reduce", self._handle, backend.sent(weights))

    def reduce_sources(self, backend: Backend[Any], sources: int, first: int, count: int) -> Sharded:
        """Each worker takes rows in proportion to what keeps it busy."""
        far = self._backend.far
        ends = np.cumsum(far.shares) * count // self.batch
        counts = np.diff(ends, prepend=0).tolist()
        return far.made(count, self._owners, "reduce_sources", self._handle, first, counts)

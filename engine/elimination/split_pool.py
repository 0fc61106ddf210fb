"""A pool whose large groups are kept apart, as matrices: in scratch files, on a GPU's host, or in shards.

Their blocks are few, and each is a dense product. So the plan runs in stages:

    the plain pool's blocks ─▶ the reads of a block that is apart ─▶ a product with its group, where that lies
              ▲                                                                     │
              └──────────────────────── its targets are written back ◀──────────────┘

Over the columns of a step, only such rows move. A batch of b rows does b multiply-adds for each entry of a
group that it reads.
"""

from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from ..interface.backend import Backend, M, Panel, Pool, Reducer
from ..interface.plan import FIRST_ROW, Plan
from ..runtime import cutoffs
from ..runtime.arrays import Array
from ..runtime.limits import check_time
from .supports import used_columns

# The offsets of what is kept apart begin here.
APART = 1 << 56
# Rows of a group that are looked at together, to see whether most of them are needed.
BAND_ROWS = 512


@dataclass(frozen=True)
class Group(Generic[M]):
    offset: int
    matrix: M


class SplitPool(Pool[M]):
    def __init__(self, backend: Backend[M], room: float, least: float, most: float = np.inf) -> None:
        """A group goes apart if it has `most` bytes, or has `least` and would take the rest past `room`."""
        self.backend, self.rest = backend, backend.plain.new_pool()
        self.groups: list[Group[M]] = []
        self.room, self._least, self._most, self._end, self.used = room, least, most, APART, 0

    def append(self, entries: Array) -> int:
        self.used += len(entries) * self.backend.field.entry_bits // 8
        return self.rest.append(entries)

    def append_rows(self, backend: Backend[M], matrix: M) -> Array:
        size = matrix.rows * matrix.columns * backend.field.entry_bits // 8
        if size >= min(max(self.room - self.used, self._least, 1), self._most):
            return self._set_apart(matrix) + matrix.columns * np.arange(matrix.rows)
        self.used += size
        return self.append_fetched(backend.fetched(matrix))

    def append_fetched(self, matrix: M) -> Array:
        return self.rest.append_rows(self.backend.plain, matrix)

    def stored(self, matrix: M) -> M:
        """A group, where it is to stay."""
        return self.backend.kept(matrix)

    def _set_apart(self, matrix: M) -> int:
        self.groups.append(Group(self._end, self.stored(matrix)))
        self._end += matrix.rows * matrix.columns
        return self.groups[-1].offset

    @property
    def is_on_host(self) -> bool:
        return not self.groups

    def host_bytes(self) -> Array:
        return self.rest.host_bytes()

    def entries(self) -> Array:
        """Without the groups that are apart."""
        return self.rest.entries()

    def apart_entries(self) -> int:
        return self._end - APART

    def moved_to(self, backend: Backend[Any]) -> tuple[Pool[Any], int]:
        if not self.groups:
            return super().moved_to(backend)
        other = (
            pool if isinstance(pool := backend.new_pool(), SplitPool) else SplitPool(backend, np.inf, np.inf)
        )
        shift = other.append(self.entries())
        for group in self.groups:
            other._end = group.offset + shift
            other._set_apart(copied(self.backend, group.matrix, backend))
        return other, shift

    def pruned(self, plan: Plan) -> tuple[Pool[M], Plan]:
        pool, cut = (self.rest, plan) if reads_apart(plan) else self.rest.pruned(plan)
        return (self if pool is self.rest else pool), cut

    def load(self, plan: Plan) -> Reducer[M]:
        return StagedReducer(self.backend, self.rest.load(plan), plan, self.groups)


def reads_apart(plan: Plan) -> bool:
    return bool(plan.offsets.max(initial=0) >= APART)


def copied(source: Backend[Any], matrix: Any, target: Backend[Any]) -> Any:
    """A matrix of one backend as one of another. It goes a band at a time."""
    result, height = (
        target.zeros(matrix.rows, matrix.columns),
        cutoffs.BAND_ENTRIES // (matrix.columns + 1) + 1,
    )
    for top in range(0, matrix.rows, height):
        band = target.upload(
            source.download_compact(source.row_range(matrix, top, min(top + height, matrix.rows)))
        )
        result = target.with_rows(result, np.arange(top, top + band.rows), band)
    return result


@dataclass(frozen=True)
class Block(Generic[M]):
    """One that is apart: X[targets] −= Gᵀ · X[reads], with G those rows of the group, from a column on.

    It reads either sources or columns, and not both.
    """

    number: int
    group: M
    rows: Array
    column: int
    reads: Array
    targets: Array


class StagedReducer(Reducer[M]):
    def __init__(self, backend: Backend[M], rest: Reducer[M], plan: Plan, groups: list[Group[Any]]) -> None:
        self.backend, self.plan, self._rest = backend, plan, rest
        self.blocks = _blocks_apart(plan, groups)
        if not self.blocks:
            self.thinning, self.batch = rest.thinning, rest.batch

    def reduce(self, weights: M) -> M:
        if not self.blocks:
            return self._rest.reduce(self.backend.fetched(weights))
        return self.in_rounds(weights.columns, (0, self.plan.sources), weights)

    def reduce_sources(self, backend: Backend[M], sources: int, first: int, count: int) -> M:
        if not self.blocks:
            return self._rest.reduce_sources(backend.plain, sources, first, count)
        return self.in_rounds(count, (first, first + count), first)

    def in_rounds(self, count: int, weighted: tuple[int, int], given: M | int) -> M:
        """`given` is the weights, or the first source. None outside `weighted` has a weight, anywhere."""
        backend, plain, plan = self.backend, self.backend.plain, self.plan
        low, high = plan.columns + weighted[0], plan.columns + weighted[1]
        blocks = [
            b for b in self.blocks if ((b.reads < plan.columns) | (b.reads >= low) & (b.reads < high)).any()
        ]
        stops = [b.number for b in self.blocks] + [len(plan.blocks)]
        stages = list(zip([0, *(stop + 1 for stop in stops)], stops, strict=False))
        needed, done, parts = {b.number: b for b in blocks}, 0, []
        while self.goes_on(done < count):
            rows = min(self._rest.most_rows(), count - done)
            if isinstance(given, int):
                ones = np.ones(rows, backend.field.dtype)
                source, weights = (
                    given + done,
                    plain.with_entries(plain.zeros(rows, rows), np.arange(rows), ones),
                )
            else:
                source, weights = (
                    0,
                    backend.fetched(backend.take_columns(given, np.arange(done, done + rows))),
                )
            panel = self._rest.panel(source, weights) if rows else None
            for start, stop in stages:
                if panel is not None and start < stop:
                    panel.run(start, stop)
                if block := needed.get(stop):
                    self.apply(panel, block, *self._factor(panel, block, source, weights))
            parts += [panel.read(plan.outputs)] if panel is not None else []
            done += rows
            del panel
        return parts[0] if len(parts) == 1 else backend.stack(parts or [plain.zeros(0, len(plan.outputs))])

    def _factor(self, panel: Panel[M] | None, block: Block[M], source: int, weights: M) -> tuple[M, Array]:
        """What a block reads, without the columns of zeros; and their rows of the group, ascending."""
        plain, places = self.backend.plain, block.reads.astype(np.int64) - self.plan.columns - source
        if panel is None:
            return plain.zeros(0, 0), block.rows[:0]
        if block.reads[0] < self.plan.columns:
            factor, rows = panel.read(block.reads), block.rows
        else:
            has_weight = (places >= 0) & (places < weights.rows)
            factor, rows = (
                plain.transpose(plain.take_rows(weights, places[has_weight])),
                block.rows[has_weight],
            )
        used = used_columns(plain, factor)
        used = used[np.argsort(rows[used], kind="stable")]
        return plain.take_columns(factor, used), rows[used]

    def goes_on(self, has_rows: bool) -> bool:
        """Whether another round is needed."""
        return has_rows

    def apply(self, panel: Panel[M] | None, block: Block[M], factor: M, rows: Array) -> None:
        if panel is not None and len(rows):
            sums = panel.read(block.targets)
            subtract_rows(self.backend, sums, factor, block.group, rows, block.column)
            panel.write(block.targets, sums)


def _blocks_apart(plan: Plan, groups: list[Group[M]]) -> list[Block[M]]:
    blocks, starts = [], [group.offset for group in groups]
    for number in np.flatnonzero(plan.offsets[plan.blocks[:, FIRST_ROW]] >= APART).tolist() if groups else ():
        first, depth, target, count, skip = plan.blocks[number].tolist()
        offsets, reads = plan.offsets[first : first + depth], plan.reads[first : first + depth]
        group = groups[int(np.searchsorted(starts, offsets[0], side="right")) - 1]
        rows = (offsets - group.offset) // group.matrix.columns
        blocks.append(Block(number, group.matrix, rows, skip, reads, plan.targets[target : target + count]))
    return blocks


def subtract_rows(backend: Backend[M], c: M, a: M, matrix: M, rows: Array, column: int) -> None:
    """c −= a · b, where b is some rows of a kept matrix, ascending, from a column on.

    Where most rows of a stretch are needed, it is taken as it lies, and `a` gets zeros for the others.
    """
    bands, plain = rows // BAND_ROWS, backend.plain
    is_dense = (np.bincount(bands) >= cutoffs.DENSE_STRETCH * BAND_ROWS)[bands] & (
        c.columns == matrix.columns
    )
    dense, others = np.flatnonzero(is_dense), np.flatnonzero(~is_dense)
    for picks in np.split(dense, np.flatnonzero(np.diff(bands[dense]) > 1) + 1) if len(dense) else ():
        low, high = int(rows[picks[0]]), int(rows[picks[-1]]) + 1
        spread = np.full(high - low, -1)
        spread[rows[picks] - low] = picks
        backend.subtract_product(c, plain.take_columns(a, spread), backend.row_range(matrix, low, high))
    height = max(8 * cutoffs.BAND_ENTRIES // (matrix.columns * backend.field.entry_bits + 1), BAND_ROWS // 4)
    for picks in (others[at : at + height] for at in range(0, len(others), height)):
        check_time()
        taken = backend.take_rows(matrix, rows[picks])
        if c.columns < matrix.columns:
            taken = backend.take_columns(taken, np.arange(column, column + c.columns))
        backend.subtract_product(c, plain.take_columns(a, picks), taken)

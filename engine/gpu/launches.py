"""The launches that run a plan.

Blocks that do not depend on each other form a level, and may run together.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..interface.plan import COUNT, DEPTH, FIRST_ROW, FIRST_TARGET, SKIP, UNIT_OFFSET, Plan
from ..runtime.arrays import Array
from ..runtime.jit import jit
from .source import LAUNCH_WORK, TILE

# The cells in a slot of the widest panel.
MOST_CELLS = 1024


@dataclass(frozen=True)
class Launch:
    first: int
    stop: int
    """Its blocks."""
    bands: int
    """Of TILE targets."""
    products: int
    """Multiply-adds for each cell, counting whole bands."""
    is_packed: bool
    """If so, it is one large block."""


@dataclass(frozen=True)
class Launches:
    """What is left of a plan when only some of its sources have a weight."""

    units: Array
    """The read and the target of each block that only subtracts a source's weight. These go first."""
    blocks: Array
    """The others, with a sixth column: the bands of the earlier blocks in the same launch."""
    reads: Array
    offsets: Array
    """Of the rows that are left."""
    launches: list[Launch]


def weighted_slots(plan: Plan, first: int, count: int) -> Array:
    """The slots that are live at the start, with weights on `count` sources from number `first` on."""
    live = np.zeros(plan.columns + plan.sources, bool)
    live[plan.columns + first : plan.columns + first + count] = True
    return live


def plan_launches(plan: Plan, live: Array, packs: Callable[[Array, Array], Array], cost: int = 1) -> Launches:
    """`live` says which slots may be other than zero. It is brought up to date.

    `packs(counts, depths)` says which blocks take the packed route. `cost` is that of a multiply-add, in
    bytes'.
    """
    slots, most = plan.columns + plan.sources, max(LAUNCH_WORK // (MOST_CELLS * cost), 1)
    blocks, rows = _reached(plan.blocks, plan.reads, plan.targets, live)
    reads, offsets, tops = plan.reads[rows], plan.offsets[rows], blocks[:, FIRST_ROW]
    is_unit = (blocks[:, DEPTH] == 1) & (blocks[:, COUNT] == 1) & (reads[tops] >= plan.columns)
    is_unit &= offsets[tops] + blocks[:, SKIP] == UNIT_OFFSET
    units = np.column_stack([reads[tops[is_unit]], plan.targets[blocks[is_unit, FIRST_TARGET]]])
    blocks = blocks[~is_unit]
    packed = packs(blocks[:, COUNT], blocks[:, DEPTH])
    levels = assign_levels(blocks, reads, plan.targets, slots)
    order = np.lexsort((packed, levels))
    blocks, owners = _cut(blocks[order], most, packed[order])
    levels, packed = levels[order][owners], packed[order][owners]

    # A launch ends with its level, or when it has enough work. A shallow tile costs as much as a square one.
    bands = -(-blocks[:, COUNT] // TILE)
    shares = np.cumsum(bands * TILE * np.maximum(blocks[:, DEPTH], TILE)) // most
    firsts = np.flatnonzero((np.diff(levels, prepend=-1) != 0) | (np.diff(shares, prepend=-1) != 0) | packed)
    before, launches = np.zeros(len(blocks), np.int64), []
    for start, stop in pairwise([*firsts.tolist(), len(blocks)]):
        here = bands[start:stop]
        before[start:stop] = np.cumsum(here) - here
        products = TILE * int(here @ blocks[start:stop, DEPTH])
        launches.append(Launch(start, stop, int(here.sum()), products, bool(packed[start])))
    return Launches(units.astype(np.int32), np.column_stack([blocks, before]), reads, offsets, launches)


def _cut(blocks: Array, most: int, whole: Array) -> tuple[Array, Array]:
    """Pieces with at most `most` products or one band of targets, and the block that each is from."""
    widths = np.maximum(most // (TILE * np.maximum(blocks[:, DEPTH], TILE)), 1) * TILE
    widths[whole] = blocks[whole, COUNT]
    counts = -(-blocks[:, COUNT] // widths)
    owners = np.arange(len(blocks)).repeat(counts)
    pieces, shifts = (
        blocks[owners],
        (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]) * widths[owners],
    )
    pieces[:, FIRST_TARGET] += shifts
    pieces[:, SKIP] += shifts
    pieces[:, COUNT] = np.minimum(pieces[:, COUNT] - shifts, widths[owners])
    return pieces, owners


@jit
def _reached(blocks: Array, reads: Array, targets: Array, live: Array) -> tuple[Array, Array]:
    """The blocks without the rows that can only read zero, and the rows that are left, which they now
    index.
    """
    kept, size = np.empty_like(blocks), 0
    rows, used = np.empty(blocks[:, DEPTH].sum(), np.int64), 0
    for b in range(len(blocks)):
        top = used
        for row in range(blocks[b, FIRST_ROW], blocks[b, FIRST_ROW] + blocks[b, DEPTH]):
            rows[used] = row
            used += live[reads[row]] and blocks[b, COUNT] > 0
        if used > top:
            for k in range(blocks.shape[1]):
                kept[size, k] = blocks[b, k]
            kept[size, FIRST_ROW], kept[size, DEPTH] = top, used - top
            size += 1
            for at in range(blocks[b, FIRST_TARGET], blocks[b, FIRST_TARGET] + blocks[b, COUNT]):
                live[targets[at]] = True
    return kept[:size], rows[:used]


@jit
def assign_levels(blocks: Array, reads: Array, targets: Array, slots: int) -> Array:
    """The earliest level for each block: after every earlier block that writes to what it reads."""
    final_from = np.zeros(slots, np.int32)
    levels = np.zeros(len(blocks), np.int64)
    for b in range(len(blocks)):
        for row in range(blocks[b, FIRST_ROW], blocks[b, FIRST_ROW] + blocks[b, DEPTH]):
            levels[b] = max(levels[b], final_from[reads[row]])
        for at in range(blocks[b, FIRST_TARGET], blocks[b, FIRST_TARGET] + blocks[b, COUNT]):
            final_from[targets[at]] = max(final_from[targets[at]], levels[b] + 1)
    return levels

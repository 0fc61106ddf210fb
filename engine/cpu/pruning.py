"""The part of a plan that its outputs depend on, with a copy of just the coefficients that this part uses.

A slot is *live* if it is an output, or if a later block reads it and has a live target.
"""

from dataclasses import replace

import numpy as np

from ..interface.plan import COUNT, DEPTH, FIRST_ROW, FIRST_TARGET, SKIP, Plan
from ..runtime.arrays import Array
from ..runtime.jit import jit, jit_in_place
from ..runtime.limits import require_memory
from ..runtime.threads import run_tasks

# Entries that one compiled call copies, in about a twentieth of a second.
SLICE = 20_000_000


class LivePart:
    def __init__(self, plan: Plan, bits: int) -> None:
        """An entry of the pool has so many `bits`: one, or whole bytes."""
        require_memory(12 * plan.total_targets + 60 * plan.total_depth, "the plan of a step")
        live = np.zeros(plan.columns + plan.sources, bool)
        live[plan.outputs] = True
        counts, places, targets = _live_targets(plan.blocks, plan.reads, plan.targets, live)
        blocks, counts = plan.blocks[counts > 0], counts[counts > 0]
        depths = blocks[:, DEPTH]
        first_rows, first_targets = np.cumsum(depths) - depths, np.cumsum(counts) - counts
        owners = np.arange(len(blocks)).repeat(depths)
        rows = np.arange(len(owners)) + (blocks[:, FIRST_ROW] - first_rows)[owners]
        sizes = -(-counts[owners] * bits // 8)
        table = np.column_stack([first_rows, depths, first_targets, counts, 0 * counts])
        self._plan = replace(plan, blocks=table, reads=plan.reads[rows], targets=targets)
        # For each row: its entry in the old pool, its byte in the copy, its first place, and its places.
        old = plan.offsets[rows] + blocks[owners, SKIP]
        self._rows = np.column_stack([old, np.cumsum(sizes) - sizes, first_targets[owners], counts[owners]])
        self._places, self._bits = places, bits
        self.products, self.size = self._plan.products, int(sizes.sum())

    def copy(self, source: Array, target: Array, start: int, threads: int) -> Plan:
        """Fill `size` bytes of a pool, which are zero, from its byte `start` on. Return the plan for it."""
        cuts = np.flatnonzero(np.diff(np.cumsum(self._rows[:, 3]) // SLICE)) + 1

        def gather(worker: int, rows: Array) -> None:
            _gather(source, target[start:], rows, self._places, self._bits)

        run_tasks(gather, np.split(self._rows, cuts), threads)
        return replace(self._plan, offsets=(start + self._rows[:, 1]) * 8 // self._bits)


@jit
def _live_targets(blocks: Array, reads: Array, targets: Array, live: Array) -> tuple[Array, Array, Array]:
    """How many each block has; then, block after block, their places in their block and their slots."""
    at = 0
    for b in range(len(blocks)):
        at += blocks[b, COUNT]
    counts, places, slots = np.zeros(len(blocks), np.int64), np.empty(at, np.int32), np.empty(at, np.int32)
    for b in range(len(blocks) - 1, -1, -1):
        for place in range(blocks[b, COUNT] - 1, -1, -1):
            slot = targets[blocks[b, FIRST_TARGET] + place]
            if live[slot]:
                at -= 1
                places[at], slots[at] = place, slot
                counts[b] += 1
        for k in range(blocks[b, DEPTH] if counts[b] else 0):
            live[reads[blocks[b, FIRST_ROW] + k]] = True
    return counts, places[at:], slots[at:]


@jit_in_place
def _gather(source: Array, target: Array, rows: Array, places: Array, bits: int) -> None:
    one, three, seven, size = np.uint64(1), np.uint64(3), np.uint64(7), bits // 8
    for row in range(len(rows)):
        old, new, first, count = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3]
        if bits > 1:
            for k in range(count):
                for byte in range(size):
                    target[new + k * size + byte] = source[(old + places[first + k]) * size + byte]
            continue
        for byte in range((count + 7) // 8):
            packed = np.uint64(0)
            for k in range(min(8, count - 8 * byte)):
                at = np.uint64(old + places[np.uint64(first + 8 * byte + k)])
                packed |= (np.uint64(source[at >> three]) >> (at & seven) & one) << np.uint64(k)
            target[new + byte] = packed

"""Threads that share panels, so that many threads need neither many panels nor a batch of many rows.

A few strips go through the plan together. The targets of one block are distinct, so several threads can each
take a stretch of them in the same panel. The small blocks in between take a thread for each strip.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ..interface.plan import COUNT, DEPTH, FIRST_ROW, FIRST_TARGET, SKIP, Plan
from ..runtime import cutoffs
from ..runtime.arrays import Array, round_up
from ..runtime.threads import run_tasks
from .drivers import reduce_panel
from .kernels.scheme import Scheme
from .strips import Strip
from .tasks import SLICE_WORK

# A stretch of targets is a whole number of the kernels' chunks.
CHUNK = 48


def divided_blocks(plan: Plan, scheme: Scheme) -> Array:
    """The numbers of the blocks that are worth dividing, or none if those are too little of the work."""
    depths, counts = plan.blocks[:, DEPTH], plan.blocks[:, COUNT]
    work = (depths + 4) * (counts + 4) * scheme.cost
    is_large = (work >= cutoffs.DIVIDED_LEAST_WORK) & (counts >= 2 * cutoffs.DIVIDED_LEAST_TARGETS)
    is_reducer = plan.reads[np.minimum(plan.blocks[:, FIRST_ROW], len(plan.reads) - 1)] < plan.columns
    is_enough = work[is_large & is_reducer].sum() >= cutoffs.DIVIDED_LEAST_SHARE * work[is_reducer].sum()
    return np.flatnonzero(is_large & is_enough)


def run_together(
    strips: list[Strip],
    divided: Array,
    slices: Callable[[int, int], list[Array]],
    scratch_of: Callable[[int], Array],
    threads: int,
) -> None:
    plan, start, waiting = strips[0].plan, 0, list[Array]()
    low = plan.columns + min(strip.weights[0] for strip in strips)
    high = plan.columns + max(strip.weights[0] + len(strip.weights[1]) for strip in strips)

    def run_waiting() -> None:
        if waiting:
            run_tasks(lambda _, strip: strip.advance(waiting), strips, threads)
            waiting.clear()

    for number in [*divided.tolist(), len(plan.blocks)]:
        waiting += slices(start, number) if start < number else []
        start = number + 1
        for block in plan.blocks[number:start]:
            reads = plan.reads[block[FIRST_ROW] : block[FIRST_ROW] + block[DEPTH]]
            if reads.min() >= plan.columns and not ((reads >= low) & (reads < high)).any():
                continue
            run_waiting()
            _run_divided(strips, block, scratch_of, threads)
    run_waiting()


def _run_divided(strips: list[Strip], block: Array, scratch_of: Callable[[int], Array], threads: int) -> None:
    """No thread may reduce a panel that others add to. So the block goes in parts that a panel can take."""
    calls, (first, depth, _, count, _) = strips[0].kernels.calls, block.tolist()
    parts = min(-(-threads // len(strips)), count // cutoffs.DIVIDED_LEAST_TARGETS)
    updates = min(calls.capacity // calls.most_load - 1, -(-depth // calls.most_depth))
    height = max(updates, 1) * calls.most_depth
    parts = max(parts, min(depth, height) * count * strips[0].kernels.scheme.cost // SLICE_WORK)
    width = round_up(-(-count // parts), CHUNK)

    def make_room(worker: int, strip: Strip) -> None:
        reduce_panel(calls, strip.panel, strip.plan.columns, strip.scratch)
        strip.added = 0

    def run(worker: int, task: tuple[int, int, int]) -> Iterator[None]:
        top, k, left = task
        piece = block.copy()
        piece[[FIRST_ROW, DEPTH, COUNT]] = first + top, min(height, depth - top), min(width, count - left)
        piece[[FIRST_TARGET, SKIP]] += left
        helper = replace(strips[k], scratch=scratch_of(worker), added=0)
        yield from helper.advance([piece[None]])
        gains[k] = helper.added

    for top in range(0, depth, height):
        full = [strip for strip in strips if strip.added + max(updates, 1) * calls.most_load > calls.capacity]
        run_tasks(make_room, full, threads)
        gains = [0] * len(strips)
        run_tasks(run, list(product([top], range(len(strips)), range(0, count, width))), threads)
        for strip, gain in zip(strips, gains, strict=True):
            strip.added += gain

"""The compiled loops around the generated kernels.

They see memory as addresses and sizes, so one compilation serves every field and every tier.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..interface.plan import COUNT, DEPTH, FIRST_ROW, FIRST_TARGET, SKIP
from ..runtime.arrays import Array
from ..runtime.jit import inline, jit
from .kernels.compiler import Calls
from .kernels.tiling import SCATTER_AHEAD

# Pivots lie all over the panel, so each is fetched this many rows before it is read.
AHEAD = 4
CACHE_LINE = 64


@intrinsic
def call(typing_context: Any, function: Any, arguments: Any) -> Any:
    """Call the machine code at an address with a tuple of integers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = ir.IntType(64)
        words = [
            context.cast(builder, builder.extract_value(values[1], k), kind, types.int64)
            for k, kind in enumerate(arguments)
        ]
        return builder.call(
            builder.inttoptr(values[0], ir.FunctionType(word, [word] * len(words)).as_pointer()), words
        )

    return types.int64(function, arguments), generate


@intrinsic
def _prefetch(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, flag = builder.inttoptr(values[0], ir.IntType(8).as_pointer()), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, flag(0), flag(3), flag(1)])

    return types.void(types.int64), generate


@inline
def address(array: Array) -> int:
    return int(np.int64(array.ctypes.data))


@inline
def _reduce_accumulators(calls: Calls, panel: int, slots: int, strip: int) -> None:
    for slot in range(slots):
        call(calls.narrow, (panel + slot * calls.wide_bytes, strip))
        call(calls.widen, (panel + slot * calls.wide_bytes, strip))


@jit
def reduce_panel(calls: Calls, panel: Array, slots: int, scratch: Array) -> None:
    _reduce_accumulators(calls, address(panel), slots, address(scratch))


@jit
def clear_bytes(panel: Array) -> None:
    for k in range(len(panel)):
        panel[k] = 0


@jit
def fill_slots(calls: Calls, panel: Array, slots: Array, strips: Array) -> None:
    """From the first strip of each of these rows of bytes."""
    for k in range(len(slots)):
        call(
            calls.widen, (address(panel) + slots[k] * calls.wide_bytes, address(strips) + k * strips.shape[1])
        )


@jit
def store_panel(calls: Calls, panel: Array, outputs: Array, results: Array) -> None:
    corner = address(results)
    for k in range(len(outputs)):
        call(calls.narrow, (address(panel) + outputs[k] * calls.wide_bytes, corner + k * results.shape[1]))


@jit
def transpose_entries(calls: Calls, source: Array, target: Array) -> None:
    """Both are rows of bytes, and neither is empty."""
    shapes = source.shape[1], len(source), address(target), target.shape[1], len(target)
    call(calls.transpose, (address(source), *shapes))


@jit
def split_entries(calls: Calls, planes: Array, first: int, entries: Array, count: int) -> None:
    """Write the residues of whole strips of entries into a pool, from its entry `first` on."""
    call(calls.split, (address(planes) + 2 * first, planes.shape[1], address(entries), count))


@jit
def run_blocks(
    calls: Calls,
    blocks: Array,
    plan: tuple[int, Array, Array, Array],
    weights: tuple[int, Array, int],
    pool: Array,
    panel: Array,
    scratch: Array,
    load: int,
) -> tuple[int, int]:
    """Run some blocks of a plan. Return the new `load`, and how many strips were multiplied and added.

    `load` is what was added since the panel was reduced. `weights` are as in `strips.py`.
    `scratch` ends with room for `most_depth` narrow strips.
    """
    columns, reads, offsets, targets = plan
    wide, narrow, base = calls.wide_bytes, calls.narrow_bytes, address(panel)
    first, given, strip = columns + weights[0], weights[1], weights[2] * narrow
    room = scratch[scratch.size - calls.most_depth * narrow :]
    sources = address(room)
    chosen, work = np.empty(calls.most_depth, np.int64), 0
    for b in range(len(blocks)):
        # A shallow block is over before its first misses are, so the next ones are fetched now.
        if b + AHEAD < len(blocks):
            row = blocks[b + AHEAD, FIRST_ROW]
            _prefetch(base + min(reads[row], columns - 1) * wide)
            _prefetch(address(pool) + (offsets[row] + blocks[b + AHEAD, SKIP]) * calls.pool_bits // 8)
            for line in (0, CACHE_LINE):
                _prefetch(address(targets) + 4 * blocks[b + AHEAD, FIRST_TARGET] + line)
            at = blocks[b + 1, FIRST_TARGET]
            for k in range(min(blocks[b + 1, COUNT], SCATTER_AHEAD)):
                _prefetch(base + targets[at + k] * wide)
        row = blocks[b, FIRST_ROW]
        stop = row + blocks[b, DEPTH]
        while row < stop:
            if load + calls.most_load > calls.capacity:
                _reduce_accumulators(calls, base, columns, sources)
                load = 0
            depth = 0
            while row < stop and depth < calls.most_depth:
                slot = reads[row]
                chosen[depth] = offsets[row] + blocks[b, SKIP]
                if slot < columns:
                    for line in range(0, wide, CACHE_LINE):
                        _prefetch(base + reads[min(row + AHEAD, stop - 1)] * wide + line)
                    # `narrow` returns 0 for a strip of zeros, which the next strip then overwrites.
                    depth += call(calls.narrow, (base + slot * wide, sources + depth * narrow))
                elif 0 <= slot - first < len(given):
                    old, new, bits = given[slot - first, strip:], room[depth * narrow :], np.uint8(0)
                    for k in range(narrow):
                        new[k] = old[k]
                        bits |= old[k]
                    depth += bits != 0
                row += 1
            if depth:
                slots = address(targets) + 4 * blocks[b, FIRST_TARGET]
                call(
                    calls.update,
                    (
                        base,
                        slots,
                        blocks[b, COUNT],
                        address(pool),
                        address(chosen),
                        sources,
                        narrow,
                        depth,
                        address(scratch),
                        sources,
                        pool.shape[1],
                    ),
                )
                load += min(depth, calls.most_load)
                work += depth * blocks[b, COUNT]
    return load, work


@jit
def run_product(
    calls: Calls,
    c: Array,
    transposed: Array,
    offsets: Array,
    b: Array,
    strips: tuple[int, int],
    slots: Array,
    panel: Array,
    scratch: Array,
) -> None:
    """c −= a · b on a range of strips. Column k of a starts at entry `offsets[k]` of the pool `transposed`.

    `c` and `b` are rows of bytes, and `slots` counts up from 0.
    """
    wide, narrow, base = calls.wide_bytes, calls.narrow_bytes, address(panel)
    for strip in range(strips[0], strips[1]):
        corner = address(c) + strip * narrow
        if calls.fold:
            clear_bytes(panel[: len(c) * wide])
        for i in range(0 if calls.fold else len(c)):
            call(calls.widen, (base + i * wide, corner + i * c.shape[1]))
        load = 0
        for k in range(0, len(b), calls.most_depth):
            depth = min(calls.most_depth, len(b) - k)
            if load + calls.most_load > calls.capacity:
                _reduce_accumulators(calls, base, len(c), address(scratch))
                load = 0
            sources = address(b) + k * b.shape[1] + strip * narrow
            call(
                calls.update,
                (
                    base,
                    address(slots),
                    len(c),
                    address(transposed),
                    address(offsets) + 8 * k,
                    sources,
                    b.shape[1],
                    depth,
                    address(scratch),
                    sources + depth * b.shape[1] if k + depth < len(b) else address(b) + (strip + 1) * narrow,
                    transposed.shape[1],
                ),
            )
            load += min(depth, calls.most_load)
        for i in range(len(c)):
            coming = corner + ((i + AHEAD) * c.shape[1] if calls.fold else i * c.shape[1] + narrow)
            for line in range(0, narrow, CACHE_LINE):
                _prefetch(coming + line)
            call(calls.fold if calls.fold else calls.narrow, (base + i * wide, corner + i * c.shape[1]))

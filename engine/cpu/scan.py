"""The search of `interface/scan.py` on the CPU. Its loop is generated for each tier and shape."""

import ctypes
import threading
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from llvmlite import ir

from ..interface.scan import MOST_SURVIVORS, Scanner, ScanShape, values_of
from ..runtime.arrays import Array
from ..runtime.clock import work_clock
from ..runtime.jit import jit
from .kernels.compiler import machine_code
from .kernels.emitter import I32, I64, POINTER, Emitter, Value, vector
from .kernels.tiers import Tier
from .layout import aligned_bytes

# A chunk takes a few milliseconds. The tables that are used often are the first few.
MOST_STEP_BITS, EXHAUSTIVE_STEP_BITS, TABLE_BYTES = 14, 16, 1 << 23


class CpuScanner(Scanner):
    def __init__(self, tier: Tier, kept: int, rows: int, degree: int, variables: int) -> None:
        size, lane_bits = tier.vector_bytes, (8 * tier.vector_bytes).bit_length() - 1
        most = min(max(variables - lane_bits, 0), MOST_STEP_BITS if kept else EXHAUSTIVE_STEP_BITS)
        self.shape = ScanShape.fitting(kept, rows, degree, lane_bits, most, TABLE_BYTES // size)
        self._size, self._run, self._buffers = size, _compiled(tier, kept), threading.local()
        lanes = np.arange(1 << lane_bits)
        self._patterns = np.packbits(lanes[:, None] & ~lanes == 0, axis=1, bitorder="little").view(np.uint64)

    def survivors(self, monomials: Array, words: Array) -> Array | None:
        shape, size = self.shape, self._size
        if not hasattr(self._buffers, "held"):
            counts = shape.vectors, shape.table_size(0), 1 << shape.step_bits
            self._buffers.held = (
                [aligned_bytes(count * size) for count in counts],
                np.empty(counts[2], np.int64),
            )
        (tables, work, found), steps = self._buffers.held
        sizes = shape.kept, shape.rows, shape.lane_bits
        _fill_tables(tables.view(np.uint64), shape.offsets, self._patterns, monomials, words, sizes)
        count = self._run((tables, work, shape.schedule, found, steps), len(steps), shape.degree, shape.rows)
        found = found.view(np.uint64).reshape(len(steps), -1)[:count]
        return (
            None if np.bitwise_count(found).sum() > MOST_SURVIVORS else _listed(found, steps, shape.lane_bits)
        )


def _listed(found: Array, steps: Array, lane_bits: int) -> Array:
    rows, words = np.nonzero(found)
    which, bits = np.nonzero(
        np.unpackbits(found[rows, words, None].view(np.uint8), axis=1, bitorder="little")
    )
    return values_of(steps[rows[which]], 64 * words[which] + bits, lane_bits)


@jit
def _fill_tables(
    tables: Array,
    offsets: Array,
    patterns: Array,
    monomials: Array,
    words: Array,
    sizes: tuple[int, int, int],
) -> None:
    (kept, rows, lane_bits), width = sizes, patterns.shape[1]
    for k in range(len(tables)):
        tables[k] = 0
    for m in range(len(monomials)):
        pattern = patterns[monomials[m] & (1 << lane_bits) - 1]
        whole = part = monomials[m] >> lane_bits
        while part >= 0:
            if whole & ~part & ~(part ^ part >> 1) == 0:
                for j in range(kept + 1):
                    for i in range(rows if words[m, j] else 0):
                        if words[m, j] >> np.uint64(i) & np.uint64(1):
                            at = np.uint64(width * (offsets[part] + (rows + i * kept + j - 1 if j else i)))
                            for w in range(np.uint64(width)):
                                tables[at + w] ^= pattern[w]
            part = part - 1 & whole if part else -1


@cache
@work_clock.paused()
def _compiled(tier: Tier, kept: int) -> Callable[..., int]:
    owner = machine_code(scan_module(tier, kept), tier)
    function = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 9)(owner.get_function_address("scan"))

    def run(arrays: Sequence[Array], *numbers: int, alive: object = owner) -> int:
        return function(*(array.ctypes.data for array in arrays), *numbers)

    return run


def scan_module(tier: Tier, kept: int) -> ir.Module:
    """`scan` returns how many steps have survivors. It writes their lanes to `found`, and them to `steps`."""
    module, size = ir.Module(), tier.vector_bytes
    e = Emitter(module, "scan", [*[POINTER] * 5, I64, I64, I64])
    tables, work, schedule, found, steps, count, degree, rows = e.arguments
    kind = vector(I64, size // 8)
    zero, ones = ir.Constant(kind, None), ir.Constant(kind, -1)

    def has_zero(lanes: Value) -> Value:
        return e.icmp_unsigned(
            "!=", e.intrinsic(f"llvm.vector.reduce.and.v{size // 8}i64", I64, lanes), I64(-1)
        )

    def update(entry: Value) -> None:
        target, source, length = (e.zext(e.read(I32, schedule, (entry, 12), 4 * k), I64) for k in range(3))

        def add(at: Value) -> None:
            both = (e.read(kind, tables, (each, size), at) for each in (target, source))
            e.write(e.xor(*both), tables, (target, size), at)

        with e.if_then(e.icmp_signed(">", length, I64(0))):
            e.loop(e.mul(length, I64(size)), size, add)

    def places(matrix: Value, row: Value, first: int) -> list[Value]:
        """Of a row, from one kept variable on, and last of its constant."""
        start = e.at(matrix, (rows, size), (row, kept * size))
        return [*(e.at(start, j * size) for j in range(first, kept)), e.at(matrix, (row, size))]

    def eliminate(j: int) -> None:
        """Row j gets rows added until it has a 1 in column j, in every lane. It then clears that column."""
        source, left = work if j else tables, e.sub(rows, I64(j + 1))

        def gather(k: Value, *pivot: Value) -> list[Value]:
            lacking, row = e.not_(pivot[0]), places(source, e.index(k, j + 1), j)
            return [e.xor(old, e.and_(e.read(kind, at), lacking)) for old, at in zip(pivot, row, strict=True)]

        first = [e.read(kind, at) for at in places(source, I64(j), j)]
        pivot = e.loop(left, 1, gather, first, lambda *sums: has_zero(sums[0]))

        def clear(k: Value) -> None:
            (lead, *old), new = places(source, e.index(k, j + 1), j), places(work, e.index(k, j + 1), j + 1)
            factor = e.read(kind, lead)
            for entry, at, to in zip(pivot[1:], old, new, strict=True):
                e.write(e.xor(e.read(kind, at), e.and_(entry, factor)), to)

        e.loop(left, 1, clear)

    def step(number: Value, written: Value) -> Sequence[Value]:
        e.loop(degree, 1, lambda order: update(e.add(e.mul(number, degree), order)))
        for j in range(kept):
            eliminate(j)
        rest = e.at(work if kept else tables, kept * size)
        (failed,) = e.loop(
            e.sub(rows, I64(kept)), 1, lambda k, x: [e.or_(x, e.read(kind, rest, (k, size)))], [zero]
        )
        e.write(e.xor(failed, ones), found, (written, size))
        e.write(number, steps, (written, 8))
        return [e.add(written, e.zext(has_zero(failed), I64))]

    e.ret(e.loop(count, 1, step, [I64(0)])[0])
    return module

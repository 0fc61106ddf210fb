"""The search of `interface/scan.py` on the CPU. Its loop is generated for each tier and shape."""

import ctypes
import threading
from collections.abc import Callable, Sequence
from functools import cache
from itertools import count as count_from

import numpy as np
from llvmlite import ir
from numba.cpython.unsafe.numbers import trailing_zeros

from ..interface.scan import MOST_SURVIVORS, Scanner, ScanShape, values_of
from ..runtime.arrays import Array
from ..runtime.clock import work_clock
from ..runtime.jit import jit_in_place
from .kernels.compiler import machine_code
from .kernels.emitter import I32, I64, POINTER, Emitter, Value, vector
from .kernels.tiers import Tier
from .layout import aligned_bytes

# A chunk takes a few milliseconds. The tables that are used often are the first few.
MOST_STEP_BITS, EXHAUSTIVE_STEP_BITS, TABLE_BYTES = 14, 16, 1 << 25


class CpuScanner(Scanner):
    def __init__(self, tier: Tier, kept: int, rows: int, degree: int, variables: int) -> None:
        size, lane_bits = tier.vector_bytes, (8 * tier.vector_bytes).bit_length() - 1
        most = min(max(variables - lane_bits, 0), MOST_STEP_BITS if kept else EXHAUSTIVE_STEP_BITS)
        self.shape = ScanShape.fitting(kept, rows, degree, lane_bits, most, TABLE_BYTES // size)
        self._size, self._run, self._buffers = size, _compiled(tier, kept, degree), threading.local()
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
        count = self._run((tables, work, shape.chains, found, steps), len(steps), shape.rows)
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


@jit_in_place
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
                    rest = words[m, j] & np.uint64((1 << rows) - 1)
                    first, stride = offsets[part] + (rows + j - 1 if j else 0), kept if j else 1
                    while rest:
                        at = np.uint64(width * (first + stride * np.int64(trailing_zeros(rest))))
                        rest &= rest - np.uint64(1)
                        for w in range(np.uint64(width)):
                            tables[at + w] ^= pattern[w]
            part = part - 1 & whole if part else -1


@cache
@work_clock.paused()
def _compiled(tier: Tier, kept: int, degree: int) -> Callable[..., int]:
    owner = machine_code(scan_module(tier, kept, degree), tier)
    function = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 8)(owner.get_function_address("scan"))

    def run(arrays: Sequence[Array], *numbers: int, alive: object = owner) -> int:
        return function(*(array.ctypes.data for array in arrays), *numbers)

    return run


def scan_module(tier: Tier, kept: int, degree: int) -> ir.Module:
    """`scan` returns how many steps have survivors. It writes their lanes to `found`, and them to `steps`.

    The rows come one at a time, and stay in registers. Pivot j is zero in the lanes that have none yet.
    """
    module, size = ir.Module(), tier.vector_bytes
    e = Emitter(module, "scan", [*[POINTER] * 5, I64, I64])
    tables, work, chains, found, steps, count, rows = e.arguments
    kind = vector(I64, size // 8)
    zero, ones = ir.Constant(kind, None), ir.Constant(kind, -1)
    places = count_from(0, size)
    pivots = [[next(places) for _ in range(j, kept + 1)] for j in range(kept)]

    def has_zero(lanes: Value) -> Value:
        words = ir.IntType(size // 8)
        return e.icmp_unsigned("!=", e.bitcast(e.icmp_unsigned("!=", lanes, ones), words), words(0))

    def updated(chain: list[Value], number: Value) -> list[Value]:
        """The coefficients of a row, and last its constant."""
        row = [*[zero] * kept, e.read(kind, chain[-1], (number, size))]
        for table in chain[-2::-1]:
            start = e.at(table, (rows, size), (number, kept * size))
            for j, at in enumerate(
                [*(e.at(start, j * size) for j in range(kept)), e.at(table, (number, size))]
            ):
                row[j] = e.xor(row[j], e.read(kind, at))
                e.write(row[j], at)
        return row

    def reduced(row: list[Value]) -> Value:
        for lead, *tail in pivots:
            factor, present = row.pop(0), e.read(kind, work, lead)
            is_new = e.and_(factor, e.not_(present))
            e.write(e.or_(present, factor), work, lead)
            for c, at in enumerate(tail):
                e.write(entry := e.or_(e.read(kind, work, at), e.and_(row[c], is_new)), work, at)
                row[c] = e.xor(row[c], e.and_(entry, factor))
        return row[0]

    def step(number: Value, written: Value) -> Sequence[Value]:
        offsets = (e.read(I32, chains, (number, 4 * (degree + 1)), 4 * k) for k in range(degree + 1))
        chain = [e.at(tables, (e.zext(offset, I64), size)) for offset in offsets]
        for at in (at for pivot in pivots for at in pivot):
            e.write(zero, work, at)

        def take(k: Value, failed: Value, _: Value) -> list[Value]:
            return [e.or_(failed, reduced(updated(chain, k))), e.add(k, I64(1))]

        def skip(k: Value) -> None:
            updated(chain, e.add(taken, k))

        failed, taken = e.loop(rows, 1, take, [zero, I64(0)], (lambda x, _: has_zero(x)) if kept else None)
        with e.if_then(e.icmp_signed("<", taken, rows)):
            e.loop(e.sub(rows, taken), 1, skip)
        e.write(e.xor(failed, ones), found, (written, size))
        e.write(number, steps, (written, 8))
        return [e.add(written, e.zext(has_zero(failed), I64))]

    e.ret(e.loop(count, 1, step, [I64(0)])[0])
    return module

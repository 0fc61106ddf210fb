"""Tall dense products in characteristic 2, by the method of the Four Russians with large tables.

A row of the left factor is read as bits, 64 at a time. Each bit stands for one *generator*: a row of the
right factor, times a power of the field's generator. For a strip of 64 bytes, the 64 generators are shared
among 11 tables, which hold all their sums. So a row of the result takes 11 look-ups for 64 bits.

The tables cost about as much as 100 rows, so the shallow and short blocks of a plan do not use them.
"""

from itertools import accumulate

import numpy as np
from llvmlite import ir

from ..fields.field import Field
from ..runtime.arrays import Array
from .kernels.binary_schemes import times_generator
from .kernels.emitter import I8, I64, Emitter, Value, vector
from .tall import STRIP, TallProduct

# These take 40 KB. On a Zen 3 smaller tables were slower, and tables of 8 bits won only from 4,000 rows on.
TABLE_BITS = (6,) * 9 + (5,) * 2
TABLE_STARTS = tuple(accumulate((STRIP << bits for bits in TABLE_BITS), initial=0))


class TableProduct(TallProduct):
    # Rows that share tables: 256 KB of sums, inside any second-level cache.
    band_rows = 4096

    def scratch_bytes(self, rows: int) -> int:
        return TABLE_STARTS[-1] + (64 + rows) * STRIP

    def left_factor(self, band: Array, words: int) -> Array:
        return band.view(np.uint64)[:, :words].T.copy()

    def build(self, e: Emitter) -> None:
        _build(e, self.field)


def _build(e: Emitter, field: Field) -> None:
    c, c_stride, rows, b, b_stride, depth, indices, word_stride, size, tables = e.arguments
    generators = e.at(tables, TABLE_STARTS[-1])
    panel = e.at(generators, 64 * STRIP)
    strip, bits = vector(I64, STRIP // 8), field.entry_bits
    entries = vector(I8, STRIP) if bits == 1 else vector(ir.IntType(bits), 8 * STRIP // bits)
    per_word = 64 // bits

    def fill_generators(first: Value, column: Value) -> None:
        def expand(k: Value) -> None:
            # The bits of a row past the last are zero, so any row can stand in for it.
            row = e.at(b, e.mul(e.minimum(e.add(first, k), e.index(depth, -1)), b_stride), column)
            for end in (0, STRIP - 1):
                e.prefetch(e.at(row, (b_stride, per_word), end), level=2)
            multiple = e.read(entries, row)
            for power in range(bits):
                multiple = times_generator(e, field, multiple) if power else multiple
                e.write(multiple, generators, (k, bits * STRIP), power * STRIP)

        e.loop(I64(per_word), 1, expand)

    def fill_table(table: Value, first: Value, count: int) -> None:
        """The sums of the first two generators stay in registers, and join each sum of the others."""
        one, two, *others = (e.read(strip, generators, (first, STRIP), k * STRIP) for k in range(count))
        low = ir.Constant(strip, None), one, two, e.xor(one, two)
        total, before = low[0], 0
        for code in (k ^ k >> 1 for k in range(1 << len(others))):
            total = e.xor(total, others[(code ^ before).bit_length() - 1]) if code else total
            before = code
            for k, part in enumerate(low):
                e.write(e.xor(total, part), table, (4 * code + k) * STRIP)

    def add_row(word: Value, row: Value) -> None:
        total = e.read(strip, panel, (row, STRIP))
        for start, first, count in zip(
            TABLE_STARTS, accumulate(TABLE_BITS, initial=0), TABLE_BITS, strict=False
        ):
            index = e.and_(e.lshr(word, I64(first)), I64((1 << count) - 1))
            total = e.xor(total, e.read(strip, tables, start, (index, STRIP)))
        e.write(total, panel, (row, STRIP))

    def one_strip(column: Value) -> None:
        def one_word(first: Value) -> None:
            fill_generators(first, column)
            for count in set(TABLE_BITS):
                at = TABLE_BITS.index(count)

                def fill(t: Value, at: int = at, count: int = count) -> None:
                    table = e.at(tables, TABLE_STARTS[at], (t, STRIP << count))
                    fill_table(table, e.index(sum(TABLE_BITS[:at]), (t, count)), count)

                e.loop(I64(TABLE_BITS.count(count)), 1, fill)
            words = e.at(indices, e.mul(e.udiv(first, I64(per_word)), word_stride))
            e.loop(rows, 1, lambda i: add_row(e.read(I64, words, (i, 8)), i))

        e.loop(rows, 1, lambda i: e.write(e.read(strip, c, e.mul(i, c_stride), column), panel, (i, STRIP)))
        e.loop(depth, per_word, one_word)
        e.loop(rows, 1, lambda i: e.write(e.read(strip, panel, (i, STRIP)), c, e.mul(i, c_stride), column))

    e.loop(size, STRIP, one_strip)

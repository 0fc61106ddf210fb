"""Product kernels for GF(2) and GF(2^k), by tables.

Addition is XOR, so nothing can overflow, and a wide strip is the same as a narrow one.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from llvmlite import ir

from ...fields.arithmetic import product_table
from ...fields.field import Field
from ...runtime.arrays import Array
from .emitter import I1, I8, I16, I64, Emitter, Value, constant, vector
from .scheme import THINNING, UNLIMITED
from .tiers import Tier
from .tiling import TiledScheme


class _Binary(TiledScheme):
    """A word is the offset, in bytes, of what its coefficients select from a table."""

    word = I16
    word_bytes = 2

    def __init__(self, field: Field, tier: Tier) -> None:
        super().__init__(field, tier)
        self.lanes = self.wide_bytes * 8 // self.entry_bits
        self.sum_type = vector(I8, tier.vector_bytes)

    def widen(self, e: Emitter, strip: Value) -> Value:
        return strip

    def narrow(self, e: Emitter, wide: Value) -> Value:
        return e.read(self.narrow_type, wide)

    def accumulate(self, e: Emitter, total: Value, wide: Value) -> None:
        e.write(e.xor(e.read(total.type, wide), total), wide)

    def _offsets(self, e: Emitter, indices: Value, size: int) -> Value:
        words = e.resize(indices, I16)
        return e.mul(words, constant(words, size))

    def _operands(self, e: Emitter, sources: Value, count: int) -> list[Value]:
        return [e.read(self.sum_type, sources, v * self.tier.vector_bytes) for v in range(count)]


def _nibbles(e: Emitter, entries: Value, count: int) -> list[Value]:
    return [e.and_(e.lshr(entries, constant(entries, 4 * k)), constant(entries, 15)) for k in range(count)]


def times_generator(e: Emitter, field: Field, entries: Value) -> Value:
    doubled = e.add(entries, entries)
    reduced = e.xor(doubled, constant(entries, field.modulus % 2**field.entry_bits))
    return e.select(e.icmp_unsigned(">=", entries, constant(entries, field.order // 2)), reduced, doubled)


def affine_bytes(e: Emitter, entries: Value, matrices: Value) -> Value:
    return e.intrinsic("llvm.x86.vgf2p8affineqb.512", entries.type, entries, matrices, I8(0))


class _FourRussians(_Binary):
    """A step has a table of all 16 sums of four strips, and each target adds one entry of it."""

    name = "four-russians"
    wide_bytes = 128
    source_bytes = 16 * wide_bytes
    # The tables of this many steps take 24 KB, and stay in the first-level cache.
    steps = 12
    tall_rows = 96

    def _write_table(self, e: Emitter, strips: Sequence[Value], out: Value) -> None:
        e.write(ir.Constant(self.narrow_type, None), out)
        for k, strip in enumerate(strips):
            size = self.wide_bytes << k

            def extend(at: Value, strip: Value = strip, size: int = size) -> None:
                e.write(e.xor(e.read(self.narrow_type, out, at), strip), out, at, size)

            e.loop(I64(size), self.wide_bytes, extend)

    def step(self, e: Emitter, sums: Sequence[Value], word: Value, sources: Value) -> Sequence[Value]:
        entry = self._operands(e, e.at(sources, e.zext(word, I64)), len(sums))
        return [e.xor(total, part) for total, part in zip(sums, entry, strict=True)]


class BitTables(_FourRussians):
    """GF(2), 1024 entries to a strip. The four strips of a table are four rows of the product."""

    group = 4
    most_depth = group * _FourRussians.steps

    def coefficients(self, e: Emitter, pool: Value, position: Value) -> Value:
        bits = e.lshr(e.read(I64, pool, e.lshr(position, I64(3))), e.and_(position, I64(7)))
        return e.bitcast(bits, vector(I1, 64))

    def pack_sources(self, e: Emitter, strips: Sequence[Value], out: Value) -> None:
        self._write_table(e, strips, out)

    def pack_coefficients(self, e: Emitter, rows: Sequence[Value]) -> Sequence[Value]:
        indices = zero = ir.Constant(vector(I8, 64), None)
        for k, row in enumerate(rows):
            indices = e.or_(indices, e.select(row, constant(zero, 1 << k), zero))
        return [self._offsets(e, indices, self.wide_bytes)]


class ThinBitTables(BitTables):
    """256 entries to a strip. The tables are smaller, so more of them stay in the cache."""

    wide_bytes = BitTables.wide_bytes // THINNING
    source_bytes = 16 * wide_bytes
    most_depth = 2 * BitTables.most_depth


class NibbleTables(_FourRussians):
    """GF(2^k) on any CPU. Each nibble of a coefficient has a table, from the source times 1, a, …"""

    def __init__(self, field: Field, tier: Tier) -> None:
        super().__init__(field, tier)
        self.planes = -(-field.degree // 4)
        self.most_depth = -(-self.steps // self.planes)
        if field.degree > 32:  # the tall product reads 64 bits at a time, and so has no room for two entries
            self.tall_rows, self.chunk, self.cost = UNLIMITED, 24, self.planes // 4

    def pack_sources(self, e: Emitter, strips: Sequence[Value], out: Value) -> None:
        multiples = list(strips)
        for _ in range(4 * self.planes - 1):
            multiples.append(times_generator(e, self.field, multiples[-1]))
        for plane in range(self.planes):
            self._write_table(e, multiples[4 * plane : 4 * plane + 4], e.at(out, plane * self.source_bytes))

    def pack_coefficients(self, e: Emitter, rows: Sequence[Value]) -> Sequence[Value]:
        parts = [rows[0]]
        if self.entry_bits > 32:
            pieces, count = e.bitcast(rows[0], vector(I16, 32 * self.entry_bits // 16)), self.entry_bits // 16
            parts = [e.shuffle(pieces, pieces, range(k, 32 * count, count)) for k in range(count)]
        nibbles = [nibble for part in parts for nibble in _nibbles(e, part, part.type.element.width // 4)]
        return [self._offsets(e, nibble, self.wide_bytes) for nibble in nibbles[: self.planes]]


class _Multipliers(_Binary):
    """GF(2^k), k ≤ 8, with a constant table that says how to multiply by each element."""

    def _products(self) -> Array:
        products = np.zeros((256, 256), np.uint8)
        products[: self.field.order, : self.field.order] = product_table(self.field)
        return products

    def _table(self) -> Array:
        raise NotImplementedError

    @cached_property
    def _table_bytes(self) -> bytes:
        return self._table().tobytes()

    def _lookup(self, e: Emitter, kind: Value, word: Value) -> Value:
        return e.read(kind, e.table("multipliers", self._table_bytes), e.zext(word, I64))


class NibbleShuffles(_Multipliers):
    """The low and the high nibbles of the sources each pick from 16 multiples of the coefficient."""

    def __init__(self, field: Field, tier: Tier) -> None:
        # Rows are reduced in whole strips, so a wider one only adds rows that are reduced in vain.
        self.wide_bytes = self.source_bytes = 4 * tier.vector_bytes
        super().__init__(field, tier)
        self.name, self.planes = "tbl" if tier.is_arm else "vpshufb", -(-field.degree // 4)
        self.most_depth = 64 // self.planes
        if self.planes == 2:
            self.tall_rows = 256

    def _table(self) -> Array:
        products = self._products()
        return np.concatenate([products[:, :16], products[:, ::16]], axis=1)

    def pack_sources(self, e: Emitter, strips: Sequence[Value], out: Value) -> None:
        for plane, nibble in enumerate(_nibbles(e, strips[0], self.planes)):
            e.write(nibble, out, plane * self.source_bytes)

    def pack_coefficients(self, e: Emitter, rows: Sequence[Value]) -> Sequence[Value]:
        low = self._offsets(e, rows[0], 32)
        return [low, e.add(low, constant(low, 16))][: self.planes]

    def step(self, e: Emitter, sums: Sequence[Value], word: Value, sources: Value) -> Sequence[Value]:
        size = self.tier.vector_bytes
        multiples = self._lookup(e, vector(I8, 16), word)
        multiples = e.shuffle(multiples, multiples, (lane % 16 for lane in range(size)))
        name = "llvm.x86.avx512.pshuf.b.512" if size == 64 else "llvm.x86.avx2.pshuf.b"
        name = "llvm.aarch64.neon.tbl1.v16i8" if self.tier.is_arm else name
        return [
            e.xor(total, e.intrinsic(name, self.sum_type, multiples, nibbles))
            for total, nibbles in zip(sums, self._operands(e, sources, len(sums)), strict=True)
        ]


class AffineBytes(_Multipliers):
    """GFNI applies the 8 × 8 bit matrix of the coefficient to each byte, whatever the modulus."""

    name = "vgf2p8affineqb"
    most_depth = 64

    def _table(self) -> Array:
        # Byte 7 − i of a matrix says which bits of the operand are summed into bit i of the result.
        images = self._products()[:, 1 << np.arange(8)]
        bits = images[:, None, :] >> np.arange(7, -1, -1, dtype=np.uint8)[:, None] & 1
        return np.packbits(bits, axis=2, bitorder="little")

    def pack_sources(self, e: Emitter, strips: Sequence[Value], out: Value) -> None:
        e.write(strips[0], out)

    def pack_coefficients(self, e: Emitter, rows: Sequence[Value]) -> Sequence[Value]:
        return [self._offsets(e, rows[0], 8)]

    def step(self, e: Emitter, sums: Sequence[Value], word: Value, sources: Value) -> Sequence[Value]:
        matrix = e.bitcast(e.splat(self._lookup(e, I64, word), 8), self.sum_type)
        return [
            e.xor(total, affine_bytes(e, entries, matrix))
            for total, entries in zip(sums, self._operands(e, sources, len(sums)), strict=True)
        ]

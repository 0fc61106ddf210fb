"""Product kernels for odd prime fields.

In all of them a coefficient stays as it is, in [0, p − 1], and a source entry is negated and centred, in
[−(p − 1)/2, (p − 1)/2]. So one product is at most (p − 1)²/2 in size, and the kernels only ever add.
"""

from collections.abc import Sequence

from llvmlite import ir

from ...fields.field import Field
from .emitter import F32, F64, I8, I16, I32, Emitter, Value, constant, vector
from .tiers import Tier
from .tiling import TiledScheme

# Packed sources of this many steps take 16 KB, half of a small first-level cache.
CACHED_STEPS = 64


def _negate_centred(e: Emitter, strip: Value, p: int) -> Value:
    """−x or p − x, whichever is smaller in size, in two's complement."""
    negated = e.sub(constant(strip, 0), strip)
    large = e.icmp_unsigned(">", strip, constant(strip, p // 2))
    return e.select(large, e.add(negated, constant(strip, p)), negated)


def centred(e: Emitter, x: Value, p: int) -> Value:
    """x − p·round(x / p), in floats. Adding and subtracting 1.5·2^mantissa rounds to an integer."""
    rounder = constant(x, 1.5 * 2 ** (52 if x.type.element == F64 else 23))
    quotient = e.fsub(e.fadd(e.fmul(x, constant(x, 1 / p)), rounder), rounder)
    return e.fsub(x, e.fmul(quotient, constant(x, float(p))))


def zipped(e: Emitter, low: Value, high: Value) -> Value:
    """Lanes of twice the width, with these halves."""
    count, width = low.type.count, low.type.element.width
    pairs = e.shuffle(low, high, (k // 2 + k % 2 * count for k in range(2 * count)))
    return e.bitcast(pairs, vector(ir.IntType(2 * width), count))


def _x86(tier: Tier, name: str) -> str:
    return f"llvm.x86.avx512.{name}.512" if tier.vector_bytes == 64 else f"llvm.x86.avx2.{name}"


def multiply_words(e: Emitter, tier: Tier, a: Value, b: Value) -> Value:
    """vpmaddwd: products of signed 16-bit lanes, summed in pairs."""
    if not tier.features:  # LLVM finds the instruction for this, where the processor has one
        products = e.mul(*(e.sext(x, vector(I32, x.type.count)) for x in (a, b)))
        return e.add(*(e.shuffle(products, products, range(first, a.type.count, 2)) for first in (0, 1)))
    name = _x86(tier, "pmaddw.d" if tier.vector_bytes == 64 else "pmadd.wd")
    return e.intrinsic(name, vector(I32, tier.vector_bytes // 4), a, b)


def paired(e: Emitter, tier: Tier, first: Value, second: Value) -> Value:
    """Two rows of 16-bit sources, as `add_words` wants them: zipped, or on AArch64 by fours."""
    if not tier.is_arm:
        return zipped(e, first, second)
    count = first.type.count
    return e.shuffle(first, second, (k // 8 * 4 + k % 4 + k // 4 % 2 * count for k in range(2 * count)))


def add_words(e: Emitter, tier: Tier, sums: Sequence[Value], word: Value, sources: Value) -> list[Value]:
    """To each sum, add two rows of sources times the two signed halves of a word."""
    size, results = tier.vector_bytes, []
    factor = e.bitcast(e.splat(word, size // 4), vector(I16, size // 2))
    for v, total in enumerate(sums):
        rows = e.read(factor.type, sources, v * size)
        if not tier.is_arm:
            results.append(e.add(total, multiply_words(e, tier, factor, rows)))
            continue
        for half in (0, 1):  # LLVM makes smlal and smlal2 of these
            operands = (
                e.shuffle(rows, rows, range(4 * half, 4 * half + 4)),
                e.shuffle(factor, factor, [half] * 4),
            )
            total = e.add(total, e.intrinsic("llvm.aarch64.neon.smull.v4i32", total.type, *operands))
        results.append(total)
    return results


def words_name(tier: Tier) -> str:
    return "vpmaddwd" if tier.is_x86 else "smlal" if tier.is_arm else "words"


class _Integers(TiledScheme):
    """For p < 2^16: 64 signed 32-bit accumulators. A 32-bit word holds the entries of `group` rows.

    An accumulator starts below p. For p < 256 it gains at most (p − 1)²/2 per unit of depth. For larger p
    the sums of a tile are first brought below p + 400 in size, so it gains that much per update. Either way
    `capacity` keeps it under 2^31.
    """

    lanes = 64
    word = I32
    word_bytes = 4

    def __init__(self, field: Field, tier: Tier) -> None:
        super().__init__(field, tier)
        self.p = p = field.characteristic
        self.reduces_tiles = p > 256
        if self.group < 4:
            self.name = words_name(tier)
        self.capacity = (2**31 - p) // (p + 400 if self.reduces_tiles else (p - 1) ** 2 // 2)
        self.most_depth = CACHED_STEPS * self.group
        self.sum_type = vector(I32, tier.vector_bytes // 4)

    def widen(self, e: Emitter, strip: Value) -> Value:
        return e.resize(strip, I32)

    def narrow(self, e: Emitter, wide: Value) -> Value:
        sums = e.read(vector(I32, self.lanes), wide)
        rest = e.srem(sums, constant(sums, self.p))
        negative = e.icmp_signed("<", rest, constant(rest, 0))
        return e.resize(e.select(negative, e.add(rest, constant(rest, self.p)), rest), self.entry_type)

    def _interleave(self, e: Emitter, rows: Sequence[Value]) -> Value:
        """Entry i of every row in word i: by unpacking pairs of rows, and then pairs of pairs."""
        if len(rows) == 2:
            return zipped(e, e.resize(rows[0], I16), e.resize(rows[1], I16))
        return zipped(e, zipped(e, rows[0], rows[1]), zipped(e, rows[2], rows[3]))

    def pack_sources(self, e: Emitter, strips: Sequence[Value], out: Value) -> None:
        rows = [_negate_centred(e, e.resize(s, I8 if self.group == 4 else I16), self.p) for s in strips]
        e.write(self._interleave(e, rows) if self.group == 4 else paired(e, self.tier, *rows), out)

    def coefficients(self, e: Emitter, pool: Value, position: Value) -> Value:
        return e.read(vector(self.entry_type, self.chunk), pool, (position, self.entry_bits // 8))

    def pack_coefficients(self, e: Emitter, rows: Sequence[Value]) -> Sequence[Value]:
        return [self._interleave(e, rows)]

    def step(self, e: Emitter, sums: Sequence[Value], word: Value, sources: Value) -> Sequence[Value]:
        if self.group < 4:
            return add_words(e, self.tier, sums, word, sources)
        size = self.tier.vector_bytes
        operand = vector(I8, size)
        factor = e.bitcast(e.splat(word, size // 4), operand)
        return [
            self.multiply_add(e, total, factor, e.read(operand, sources, v * size))
            for v, total in enumerate(sums)
        ]

    def multiply_add(self, e: Emitter, total: Value, coefficients: Value, sources: Value) -> Value:
        raise NotImplementedError

    def accumulate(self, e: Emitter, total: Value, wide: Value) -> None:
        if self.reduces_tiles:
            # Three roundings to 24 bits move quotient · p by at most 3 · 2^7, and the cut by less than p.
            floats = e.sitofp(total, vector(F32, total.type.count))
            quotient = e.fptosi(e.fmul(floats, constant(floats, 1 / self.p)), total.type)
            total = e.sub(total, e.mul(quotient, constant(total, self.p)))
        e.write(e.add(e.read(total.type, wide), total), wide)


class DotBytes(_Integers):
    """VNNI sums four products of an unsigned and a signed byte straight into 32 bits."""

    name = "vpdpbusd"
    group = 4

    def multiply_add(self, e: Emitter, total: Value, coefficients: Value, sources: Value) -> Value:
        return e.intrinsic("llvm.x86.avx512.vpdpbusd.512", total.type, total, coefficients, sources)


class SignedDotBytes(_Integers):
    """AArch64's sdot is the same on two signed bytes, so the coefficients are centred too."""

    name = "sdot"
    group = 4

    def pack_coefficients(self, e: Emitter, rows: Sequence[Value]) -> Sequence[Value]:
        if self.p > 127:
            rows = [e.sub(constant(row, 0), _negate_centred(e, row, self.p)) for row in rows]
        return super().pack_coefficients(e, rows)

    def multiply_add(self, e: Emitter, total: Value, coefficients: Value, sources: Value) -> Value:
        return e.intrinsic("llvm.aarch64.neon.sdot.v4i32.v16i8", total.type, total, sources, coefficients)


class PairedBytes(_Integers):
    """Products of bytes are summed in pairs, and kept in 16 bits until the end of the tile.

    A step adds at most (p − 1)² to a 16-bit sum, and `most_depth` allows 32767 / (p − 1)² steps.
    """

    name = "vpmaddubsw"
    group = 4
    # Past this, a tile ends after so few steps that `Words` is as fast.
    largest_prime = 61

    def __init__(self, field: Field, tier: Tier) -> None:
        super().__init__(field, tier)
        self.most_depth = self.group * min(CACHED_STEPS, 32767 // (self.p - 1) ** 2)
        self.sum_type = vector(I16, tier.vector_bytes // 2)

    def multiply_add(self, e: Emitter, total: Value, coefficients: Value, sources: Value) -> Value:
        name = _x86(self.tier, "pmaddubs.w" if self.tier.vector_bytes == 64 else "pmadd.ub.sw")
        return e.add(total, e.intrinsic(name, total.type, coefficients, sources))

    def accumulate(self, e: Emitter, total: Value, wide: Value) -> None:
        super().accumulate(e, multiply_words(e, self.tier, total, constant(total, 1)), wide)


class Words(_Integers):
    """Entries take 16 bits, and products are summed in pairs into 32 bits.

    A step adds at most (p − 1)², and `most_depth` allows 2^31 / (p − 1)² steps.
    """

    group = 2
    # Past this, a tile ends after so few steps that `SplitWords` is as fast.
    largest_prime = 16_381

    def __init__(self, field: Field, tier: Tier) -> None:
        super().__init__(field, tier)
        self.most_depth = self.group * min(CACHED_STEPS, (2**31 - 1) // (self.p - 1) ** 2)


class SplitWords(_Integers):
    """A coefficient is split into bytes, c0 + 2^8·c1, and c1 meets the source times 2^8 mod p.

    That multiple is found in 32-bit floats, where 2^8·source < 2^23 is exact. It is at most p/2 + 2 in size,
    which fits 16 bits since p ≤ 65521. A step adds less than 2^24, and a tile has 64 steps.
    """

    group = 1

    def pack_sources(self, e: Emitter, strips: Sequence[Value], out: Value) -> None:
        low = _negate_centred(e, e.resize(strips[0], I32), self.p)
        floats = e.sitofp(e.shl(low, constant(low, 8)), vector(F32, self.lanes))
        high = e.fptosi(centred(e, floats, self.p), low.type)
        if self.tier.is_arm:
            e.write(paired(e, self.tier, e.resize(low, I16), e.resize(high, I16)), out)
        else:
            e.write(e.or_(e.and_(low, constant(low, 0xFFFF)), e.shl(high, constant(low, 16))), out)

    def pack_coefficients(self, e: Emitter, rows: Sequence[Value]) -> Sequence[Value]:
        limbs = e.resize(e.bitcast(rows[0], vector(I8, 2 * self.chunk)), I16)
        return [e.bitcast(limbs, vector(I32, self.chunk))]


class Doubles(TiledScheme):
    """For the primes from 2^16 to 2^31: 32 accumulators that hold integers as doubles.

    For p > 2^23 a coefficient is split as c0 + 2^16·c1, and c1 meets the source times 2^16 mod p, so a
    row adds less than 2^47. For smaller p it adds less than 2^45. A tile has at most 64 steps, so its
    sums stay under 2^52 and are exact. They are reduced before they join the panel.
    `capacity` keeps the panel under 2^50, where the quotient by p is found to within one.
    """

    name = "float64"
    lanes = 32
    chunk = 24
    word = F64
    word_bytes = 8

    def __init__(self, field: Field, tier: Tier) -> None:
        super().__init__(field, tier)
        self.p = p = field.characteristic
        self.planes = 2 if p > 2**23 else 1
        self.most_depth = CACHED_STEPS // self.planes
        self.reduces_tiles, self.capacity = True, 2**50 // p - 1
        self.sum_type = vector(F64, tier.vector_bytes // 8)

    def _doubles(self, e: Emitter, integers: Value) -> Value:
        return e.sitofp(e.resize(integers, I32), vector(F64, integers.type.count))

    def widen(self, e: Emitter, strip: Value) -> Value:
        return self._doubles(e, strip)

    def narrow(self, e: Emitter, wide: Value) -> Value:
        rest = centred(e, e.read(vector(F64, self.lanes), wide), self.p)
        negative = e.fcmp_ordered("<", rest, constant(rest, 0.0))
        rest = e.select(negative, e.fadd(rest, constant(rest, float(self.p))), rest)
        return e.resize(e.fptosi(rest, vector(I32, self.lanes)), self.entry_type)

    def pack_sources(self, e: Emitter, strips: Sequence[Value], out: Value) -> None:
        low = self._doubles(e, _negate_centred(e, e.resize(strips[0], I32), self.p))
        e.write(low, out)
        if self.planes == 2:
            e.write(centred(e, e.fmul(low, constant(low, 65536.0)), self.p), out, self.source_bytes)

    def pack_coefficients(self, e: Emitter, rows: Sequence[Value]) -> Sequence[Value]:
        (row,) = rows
        limbs = (
            [row]
            if self.planes == 1
            else [e.and_(row, constant(row, 0xFFFF)), e.lshr(row, constant(row, 16))]
        )
        return [self._doubles(e, limb) for limb in limbs]

    def step(self, e: Emitter, sums: Sequence[Value], word: Value, sources: Value) -> Sequence[Value]:
        kind, size = self.sum_type, self.tier.vector_bytes
        factor = e.splat(word, kind.count)
        name = f"llvm.fmuladd.v{kind.count}f64"
        return [
            e.intrinsic(name, kind, factor, e.read(kind, sources, v * size), s) for v, s in enumerate(sums)
        ]

    def accumulate(self, e: Emitter, total: Value, wide: Value) -> None:
        e.write(e.fadd(e.read(total.type, wide), centred(e, total, self.p)), wide)

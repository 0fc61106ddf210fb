"""The product kernel for GF(2^k), 32 < k ≤ 576, by carry-less multiplication of 64-bit words.

A coefficient is c0 + a^64·c1 + …, and c1 meets the source times a^64, reduced. So a step multiplies
one word by a whole entry, and the sums have degree below k + 64. For each word of an entry there is one
128-bit accumulator. Addition is XOR, so nothing overflows, and sums are reduced only when they are read.

    wide strip:   │ c times the lowest word, for each of 16 entries │ the same for the next word │ …
"""

from collections.abc import Sequence
from dataclasses import replace

from llvmlite import ir

from ...fields.field import Field
from .emitter import I8, I64, Emitter, Value, constant, vector
from .tiers import Tier
from .tiling import POOL_SLACK, TILE_ROWS, TiledScheme

Words = list[Value]
"""Polynomials over GF(2) side by side, as a vector for each of their 64-bit words, the lowest first."""


def _joined(e: Emitter, parts: Words) -> Value:
    """Vectors of one length, one after the other."""
    count = len(parts) * parts[0].type.count
    while len(parts) > 1:
        pairs = zip(parts[::2], [*parts[1::2], parts[-1]], strict=False)
        parts = [e.shuffle(a, b, range(2 * a.type.count)) for a, b in pairs]
    return e.shuffle(parts[0], parts[0], range(count))


class Carryless(TiledScheme):
    lanes = 16
    word = I64
    word_bytes = 8

    def __init__(self, field: Field, tier: Tier, wide_instruction: bool) -> None:
        """`wide_instruction` says that the processor has VPCLMULQDQ, which takes whole vectors."""
        features = tuple({*tier.features, "vpclmulqdq"}) if wide_instruction else tier.features
        super().__init__(field, replace(tier, features=features))
        self.name = "pmull" if tier.is_arm else "pclmulqdq"
        self._instruction_bytes = tier.vector_bytes if wide_instruction else 16
        self.planes = self.entry_bits // 64
        self.cost = self.planes**2
        self.wide_bytes = self.source_bytes = 256 * self.planes
        self.most_depth = max(64 // self.planes**2, 32 // self.planes)
        self.chunk = min(POOL_SLACK // (8 * self.planes * TILE_ROWS) * TILE_ROWS, 24)
        self.sum_type = vector(I64, tier.vector_bytes // 8)

    @property
    def narrow_type(self) -> Value:
        return vector(I64, self.lanes * self.planes)

    def _multiply(self, e: Emitter, a: Value, b: Value, half: int = 0) -> Value:
        """The 128-bit products of the even words of two vectors, or of their odd words."""
        count, size = a.type.count, self._instruction_bytes // 8
        if count > size:
            halves = [range(count // 2), range(count // 2, count)]
            low, high = (self._multiply(e, e.shuffle(a, a, h), e.shuffle(b, b, h), half) for h in halves)
            return e.shuffle(low, high, range(count))
        if self.tier.is_arm:
            words = (e.extract_element(each, I64(half)) for each in (a, b))
            return e.bitcast(e.intrinsic("llvm.aarch64.neon.pmull64", vector(I8, 16), *words), a.type)
        return e.intrinsic("llvm.x86.pclmulqdq" + f".{64 * size}" * (size > 2), a.type, a, b, I8(17 * half))

    def _times(self, e: Emitter, word: Value, factor: int) -> Words:
        even, odd = (self._multiply(e, word, constant(word, factor), half) for half in (0, 1))
        order = [k - k % 2 + k % 2 * self.lanes for k in range(self.lanes)]
        return [e.shuffle(even, odd, (k + part for k in order)) for part in (0, 1)]

    def _reduce(self, e: Emitter, total: Words) -> Words:
        """Barrett's reduction of a degree below k + 64, whose quotient is one word."""
        k, modulus = self.field.degree, self.field.modulus
        reciprocal, rest = 0, 1 << k + 64
        while (shift := rest.bit_length() - k - 1) >= 0:
            reciprocal, rest = reciprocal | 1 << shift, rest ^ modulus << shift
        top = total[-1]
        if k % 64:
            top = e.or_(e.shl(top, constant(top, 64 - k % 64)), e.lshr(total[-2], constant(top, k % 64)))
        quotient, result = e.xor(top, self._times(e, top, reciprocal % 2**64)[1]), total[: self.planes]
        for w in range(self.planes):
            factor = modulus >> 64 * w & 2**64 - 1
            for place, part in enumerate(self._times(e, quotient, factor) if factor else (), w):
                if place < self.planes:
                    result[place] = e.xor(result[place], part)
        return result

    def _words(self, e: Emitter, entries: Value) -> Words:
        return [
            e.shuffle(entries, entries, range(w, entries.type.count, self.planes)) for w in range(self.planes)
        ]

    def _spread(self, e: Emitter, words: Words) -> Value:
        """Each word in the low half of 128 bits."""
        zero, n = ir.Constant(words[0].type, None), self.lanes
        parts = [e.shuffle(word, zero, (k // 2 + k % 2 * n for k in range(2 * n))) for word in words]
        return _joined(e, parts)

    def widen(self, e: Emitter, strip: Value) -> Value:
        return self._spread(e, self._words(e, strip))

    def narrow(self, e: Emitter, wide: Value) -> Value:
        n = self.lanes
        total = [ir.Constant(vector(I64, n), None)] * (self.planes + 1)
        for w in range(self.planes):
            sums = e.read(vector(I64, 2 * n), wide, 256 * w)
            for half in (0, 1):
                total[w + half] = e.xor(total[w + half], e.shuffle(sums, sums, range(half, 2 * n, 2)))
        words = _joined(e, self._reduce(e, total))
        return e.shuffle(
            words, words, (k // self.planes + k % self.planes * n for k in range(self.planes * n))
        )

    def pack_sources(self, e: Emitter, strips: Sequence[Value], out: Value) -> None:
        words = self._words(e, strips[0])
        for plane in range(self.planes):
            words = self._reduce(e, [ir.Constant(words[0].type, None), *words]) if plane else words
            for w, word in enumerate(words):
                e.write(self._spread(e, [word]), out, plane * self.source_bytes + 256 * w)

    def coefficients(self, e: Emitter, pool: Value, position: Value) -> Value:
        return e.read(vector(I64, self.chunk * self.planes), pool, (position, self.entry_bits // 8))

    def pack_coefficients(self, e: Emitter, rows: Sequence[Value]) -> Sequence[Value]:
        return self._words(e, rows[0])

    def step(self, e: Emitter, sums: Sequence[Value], word: Value, sources: Value) -> Sequence[Value]:
        factor, size = e.splat(word, self.sum_type.count), self.tier.vector_bytes
        return [
            e.xor(total, self._multiply(e, factor, e.read(self.sum_type, sources, v * size)))
            for v, total in enumerate(sums)
        ]

    def accumulate(self, e: Emitter, total: Value, wide: Value) -> None:
        e.write(e.xor(e.read(total.type, wide), total), wide)

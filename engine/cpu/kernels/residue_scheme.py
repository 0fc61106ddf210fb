"""The product kernel for primes of 31 bits and more, and for extensions in odd characteristic.

A matrix holds plain entries. A panel holds 16-bit residues, plane after plane within each slot, and so does a
pool, with a row for each plane. `update` splits its sources, and then runs the tiling once for each plane.
Only a pivot that is read is put together again, and that is paid once for all the targets that it reaches.
"""

from collections.abc import Sequence

import numpy as np
from llvmlite import ir

from ...fields.field import Field
from ...fields.residue_system import ResidueSystem
from .emitter import F32, I16, I32, I64, Emitter, Value, vector
from .prime_schemes import add_words, paired, words_name, zipped
from .residue_conversions import Conversions
from .scheme import Scheme
from .tiers import Tier
from .tiling import UPDATE_ARGUMENTS, TiledScheme, Update

# The packed sources of one plane then take 16 KB. `LARGEST_MODULUS` depends on it.
DEPTH = 128


class Residues(Scheme):
    lanes = 64
    most_depth = DEPTH

    def __init__(self, field: Field, tier: Tier, system: ResidueSystem) -> None:
        super().__init__(field, tier)
        self._system, self.capacity = system, system.capacity
        self.residue_planes = self.cost = system.planes
        self.name = f"{words_name(tier)} in {system.planes} planes"
        self.wide_bytes = 2 * self.lanes * system.planes
        self._plane = _Plane(self, system)

    @property
    def scratch_bytes(self) -> int:
        return DEPTH * self.wide_bytes + self._plane.scratch_bytes

    def build(self, module: ir.Module) -> None:
        Conversions(self._system, self.tier, self.lanes).build(module)
        Update(module, self._plane, "update_plane").build()
        e = Emitter(module, "update", UPDATE_ARGUMENTS)
        panel, targets, count, pool, offsets, sources, stride, depth, split, _, pool_stride = e.arguments
        size, scratch = 2 * self.lanes, e.at(split, DEPTH * self.wide_bytes)

        def split_source(k: Value) -> None:
            source = e.at(sources, e.mul(k, stride))
            e.call(
                module.globals["split"], [e.at(split, (k, size)), I64(DEPTH * size), source, I64(self.lanes)]
            )

        def one_plane(k: Value) -> None:
            here, own = e.at(split, (k, DEPTH * size)), e.at(pool, e.mul(k, pool_stride))
            operands = own, offsets, here, I64(size), depth, scratch, e.at(here, DEPTH * size), k
            e.call(module.globals["update_plane"], [e.at(panel, (k, size)), targets, count, *operands])

        e.loop(depth, 1, split_source)
        e.loop(I64(self.residue_planes), 1, one_plane)
        e.ret(I64(0))


class _Plane(TiledScheme):
    """Centred residues of at most 4,090 in size, so a tile's sums stay below 2^31 − 2^21.

    Each tile is reduced as it joins the panel, to less than the prime plus 400 in size.
    """

    group = 2
    word = I32
    word_bytes = 4
    most_depth = DEPTH
    shrinks_sums = 2

    def __init__(self, whole: Residues, system: ResidueSystem) -> None:
        super().__init__(whole.field, whole.tier)
        self.lanes, self.entry_bits, self._slot_bytes = whole.lanes, 16, whole.wide_bytes
        self.wide_bytes, self.source_bytes = 2 * self.lanes, 4 * self.lanes
        self.sum_type = vector(I32, self.tier.vector_bytes // 4)
        moduli = np.repeat(system.moduli, system.points)
        self._moduli, self._reciprocals = (
            moduli.astype(np.int32).tobytes(),
            (1 / moduli).astype(np.float32).tobytes(),
        )

    @property
    def slot_bytes(self) -> int:
        return self._slot_bytes

    def widen(self, e: Emitter, strip: Value) -> Value:
        return strip

    def narrow(self, e: Emitter, wide: Value) -> Value:
        return e.read(self.narrow_type, wide)

    def pack_sources(self, e: Emitter, strips: Sequence[Value], out: Value) -> None:
        e.write(paired(e, self.tier, *strips), out)

    def coefficients(self, e: Emitter, pool: Value, position: Value) -> Value:
        return e.read(vector(I16, self.chunk), pool, (position, 2))

    def pack_coefficients(self, e: Emitter, rows: Sequence[Value]) -> Sequence[Value]:
        return [zipped(e, *rows)]

    def step(self, e: Emitter, sums: Sequence[Value], word: Value, sources: Value) -> Sequence[Value]:
        return add_words(e, self.tier, sums, word, sources)

    def accumulate(self, e: Emitter, total: Value, wide: Value) -> None:
        count, plane = total.type.count, (e.arguments[-1], 4)
        modulus = e.splat(e.read(I32, e.table("moduli", self._moduli), plane), count)
        reciprocal = e.splat(e.read(F32, e.table("reciprocals", self._reciprocals), plane), count)
        total = e.sub(e.sext(e.read(vector(I16, count), wide), total.type), total)
        quotient = e.fptosi(e.fmul(e.sitofp(total, reciprocal.type), reciprocal), total.type)
        e.write(e.trunc(e.sub(total, e.mul(quotient, modulus)), vector(I16, count)), wide)

"""The one tiling from which every product kernel is generated.

A kernel works on a *strip*: `lanes` entries side by side. In a matrix a strip is *narrow*, as field
elements. In a panel it is *wide*, as `wide_bytes` of accumulators. These functions are generated:

    widen(wide, narrow)
    narrow(wide, narrow) → whether any entry is non-zero
    transpose(source, stride, rows, target, stride, rows), for entries of whole bytes
    update(panel, targets, count, pool, offsets, sources, stride, depth, scratch, next_sources, plane)

`update` does, for i < count and with both count and depth positive,

    panel[targets[i]] −= Σ over k < depth of pool[offsets[k] + i] · sources[k]

where `sources` holds narrow strips, `stride` bytes apart. It may read, and ignores, up to `POOL_SLACK`
bytes past the coefficients that it needs. The sources are packed once. Then, for each chunk of targets,
the coefficients are packed, and each tile of six targets is summed in registers and added to the panel.
What comes next is prefetched a little at a time among the tiles, since a burst of prefetches stalls.
A single group of rows has nothing to sum, so it is scattered a target at a time.

A `TiledScheme` fills in the arithmetic for one kind of field on one instruction set. `residue_scheme.py` runs
the same tiling once for each plane of residues, and only it needs the last argument.
"""

from abc import abstractmethod
from collections.abc import Sequence

from llvmlite import ir

from .emitter import I8, I32, I64, POINTER, Emitter, Type, Value, vector
from .scheme import CACHE_LINE, Scheme, any_set

TILE_ROWS = 6
# A scatter fetches targets so far ahead. With more steps for each, its arithmetic outweighs what it saves.
SCATTER_AHEAD, MOST_SCATTER_STEPS = 16, 2
POOL_SLACK = 512
# Packed coefficients of one step: at most 192 bytes are used, for 48 or 24 targets.
STEP_BYTES = 192
UPDATE_ARGUMENTS = [POINTER, POINTER, I64, POINTER, POINTER, POINTER, I64, I64, POINTER, POINTER, I64]


class TiledScheme(Scheme):
    """`group` rows of the product are packed together, into `planes` steps of the inner loop."""

    group = 1
    planes = 1
    chunk = 48
    """Targets whose coefficients are packed at a time."""
    word: Type
    """What is packed for one target and one step."""
    word_bytes: int
    source_bytes = 256
    """What is packed of the sources for one step."""
    sum_type: Type
    """One register of a tile."""
    shrinks_sums = 1
    """By this factor the panel's accumulators are narrower than those in registers."""

    @property
    def slot_bytes(self) -> int:
        """From one slot of a panel to the next."""
        return self.wide_bytes

    @property
    def entry_type(self) -> Type:
        return ir.IntType(self.entry_bits)

    def build(self, module: ir.Module) -> None:
        _build_conversions(module, self)
        Update(module, self, "update").build()

    @property
    def scratch_bytes(self) -> int:
        return self.most_steps * (self.source_bytes + STEP_BYTES + 8 * self.group) + self.wide_bytes

    @property
    def most_steps(self) -> int:
        return -(-self.most_depth // self.group) * self.planes

    @property
    def narrow_type(self) -> Type:
        if self.entry_bits <= 8:
            return vector(I8, self.narrow_bytes)
        return vector(self.entry_type, self.lanes)

    def coefficients(self, e: Emitter, pool: Value, position: Value) -> Value:
        """A vector of at least `chunk` entries of the pool."""
        kind = vector(self.entry_type, 64 if self.chunk > 32 else 32)
        return e.read(kind, pool, (position, self.entry_bits // 8))

    @abstractmethod
    def widen(self, e: Emitter, strip: Value) -> Value: ...

    @abstractmethod
    def narrow(self, e: Emitter, wide: Value) -> Value:
        """The field elements in the accumulators at the pointer `wide`."""

    @abstractmethod
    def pack_sources(self, e: Emitter, strips: Sequence[Value], out: Value) -> None:
        """Write `planes` × `source_bytes` for `group` narrow strips."""

    @abstractmethod
    def pack_coefficients(self, e: Emitter, rows: Sequence[Value]) -> Sequence[Value]:
        """A vector of words for each plane, from the coefficients of `group` rows."""

    @abstractmethod
    def step(self, e: Emitter, sums: Sequence[Value], word: Value, sources: Value) -> Sequence[Value]:
        """One step for one row of a tile; `sources` points at the tile's first column."""

    @abstractmethod
    def accumulate(self, e: Emitter, total: Value, wide: Value) -> None:
        """Add one finished register to the accumulators at the pointer `wide`."""


def _build_conversions(module: ir.Module, scheme: TiledScheme) -> None:
    e = Emitter(module, "widen", [POINTER, POINTER])
    wide, narrow = e.arguments
    e.write(scheme.widen(e, e.read(scheme.narrow_type, narrow)), wide)
    e.ret(I64(0))

    e = Emitter(module, "narrow", [POINTER, POINTER])
    wide, narrow = e.arguments
    if scheme.wide_bytes > scheme.narrow_bytes:  # many slots are never reached, and need no division
        with e.if_then(e.not_(any_set(e, wide, scheme.wide_bytes))):
            e.write(ir.Constant(scheme.narrow_type, None), narrow)
            e.ret(I64(0))
    e.write(scheme.narrow(e, wide), narrow)
    e.ret(e.zext(any_set(e, narrow, scheme.narrow_bytes), I64))


class Update:
    def __init__(self, module: ir.Module, scheme: TiledScheme, name: str) -> None:
        self.scheme = scheme
        self.e = e = Emitter(module, name, UPDATE_ARGUMENTS)
        self.panel, self.targets, self.count, self.pool, self.offsets = e.arguments[:5]
        self.sources, self.stride, self.depth, self.packed_sources, self.next_sources = e.arguments[5:10]
        self.packed_words = e.at(self.packed_sources, scheme.most_steps * scheme.source_bytes)
        # For each step, the offsets of its rows.
        self.step_offsets = e.at(self.packed_words, scheme.most_steps * STEP_BYTES)
        self.spare = e.at(self.step_offsets, scheme.most_steps * 8 * scheme.group)
        e.write(ir.Constant(vector(I8, scheme.wide_bytes), None), self.spare)
        self.groups = e.udiv(e.index(self.depth, scheme.group - 1), I64(scheme.group))
        self.sum_bytes = scheme.wide_bytes * scheme.shrinks_sums
        self.width = min(scheme.tier.tile_vectors, self.sum_bytes // scheme.tier.vector_bytes)

    def build(self) -> None:
        self.e.loop(self.groups, 1, self._pack_sources)
        self.e.loop(self.count, self.scheme.chunk, self._chunk)
        self.e.ret(I64(0))

    def _rows(self, group: Value) -> list[tuple[Value, Value]]:
        """Each row of a group and whether it exists. The last row stands in for those that do not."""
        e = self.e
        rows = [e.index((group, self.scheme.group), k) for k in range(self.scheme.group)]
        return [
            (e.minimum(row, e.index(self.depth, -1)), e.icmp_signed("<", row, self.depth)) for row in rows
        ]

    def _offsets_of(self, group: Value) -> Value:
        return self.e.at(self.step_offsets, (group, 8 * self.scheme.group * self.scheme.planes))

    def _pack_sources(self, group: Value) -> None:
        e, scheme = self.e, self.scheme
        zero = ir.Constant(scheme.narrow_type, None)
        for k, (row, _) in enumerate(self._rows(group) * scheme.planes):
            e.write(e.read(I64, self.offsets, (row, 8)), self._offsets_of(group), 8 * k)
        strips = [
            e.select(exists, e.read(scheme.narrow_type, self.sources, e.mul(row, self.stride)), zero)
            for row, exists in self._rows(group)
        ]
        scheme.pack_sources(
            e, strips, e.at(self.packed_sources, (group, scheme.planes * scheme.source_bytes))
        )

    def _chunk(self, first: Value) -> None:
        e, scheme = self.e, self.scheme

        def pack(group: Value) -> None:
            offsets = self._offsets_of(group)
            positions = [e.add(e.read(I64, offsets, 8 * k), first) for k in range(scheme.group)]
            rows = [scheme.coefficients(e, self.pool, position) for position in positions]
            for plane, words in enumerate(scheme.pack_coefficients(e, rows)):
                used = e.shuffle(words, words, range(scheme.chunk))
                e.write(used, self.packed_words, (group, scheme.planes * STEP_BYTES), plane * STEP_BYTES)

        def tiles(row: Value) -> None:
            here, ahead = (
                [self._target(e.index(first, row, r)) for r in range(top, top + TILE_ROWS)]
                for top in (0, TILE_ROWS)
            )
            for r in range(TILE_ROWS):
                source = e.mul(e.minimum(e.index(first, row, r), e.index(self.depth, -1)), self.stride)
                for line in range(0, scheme.narrow_bytes, CACHE_LINE):
                    e.prefetch(e.at(self.next_sources, source, line), level=2)
            step = self.width * scheme.tier.vector_bytes
            e.loop(I64(self.sum_bytes), step, lambda column: self._tile(first, row, column, here, ahead))

        e.loop(self.groups, 1, pack)
        size = e.minimum(e.sub(self.count, first), I64(scheme.chunk))
        if scheme.planes > MOST_SCATTER_STEPS:
            e.loop(size, TILE_ROWS, tiles)
            return
        with e.if_else(e.icmp_signed("==", self.groups, I64(1))) as (shallow, deep):
            with shallow:
                e.loop(size, 1, lambda row: self._scatter(e.add(first, row), row))
            with deep:
                e.loop(size, TILE_ROWS, tiles)

    def _strip(self, position: Value) -> Value:
        slot = self.e.read(I32, self.targets, (position, 4))
        return self.e.at(self.panel, (self.e.zext(slot, I64), self.scheme.slot_bytes))

    def _scatter(self, position: Value, row: Value) -> None:
        e, scheme, vector_bytes = self.e, self.scheme, self.scheme.tier.vector_bytes
        target, stored = self._strip(position), vector_bytes // scheme.shrinks_sums
        ahead = self._strip(e.minimum(e.index(position, SCATTER_AHEAD), e.index(self.count, -1)))
        for line in range(0, scheme.wide_bytes, CACHE_LINE):
            e.prefetch(e.at(ahead, line))
        for column in range(0, self.sum_bytes // vector_bytes, self.width):
            sums: Sequence[Value] = [ir.Constant(scheme.sum_type, None)] * self.width
            for s in range(scheme.planes):
                word = e.read(scheme.word, self.packed_words, s * STEP_BYTES, (row, scheme.word_bytes))
                sources = e.at(self.packed_sources, s * scheme.source_bytes + column * vector_bytes)
                sums = scheme.step(e, sums, word, sources)
            for v, total in enumerate(sums):
                scheme.accumulate(e, total, e.at(target, (column + v) * stored))

    def _target(self, position: Value) -> Value:
        """The accumulators of a target. Rows of a tile that are past the last one add to a spare strip."""
        e = self.e
        strip = self._strip(e.minimum(position, e.index(self.count, -1)))
        return e.select(e.icmp_signed("<", position, self.count), strip, self.spare)

    def _tile(
        self, first: Value, row: Value, column: Value, targets: Sequence[Value], ahead: Sequence[Value]
    ) -> None:
        e, scheme, width = self.e, self.scheme, self.width
        vector_bytes = scheme.tier.vector_bytes
        corner, stored = e.udiv(column, I64(scheme.shrinks_sums)), vector_bytes // scheme.shrinks_sums
        for target in ahead:
            for line in range(0, width * stored, CACHE_LINE):
                e.prefetch(e.at(target, corner, line))
        words = e.at(self.packed_words, (row, scheme.word_bytes))
        sources = e.at(self.packed_sources, column)

        # The tiles of a chunk take turns at the rows of a group, and look further ahead with each turn.
        number, size = e.udiv(row, I64(TILE_ROWS)), scheme.entry_bits // 8
        offsets = e.at(self.step_offsets, (e.urem(number, I64(scheme.group)), 8))
        turn = e.udiv(number, I64(scheme.group))
        coming = e.at(self.pool, (e.index(first, scheme.chunk), size), (turn, CACHE_LINE), CACHE_LINE)

        def step(s: Value, *sums: Value) -> list[Value]:
            if size:  # of bits, a line lasts for many chunks
                e.prefetch(e.at(coming, (e.read(I64, offsets, (s, 8 * scheme.group)), size)), level=2)
            results: list[Value] = []
            step_sources = e.at(sources, (s, scheme.source_bytes))
            for r in range(TILE_ROWS):
                word = e.read(scheme.word, words, (s, STEP_BYTES), r * scheme.word_bytes)
                results += scheme.step(e, sums[r * width : (r + 1) * width], word, step_sources)
            return results

        zeros = [ir.Constant(scheme.sum_type, None)] * (TILE_ROWS * width)
        sums = e.loop(e.index((self.groups, scheme.planes)), 1, step, zeros)
        for r, target in enumerate(targets):
            for v in range(width):
                scheme.accumulate(e, sums[r * width + v], e.at(target, corner, v * stored))

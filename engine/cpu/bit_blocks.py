"""Tall dense products over GF(2) by GFNI, which multiplies eight pairs of 8 × 8 blocks in one instruction.

A *block* is a 64-bit word with a byte from each of eight rows. Both factors are packed into blocks, a tile
of 32 rows by 256 columns is summed in registers, and its blocks are turned back into rows.
"""

from collections.abc import Sequence

from llvmlite import ir

from .kernels.binary_schemes import affine_bytes
from .kernels.emitter import I8, I64, Emitter, Value, vector
from .tall import TallProduct

# Bytes of a row that are packed at a time, into four registers.
WIDTH = 32
GROUPS = 4
# The right factor's blocks for this depth take 32 KB, and stay in the first-level cache.
DEPTH = 1024
_ROW, _BYTES, _BLOCKS = vector(I64, WIDTH // 8), vector(I8, 64), vector(I64, 8)
_TRANSPOSED = [k % 8 * 8 + k // 8 for k in range(64)]


def _to_blocks(e: Emitter, rows: Sequence[Value]) -> list[Value]:
    pairs = [e.shuffle(rows[k], rows[k + 1], range(8)) for k in range(0, 8, 2)]
    registers = []
    for half in (0, 2):
        order = [4 * row + half + word for word in range(2) for row in range(4)]
        upper, lower = (e.shuffle(pairs[k], pairs[k + 1], order) for k in (0, 2))
        for word in range(2):
            words = e.shuffle(upper, lower, (k // 4 * 8 + 4 * word + k % 4 for k in range(8)))
            square = e.bitcast(words, _BYTES)
            registers.append(e.shuffle(square, square, _TRANSPOSED))
    return registers


def _to_rows(e: Emitter, registers: Sequence[Value]) -> list[Value]:
    words = [e.bitcast(e.shuffle(square, square, _TRANSPOSED), _BLOCKS) for square in registers]
    rows = []
    for half in (0, 4):
        order = [8 * word + half + row for row in range(4) for word in range(2)]
        left, right = (e.shuffle(words[k], words[k + 1], order) for k in (0, 2))
        for first in (0, 4):
            pair = e.shuffle(left, right, (first + k for k in (0, 1, 8, 9, 2, 3, 10, 11)))
            rows += [e.shuffle(pair, pair, range(at, at + 4)) for at in (0, 4)]
    return rows


class BlockProduct(TallProduct):
    # Their blocks take 160 KB, inside the second-level cache.
    band_rows = 1280
    tile_rows = 8 * GROUPS

    def scratch_bytes(self, rows: int) -> int:
        return DEPTH * WIDTH + 64 + rows * DEPTH // 8

    def build(self, e: Emitter) -> None:
        c, c_stride, rows, b, b_stride, depth, a, a_stride, size, right = e.arguments
        spare = e.at(right, DEPTH * WIDTH)
        left = e.at(spare, 64)
        # Used as the operand, this turns a block into the matrix by which GFNI multiplies on the right.
        transposing = ir.Constant(_BYTES, [128 >> k % 8 for k in range(64)])

        def row_at(matrix: Value, stride: Value, count: Value, row: Value, column: Value) -> Value:
            """The last row stands in for those past it. They meet zero bits, or their sums are dropped."""
            return e.at(matrix, e.mul(e.minimum(row, e.index(count, -1)), stride), column)

        def one_depth(first: Value) -> None:
            here = e.minimum(e.sub(depth, first), I64(DEPTH))
            padded = e.and_(e.index(here, 15), I64(-16))

            def pack_left(top: Value, k: Value) -> None:
                column = e.lshr(e.add(first, k), I64(3))
                eight = [e.read(_ROW, row_at(a, a_stride, rows, e.index(top, r), column)) for r in range(8)]
                for v, blocks in enumerate(_to_blocks(e, eight)):
                    e.write(blocks, left, (top, DEPTH // 8), k, 64 * v)

            def pack_right(column: Value, k: Value) -> None:
                places = (row_at(b, b_stride, depth, e.index(first, k, 7 - r), column) for r in range(8))
                for v, blocks in enumerate(_to_blocks(e, [e.read(_ROW, place) for place in places])):
                    e.write(affine_bytes(e, transposing, blocks), right, (k, WIDTH), 64 * v)

            def tile(column: Value, top: Value) -> None:
                def two_steps(k: Value, *sums: Value) -> list[Value]:
                    turn, ahead = e.lshr(k, I64(4)), e.index(column, 64)
                    e.prefetch(row_at(c, c_stride, rows, e.add(top, turn), column))
                    e.prefetch(row_at(b, b_stride, depth, e.index(first, (top, 2), turn), ahead), level=2)
                    results = []
                    for g in range(GROUPS):
                        blocks = [e.read(I64, left, (top, DEPTH // 8), g * DEPTH, k, s) for s in (0, 8)]
                        operands = [e.bitcast(e.splat(block, 8), _BYTES) for block in blocks]
                        for v in range(4):
                            matrices = (e.read(_BYTES, right, (k, WIDTH), s * WIDTH + 64 * v) for s in (0, 8))
                            one, two = (
                                affine_bytes(e, *pair) for pair in zip(operands, matrices, strict=True)
                            )
                            results.append(e.xor(e.xor(one, two), sums[4 * g + v]))
                    return results

                sums = e.loop(padded, 16, two_steps, [ir.Constant(_BYTES, None)] * (4 * GROUPS))
                for g in range(GROUPS):
                    for r, total in enumerate(_to_rows(e, sums[4 * g : 4 * g + 4])):
                        row = e.index(top, 8 * g + r)
                        place = e.at(c, e.mul(row, c_stride), column)
                        place = e.select(e.icmp_signed("<", row, rows), place, spare)
                        e.write(e.xor(e.read(_ROW, place), total), place)

            def one_strip(column: Value) -> None:
                e.loop(padded, 8, lambda k: pack_right(column, k))
                e.loop(rows, self.tile_rows, lambda top: tile(column, top))

            e.loop(rows, 8, lambda top: e.loop(here, 8 * WIDTH, lambda k: pack_left(top, k)))
            e.loop(size, WIDTH, one_strip)

        e.loop(depth, DEPTH, one_depth)

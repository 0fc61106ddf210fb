"""Large products in odd characteristic, as products of signed bytes.

`cuda/limbs.cu` and `cuda/residues.cu` have the layouts.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..runtime.arrays import round_up
from .device import DeviceArray
from .matrix import GpuMatrix, Program
from .source import MOST_BYTES, TENSOR_TILE, blocks_for, limbs, moduli

# Each of the three buffers of a piece takes at most so many bytes, and this share of the free memory. The
# kernels count within a buffer in 32 bits.
MOST_BUFFER, BUFFER_SHARE = 1 << 30, 1 / 8
# So small a buffer is not worth asking the driver about.
LEAST_BUFFER = 1 << 24
STEP_BYTES = 64


class Operands(Protocol):
    """The arguments that the kernels of one kind take after the common ones."""

    @property
    def kind(self) -> str: ...

    def left(self, rows: slice, depth: slice) -> tuple[Any, ...]: ...

    def right(self, depth: slice) -> tuple[Any, ...]: ...

    def result(self, rows: slice) -> tuple[Any, ...]: ...


@dataclass(frozen=True)
class DenseOperands:
    c: GpuMatrix
    a: GpuMatrix
    b: GpuMatrix
    kind = "dense"

    def left(self, rows: slice, depth: slice) -> tuple[Any, ...]:
        return self.a.words[rows], self.a.pitch, depth.start

    def right(self, depth: slice) -> tuple[Any, ...]:
        return self.b.words[depth], self.b.pitch

    def result(self, rows: slice) -> tuple[Any, ...]:
        return self.c.words[rows], self.c.pitch


@dataclass(frozen=True)
class BlockOperands:
    """The three lists start at the block's own first row and first target."""

    panel: DeviceArray
    cells: int
    pool: DeviceArray
    reads: DeviceArray
    offsets: DeviceArray
    targets: DeviceArray
    skip: int
    kind = "block"

    def left(self, rows: slice, depth: slice) -> tuple[Any, ...]:
        return self.pool, self.offsets[depth], self.skip + rows.start

    def right(self, depth: slice) -> tuple[Any, ...]:
        return self.panel, self.cells, self.reads[depth]

    def result(self, rows: slice) -> tuple[Any, ...]:
        return self.panel, self.cells, self.targets[rows]


def subtract_packed(program: Program, operands: Operands, rows: int, depth: int, cells: int) -> bool:
    """False, with nothing changed, if the device has no room for the buffers."""
    device, kind, planes = program.device, operands.kind, len(moduli(program.field)) or 1
    size = limbs(program.field) if planes == 1 else 1
    steps, bands, strips = _pieces(program, planes, size, (depth, rows, cells))
    lines = round_up(bands[0].stop, TENSOR_TILE), round_up(strips[0].stop * size, TENSOR_TILE)
    line_words = size * round_up(steps[0].stop, STEP_BYTES) // 4
    try:
        left, right = (device.empty((planes * count * line_words + STEP_BYTES // 4,)) for count in lines)
        sums = device.empty((planes * lines[0] * lines[1],), np.int32)
    except MemoryError:
        return False
    for step in steps:
        deep = step.stop - step.start
        words = round_up(deep, STEP_BYTES) // 4
        for strip in strips:
            width = strip.stop - strip.start
            place, pitch = (strip.start, width), round_up(width * size, TENSOR_TILE)
            program.launch(
                f"{kind}_right", blocks_for(width * words), right, words, deep, *place, *operands.right(step)
            )
            for band in bands:
                high = band.stop - band.start
                program.launch(
                    f"{kind}_left",
                    blocks_for(high * words),
                    left,
                    words,
                    high,
                    deep,
                    *operands.left(band, step),
                )
                _multiply(
                    program, (sums, left, right), planes, round_up(high, TENSOR_TILE), pitch, 4 * size * words
                )
                program.launch(
                    f"{kind}_sums",
                    blocks_for(high * width),
                    sums,
                    pitch,
                    high,
                    *place,
                    *operands.result(band),
                )
    return True


def _pieces(program: Program, planes: int, size: int, shape: tuple[int, int, int]) -> list[list[slice]]:
    """The cuts of the depth, the rows and the cells. A side of the largest buffer is halved until all fit."""
    units = STEP_BYTES, TENSOR_TILE, TENSOR_TILE
    piece = [round_up(side, unit) for side, unit in zip(shape, units, strict=True)]
    piece[0], most = min(piece[0], max(MOST_BYTES // size // STEP_BYTES, 1) * STEP_BYTES), 0.0
    while True:
        depth, rows, cells = piece
        taken, sides = max((rows * depth, (1, 0)), (cells * size * depth, (2, 0)), (4 * rows * cells, (1, 2)))
        if taken * planes * size > min(LEAST_BUFFER, MOST_BUFFER) and not most:
            most = min(max(BUFFER_SHARE * program.device.free_bytes(), LEAST_BUFFER), MOST_BUFFER)
        side = max(sides, key=lambda k: (piece[k] > units[k], piece[k]))
        if not most or taken * planes * size <= most or piece[side] == units[side]:
            return [_cuts(whole, part) for whole, part in zip(shape, piece, strict=True)]
        piece[side] = round_up(piece[side] // 2, units[side])


def _multiply(
    program: Program, buffers: tuple[DeviceArray, ...], planes: int, rows: int, columns: int, depth: int
) -> None:
    """`buffers` are the sums, and the two factors."""
    if program.route == "cuBLAS":
        program.device.multiply_bytes(buffers, planes, rows, columns, depth)
    else:
        tiles = planes * rows * columns // TENSOR_TILE**2
        program.launch("tensor_product", tiles, *buffers, rows, columns, depth // 16)
    program.device.pace(planes * rows * columns * depth // 8)  # tensor cores are at least so much faster


def _cuts(size: int, most: int) -> list[slice]:
    return [slice(at, min(at + most, size)) for at in range(0, size, most)]

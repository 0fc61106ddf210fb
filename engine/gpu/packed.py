"""Large products in odd characteristic, as products of signed bytes. `cuda/limbs.cu` has the layout."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..runtime.arrays import round_up
from .device import DeviceArray
from .matrix import GpuMatrix, Program
from .source import TENSOR_TILE, blocks_for, limbs

# A piece has at most so many lines on each side, and so many bytes in a line. So each of its three buffers
# takes at most 64 MiB, and a sum stays below 2^28.
MOST_LINES, MOST_BYTES = 4096, 1 << 14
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
    device, size, kind = program.device, limbs(program.field), operands.kind
    steps = _cuts(depth, max(MOST_BYTES // size // STEP_BYTES, 1) * STEP_BYTES)
    bands, strips = _cuts(rows, MOST_LINES), _cuts(cells, max(MOST_LINES // size, 1))
    lines = round_up(bands[0].stop, TENSOR_TILE), round_up(strips[0].stop * size, TENSOR_TILE)
    line_words = size * round_up(steps[0].stop, STEP_BYTES) // 4
    try:
        left, right = (device.empty((count * line_words + STEP_BYTES // 4,)) for count in lines)
        sums = device.empty((lines[0] * lines[1],), np.int32)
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
                _multiply(program, sums, left, right, round_up(high, TENSOR_TILE), pitch, 4 * size * words)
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


def _multiply(
    program: Program,
    sums: DeviceArray,
    left: DeviceArray,
    right: DeviceArray,
    rows: int,
    columns: int,
    depth: int,
) -> None:
    if program.route == "cuBLAS":
        program.device.multiply_bytes(sums, left, right, rows, columns, depth)
    else:
        tiles = rows * columns // TENSOR_TILE**2
        program.launch("tensor_product", tiles, sums, left, right, rows, columns, depth // 16)
    program.device.pace(rows * columns * depth // 8)  # tensor cores are at least so much faster


def _cuts(size: int, most: int) -> list[slice]:
    return [slice(at, min(at + most, size)) for at in range(0, size, most)]

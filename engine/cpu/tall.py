"""Tall dense products in characteristic 2, whose kernels prepare more than a short block could pay for."""

import ctypes
from abc import ABC, abstractmethod

from llvmlite import ir

from ..fields.field import Field
from ..runtime.arrays import Array
from ..runtime.threads import run_tasks
from .kernels.compiler import machine_code
from .kernels.emitter import I64, POINTER, Emitter
from .kernels.tiers import Tier
from .layout import aligned_bytes
from .tasks import cut_product

STRIP = 64


class TallProduct(ABC):
    band_rows: int
    tile_rows = 1

    def __init__(self, field: Field, tier: Tier) -> None:
        self.field, module = field, ir.Module()
        e = Emitter(module, "add", [POINTER, I64, I64, POINTER, I64, I64, POINTER, I64, I64, POINTER])
        self.build(e)
        e.ret(I64(0))
        self._owner = machine_code(module, tier)
        signature = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 11)  # ctypes lets go of the interpreter's lock
        self._run = signature(self._owner.get_function_address("add"))

    @abstractmethod
    def build(self, e: Emitter) -> None:
        """Arguments: c, its stride and rows; b, the same; a and its stride; a width in bytes; scratch."""

    @abstractmethod
    def scratch_bytes(self, rows: int) -> int: ...

    def left_factor(self, band: Array, words: int) -> Array:
        """What the kernel gets as `a`, from rows of so many 64-bit words."""
        return band

    def add(self, c: Array, a: Array, b: Array, width: int, threads: int) -> None:
        """c += a · b on the first `width` bytes. All three are rows of bytes, padded with zeros to strips."""
        words, strips = -(-len(b) * self.field.entry_bits // 64), -(-width // STRIP)
        height, corners = cut_product(len(c), strips, 4 * words, threads, self.band_rows, self.tile_rows)
        held: dict[int, tuple[int, Array, Array]] = {}

        def run(worker: int, corner: tuple[int, int, int]) -> None:
            top, left, right = corner
            if worker not in held or held[worker][0] != top:
                factor = self.left_factor(a[top : top + height], words)
                held[worker] = top, factor, aligned_bytes(self.scratch_bytes(height))
            rows, (_, factor, scratch) = c[top : top + height], held[worker]
            target = rows.ctypes.data + left * STRIP, rows.strides[0], len(rows)
            source = b.ctypes.data + left * STRIP, b.strides[0], len(b)
            size = (right - left) * STRIP
            self._run(*target, *source, factor.ctypes.data, factor.strides[0], size, scratch.ctypes.data)

        run_tasks(run, corners, threads)

"""Matrices on the device: rows of 32-bit words, as `cuda/field.cu` and `cuda/wide_field.cu` describe."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..fields.arithmetic import from_digits, to_digits
from ..fields.compact import digits_of, to_compact
from ..fields.field import Field
from ..fields.packing import fill_rows, read_rows
from ..runtime import cutoffs
from ..runtime.arrays import Array
from .device import Device, DeviceArray
from .source import blocks_for, digit_words, entry_bits, is_wide, limbs

Route = Literal["plain", "mma.sync", "cuBLAS"]
"""What makes the large products: the plain tiles, or a product of packed limbs by our kernel or by cuBLAS."""


@dataclass(frozen=True)
class GpuMatrix:
    words: DeviceArray
    columns: int

    @property
    def rows(self) -> int:
        return self.words.shape[0]

    @property
    def pitch(self) -> int:
        return self.words.shape[1]


@dataclass(frozen=True)
class Program:
    """The kernels of one field on one device."""

    device: Device
    field: Field
    kernels: dict[str, Any]
    route: Route = "plain"
    packs_all: bool = False
    """Whether small products take the route too, as they must when it is tested."""
    least_work: float = 0
    """The multiply-adds of the smallest elimination that it finishes sooner than the CPU does."""

    def launch(self, name: str, blocks: int, *arguments: Any) -> None:
        self.device.launch(self.kernels, name, blocks, *arguments)

    def packs(self, rows: Any, depth: Any, cells: int) -> Any:
        return is_packed(self.field, rows, depth, cells, self.packs_all) & (self.route != "plain")

    @property
    def entry_bits(self) -> int:
        return entry_bits(self.field)

    def pitch(self, columns: int) -> int:
        return -(-columns * self.entry_bits // 32)

    @property
    def entries_per_cell(self) -> int:
        return 32 // self.entry_bits if self.field.characteristic == 2 else 1

    def cells(self, columns: int) -> int:
        return -(-columns // self.entries_per_cell)

    def empty(self, rows: int, columns: int) -> GpuMatrix:
        return GpuMatrix(self.device.empty((rows, self.pitch(columns))), columns)

    def filled(self, kernel: str, rows: int, columns: int, *arguments: Any) -> GpuMatrix:
        """A new matrix, from a kernel that gives each word a thread."""
        result = self.empty(rows, columns)
        self.launch(
            kernel, blocks_for(result.words.size), result.words, result.pitch, rows, columns, *arguments
        )
        return result

    def pack(self, array: Array) -> Array:
        """Rows of entries as rows of words, on the host."""
        field, (rows, columns) = self.field, array.shape
        packed = np.zeros((rows, 4 * self.pitch(columns)), np.uint8)
        if not is_wide(field):
            fill_rows(field, packed, array)
        elif field.dtype != object:
            packed.view(np.uint32)[:] = to_digits(field, array.astype(field.dtype)).reshape(
                rows, columns * field.degree
            )
        else:
            on_host, on_device = self._digit_bytes(np.ascontiguousarray(to_compact(field, array)), packed)
            on_device[:] = on_host
        return packed.view(np.uint32)

    def unpack(self, words: Array, columns: int) -> Array:
        field = self.field
        if not is_wide(field):
            return read_rows(field, words.view(np.uint8), columns)
        if field.dtype != object:
            digits = words.reshape(len(words), columns, field.degree).astype(np.int64)
            return from_digits(field, digits).astype(field.dtype)
        entries = np.zeros((len(words), columns), field.compact_dtype)
        on_host, on_device = self._digit_bytes(entries, words)
        on_host[:] = on_device
        return entries

    def _digit_bytes(self, entries: Array, words: Array) -> tuple[Array, Array]:
        """Views of the bytes that a digit has both in compact entries and in the device's words."""
        field, size = self.field, 4 * digit_words(self.field)
        shared = min(size, field.digit_bytes)
        on_host = digits_of(field, entries.reshape(-1))[..., None].view(np.uint8)
        return on_host[..., :shared], words.reshape(-1).view(np.uint8).reshape(-1, field.degree, size)[
            ..., :shared
        ]


def is_packed(field: Field, rows: Any, depth: Any, cells: int, packs_all: bool = False) -> Any:
    """Whether products of these sizes, which may be arrays, are worth packing."""
    if packs_all:
        return (rows > 0) & (depth > 0) & (cells > 0)
    return (rows * depth * float(cells * limbs(field) ** 2) >= cutoffs.PACKED_LEAST_WORK) & (
        depth * limbs(field) >= cutoffs.PACKED_LEAST_DEPTH
    )

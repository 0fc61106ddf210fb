"""Matrices on the device: rows of 32-bit words, as `cuda/field.cu` describes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..fields.field import Field
from ..fields.packing import fill_rows, read_rows
from ..runtime.arrays import Array
from .device import Device, DeviceArray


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
    tensor_cores: bool

    def launch(self, name: str, blocks: int, *arguments: Any) -> None:
        self.device.launch(self.kernels, name, blocks, *arguments)

    def pitch(self, columns: int) -> int:
        return -(-columns * self.field.entry_bits // 32)

    @property
    def entries_per_cell(self) -> int:
        return 32 // self.field.entry_bits if self.field.characteristic == 2 else 1

    def cells(self, columns: int) -> int:
        return -(-columns // self.entries_per_cell)

    def empty(self, rows: int, columns: int) -> GpuMatrix:
        return GpuMatrix(self.device.empty((rows, self.pitch(columns))), columns)

    def pack(self, array: Array) -> Array:
        """Rows of entries as rows of words, on the host."""
        rows, columns = array.shape
        packed = np.zeros((rows, 4 * self.pitch(columns)), np.uint8)
        fill_rows(self.field, packed, array)
        return packed.view(np.uint32)

    def unpack(self, words: Array, columns: int) -> Array:
        return read_rows(self.field, words.view(np.uint8), columns)

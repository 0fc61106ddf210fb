"""What travels between the client and the workers, and between workers."""

from typing import Any

import numpy as np

from ..engine.fields.field import Field
from ..engine.fields.packing import packed_bits, read_rows
from ..engine.interface.backend import Backend
from ..engine.runtime.arrays import Array

# The columns of a matrix are dealt out to the workers in runs of this length.
RUN = 64


class Parcel:
    """Dask looks inside lists, tuples and dataclasses, but it leaves this alone."""

    def __init__(self, content: Any) -> None:
        self.content = content


class Packed:
    """A matrix on its way from one backend to another."""

    def __init__(self, field: Field, entries: Array) -> None:
        """From compact entries."""
        self.rows, self.columns = entries.shape
        content = packed_bits(entries) if field.order == 2 else np.ascontiguousarray(entries)
        self.content = content.reshape(-1).view(np.uint8)

    @staticmethod
    def of(backend: Backend[Any], matrix: Any) -> "Packed":
        return Packed(backend.field, backend.download_compact(matrix))

    def entries(self, field: Field) -> Array:
        if field.order == 2 and self.rows:
            return read_rows(field, self.content.reshape(self.rows, -1), self.columns)
        return self.content.view(field.compact_dtype).reshape(self.rows, self.columns)

    def on(self, backend: Backend[Any]) -> Any:
        return backend.upload(self.entries(backend.field))


class Numbers:
    """A list of rows or columns. It is nearly always a few runs of consecutive ones."""

    def __init__(self, numbers: Array) -> None:
        starts = np.flatnonzero(np.diff(numbers, prepend=-3) != 1)
        self._shifts, self._lengths = numbers[starts] - starts, np.diff(starts, append=len(numbers))

    def listed(self) -> Array:
        return np.repeat(self._shifts, self._lengths) + np.arange(self._lengths.sum())


def dealt(columns: int, workers: int) -> Array:
    """The owner of each column of a new matrix."""
    return np.repeat(np.arange(-(-columns // RUN)) % workers, RUN)[:columns].astype(np.uint16)


def inherited(owners: Array, columns: Array) -> Array:
    """Columns that are taken from a matrix stay where they are. A column −1 of zeros goes to the first."""
    return np.append(owners, np.uint16(0))[columns]


def side_by_side(backend: Backend[Any], parts: list[Packed], owners: Array) -> Any:
    """The matrix whose columns are those of the parts, one part for each owner."""
    entries = np.concatenate([part.entries(backend.field) for part in parts], axis=1)
    places = np.empty(len(owners), np.int64)
    places[np.argsort(owners, kind="stable")] = np.arange(len(owners))
    return backend.take_columns(backend.upload(entries), places)

"""Field elements as bytes. They are little-endian, and over GF(2) each is a bit, the lowest first."""

import numpy as np

from ..runtime.arrays import Array, round_up
from .compact import to_compact, to_integers
from .field import Field


def fill_rows(field: Field, rows: Array, entries: Array) -> None:
    """Write entries at the start of rows of bytes, as a device holds them."""
    if field.order == 2:
        rows[..., : (entries.shape[-1] + 7) // 8] = np.packbits(entries, axis=-1, bitorder="little")
    else:
        rows.view(field.compact_dtype)[..., : entries.shape[-1]] = (
            to_compact(field, entries) if field.dtype == object else entries
        )


def read_rows(field: Field, rows: Array, columns: int) -> Array:
    """A compact copy of the first entries in rows of bytes."""
    if field.order == 2:
        return np.unpackbits(rows, axis=-1, count=columns, bitorder="little")
    return rows.view(field.compact_dtype)[..., :columns].copy()


def packed_bits(flags: Array) -> Array:
    """Rows of truth values as rows of 64-bit words; column j is bit j % 64 of word j // 64."""
    packed = np.zeros((len(flags), round_up(max(flags.shape[1], 1), 64) // 8), np.uint8)
    fill_rows(Field(2), packed, flags)
    return packed.view(np.uint64)


def packed_size(field: Field, count: int) -> int:
    """In a file or a message, an entry takes the fewest whole bytes that hold the field."""
    return -(-count // 8) if field.order == 2 else count * -(-(field.order - 1).bit_length() // 8)


def _is_integer_in_memory(field: Field) -> bool:
    return field.dtype != object or field.degree == 1 or field.characteristic == 2


def is_packed_as_held(field: Field) -> bool:
    """Whether `pack_entries` and `fill_rows` write the same bytes."""
    return _is_integer_in_memory(field) and packed_size(field, 8) == field.entry_bits


def pack_entries(field: Field, entries: Array) -> bytes:
    """From either form."""
    if field.order == 2:
        return packed_bits(entries.reshape(1, -1)).tobytes()[: packed_size(field, entries.size)]
    size = packed_size(field, 1)
    if _is_integer_in_memory(field):
        return (
            np.ascontiguousarray(to_compact(field, entries)).reshape(-1, 1).view(np.uint8)[:, :size].tobytes()
        )
    return b"".join(entry.to_bytes(size, "little") for entry in to_integers(field, entries).flat)


def unpack_entries(field: Field, content: bytes | memoryview, shape: tuple[int, int]) -> Array:
    """A compact matrix from the start of `content`."""
    count, size = shape[0] * shape[1], packed_size(field, 1)
    if field.order == 2:
        return read_rows(field, np.frombuffer(content, np.uint8), count).reshape(shape)
    if not _is_integer_in_memory(field):
        values = [int.from_bytes(content[k * size : (k + 1) * size], "little") for k in range(count)]
        return to_compact(field, np.array(values, object)).reshape(shape)
    entries = np.zeros((count, field.compact_dtype.itemsize), np.uint8)
    entries[:, :size] = np.frombuffer(content, np.uint8, count * size).reshape(count, size)
    return entries.view(field.compact_dtype).reshape(shape)

"""Field elements as bytes, for a file or a worker: little-endian, in the fewest bytes, or a bit in GF(2)."""

import numpy as np

from ..engine.arrays import Array
from ..engine.field import Field


def packed_size(field: Field, count: int) -> int:
    return -(-count // 8) if field.order == 2 else count * -(-(field.order - 1).bit_length() // 8)


def pack_entries(field: Field, entries: Array) -> bytes:
    if field.order == 2:
        return np.packbits(entries, bitorder="little").tobytes()
    size = packed_size(field, 1)
    if size in (1, 2, 4):
        return entries.astype(f"<u{size}", copy=False).tobytes()
    return b"".join(int(entry).to_bytes(size, "little") for entry in entries.flat)


def unpack_entries(field: Field, content: bytes | memoryview, shape: tuple[int, int]) -> Array:
    """A matrix from the start of `content`."""
    count, size = shape[0] * shape[1], packed_size(field, 1)
    if field.order == 2:
        entries = np.unpackbits(np.frombuffer(content, np.uint8), count=count, bitorder="little")
    elif size in (1, 2, 4):
        entries = np.frombuffer(content, f"<u{size}", count).astype(field.dtype)
    else:
        values = [int.from_bytes(content[k * size : (k + 1) * size], "little") for k in range(count)]
        entries = np.array(values, field.dtype)
    return entries.reshape(shape)

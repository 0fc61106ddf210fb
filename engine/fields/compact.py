"""Arrays of elements of a large field, without Python's integers.

Past 32 bits, users see an element as a Python integer. Devices, and the arrays that go between them, hold it
*compact*: as little-endian bytes, padded to whole 64-bit words. For GF(p) and GF(2^k) those are the bytes of
the integer. For an odd extension they are its k digits, `digit_bytes` each. NumPy moves such entries as it
moves any others, and refuses to compute with them.

Up to 32 bits the two forms are the same, and nothing here copies.
"""

from itertools import repeat
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from .field import Field

# Python's integers are made this many at a time, so that few temporary ones exist at once.
BATCH = 1 << 16
_LITTLE: Any = "little"


def is_compact(array: Any) -> bool:
    return getattr(array, "dtype", np.dtype(int)).kind == "V"


def to_compact(field: Field, array: Array) -> Array:
    """From elements in an array of any integer type, or compact already."""
    kind = field.compact_dtype
    if kind.kind != "V" or is_compact(array):
        return array.astype(kind, copy=False)
    if field.degree == 1 or field.characteristic == 2:
        return _to_bytes(array, kind.itemsize).reshape(array.shape)
    rest, size = array.ravel().astype(np.uint64 if field.order <= 2**64 else object), field.digit_bytes
    entries = np.zeros((len(rest), kind.itemsize), np.uint8)
    for at in range(0, field.degree * size, size):
        entries[:, at : at + size] = _to_bytes(rest % field.characteristic, size)[:, None].view(np.uint8)
        rest = rest // field.characteristic
    return entries.view(kind).reshape(array.shape)


def to_integers(field: Field, array: Array, dtype: Any = None) -> Array:
    """As `field.dtype`, or as another integer type that holds the field."""
    dtype = field.dtype if dtype is None else dtype
    if not is_compact(array):
        return array.astype(dtype, copy=False)
    flat = np.ascontiguousarray(array).reshape(-1)
    if field.degree == 1 or field.characteristic == 2:
        return _from_bytes(flat).astype(dtype, copy=False).reshape(array.shape)
    total = np.zeros(len(flat), np.uint64 if field.order <= 2**64 else object)
    for digit in digits_of(field, flat).T[::-1]:
        total = total * field.characteristic + _from_bytes(digit).astype(total.dtype)
    return total.astype(dtype, copy=False).reshape(array.shape)


def digits_of(field: Field, flat: Array) -> Array:
    """A view of compact entries in odd characteristic, with a row of k digits for each."""
    return flat[:, None].view((np.void, field.digit_bytes))[:, : field.degree]


def _to_bytes(integers: Array, size: int) -> Array:
    flat, kind = integers.ravel(), np.dtype((np.void, size))
    if size <= 8:
        return flat.astype(f"<u{size}").view(kind)
    entries = np.zeros(len(flat), kind)
    if flat.dtype != object:
        entries.view("<u8")[:: size // 8] = flat
        return entries
    for at in range(0, len(flat), BATCH):
        pieces = map(int.to_bytes, map(int, flat[at : at + BATCH]), repeat(size), repeat(_LITTLE))
        entries[at : at + BATCH] = np.frombuffer(b"".join(pieces), kind)
    return entries


def _from_bytes(flat: Array) -> Array:
    if flat.itemsize <= 8:
        return flat.view(f"<u{flat.itemsize}")
    integers = np.empty(len(flat), object)
    for at in range(0, len(flat), BATCH):
        integers[at : at + BATCH] = list(map(int.from_bytes, flat[at : at + BATCH].tolist(), repeat(_LITTLE)))
    return integers


def words_of(array: Array) -> Array:
    """Compact entries with a last axis for their words. It is a view if the array is contiguous."""
    return np.ascontiguousarray(array)[..., None].view(np.uint64).reshape(*array.shape, array.itemsize // 8)


def nonzero(array: Array) -> Array:
    """`array != 0`, in either form."""
    if not is_compact(array):
        return array != 0
    first, *others = np.moveaxis(words_of(array), -1, 0)
    flags = first != 0
    for word in others:
        flags |= word != 0
    return flags


def compact_element(field: Field, element: int) -> Array:
    """An array of one entry."""
    return to_compact(field, np.array([element], field.dtype))


def compact_identity(field: Field, rows: int, columns: int | None = None, shift: int = 0) -> Array:
    """As `numpy.eye`."""
    matrix = np.zeros((rows, rows if columns is None else columns), field.compact_dtype)
    places = np.arange(max(-shift, 0), min(rows, matrix.shape[1] - shift))
    matrix[places, places + shift] = compact_element(field, 1)
    return matrix


def like(field: Field, result: Array, given: Array) -> Array:
    """A result in the form in which its argument was given."""
    return to_compact(field, result) if is_compact(given) else to_integers(field, result)

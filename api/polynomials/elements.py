"""Users' arrays as exact integers, and as field elements."""

from contextlib import suppress
from typing import Any

import numpy as np

from ..engine.fields.field import Field
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.threads import in_bands, thread_count
from .fields import as_field
from .numbers import galois_class_of, library_of, residue_in


def integer_array(values: Any, what: str) -> Array:
    """An array of NumPy or Python integers that equals `values` exactly."""
    try:
        array = np.asarray(values)
        if array.dtype.kind == "f" and not isinstance(values, np.ndarray):
            array = np.asarray(values, dtype=object)  # NumPy rounds a list that mixes −1 with 2^63
    except ValueError:
        raise InputError(f"{what} must be a rectangular array of integers") from None
    if array.dtype.kind in "iu":
        return array
    if array.dtype.kind == "b":
        return array.astype(np.uint8)
    if array.dtype.kind == "f":
        # From 2^(mantissa + 1) on, a float may be an integer that was rounded.
        wrong = ~(np.abs(array) <= 2.0 ** min(np.finfo(array.dtype).nmant + 1, 62)) | (
            array != np.floor(array)
        )
        if not wrong.any():
            return array.astype(np.int64)
    elif array.dtype.kind == "O":
        if set(map(type, array.flat)) <= {int}:
            return array
        wrong = np.array([not _is_integer(value) for value in array.flat], bool).reshape(array.shape)
        if not wrong.any():
            return np.array([int(value) for value in array.flat], object).reshape(array.shape)
    else:
        raise InputError(f"{what} must hold integers, not {array.dtype}")
    raise InputError(f"{what} has {_first(array, wrong)}, which is not an exact integer")


def _is_integer(value: object) -> bool:
    if isinstance(value, float):
        return value.is_integer() and abs(value) <= 2**53
    return hasattr(value, "__index__")


def _first(array: Array, wrong: Array) -> str:
    place = [int(k) for k in np.argwhere(wrong)[0]]
    return f"{array[tuple(place)]} at {place}"


def _without_residues(values: Any, field: Field, what: str) -> Any:
    """Foreign elements in lists, which NumPy would take for integers, whatever their field."""
    if library_of(values) == "sage" and hasattr(
        values, "dense_columns" if hasattr(values, "nrows") else "dot_product"
    ):
        values = [list(row) for row in values] if hasattr(values, "nrows") else list(values)
    if isinstance(values, np.ndarray) and not galois_class_of(values):
        if values.dtype != object or set(map(type, values.flat)) <= {int}:
            return values
        values = values.tolist()
    if isinstance(values, list | tuple):
        is_plain = set(map(type, values)) <= {int, float, bool}
        return values if is_plain else [_without_residues(each, field, what) for each in values]
    if (given := galois_class_of(values)) and as_field(given) not in (field, Field(field.characteristic)):
        raise InputError(f"{what} has entries in {as_field(given)}, not in {field}")
    try:
        return values if (residue := residue_in(field, values)) is None else residue
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def _in_range(array: Array, order: int) -> bool:
    verdicts: list[bool] = []

    def check(band: slice) -> None:
        part = array[band]
        verdicts.append((array.dtype.kind == "u" or int(part.min()) >= 0) and int(part.max()) < order)

    in_bands(check, array, thread_count())
    return all(verdicts)


def field_elements(values: Any, field: Field, what: str, any_type: bool = False) -> Array:
    """`values` as an array of `field.dtype`, which may share their memory.

    With `any_type`, machine integers are not made Python's, which would take many times their memory.

    Over a prime field any integer is reduced. Over an extension an integer is a list of digits, not a
    residue, so it must be in range.
    """
    if (given := galois_class_of(values)) and as_field(given) != field:
        raise InputError(f"{what} is over {as_field(given)}, not over {field}")
    array = integer_array(values if given else _without_residues(values, field, what), what)
    if any_type and array.dtype == object and field.order <= 2**64:
        with suppress(OverflowError):  # machine integers are checked far sooner
            array = array.astype(np.uint64)
    if array.size and not _in_range(np.atleast_1d(array), field.order):
        if field.degree > 1:
            place = _first(array, (array < 0) | (array >= field.order))
            raise InputError(f"{what} has {place}, but the elements of {field} are 0 to {field.order - 1}")
        array = array.astype(object) if field.dtype == object else array
        array = (array if array.dtype.itemsize == 8 else array.astype(np.int64)) % field.order
    return array if any_type and field.dtype == object else array.astype(field.dtype, copy=False)

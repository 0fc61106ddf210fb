"""Entry by entry arithmetic on host arrays of field elements, with NumPy's broadcasting.

They take integers, and `negate_array` also takes compact entries.
"""

import hashlib
from functools import cache
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from .compact import is_compact, to_compact, to_integers, words_of
from .field import Field


def digit_type(field: Field) -> Any:
    """A type in which a product of two digits, plus a third, is exact."""
    return np.int64 if field.characteristic < 2**31 else object


def to_digits(field: Field, elements: Array | int) -> Array:
    """The same array with a last axis for the coefficients of 1, a, a², …"""
    rest = np.asarray(elements, field.dtype).astype(object if field.dtype == object else np.int64)[..., None]
    if field.degree == 1:
        return rest.astype(digit_type(field), copy=False)
    return (rest // _places(field) % field.characteristic).astype(digit_type(field), copy=False)


def from_digits(field: Field, digits: Array) -> Array:
    if field.degree == 1:
        return digits[..., 0].astype(field.dtype)
    places = _places(field)
    return np.asarray(digits.astype(places.dtype) @ places, field.dtype)


@cache
def _places(field: Field) -> Array:
    kind = object if field.dtype == object else np.int64
    return np.array([field.characteristic**k for k in range(field.degree)], kind)


def times_generator(field: Field, digits: Array) -> Array:
    modulus = np.array(field.digits(field.modulus)[:-1], digits.dtype)
    result = -digits[..., -1:] * modulus
    result[..., 1:] += digits[..., :-1]
    return result % field.characteristic


def add_arrays(field: Field, a: Array, b: Array) -> Array:
    if field.characteristic == 2:
        return np.asarray(a ^ b, field.dtype)
    return from_digits(field, (to_digits(field, a) + to_digits(field, b)) % field.characteristic)


def negate_array(field: Field, a: Array) -> Array:
    if field.characteristic == 2:
        return a
    if is_compact(a):
        return _negate_compact(field, a)
    if field.degree == 1:
        return np.where(a == 0, a, field.characteristic - a)
    return from_digits(field, -to_digits(field, a) % field.characteristic)


def _negate_compact(field: Field, a: Array) -> Array:
    from .words import integer_words, negate_digits  # reading a file should not wait for Numba

    result, size = a.copy(order="C"), field.digit_bytes
    if size < 8:
        digits = result.reshape(-1).view(f"<u{size}")
        np.subtract(field.characteristic, digits, out=digits, where=digits != 0)
    else:
        negate_digits(words_of(result).reshape(-1, size // 8), integer_words(field.characteristic, size // 8))
    return result


def _multiply_binary_words(field: Field, a: Array, b: Array | int) -> Array:
    from .words import integer_words, multiply_binary

    left, right = np.broadcast_arrays(*(to_compact(field, np.asarray(x, object)) for x in (a, b)))
    words = field.entry_bits // 64
    first, second = (words_of(x.copy()).reshape(-1, words) for x in (left, right))
    products = multiply_binary(
        first, second, integer_words(field.modulus % 2**field.entry_bits, words), field.degree
    )
    return to_integers(field, products.view(field.compact_dtype).reshape(left.shape))


def multiply_arrays(field: Field, a: Array, b: Array | int) -> Array:
    if field.order == 2:
        return np.asarray(np.asarray(a, field.dtype) & np.asarray(b, field.dtype))
    if field.degree > 1 and field.order <= 256:
        return product_table(field)[a, b]
    if field.characteristic == 2 and field.dtype == object:
        return _multiply_binary_words(field, a, b)
    return _multiply(field, a, b)


def _multiply(field: Field, a: Array, b: Array | int) -> Array:
    if field.characteristic == 2:
        left, right = (np.asarray(x, field.dtype).astype(np.int64)[..., None] for x in (a, b))
        total = (left & 1) * right
        for bit in range(1, field.degree):
            right = right << 1 ^ (right >> field.degree - 1) * field.modulus
            total = total ^ (left >> bit & 1) * right
        return total[..., 0].astype(field.dtype)
    left, right = to_digits(field, a), to_digits(field, b)
    total = left[..., :1] * right % field.characteristic
    for k in range(1, field.degree):
        right = times_generator(field, right)
        total = (total + left[..., k : k + 1] * right) % field.characteristic
    return from_digits(field, total)


def sum_runs(field: Field, values: Array, starts: Array) -> Array:
    """The sums of the runs of `values` that begin at `starts`, along the first axis."""
    if field.characteristic == 2:
        return np.bitwise_xor.reduceat(values, starts)
    return from_digits(field, np.add.reduceat(to_digits(field, values), starts) % field.characteristic)


def sum_all(field: Field, values: Array) -> Array:
    """The sum along the first axis."""
    if len(values) == 0:
        return np.zeros(values.shape[1:], field.dtype)
    return sum_runs(field, values, np.array([0]))[0, ...]


@cache
def product_table(field: Field) -> Array:
    """All products in a field of at most 256 elements."""
    elements = np.arange(field.order)
    return _multiply(field, elements[:, None], elements)


def uniform_elements(field: Field, count: int, label: str) -> Array:
    """Elements from SHAKE-128, whose output, unlike that of NumPy's generators, is fixed for good."""
    stream = hashlib.shake_128(label.encode())
    if field.dtype != object:
        return (np.frombuffer(stream.digest(8 * count), "<u8") % np.uint64(field.order)).astype(field.dtype)
    size = field.order.bit_length() // 8 + 9
    content = stream.digest(size * count)
    values = [
        int.from_bytes(content[k : k + size], "little") % field.order for k in range(0, len(content), size)
    ]
    return np.array(values, object)

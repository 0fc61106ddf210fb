"""Fields and their elements as users give them."""

import operator
import re
import sys
from functools import cache
from typing import Any

import numpy as np

from .checks import excerpt
from .engine.arrays import Array
from .engine.errors import InputError
from .engine.field import Field
from .formats.expression import Parser
from .polynomials.ring import NAME, Ring

FieldLike = Field | int | str | type

# The Conway polynomials of GF(2^k), as bits. A test compares them with galois, which is slow to import.
CONWAY = {2: 0x7, 3: 0xB, 4: 0x13, 5: 0x25, 6: 0x5B, 7: 0x83, 8: 0x11D}
SUPPORTED = "solvdeg supports GF(p) for primes p < 2^31, and GF(2^k) for k ≤ 8"
# Larger sizes are refused without asking whether they are prime powers.
_MOST_BITS = 4096

_SIZE = r"([0-9]{1,1200})\s*(?:(?:\^|\*\*)\s*([0-9]{1,4}))?"
_TEXT = re.compile(rf"{_SIZE}|GF\s*\(\s*{_SIZE}\s*(?:,(.*))?\)", re.DOTALL)


def as_field(field: FieldLike) -> Field:
    """The field named by its size, by a galois class, or by text.

    Text is `GF(31)`, `GF(2^8)` with Conway's modulus, or `GF(2^8, a^8+a^4+a^3+a+1)`.
    """
    if isinstance(field, Field):
        if field.degree < 1 or field.characteristic != _checked(field.order, None, "a").characteristic:
            raise InputError(
                f"there is no field of characteristic {field.characteristic} and degree {field.degree}"
            )
        return _checked(field.order, field.modulus or None, field.generator)
    if isinstance(field, str):
        return _parse(field)
    if isinstance(field, type) and hasattr(field, "irreducible_poly"):
        galois_class: Any = field
        return _checked(galois_class.order, int(galois_class.irreducible_poly), "a")
    try:
        order = operator.index(field)  # type: ignore[arg-type]
    except TypeError:
        raise InputError(
            f"a field is a size, a galois class or text such as 'GF(31)', not {field!r}"
        ) from None
    return _checked(order, None, "a")


def _parse(text: str) -> Field:
    match = _TEXT.fullmatch(text.strip())
    if match is None:
        raise InputError(
            f"{excerpt(text.strip())} is not a field; write it as 31, GF(31), GF(2^8) or GF(2^8, modulus)"
        )
    base, power = match.group(1, 2) if match[1] else match.group(3, 4)
    field = _checked(int(base) ** min(int(power or 1), _MOST_BITS // max(len(base) - 1, 1)), None, "a")
    if match[5] is None:
        return field
    if field.degree == 1:
        raise InputError(f"{field} is a prime field and takes no modulus")
    names = sorted(set(NAME.findall(match[5])))
    if len(names) != 1:
        raise InputError(f"the modulus {excerpt(match[5].strip())} must be a polynomial in one name")
    modulus = Parser(Ring(Field(2), (names[0],))).polynomial(match[5], "the modulus")
    return _checked(field.order, sum(1 << int(k) for k in modulus.exponents[:, 0]), names[0])


@cache
def _checked(order: int, modulus: int | None, generator: str) -> Field:
    import flint

    if order == 0:
        raise InputError(
            "characteristic 0 is not supported; name a finite field with --field, or field= in Python"
        )
    if order.bit_length() > _MOST_BITS:
        raise InputError(f"a field of more than 2^{_MOST_BITS} elements is not supported: {SUPPORTED}")
    powers = (
        ((int(flint.fmpz(order).root(k)), k) for k in range(1, order.bit_length() + 1)) if order > 1 else ()
    )
    found = next(((p, k) for p, k in powers if p**k == order and flint.fmpz(p).is_probable_prime()), None)
    if found is None:
        raise InputError(f"there is no field with {order} elements: {order} is not a prime power")
    p, k = found
    if k == 1 and p < 2**31:
        return Field(p)
    if p != 2 or k not in CONWAY:
        raise InputError(f"GF({p}{f'^{k}' if k > 1 else ''}) is not supported: {SUPPORTED}")
    field = Field(2, k, CONWAY[k] if modulus is None else modulus, generator)
    if field.modulus.bit_length() != k + 1:
        raise InputError(
            f"the modulus of GF(2^{k}) must have degree {k}, not {max(field.modulus.bit_length() - 1, 0)}"
        )
    factors = flint.nmod_poly([field.modulus >> bit & 1 for bit in range(k + 1)], 2).factor()[1]
    if len(factors) != 1 or factors[0][1] != 1:
        raise InputError(f"the modulus {field.format(field.modulus)} is not irreducible over GF(2)")
    return field


def galois_class_of(array: object) -> Any:
    """The class of a galois array, or None. galois is not imported for the question."""
    galois = sys.modules.get("galois")
    return type(array) if galois is not None and isinstance(array, galois.FieldArray) else None


def galois_class(field: Field) -> Any:
    import galois

    return (
        galois.GF(field.order)
        if field.degree == 1
        else galois.GF(field.order, irreducible_poly=field.modulus)
    )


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


def field_elements(values: Any, field: Field, what: str) -> Array:
    """`values` as an array of `field.dtype`, which may share their memory.

    Over a prime field any integer is reduced. Over an extension an integer is a list of digits, not a
    residue, so it must be in range.
    """
    if (given := galois_class_of(values)) and as_field(given) != field:
        raise InputError(f"{what} is over {as_field(given)}, not over {field}")
    array = integer_array(values, what)
    if array.size and (int(array.min()) < 0 or int(array.max()) >= field.order):
        if field.degree > 1:
            place = _first(array, (array < 0) | (array >= field.order))
            raise InputError(f"{what} has {place}, but the elements of {field} are 0 to {field.order - 1}")
        array = (array if array.dtype.itemsize == 8 else array.astype(np.int64)) % field.order
    return array.astype(field.dtype, copy=False)

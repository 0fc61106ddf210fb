"""Fields as users name them."""

import operator
import re
import sys
from functools import cache
from typing import Any

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..support.text import excerpt
from .expression import Parser
from .ring import NAME, Ring

FieldLike = Field | int | str | type

# Larger sizes are refused without asking whether they are prime powers.
MOST_BITS = 4096

_SIZE = r"([0-9]{1,1240})\s*(?:(?:\^|\*\*)\s*([0-9]{1,4}))?"
_TEXT = re.compile(rf"{_SIZE}|GF\s*\(\s*{_SIZE}\s*(?:,(.*))?\)", re.DOTALL)


def as_field(field: FieldLike) -> Field:
    """The field named by its size, by a galois class, or by text.

    Text is `GF(31)`, `GF(2^8)` with Conway's modulus, or `GF(2^8, a^8+a^4+a^3+a+1)`.
    """
    if isinstance(field, Field):
        if field.degree < 1 or field.characteristic != prime_power(field.order)[0]:
            raise InputError(
                f"there is no field of characteristic {field.characteristic} and degree {field.degree}"
            )
        return checked_field(field.order, field.modulus or None, field.generator)
    if isinstance(field, str):
        return _parse(field)
    if isinstance(field, type) and hasattr(field, "irreducible_poly"):
        galois_class: Any = field
        return checked_field(galois_class.order, int(galois_class.irreducible_poly), "a")
    try:
        order = operator.index(field)  # type: ignore[arg-type]
    except TypeError:
        raise InputError(
            f"a field is a size, a galois class or text such as 'GF(31)', not {field!r}"
        ) from None
    return checked_field(order, None, "a")


def names_generator(field: object) -> bool:
    """Whether whoever wrote this field chose the name of its generator."""
    return isinstance(field, Field) or (isinstance(field, str) and "," in field)


def _parse(text: str) -> Field:
    order, modulus = _size_and_modulus(text)
    return checked_field(order, None, "a") if modulus is None else field_with_modulus(order, modulus)


def size_and_modulus(text: str) -> tuple[int, int | None]:
    """Without looking for Conway's modulus if the text has none."""
    order, modulus = _size_and_modulus(text)
    return order, None if modulus is None else field_with_modulus(order, modulus).modulus


def field_size(text: str) -> int:
    return _size_and_modulus(text)[0]


def _size_and_modulus(text: str) -> tuple[int, str | None]:
    match = _TEXT.fullmatch(text.strip())
    if match is None:
        raise InputError(
            f"{excerpt(text.strip())} is not a field; write 31, GF(31), GF(2^8) or GF(2^8, modulus)"
        )
    base, power = match.group(1, 2) if match[1] else match.group(3, 4)
    # Cutting the power leaves a size that is still too large, and quick to compute.
    return int(base) ** min(int(power or 1), 2 * MOST_BITS // max(int(base).bit_length() - 1, 1)), match[5]


def field_with_modulus(order: int, modulus: str, generator: str | None = None) -> Field:
    """`modulus` is text in one name, which also names the generator unless that is given."""
    p, k = prime_power(order)
    if k == 1:
        raise InputError(f"GF({p}) is a prime field and takes no modulus")
    names = sorted(set(NAME.findall(modulus)))
    if len(names) != 1:
        raise InputError(f"the modulus {excerpt(modulus.strip())} must be a polynomial in one name")
    f = Parser(Ring(Field(p), (names[0],))).polynomial(modulus, "the modulus")
    if f.degree != k:
        raise InputError(f"the modulus of GF({p}^{k}) must have degree {k}, not {max(f.degree, 0)}")
    terms = zip(f.exponents[:, 0].tolist(), f.monic().coefficients.tolist(), strict=True)
    return checked_field(order, sum(c * p**e for e, c in terms), generator or names[0])


@cache
def prime_power(order: int) -> tuple[int, int]:
    import flint

    if order == 0:
        raise InputError(
            "characteristic 0 is not supported; name a finite field with --field, or field= in Python"
        )
    if order.bit_length() > MOST_BITS:
        raise InputError(f"a field of 2^{MOST_BITS} elements or more is not supported")
    for k in range(1, order.bit_length() if order > 1 else 0):
        root = flint.fmpz(order).root(k)
        if root**k == order and root.is_probable_prime():
            return int(root), k
    raise InputError(f"there is no field with {order} elements: {order} is not a prime power")


@cache
def checked_field(order: int, modulus: int | None, generator: str) -> Field:
    import flint

    p, k = prime_power(order)
    if k == 1:
        return Field(p)
    field = Field(p, k, _conway(p, k) if modulus is None else modulus, generator)
    if not order <= field.modulus < 2 * order:
        raise InputError(f"the modulus of GF({p}^{k}) must be monic of degree {k}")
    if not flint.fmpz_mod_poly_ctx(p)(field.digits(field.modulus)).is_irreducible():
        raise InputError(f"the modulus {field.format(field.modulus)} is not irreducible over GF({p})")
    return field


def _conway(p: int, k: int) -> int:
    if p < 2**16 and p**k <= 2**64:
        # FLINT knows all of these, and galois takes seconds to import. Elsewhere FLINT would silently
        # give some other modulus.
        return some_field(p, k).modulus
    if p < 2**17:
        import galois

        try:
            return int(galois.conway_poly(p, k))
        except LookupError:
            pass
    raise InputError(
        f"no Conway polynomial is known for GF({p}^{k}); name a modulus, as in GF({p}^{k}, a^{k}+...)"
    )


def some_field(p: int, k: int, generator: str = "a") -> Field:
    """GF(p^k) with whichever modulus FLINT offers."""
    import flint

    if k == 1:
        return Field(p)
    digits = flint.fq_default_ctx(p, k, check_prime=False).modulus().coeffs()
    return Field(p, k, Field(p).from_digits(digits), generator)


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

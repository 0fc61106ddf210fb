"""Fields as users name them."""

import operator
import re
from functools import cache
from itertools import chain, combinations, islice
from math import prod
from typing import Any

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time
from ..support.text import excerpt
from .expression import Parser
from .ring import NAME, PlainRing
from .sage_fields import sage_field

FieldLike = Field | int | str | type

# Larger sizes are refused without asking whether they are prime powers.
MOST_BITS = 4096
# The moduli that are tried for a suggestion, times the square of their bits.
MOST_TRIALS = 2 * 10**8

_POWER = r"(?:0[xX][0-9a-fA-F]{1,1030}|[0-9]{1,1240})(?:\s*(?:\^|\*\*)\s*[0-9]{1,4})?"
# A number or a power, or a sum with a power in it, as in 15*2^27 + 1.
SIZE = rf"(?:{_POWER}|(?=[0-9\s*+-]*(?:\^|\*\*)){_POWER}(?:\s*[-+*]\s*{_POWER}){{1,16}})"
RESIDUES = rf"ZZ\s*/\s*(?:bigint)?\(?{SIZE}\)?"
_TEXT = re.compile(rf"({SIZE})|GF\s*\(\s*({SIZE})\s*(?:,(.*))?\)|({RESIDUES})", re.DOTALL)


def as_field(field: FieldLike) -> Field:
    """The field named by its size, by a galois class, by Sage's field, or by text.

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
    if type(field).__module__.startswith("sage.") and hasattr(field, "is_field"):
        return sage_field(field).field
    try:
        order = operator.index(field)  # type: ignore[arg-type]
    except TypeError:
        raise InputError(
            f"a field is a size, a galois class or text such as 'GF(31)', not {field!r}"
        ) from None
    return checked_field(order, None, "a")


def names_generator(field: object) -> bool:
    """Whether whoever wrote this field chose the name of its generator."""
    return isinstance(field, Field) or hasattr(field, "is_field") or (isinstance(field, str) and "," in field)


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
    size = _size(match[1] or match[2] or re.sub(r"ZZ|bigint|[/()]", "", match[4]))
    if match[4] and prime_power(size)[1] > 1:
        raise InputError(f"the integers modulo {size} are not a field")
    return size, match[3]


def _size(text: str) -> int:
    def power(factor: str) -> int:
        digits, _, exponent = factor.partition("^")
        base = int(digits, 16 if "x" in digits.lower() else 10)
        if (base.bit_length() - 1) * int(exponent or 1) > 2 * MOST_BITS:
            raise InputError(f"a field of 2^{MOST_BITS} elements or more is not supported")
        return int(base ** int(exponent or 1))

    terms = re.findall(r"([-+]?)([^-+]+)", "".join(text.replace("**", "^").split()))
    return sum(int(f"{sign}1") * prod(map(power, term.split("*"))) for sign, term in terms)


def field_with_modulus(order: int, modulus: str, generator: str | None = None) -> Field:
    """`modulus` is text in one name, which also names the generator unless that is given."""
    p, k = prime_power(order)
    if k == 1:
        raise InputError(f"GF({p}) is a prime field and takes no modulus")
    names = sorted(set(NAME.findall(modulus)))
    if len(names) != 1:
        raise InputError(f"the modulus {excerpt(modulus.strip())} must be a polynomial in one name")
    exponents, coefficients = Parser(PlainRing(Field(p), (names[0],))).arrays(modulus, "the modulus")
    if (degree := exponents.max(initial=0)) != k:
        raise InputError(f"the modulus of GF({p}^{k}) must have degree {k}, not {degree}")
    terms, scale = (
        zip(exponents[:, 0].tolist(), coefficients.tolist(), strict=True),
        pow(int(coefficients[0]), -1, p),
    )
    return checked_field(order, sum(c * scale % p * p**e for e, c in terms), generator or names[0])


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
    if modulus is None and not (modulus := _conway(p, k)):
        raise InputError(
            f"no Conway polynomial is known for GF({p}^{k}); name a modulus, as in {_sparse_field(p, k)}"
        )
    field = Field(p, k, modulus, generator)
    if not order <= field.modulus < 2 * order:
        raise InputError(f"the modulus of GF({p}^{k}) must be monic of degree {k}")
    if not flint.fmpz_mod_poly_ctx(p)(field.digits(field.modulus)).is_irreducible():
        raise InputError(f"the modulus {field.format(field.modulus)} is not irreducible over GF({p})")
    return field


def has_conway(p: int, k: int) -> bool:
    return k == 1 or bool(_conway(p, k))


@cache
def _conway(p: int, k: int) -> int:
    """Or 0."""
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
    return 0


def _sparse_field(p: int, k: int) -> str:
    """Text for the field with the first irreducible trinomial or pentanomial, if that is soon found."""
    import flint

    ring, size = flint.fmpz_mod_poly_ctx(p), k * (p - 1).bit_length()
    if p == 2:  # by Swan's theorem, no trinomial is irreducible if 8 divides k
        middles = chain(
            ((j,) for j in range(1, k // 2 + 1) if k % 8),
            ((*low, j) for j in range(3, k) for low in combinations(range(1, j), 2)),
        )
        tails = (dict.fromkeys((0, *middle), 1) for middle in middles)
    else:
        tails = ({j: b, 0: c} for c in range(1, p) for j in range(1, k) for b in range(j > 1, min(p, 3)))
    for tail in islice(tails, MOST_TRIALS // size**2 + 1):
        check_time()
        digits = [tail.get(e, 0) for e in range(k)] + [1]
        if ring(digits).is_irreducible():
            return str(Field(p, k, Field(p).from_digits(digits)))
    return f"GF({p}^{k}, a^{k}+...)"


def some_field(p: int, k: int, generator: str = "a") -> Field:
    """GF(p^k) with whichever modulus FLINT offers."""
    import flint

    if k == 1:
        return Field(p)
    digits = flint.fq_default_ctx(p, k, check_prime=False).modulus().coeffs()
    return Field(p, k, Field(p).from_digits(digits), generator)


def galois_class(field: Field) -> Any:
    import galois

    return (
        galois.GF(field.order)
        if field.degree == 1
        else galois.GF(field.order, irreducible_poly=field.modulus)
    )

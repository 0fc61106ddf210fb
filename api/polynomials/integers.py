"""What an integer in polynomial text stands for."""

from dataclasses import dataclass, replace

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..support.doubts import Doubts, Place

MOST_DIGITS = 200_000
# int() refuses long decimal numbers, and this many digits are always allowed.
PIECE = 600


def read_integer(digits: str) -> int:
    """Decimal, or hexadecimal after 0x."""
    if len(digits) > MOST_DIGITS:
        raise InputError(f"a number has more than {MOST_DIGITS:,} digits")
    if digits[:2] in ("0x", "0X"):
        return int(digits, 16)
    value = int(digits[:PIECE])
    for piece in (digits[at : at + PIECE] for at in range(PIECE, len(digits), PIECE)):
        value = value * 10 ** len(piece) + int(piece)
    return value


def integer_mode(integers: object) -> str | None:
    if integers is not None and integers not in ("prime", "elements"):
        raise InputError(f"integers must be 'prime' or 'elements', not {integers!r}")
    return None if integers is None else str(integers)


@dataclass(frozen=True)
class IntegerReading:
    """Over GF(p^k) an integer of p or more is reduced modulo p, or is the element with those base-p
    digits.
    """

    mode: str | None
    """ "prime", "elements", or None if the user has not said."""
    doubts: Doubts
    place: Place | None = None
    """Where all the doubts belong, if the text that is read is not the file's."""

    def at_place(self, place: Place) -> "IntegerReading":
        return replace(self, place=place)

    def doubt(self, at: int, message: str, kind: str) -> None:
        self.doubts.add(at if self.place is None else self.place, message, kind)

    def element(self, field: Field, number: int, at: int | None) -> int:
        """Without `at`, no doubt is raised."""
        p, size = field.characteristic, abs(number)
        if field.degree == 1 or size < p or self.mode == "prime":
            return number % p
        shown = size if size < 10**40 else "a long integer"
        if self.mode == "elements":
            if size >= field.order:
                raise InputError(
                    f"{shown} is not an element of {field}, whose elements are 0 to {field.order - 1}"
                )
            return int(size) if number > 0 else field.negate(int(size))
        if at is not None:
            self.doubt(
                at,
                f"over {field}, {shown} is reduced modulo {p}, and is not the element with those digits; "
                "give --integers prime or --integers elements (integers= in Python)",
                "integers",
            )
        return number % p

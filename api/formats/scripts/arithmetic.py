"""The operators on numbers, field elements and polynomials."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NoReturn

from ...engine.fields.field import Field
from ...engine.runtime.errors import InputError
from ...engine.runtime.limits import check_time
from ...polynomials.fields import MOST_BITS
from ...polynomials.integers import IntegerReading
from ...polynomials.terms import DEGREE_MASK, Terms
from ...support.doubts import Doubts
from .values import BigInteger, Element, Poly, PolynomialRing, Value, describe, require

Number = int | Fraction
# The steps that a script may take, beyond a few for each character. They last about half a minute.
MOST_STEPS = 30_000_000
STEPS_FOR_A_CHARACTER = 20
MOST_INTEGER_BITS = 16 * MOST_BITS

_EXACT: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": Fraction,
    "//": operator.floordiv,
    "%": operator.mod,
}
_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class OutOfSteps(Exception):
    pass


class Arithmetic:
    integer_bits: int | None = None
    """Of the language's plain integers, if they can overflow."""
    division_rounds_down = True

    def __init__(self, text: str, integers: str | None, doubts: Doubts) -> None:
        self.text, self.doubts = text, doubts
        self.integers = IntegerReading(integers, doubts)
        self.at = 0
        """The position of what is being evaluated, for errors and doubts."""
        self.steps_left = MOST_STEPS + STEPS_FOR_A_CHARACTER * len(text)
        self.steps_kept = 0
        """Those that the present statement may not take."""

    def spend(self, steps: int) -> None:
        if self.steps_left - steps < self.steps_kept:
            raise OutOfSteps
        self.steps_left -= steps

    def operate(self, symbol: str, left: Value, right: Value) -> Value:
        if isinstance(left, bool) or isinstance(right, bool):
            self.refuse_operands(symbol, left, right)
        if isinstance(left, Number) and isinstance(right, Number):
            return self.on_numbers(symbol, left, right)
        if symbol == "^" and isinstance(left, Poly | Element) and isinstance(right, int):
            return self._power(left, right)
        if symbol in "+-*/" and all(isinstance(x, Number | Element | Poly) for x in (left, right)):
            if isinstance(left, Poly) or isinstance(right, Poly):
                ring = (left if isinstance(left, Poly) else right).ring
                return Poly(
                    ring, self._on_terms(symbol, ring, self.terms(left, ring), self.terms(right, ring))
                )
            field = max((x.field for x in (left, right) if isinstance(x, Element)), key=lambda f: f.degree)
            a, b = self.element(left, field), self.element(right, field)
            b = field.negate(b) if symbol == "-" else _inverse(field, b) if symbol == "/" else b
            return Element(field, field.add(a, b) if symbol in "+-" else field.multiply(a, b))
        self.refuse_operands(symbol, left, right)

    def refuse_operands(self, symbol: str, left: Value, right: Value) -> NoReturn:
        raise InputError(f"{symbol!r} is not understood between {describe(left)} and {describe(right)}")

    def on_numbers(self, symbol: str, left: Number, right: Number) -> Value:
        if symbol in _COMPARISONS:
            return _COMPARISONS[symbol](left, right)
        whole = isinstance(left, int) and isinstance(right, int)
        if (symbol in ("/", "//", "%") and right == 0) or (symbol == "^" and left == 0 and right < 0):
            raise InputError("division by zero")
        if symbol in ("//", "%") and (not whole or right < 0 or (left < 0 and not self.division_rounds_down)):
            raise InputError("integer division is understood only for integers that are not negative")
        if symbol == "^" and isinstance(right, int):
            _check_size((_bits(left) - 1) * abs(right))
            result = left**right if right >= 0 else Fraction(left) ** right
        elif symbol in _EXACT:
            result = _EXACT[symbol](left, right)
        else:
            self.refuse_operands(symbol, left, right)
        _check_size(_bits(result))
        self.spend(_bits(result) >> 7)
        result = int(result) if result.denominator == 1 else result
        if self.integer_bits is None or not isinstance(result, int):
            return result
        if isinstance(left, BigInteger) or isinstance(right, BigInteger):
            return BigInteger(result)
        if result.bit_length() >= self.integer_bits:
            self.doubts.add(
                self.at,
                f"this overflows the language's {self.integer_bits}-bit integers, and is read as exact; "
                "write the number out, or use a big integer",
            )
        return result

    def negate(self, value: Value) -> Value:
        if isinstance(value, Poly):
            self.spend(len(value.terms))
            return Poly(value.ring, value.ring.algebra.negate(value.terms))
        if isinstance(value, Element):
            return Element(value.field, value.field.negate(value.value))
        return self.operate("-", 0, value)

    def element(self, value: Value, field: Field, on_purpose: bool = False) -> int:
        """`on_purpose` says that the script itself converts the value, so that there is no doubt about it."""
        if isinstance(value, Number) and not isinstance(value, bool):
            top, bottom = (
                self.integers.element(field, part, None if on_purpose else self.at)
                for part in (value.numerator, value.denominator)
            )
            return top if bottom == 1 else field.multiply(top, _inverse(field, bottom))
        if isinstance(value, Poly) and value.is_constant:
            value = Element(value.ring.field, value.terms.get(0, 0))
        if not isinstance(value, Element):
            raise InputError(f"expected a number or a polynomial, but found {describe(value)}")
        if value.field not in (field, Field(field.characteristic)):
            raise InputError(f"an element of {value.field} is used in {field}")
        return value.value

    def terms(self, value: Value, ring: PolynomialRing, on_purpose: bool = False) -> Terms:
        if isinstance(value, Poly) and value.ring is ring:
            return value.terms
        if isinstance(value, Poly) and not value.is_constant:
            raise InputError("polynomials of two rings meet here, so it is not clear which ring is meant")
        constant = self.element(value, ring.field, on_purpose)
        return {0: constant} if constant else {}

    def _on_terms(self, symbol: str, ring: PolynomialRing, left: Terms, right: Terms) -> Terms:
        algebra = ring.algebra
        if symbol in "+-":
            self.spend(len(left) // 16 + len(right))
            total = dict(left)
            self.add_into(total, ring, right, symbol == "-")
            return total
        if symbol == "/":
            if any(right):
                raise InputError("cannot divide by a polynomial that is not a constant")
            right = {0: _inverse(ring.field, right.get(0, 0))}
        algebra.expansion = 0
        self.spend(len(left) * len(right))
        return algebra.multiply(left, right)

    def substituted(self, value: Value, pairs: Sequence[tuple[Value, Value]]) -> Poly:
        """Programs differ if a value holds another of the variables, so that is refused."""
        f: Poly = require(value, Poly, "a polynomial")
        ring, masks = f.ring, []
        for variable, _ in pairs:
            if not (isinstance(variable, Poly) and variable.ring is ring and variable.is_variable):
                raise InputError(
                    f"expected a variable of the polynomial's ring, but found {describe(variable)}"
                )
            masks.append(ring.algebra.exponent_shift(next(iter(variable.terms))))
        if len(set(masks)) < len(masks):
            raise InputError("a variable is replaced twice")
        for shift, (variable, new) in zip(masks, pairs, strict=True):
            new, (x,) = Poly(ring, self.terms(new, ring)), variable.terms
            if any(m >> other & DEGREE_MASK for m in new.terms for other in masks if other != shift):
                raise InputError("a value holds another of the variables that are replaced")
            parts: dict[int, Terms] = {}
            self.spend(len(f.terms))
            for monomial, coefficient in f.terms.items():
                exponent = monomial >> shift & DEGREE_MASK
                parts.setdefault(exponent, {})[monomial - exponent * x] = coefficient
            f = Poly(ring, parts.pop(0, {}))
            for exponent, part in parts.items():
                power = self.terms(self._power(new, exponent), ring)
                self.add_into(f.terms, ring, self._on_terms("*", ring, part, power), False)
        return f

    def next_prime(self, start: Value, step: int = 1) -> int:
        """The first after `start`, upwards or downwards."""
        from flint import fmpz

        number = require(start, int, "an integer") + step
        if number.bit_length() > MOST_BITS or (step < 0 and number < 2):
            raise InputError(f"a prime is sought only from 2 to 2^{MOST_BITS}")
        while not fmpz(number := max(number, 2)).is_probable_prime():
            check_time()
            self.spend(number.bit_length())
            number += step
        return type(start)(number)

    def previous_prime(self, start: Value) -> int:
        return self.next_prime(start, -1)

    def add_into(self, total: Terms, ring: PolynomialRing, terms: Terms, subtract: bool) -> None:
        check_time()
        ring.algebra.add_into(total, ring.algebra.negate(terms) if subtract else terms)
        for monomial in terms:
            if not total[monomial]:
                del total[monomial]

    def _power(self, base: Poly | Element, exponent: int) -> Value:
        field = base.field if isinstance(base, Element) else base.ring.field
        if isinstance(base, Poly) and not base.is_constant:
            if exponent < 0:
                raise InputError("a polynomial has a negative exponent")
            algebra = base.ring.algebra
            algebra.expansion = 0
            self.spend(len(base.terms) ** 2 * (exponent > 1))
            terms = algebra.power(base.terms, exponent)
            self.spend(max(algebra.expansion - len(base.terms) ** 2, 0))
            return Poly(base.ring, terms)
        value = self.element(base, field)
        value = field.power(value if exponent >= 0 else _inverse(field, value), abs(exponent))
        self.spend(exponent.bit_length())
        return (
            Element(field, value)
            if isinstance(base, Element)
            else Poly(base.ring, {0: value} if value else {})
        )


def _inverse(field: Field, value: int) -> int:
    if value == 0:
        raise InputError(f"division by zero: the divisor is 0 in {field}")
    return field.inverse(value)


def _bits(number: Number) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _check_size(bits: int) -> None:
    if bits > MOST_INTEGER_BITS:
        raise InputError(f"this number has more than {MOST_INTEGER_BITS:,} bits")

"""The grammar of polynomials.

    sum     = product {("+" | "-") product}
    product = factor {("*" | "/") factor}       a number may also touch what it multiplies: 3x, 2(x + 1)
    factor  = {"+" | "-"} atom [("^" | "**") digits]
    atom    = digits | name | "(" sum ")"

Digits are an element of the prime field. Only a non-zero constant can divide. Two factors with just a
space or a line break between them are an error, since that is what a forgotten comma looks like.
"""

import re
from typing import NoReturn

import numpy as np

from ..checks import MOST_DEGREE, excerpt
from ..engine.errors import InputError
from ..polynomials.polynomial import Polynomial, from_terms
from ..polynomials.ring import NAME, Ring

# A monomial is one integer, with 32 bits for the degree and then 32 for each exponent, so that a product
# is a sum. Terms map monomials to coefficients.
Terms = dict[int, int]
_DEGREE_MASK = 0xFFFFFFFF

MOST_NESTING = 100
# Products of terms that expanding one polynomial's brackets may take: a few seconds.
MOST_EXPANSION = 10_000_000

_SPACE = re.compile(r"\s*")
_DIGITS = re.compile(r"[0-9]+")
_TOKEN = re.compile(r"\w+|.", re.DOTALL)
# Most files hold nothing but terms like "+17*x1^2*x3", and one match reads each of them.
_FLAT_TERM = re.compile(r"\s*([-+]?)\s*(?:([0-9]{1,30})\*)?([A-Za-z_][A-Za-z0-9_*^]*)\s*(?=[-+,)]|\Z)")
_FLAT_FACTOR = re.compile(rf"({NAME.pattern})(?:\^([0-9]{{1,6}}))?")


class Parser:
    """Reads polynomials of one ring. It is not safe to share between threads."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self._field = ring.field
        self._variables = {name: 1 + (1 << 32 * k) for k, name in enumerate(ring.variables, 1)}
        self._flat_monomials = dict(self._variables)
        self._text = ""
        self._at = self._nesting = self._expansion = 0
        self._place: str | None = None

    def polynomial(self, text: str, place: str) -> Polynomial:
        """The one polynomial in `text`. Errors name `place`."""
        self._text, self._at, self._place = text, 0, place
        result = self._polynomial()
        if self._peek():
            self._unexpected("an operator")
        return result

    def polynomials(self, text: str, start: int) -> list[Polynomial]:
        """The polynomials from `start` on, with commas between them. Errors name the line in `text`."""
        self._text, self._at, self._place = text, start, None
        results = []
        while self._peek():
            results.append(self._polynomial())
            if self._peek() and not self._take(","):
                self._unexpected("an operator or a comma")
        return results

    def _polynomial(self) -> Polynomial:
        self._nesting = self._expansion = 0
        terms = self._sum()
        width = len(self._variables) + 1
        content = b"".join(monomial.to_bytes(4 * width, "little") for monomial in terms)
        exponents = np.frombuffer(content, "<i4").reshape(len(terms), width)[:, 1:]
        return from_terms(self.ring, exponents, np.array(list(terms.values()), self._field.dtype))

    def _sum(self) -> Terms:
        total: Terms = {}
        p, add, first = self._field.characteristic, self._field.add, True
        while True:
            flat = _FLAT_TERM.match(self._text, self._at)
            if flat and (first or flat[1]) and (monomial := self._flat_monomial(flat[3])):
                coefficient = int(flat[1] + (flat[2] or "1")) % p
                total[monomial] = add(total[monomial], coefficient) if monomial in total else coefficient
                self._at = flat.end()
            elif first or self._peek() in ("+", "-"):
                for monomial, coefficient in self._product().items():
                    total[monomial] = add(total.get(monomial, 0), coefficient)
            else:
                return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}
            first = False

    def _flat_monomial(self, text: str) -> int | None:
        """The monomial, if `text` is a plain product of powers of variables."""
        if text not in self._flat_monomials:
            monomial = 0
            for factor in text.split("*"):
                match = _FLAT_FACTOR.fullmatch(factor)
                if match is None or match[1] not in self._variables:
                    return None
                monomial += self._variables[match[1]] * int(match[2] or 1)
                if monomial & _DEGREE_MASK > MOST_DEGREE:
                    return None
            self._flat_monomials[text] = monomial
        return self._flat_monomials[text]

    def _product(self) -> Terms:
        result, number = self._factor()
        while True:
            touching = self._text[self._at : self._at + 1]
            if (number and (touching == "(" or NAME.match(touching))) or self._take("*"):
                factor, number = self._factor()
            elif self._take("/"):
                start = self._at
                # x/2y could mean either of two things, so this number touches nothing.
                factor, number = self._reciprocal(self._factor()[0], start), False
            else:
                return result
            result = self._multiply(result, factor)

    def _factor(self) -> tuple[Terms, bool]:
        """The factor, and whether it is a bare number."""
        negative = False
        while (sign := self._peek()) in ("+", "-"):
            negative ^= sign == "-"
            self._at += 1
        number = bool(_DIGITS.match(sign))
        result = self._atom()
        end = self._at
        if self._take("^") or self._take("**"):
            result, number = self._power(result, self._exponent()), False
        else:
            self._at = end
        if negative:
            result = self._multiply(result, {0: self._field.characteristic - 1})
        return result, number

    def _atom(self) -> Terms:
        start = self._at
        if digits := _DIGITS.match(self._text, start):
            self._at = digits.end()
            value = 0
            for k in range(0, len(digits[0]), 1000):  # int() refuses very long numbers
                piece = digits[0][k : k + 1000]
                value = (value * 10 ** len(piece) + int(piece)) % self._field.characteristic
            return {0: value} if value else {}
        if name := NAME.match(self._text, start):
            self._at = name.end()
            if name[0] in self._variables:
                return {self._variables[name[0]]: 1}
            if self._field.degree > 1 and name[0] == self._field.generator:
                return {0: self._field.characteristic}
            self._fail(f"{excerpt(name[0])} is not a declared variable", start)
        if not self._take("("):
            self._unexpected("a number, a variable or '('")
        self._nesting += 1
        if self._nesting > MOST_NESTING:
            self._fail(f"brackets are nested more than {MOST_NESTING} deep", start)
        result = self._sum()
        if self._peek() in ("", ","):
            self._fail("this '(' is never closed", start)
        if not self._take(")"):
            self._unexpected("an operator or ')'")
        self._nesting -= 1
        return result

    def _exponent(self) -> int:
        self._peek()
        digits = _DIGITS.match(self._text, self._at)
        if digits is None:
            self._unexpected("a non-negative integer as the exponent")
        if len(digits[0]) > 100:
            self._fail("the exponent has more than 100 digits", self._at)
        self._at = digits.end()
        return int(digits[0])

    def _reciprocal(self, divisor: Terms, start: int) -> Terms:
        shown = excerpt(self._text[start : self._at].strip())
        if not divisor:
            self._fail(f"division by zero: {shown} is 0 in {self._field}", start)
        if list(divisor) != [0]:
            self._fail(f"cannot divide by {shown}, which is not a constant", start)
        return {0: self._field.inverse(divisor[0])}

    def _power(self, base: Terms, exponent: int) -> Terms:
        self._check_degree(_degree(base) * exponent)
        result = {0: 1}
        for bit in f"{exponent:b}":
            result = self._multiply(result, result)
            if bit == "1":
                result = self._multiply(result, base)
        return result

    def _multiply(self, left: Terms, right: Terms) -> Terms:
        self._check_degree(_degree(left) + _degree(right))
        if len(left) > 1 and len(right) > 1:
            self._expansion += len(left) * len(right)
            if self._expansion > MOST_EXPANSION:
                self._fail(
                    f"expanding this takes more than {MOST_EXPANSION:,} products of terms", self._at - 1
                )
        result: Terms = {}
        add, multiply = self._field.add, self._field.multiply
        for u, a in left.items():
            for v, b in right.items():
                result[u + v] = add(result.get(u + v, 0), multiply(a, b))
        return {monomial: coefficient for monomial, coefficient in result.items() if coefficient}

    def _check_degree(self, degree: int) -> None:
        if degree > MOST_DEGREE:
            self._fail(f"degree {degree:,} passes the limit of {MOST_DEGREE:,}", self._at - 1)

    def _peek(self) -> str:
        """Skip spaces, and return the next character, or "" at the end."""
        if space := _SPACE.match(self._text, self._at):
            self._at = space.end()
        return self._text[self._at : self._at + 1]

    def _take(self, symbol: str) -> bool:
        self._peek()
        found = self._text.startswith(symbol, self._at)
        self._at += len(symbol) * found
        return found

    def _unexpected(self, wanted: str) -> NoReturn:
        token = _TOKEN.match(self._text, self._at)
        if token is None:
            self._fail(f"expected {wanted}, but the text ends", len(self._text.rstrip()))
        self._fail(f"expected {wanted}, but found {excerpt(token[0])}", self._at)

    def _fail(self, cause: str, at: int) -> NoReturn:
        if self._place is not None:
            raise InputError(f"{self._place}, character {at + 1}: {cause}")
        line, column = self._text.count("\n", 0, at) + 1, at - self._text.rfind("\n", 0, at)
        raise InputError(f"line {line}, column {column}: {cause}")


def _degree(terms: Terms) -> int:
    return max((monomial & _DEGREE_MASK for monomial in terms), default=0)

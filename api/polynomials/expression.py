"""The one grammar of polynomials, under every format.

    equation = sum [("=" | "==") sum]
    sum      = product {("+" | "-") product}
    product  = factor {("*" | "/") factor}      a number may also touch what it multiplies: 3x, 2(x + 1)
    factor   = {"+" | "-"} atom [("^" | "**") exponent]
    atom     = digits | name | "(" sum ")"

Digits are an element of the prime field. Only a non-zero constant can divide. Two factors with just a
space or a line break between them are an error, since that is what a forgotten comma looks like.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time
from ..support.checks import MOST_DEGREE
from ..support.source import clean, fail_at
from ..support.text import excerpt
from .polynomial import Polynomial
from .ring import NAME, SPELLING, Ring, plain_name
from .terms import DEGREE_MASK, TermAlgebra, Terms

MOST_NESTING = 100

_SPACE = re.compile(r"\s*")
_DIGITS = re.compile(r"[0-9]+")
_TOKEN = re.compile(r"\w+|.", re.DOTALL)
_EXPONENT = re.compile(rf"([0-9]+|{NAME.pattern})|\(\s*([0-9]+)\s*\)")
# Most files hold nothing but terms like "+17*x1^2*x3", and one match reads each of them.
_FLAT_TERM = re.compile(
    r"\s*+([-+]?)\s*+(?:([0-9]{1,600}+|\([^()]{1,999}+\))\*)?([A-Za-z_](?:[A-Za-z0-9_*^]++|\[[0-9]++\]|\([0-9]++\))*+)\s*+(?=[-+,)=]|\Z)"
)
_FLAT_FACTOR = re.compile(rf"({SPELLING.pattern})(?:\^([0-9]{{1,6}}))?")
_PLAIN_PART = re.compile(r"(?:([0-9]{1,600})(?:\*(?=.)|\Z))?(.*)", re.DOTALL)
_SHORT_MONOMIAL = re.compile(r"([0-9]{0,600})((?:[A-Za-z][0-9]{0,6})+)(?![\w(\[])")


class Parser:
    """Reads polynomials of one ring. It is not safe to share between threads."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.algebra = TermAlgebra(ring)
        self._field = field = ring.field
        self.symbols: dict[str, Terms] = {
            name: {monomial: 1} for name, monomial in self.algebra.variables.items()
        }
        """What each name stands for. A script adds its own."""
        if field.degree > 1:
            self.symbols[field.generator] = {0: field.characteristic}
        self.integers: dict[str, int] = {}
        self.used: set[str] = set()
        self.guess_indices = True
        """Whether x[1] may mean x1 or x_1. A script knows better: in Sage it is the second variable."""
        self.short_monomials = False
        """Singular's 3x2y for 3*x^2*y, which is one atom."""
        self._flat_terms: dict[str, tuple[int, int]] = {}
        self._constants: dict[str, int] = {}
        self._text = ""
        self._at = self._end = self._nesting = 0
        self._place: str | None = None

    def polynomial(self, text: str, place: str) -> Polynomial:
        """The one polynomial in `text`. Errors name `place`."""
        text = clean(text)
        return self.algebra.polynomials([self.terms(text, 0, len(text), place)])[0]

    def terms(self, text: str, start: int, end: int, place: str | None = None) -> Terms:
        """The one polynomial in a part of `text`. Without `place`, errors name the line."""
        self._text, self._at, self._end, self._place = text, start, end, place
        result = self._equation()
        if self._peek():
            self._unexpected("an operator")
        return result

    def listed(self, text: str, start: int, end: int) -> Iterator[Terms]:
        """The polynomials in a part of `text`, with commas between them and perhaps around them."""
        self._text, self._at, self._end, self._place = text, start, end, None
        self._take(",")
        while self._peek():
            yield self._equation()
            if self._peek() and not self._take(","):
                self._unexpected("an operator or a comma")

    def _equation(self) -> Terms:
        check_time()
        self._nesting = self.algebra.expansion = 0
        left = self._sum()
        if self._take("==") or self._take("="):
            self.algebra.add_into(left, self.algebra.negate(self._sum()))
        return {monomial: coefficient for monomial, coefficient in left.items() if coefficient}

    def _sum(self) -> Terms:
        total: Terms = {}
        p, add, multiply, first = self._field.characteristic, self._field.add, self._field.multiply, True
        match, text, end, known = _FLAT_TERM.match, self._text, self._end, self._flat_terms
        while True:
            if flat := match(text, self._at, end):
                sign, factor, name = flat.groups("1")
                term = known[name] if name in known else self._flat_term(name)
                if (
                    term
                    and (first or sign)
                    and (coefficient := int(factor) % p if factor[0] != "(" else self._constant(factor))
                    is not None
                ):
                    monomial, scale = term
                    if scale != 1 or sign == "-":
                        coefficient = multiply(multiply(coefficient, scale), p - 1 if sign == "-" else 1)
                    total[monomial] = add(total[monomial], coefficient) if monomial in total else coefficient
                    self._at, first = flat.end(), False
                    continue
            if not first and self._peek() not in ("+", "-"):
                return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}
            self.algebra.add_into(total, self._product())
            first = False

    def _flat_term(self, text: str) -> tuple[int, int] | None:
        """The monomial and the coefficient, if `text` is a plain product of powers of single terms."""
        monomial, coefficient = 0, 1
        for factor in text.split("*"):
            match = _FLAT_FACTOR.fullmatch(factor)
            terms = self._resolve(match[1]) if match else None
            if match is None or terms is None or len(terms) != 1:
                return None
            ((part, scale),), exponent = terms.items(), int(match[2] or 1)
            if (monomial & DEGREE_MASK) + (part & DEGREE_MASK) * exponent > MOST_DEGREE:
                return None
            monomial += part * exponent
            if scale != 1:
                coefficient = self._field.multiply(coefficient, self._field.power(scale, exponent))
        self._flat_terms[text] = monomial, coefficient
        return monomial, coefficient

    def _constant(self, text: str) -> int | None:
        """The value of a sum in brackets, if it is a constant of the plainest kind, as an extension's are."""
        if text not in self._constants:
            value = 0
            for part in text[1:-1].split("+"):
                digits, name = _PLAIN_PART.fullmatch(part.strip()).groups()  # type: ignore[union-attr]
                term = (self._flat_terms.get(name) or self._flat_term(name)) if name else (0, 1)
                if term is None or term[0] or not (digits or name):
                    return None
                value = self._field.add(
                    value, self._field.multiply(int(digits or 1) % self._field.characteristic, term[1])
                )
            self._constants[text] = value
        return self._constants[text]

    def _resolve(self, spelling: str) -> Terms | None:
        names = [spelling.replace(" ", "")]
        if spelling.startswith("$."):
            # Magma also prints the unnamed generator of a field as $.1.
            index = int(spelling[2:12])
            names = list(self.ring.variables[index - 1 : index]) if self._field.degree == 1 else []
        elif self.guess_indices and spelling[-1] in ")]":
            plain, base = plain_name(spelling), re.split(r"[(\[]", spelling)[0]
            names += [plain, f"{base}_{plain[len(base) :]}"]
        for name in names:
            if name in self.symbols:
                self.used.add(name)
                return self.symbols[name]
        return None

    def _product(self) -> Terms:
        result, number = self._factor()
        while True:
            touching = self._text[self._at : min(self._at + 1, self._end)]
            if (number and (touching == "(" or NAME.match(touching))) or self._take("*"):
                factor, number = self._factor()
            elif self._take("/"):
                start = self._at
                # x/2y could mean either of two things, so this number touches nothing.
                factor, number = self._reciprocal(self._factor()[0], start), False
            else:
                return result
            result = self._compute(self.algebra.multiply, result, factor)

    def _factor(self) -> tuple[Terms, bool]:
        """The factor, and whether it is a bare number."""
        negative = False
        while (sign := self._peek()) in ("+", "-"):
            negative ^= sign == "-"
            self._at += 1
        start, result = self._at, self._atom()
        end = self._at
        number = self._text[start].isdigit() and self._text[start:end].isdigit()
        if self._take("^") or self._take("**"):
            result, number = self._compute(self.algebra.power, result, self._exponent()), False
        else:
            self._at = end
        return self.algebra.negate(result) if negative else result, number

    def _atom(self) -> Terms:
        start, name = self._at, self._match(SPELLING)
        if name and (terms := self._resolve(name[0])) is not None:
            self._at = name.end()
            return terms
        if (
            self.short_monomials
            and (short := self._match(_SHORT_MONOMIAL))
            and (terms := self._short(short)) is not None
        ):
            return terms
        if digits := self._match(_DIGITS):
            self._at = digits.end()
            return self._number(digits[0])
        if name:
            if name[0] in self.integers:
                self._at = name.end()
                return self._number(str(self.integers[name[0]] % self._field.characteristic))
            if name[0].startswith("$") and self._field.degree > 1:
                self._fail(
                    f"{name[0]} could be a variable or the generator of the field; give them names", start
                )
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

    def _number(self, digits: str) -> Terms:
        value = 0
        for k in range(0, len(digits), 600):  # int() refuses very long numbers
            piece = digits[k : k + 600]
            value = (value * 10 ** len(piece) + int(piece)) % self._field.characteristic
        return {0: value} if value else {}

    def _short(self, match: re.Match[str]) -> Terms | None:
        factors = re.findall(r"(.)([0-9]*)", match[2])
        if not all(
            letter in self.algebra.variables or letter == self._field.generator in self.symbols
            for letter, _ in factors
        ):
            return None
        self._at, result = match.end(), self._number(match[1] or "1")
        for letter, digits in factors:
            power = self._compute(self.algebra.power, self.symbols[letter], int(digits or 1))
            result = self._compute(self.algebra.multiply, result, power)
        return result

    def _exponent(self) -> int:
        self._peek()
        match = self._match(_EXPONENT)
        text = (match[1] or match[2]) if match else ""
        if match is None or not (text.isdigit() or self.integers.get(text, -1) >= 0):
            self._unexpected("a non-negative integer as the exponent")
        if len(text) > 100 or self.integers.get(text, 0) > 10**100:
            self._fail("the exponent has more than 100 digits", self._at)
        self._at = match.end()
        return int(text) if text.isdigit() else self.integers[text]

    def _reciprocal(self, divisor: Terms, start: int) -> Terms:
        shown = excerpt(self._text[start : self._at].strip())
        if not divisor:
            self._fail(f"division by zero: {shown} is 0 in {self._field}", start)
        if list(divisor) != [0]:
            self._fail(f"cannot divide by {shown}, which is not a constant", start)
        return {0: self._field.inverse(divisor[0])}

    def _compute(self, operation: Callable[[Terms, Any], Terms], left: Terms, right: Any) -> Terms:
        try:
            return operation(left, right)
        except InputError as error:
            self._fail(str(error), self._at - 1)

    def _match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self._text, self._at, self._end)

    def _peek(self) -> str:
        """Skip spaces, and return the next character, or "" at the end."""
        if space := self._match(_SPACE):
            self._at = space.end()
        return self._text[self._at] if self._at < self._end else ""

    def _take(self, symbol: str) -> bool:
        self._peek()
        found = self._text.startswith(symbol, self._at, self._end)
        self._at += len(symbol) * found
        return found

    def _unexpected(self, wanted: str) -> NoReturn:
        token = self._match(_TOKEN)
        if token is None:
            self._fail(f"expected {wanted}, but the text ends", len(self._text[: self._end].rstrip()))
        self._fail(f"expected {wanted}, but found {excerpt(token[0])}", self._at)

    def _fail(self, cause: str, at: int) -> NoReturn:
        if self._place is not None:
            raise InputError(f"{self._place}, character {at + 1}: {cause}")
        fail_at(self._text, at, cause, column=True)

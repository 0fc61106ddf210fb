"""The grammar of polynomials in lists, and in text that is given to `System`.

    equation = sum [("=" | "==") sum]
    sum      = product {("+" | "-") product}
    product  = factor {("*" | "/") factor}      a number may also touch what it multiplies: 3x, 2(x + 1)
    factor   = {"+" | "-"} atom [("^" | "**") exponent]
    atom     = integer | name | "(" sum ")"

An integer is decimal or hexadecimal. Only a non-zero constant can divide. Two factors with just a space or a
line break between them are an error, since that is what a forgotten comma looks like.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time
from ..support.checks import MOST_DEGREE
from ..support.doubts import Doubts
from ..support.source import clean, fail_at
from ..support.text import excerpt
from .integers import IntegerReading, read_integer
from .ring import NAME, SPELLING, PlainRing, plain_name
from .terms import DEGREE_MASK, TermAlgebra, Terms

MOST_NESTING = 100

_SPACE = re.compile(r"(?:\s++|\\\n)*+")
_DIGITS = re.compile(r"[0-9]+")
HEXADECIMAL = re.compile(r"(?<![\w.])0[xX][0-9a-fA-F]++(?![A-Za-z_])")
_TOUCHING_X = re.compile(r"(?<![\w^])[1-9][0-9]*+[xX][0-9]")
_TOKEN = re.compile(r"\w+|.", re.DOTALL)
_EXPONENT = re.compile(r"([0-9]+)|\(\s*([0-9]+)\s*\)")
# Most files hold nothing but terms like "+17*x1^2*x3", and one match reads each of them.
_FLAT_TERM = re.compile(
    r"\s*+([-+]?)\s*+(?:([0-9]{1,600}+|\([^()]{1,999}+\))\*)?([A-Za-z_](?:[A-Za-z0-9_*^]++|\[[0-9]++\]|\([0-9]++\))*+)\s*+(?=[-+,)=]|\Z)"
)
_FLAT_FACTOR = re.compile(rf"({SPELLING.pattern})(?:\^([0-9]{{1,6}}))?")
_PLAIN_PART = re.compile(r"(?:([0-9]{1,600})(?:\*(?=.)|\Z))?(.*)", re.DOTALL)


class Parser:
    """Reads polynomials of one ring. It is not safe to share between threads."""

    def __init__(self, ring: PlainRing, integers: IntegerReading | None = None) -> None:
        self.ring = ring
        self.integers = integers or IntegerReading("prime", Doubts())
        self.algebra = TermAlgebra(ring)
        self._field = field = ring.field
        self.symbols: dict[str, Terms] = {
            name: {monomial: 1} for name, monomial in self.algebra.variables.items()
        }
        """What each name stands for."""
        if field.degree > 1:
            self.symbols.setdefault(field.generator, {0: field.characteristic})
        self._products_touch: bool | None = None
        self._flat_terms: dict[str, tuple[int, int]] = {}
        self._constants: dict[str, int] = {}
        self._text = ""
        self._at = self._end = self._nesting = 0
        self._place: str | None = None

    def arrays(self, text: str, place: str) -> tuple[Array, Array]:
        """The exponents and coefficients of the one polynomial in `text`. Errors name `place`."""
        text = clean(text)
        ((table, coefficients, picks),) = self.algebra.tables([self.terms(text, 0, len(text), place)])
        return table[picks], coefficients

    def terms(self, text: str, start: int, end: int, place: str | None = None) -> Terms:
        """The one polynomial in a part of `text`. Without `place`, errors name the line."""
        self._text, self._at, self._end, self._place = text, start, end, place
        result = self._equation()
        if self._peek():
            self._unexpected("an operator")
        return result

    def listed(self, text: str, start: int, end: int, begins: Callable[[int], int]) -> Iterator[Terms]:
        """The polynomials in a part of `text`, with commas between them and perhaps around them.

        `begins` is told where each item starts, and says where its polynomial does.
        """
        self._text, self._at, self._end, self._place = text, start, end, None
        self._take(",")
        while self._peek():
            self._at = begins(self._at)
            yield self._equation()
            if self._peek() and not self._take(","):
                self._unexpected("an operator or a comma")

    def knows(self, spelling: str) -> bool:
        return self._resolve(spelling) is not None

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
        prime = self._field.degree == 1
        while True:
            if flat := match(text, self._at, end):
                sign, factor, name = flat.groups("1")
                term = known[name] if name in known else self._flat_term(name)
                if (
                    term
                    and (first or sign)
                    and (
                        coefficient := int(factor) % p
                        if prime and factor[0] != "("
                        else self._coefficient(factor)
                    )
                    is not None
                ):
                    monomial, scale = term
                    if scale != 1 or sign == "-":
                        coefficient = multiply(multiply(coefficient, scale), p - 1 if sign == "-" else 1)
                    total[monomial] = add(total[monomial], coefficient) if monomial in total else coefficient
                    self._at, first = flat.end(), False
                    if not len(total) & 1023:
                        check_time()
                    continue
            if not first and self._peek() not in ("+", "-"):
                return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}
            check_time()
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

    def _coefficient(self, text: str) -> int | None:
        if text[0] == "(":
            return self._constant(text)
        number = int(text)
        return number if number < self._field.characteristic else self._element(number, self._after_space())

    def _after_space(self) -> int:
        self._peek()
        return self._at

    def _element(self, number: int, at: int) -> int:
        try:
            return self.integers.element(self._field, number, at)
        except InputError as error:
            self._fail(str(error), at)

    def _constant(self, text: str) -> int | None:
        """The value of a sum in brackets, if it is a constant of the plainest kind, as an extension's are."""
        if text not in self._constants:
            value = 0
            for part in text[1:-1].split("+"):
                digits, name = _PLAIN_PART.fullmatch(part.strip()).groups()  # type: ignore[union-attr]
                term = (self._flat_terms.get(name) or self._flat_term(name)) if name else (0, 1)
                if (
                    term is None
                    or term[0]
                    or not (digits or name)
                    or int(digits or 1) >= self._field.characteristic
                ):
                    return None
                value = self._field.add(value, self._field.multiply(int(digits or 1), term[1]))
            self._constants[text] = value
        return self._constants[text]

    def _resolve(self, spelling: str) -> Terms | None:
        names = [spelling.replace(" ", "")]
        if spelling.startswith("$."):
            # Magma also prints the unnamed generator of a field as $.1.
            index = int(spelling[2:12])
            names = list(self.ring.variables[index - 1 : index]) if self._field.degree == 1 else []
        elif spelling[-1] in ")]":
            plain, base = plain_name(spelling), re.split(r"[(\[]", spelling)[0]
            names += [plain, f"{base}_{plain[len(base) :]}"]
        for name in names:
            if name in self.symbols:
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
        if digits := self._hexadecimal() or self._match(_DIGITS):
            self._at = digits.end()
            try:
                number = read_integer(digits[0])
            except InputError as error:
                self._fail(str(error), digits.start())
            value = self._element(number, digits.start())
            return {0: value} if value else {}
        if name:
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

    def _hexadecimal(self) -> re.Match[str] | None:
        """0x3 is 3. Only beside terms such as 2x3, and with a variable x3, is it 0 times that variable."""
        found = self._match(HEXADECIMAL)
        if found is None or found[0][1:] not in self.symbols:
            return found
        if self._products_touch is None:
            self._products_touch = _TOUCHING_X.search(self._text) is not None
        readings = ["a hexadecimal number", f"0 times {found[0][1:]}"][:: -1 if self._products_touch else 1]
        message = (
            f"{found[0]} is read as {readings[0]}, and not as {readings[1]}; write a decimal number, or 0*"
        )
        self.integers.doubt(found.start(), message + found[0][1:], "hexadecimal")
        return None if self._products_touch else found

    def _exponent(self) -> int:
        self._peek()
        match = self._match(_EXPONENT)
        if match is None:
            self._unexpected("a non-negative integer as the exponent")
        if len(text := match[1] or match[2]) > 100:
            self._fail("the exponent has more than 100 digits", self._at)
        self._at = match.end()
        return int(text)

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

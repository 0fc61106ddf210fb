"""Expressions by precedence climbing. Each language adds its operators, its atoms and its statements.

No parsing library is used, since this parser can pass over a stretch of plain terms with one match, and so
makes no tree for a polynomial of a million terms.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import NoReturn

from ...polynomials.expression import MOST_NESTING
from ...polynomials.integers import read_integer
from ...support.text import excerpt
from .lexer import CLOSERS, Lexer, Token
from .nodes import Binary, Literal, Name, Node, PlainTerms, Sum, Unary

# How tightly operators bind. A language may put its own between these.
OR, AND, COMPARISON, RANGE, SUM, PRODUCT, SIGN, POWER, POSTFIX = range(10, 100, 10)
ARITHMETIC = {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "^": POWER, "**": POWER}
COMPARISONS = dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), COMPARISON)


class Parser(Lexer, ABC):
    infix: Mapping[str, int]
    prefix: Mapping[str, int] = {"-": SIGN, "+": SIGN}
    synonyms: Mapping[str, str] = {"**": "^"}
    """The evaluator's name for an operator."""
    reserved: frozenset[str] = frozenset()
    """Words that cannot begin an expression."""
    powers_from_the_right = True
    variable = r"[A-Za-z][A-Za-z0-9_]*+(?:\[[0-9]++\]|\.[0-9]++)?+"
    """How a plain term may write one."""
    coefficient_mark = r"\*"
    _depth = 0

    @abstractmethod
    def statement(self) -> Node: ...

    def statements(self) -> Iterator[Node]:
        """Each is parsed only when it is asked for, since a script may end before its text does."""
        while self.skip_separators().kind != "end":
            yield self.nested(self.statement)

    def skip_separators(self) -> Token:
        while self.take(";", "\n"):
            pass
        return self.token

    def end_statement(self, *others: str) -> None:
        if self.token.kind != "end" and self.token.text not in (";", "\n", *others):
            self.unexpected("an operator or the end of the statement")

    def block(self, *ends: str) -> list[Node]:
        """The statements before one of these words."""
        body = []
        while self.skip_separators().text not in ends:
            if self.token.kind == "end":
                self.unexpected(repr(ends[0]))
            body.append(self.nested(self.statement))
        return body

    def nested(self, parse: Callable[[], Node]) -> Node:
        self._depth += 1
        if self._depth > MOST_NESTING:
            self.fail(f"brackets or blocks are nested more than {MOST_NESTING} deep", self.token.start)
        node = parse()
        self._depth -= 1
        return node

    def expression(self, power: int = 0) -> Node:
        """The longest expression whose operators bind more tightly than `power`."""
        return self.nested(lambda: self._climb(power))

    def _climb(self, power: int) -> Node:
        left = self._operand(power)
        while True:
            if (longer := self.postfix(left, power)) is not None:
                left = longer
                continue
            token = self.token
            binding = self.infix.get(token.text, 0)
            if binding <= power:
                return left
            if token.text in ("+", "-"):
                left = self._sum(left)
                continue
            self.operator()
            right = self.expression(binding - (binding == POWER and self.powers_from_the_right))
            left = Binary(token.start, self.synonyms.get(token.text, token.text), left, right)

    def operator(self) -> Token:
        """Take a binary operator. A line that ends in one goes on."""
        token = self.advance()
        self.skip_line_breaks()
        return token

    def _sum(self, first: Node) -> Sum:
        rest: list[Unary | PlainTerms] = []
        while self.token.text in ("+", "-"):
            if plain := _stretch(type(self), self.term_gap()).match(self.text, self.previous_end, self.end):
                rest.append(PlainTerms(*plain.span(), self.text))
                self.jump(plain.end())
            else:
                sign = self.operator()
                rest.append(Unary(sign.start, sign.text, self.expression(SUM)))
        return Sum(first.at, first, rest)

    def term_gap(self) -> tuple[str, str]:
        """The patterns of a sign between plain terms, and of what may follow a term, at this place."""
        if self.by_lines and not self.open:
            return r"[ \t]*+[-+][ \t]*+", r"[ \t]*+(?:[-+](?![-+*=])|[,;\n]|\Z)"
        return r"\s*+[-+]\s*+", r"\s*+(?:[-+](?![-+*=])|[,;)\]}>]|\Z)"

    def _operand(self, power: int) -> Node:
        token = self.token
        if token.text in self.prefix:
            self.advance()
            operand = self.expression(max(power, self.prefix[token.text]))
            return Unary(token.start, self.synonyms.get(token.text, token.text), operand)
        if token.kind == "number":
            return self.number(power)
        if token.text in self.reserved:
            self.refuse(token)
        return self.atom()

    def number(self, power: int) -> Node:
        """A number may touch what it multiplies, as in every other format: 3x, 2(x + 1)."""
        token = self.advance()
        number = Literal(token.start, self.integer(token))
        if self.touching and (self.token.kind == "name" or self.token.text == "("):
            if re.fullmatch(r"[eE][0-9]*", self.token.text):
                self.fail("this could be a floating-point number; write a product with *", token.start)
            if power > SIGN or self.follows_division(token):
                self.unexpected("an operator")  # x/2y and x^2y could each mean two things
            return Binary(token.start, "*", number, self.expression(SIGN))
        return number

    def follows_division(self, token: Token) -> bool:
        return self.text[max(token.start - 40, 0) : token.start].rstrip(" \t\n+-").endswith("/")

    def integer(self, token: Token) -> int:
        return read_integer(token.text)

    def atom(self) -> Node:
        token = self.token
        if token.kind == "name":
            return Name(token.start, self.advance().text)
        if token.kind == "string":
            return Literal(token.start, self.advance().text.strip(token.text[0]))
        self.unexpected("a number, a name or '('")

    def postfix(self, left: Node, power: int) -> Node | None:
        """`left` with the call, index or member that follows it, if one does."""
        return None

    def separated(self, item: Callable[[], Node], *ends: str) -> list[Node]:
        """Items with commas between them, up to one of `ends`."""
        items = []
        while self.token.text not in ends:
            items.append(item())
            if not self.take(","):
                break
        return items

    def bracketed(self, item: Callable[[], Node]) -> list[Node]:
        closer = CLOSERS[self.advance().text]
        items = self.separated(item, closer)
        self.expect(closer)
        return items

    def refuse(self, token: Token) -> NoReturn:
        self.fail(f"{excerpt(token.text)} is not understood here, and could change the system", token.start)


def _term(parser: type[Parser]) -> str:
    """Its groups are the coefficient, what joins that to the monomial, and the monomial."""
    factor = rf"{parser.variable}(?:(?:\^|\*\*)[0-9]{{1,6}}+)?+"
    coefficient = r"[0-9]{1,600}+|\([A-Za-z0-9^+* ]{1,4000}+\)(?=\*)"
    constant = r"(?<!\*)[0-9]{1,9}+(?![A-Za-z_/])"
    return rf"(?:({coefficient})({parser.coefficient_mark}))?({factor}(?:\*{factor})*+|{constant})"


@cache
def _stretch(parser: type[Parser], gap: tuple[str, str]) -> re.Pattern[str]:
    ungrouped = re.sub(r"(?<!\\)\((?!\?)", "(?:", _term(parser))
    return re.compile(rf"(?:{gap[0]}{ungrouped}(?={gap[1]}))++")


@cache
def signed_term(parser: type[Parser]) -> re.Pattern[str]:
    """One term of `PlainTerms`, with its sign as the first group."""
    return re.compile(rf"\s*+([-+])\s*+{_term(parser)}")

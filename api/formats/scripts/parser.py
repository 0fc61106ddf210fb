"""Expressions by precedence climbing. Each language adds its operators, its atoms and its statements.

No parsing library is used, since this parser can pass over a stretch of plain terms with one match, and so
makes no tree for a polynomial of a million terms.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import NoReturn

from ...engine.runtime.errors import InputError
from ...engine.runtime.limits import check_time
from ...polynomials.expression import MOST_NESTING
from ...polynomials.integers import read_integer
from ...support.text import excerpt
from .lexer import CLOSERS, Lexer, Obstacle, Token
from .nodes import Binary, Call, Literal, Name, Node, PlainTerms, Statement, Sum, Unary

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

    # What is needed to find the end of a statement that is not understood, and its `effects`.
    block_openers: frozenset[str] = frozenset()
    """Words whose block `end` closes."""
    keywords: frozenset[str]
    """Words after which a bracket is not a call, and a line goes on."""
    jumps = frozenset({"break", "continue", "return"})
    assignments: str
    """The pattern of their operators."""
    option_mark = ""
    """The one among them that names an argument in a call."""
    binders: frozenset[str]
    """Words that bind the names after them."""
    definers: frozenset[str] = frozenset()
    """Words that begin a function, whose parameters are in the next brackets."""
    definition: str
    """The pattern of a statement that only defines a function. Its one group that matches is the name."""
    member_marks: frozenset[str] = frozenset()
    has_methods = False
    shares_lists = False
    """Whether `G = F` makes G the same list, as in Python, and not a copy."""
    copiers: frozenset[str] = frozenset()
    """Functions whose result holds no list that they were given."""

    @staticmethod
    def embedded(string: str) -> Iterable[re.Match[str]]:
        """The expressions in a string, each with its brackets."""
        return ()

    @abstractmethod
    def statement(self) -> Node: ...

    def statements(self) -> Iterator[Statement]:
        """Each is parsed only when it is asked for, since a script may end before its text does."""
        while self.skip_separators().kind != "end":
            yield self.guarded()

    def guarded(self) -> Statement:
        """The next statement. One that is not understood is passed over by its brackets and blocks."""
        first, opened, depth = self.token, list(self.open), self._depth
        try:
            node = self.nested(self.statement)
        except InputError as error:
            obstacle = error if isinstance(error, Obstacle) else Obstacle(str(error), self.token.start)
            self.token, self.open, self._depth = first, opened, depth
            if self._pass_statement():
                return Statement(first.start, self.previous_end, None, obstacle)
            self.jump(self.end)
            return Statement(first.start, self.end, None, obstacle, is_closed=False)
        return Statement(first.start, self.previous_end, node)

    def _pass_statement(self) -> bool:
        """Whether it has an end."""
        first, last, level, blocks = self.token, None, len(self.open), 0
        while (token := self.token).kind != "end":
            if token.text in ('"', "/*", "#=", "-*"):  # a string or a comment that is never closed
                return False
            if len(self.open) == level:
                if token.text in CLOSERS.values() or (
                    token.text == "end" and self.block_openers and not blocks
                ):
                    return last is not None and self._depth > 0
                if last is not None and not blocks and self.ends_statement(first, last):
                    return True
                blocks += self.block_change(last)
            last = self.advance()
            check_time()
        return len(self.open) == level and not blocks

    def ends_statement(self, first: Token, last: Token) -> bool:
        """Whether the statement that began with `first` ends before the token ahead."""
        goes_on = last.text in self.infix or last.text in self.keywords or last.text in ("=", ":=", ",", "\n")
        return self.token.text == ";" or (self.token.kind == "newline" and not goes_on)

    def block_change(self, last: Token | None) -> int:
        word = self.token.text
        return (word in self.block_openers) - (word == "end" and bool(self.block_openers))

    def skip_separators(self) -> Token:
        while self.take(";", "\n"):
            pass
        return self.token

    def end_statement(self, *others: str) -> None:
        if self.token.kind != "end" and self.token.text not in (";", "\n", *others):
            self.unexpected("an operator or the end of the statement")

    def block(self, *ends: str) -> list[Node]:
        """The statements before one of these words."""
        body: list[Node] = []
        while self.skip_separators().text not in ends:
            if self.token.kind == "end":
                self.unexpected(repr(ends[0]))
            body.append(self.guarded())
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
                if isinstance(left, Call):
                    left.end = self.previous_end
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
        self.fail(f"{excerpt(token.text)} is not understood, and the system depends on it", token.start)


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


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

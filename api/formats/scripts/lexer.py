"""A stream of tokens, which a parser reads one ahead."""

import re
from functools import cache
from typing import NamedTuple, NoReturn

from ...engine.runtime.errors import InputError
from ...support.text import excerpt

CLOSERS = {"(": ")", "[": "]", "{": "}"}
HEXADECIMAL = r"0[xX][0-9a-fA-F]++"
QUOTED = r'"(?:[^"\\]|\\.)*+"'


class Obstacle(InputError):
    """Why a statement cannot be evaluated, and where. It matters only if the system depends on it."""

    def __init__(self, cause: str, at: int, costly: int | None = None) -> None:
        """`costly` is the place of a statement that was given up for its steps."""
        super().__init__(cause)
        self.cause, self.at, self.costly = cause, at, costly


class Refusal(Obstacle):
    """One that ends the reading in any case."""


class Token(NamedTuple):
    kind: str
    """ "number", "name", "string", "symbol", "newline" or "end"."""
    text: str
    start: int
    end: int


class Lexer:
    comments: str
    strings = QUOTED
    numbers = rf"{HEXADECIMAL}|[0-9]++"
    names = r"[A-Za-z_][A-Za-z0-9_]*+"
    symbols: str
    """Those of several characters, the longest first."""
    by_lines = False
    """Whether a line break outside brackets ends a statement."""

    def __init__(self, text: str, start: int = 0, end: int | None = None) -> None:
        self.text, self.end = text, len(text) if end is None else end
        self._patterns = _patterns(self.comments, self.strings, self.numbers, self.names, self.symbols)
        self.open: list[Token] = []
        """The brackets that are not closed yet."""
        self.jump(start)

    def jump(self, position: int) -> None:
        self.previous_end = position
        self.token = self._scan(position)

    def _scan(self, position: int) -> Token:
        found = self._patterns[self.by_lines and not self.open].match(self.text, position, self.end)
        if found is None:
            return Token("end", "", position, position)
        kind = found.lastgroup or ""
        return Token(kind, found[kind], found.start(kind), found.end())

    def advance(self) -> Token:
        token = self.token
        if token.text in CLOSERS:
            self.open.append(token)
        elif self.open and token.text == CLOSERS[self.open[-1].text]:
            self.open.pop()
        self.jump(token.end)
        return token

    def take(self, *texts: str) -> Token | None:
        return self.advance() if self.token.text in texts else None

    def expect(self, text: str) -> Token:
        return self.take(text) or self.unexpected(repr(text))

    def name(self) -> str:
        return self.advance().text if self.token.kind == "name" else self.unexpected("a name")

    def following(self) -> Token:
        """The token after the one ahead."""
        return self._scan(self.token.end)

    @property
    def touching(self) -> bool:
        """Whether nothing separates the token ahead from the last one."""
        return self.token.start == self.previous_end

    def skip_line_breaks(self) -> None:
        while self.token.kind == "newline":
            self.advance()

    def unexpected(self, wanted: str) -> NoReturn:
        token = self.token
        if token.kind == "end" and self.open:
            self.fail(f"this {self.open[-1].text!r} is never closed", self.open[-1].start)
        found = {"end": "the text ends", "newline": "the line ends"}.get(token.kind)
        self.fail(f"expected {wanted}, but {found or 'found ' + excerpt(token.text)}", token.start)

    def fail(self, cause: str, at: int) -> NoReturn:
        raise Obstacle(cause, at)


@cache
def _patterns(comments: str, strings: str, numbers: str, names: str, symbols: str) -> list[re.Pattern[str]]:
    """A token with the space before it: first where line breaks are space, and then where they are tokens."""
    token = rf"(?P<string>{strings})|(?P<number>{numbers})|(?P<name>{names})"
    token += rf"|(?P<newline>\n)|(?P<symbol>{symbols}|.)"
    return [re.compile(rf"(?:{comments}|{space})*+(?:{token})", re.DOTALL) for space in (r"\s", r"[^\S\n]")]

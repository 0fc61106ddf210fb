"""Parts of a script, which keep their position so that an error can name its line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NoReturn

from ...support.source import fail_at

_STRUCTURE = (
    r"""(?P<skip>"[^"\n]*"|'[^'\n]*')|(?P<open>[(\[{]|(?:(?<=ideal)|(?<=ext))\s*<)|(?P<close>[)\]}>])"""
)
_CLOSERS = {"(": ")", "[": "]", "{": "}", "<": ">"}


@dataclass(frozen=True)
class Span:
    source: str
    start: int
    end: int

    def __str__(self) -> str:
        return self.source[self.start : self.end]

    def __bool__(self) -> bool:
        return self.end > self.start

    def part(self, start: int, end: int) -> "Span":
        """Without the spaces around it."""
        while start < end and self.source[start].isspace():
            start += 1
        while start < end and self.source[end - 1].isspace():
            end -= 1
        return Span(self.source, start, end)

    def match(self, pattern: str) -> "list[Span] | None":
        """The groups, if all of this matches. A space in the pattern stands for any spaces, or none."""
        found = re.compile(pattern.replace(" ", r"\s*+"), re.DOTALL).fullmatch(
            self.source, self.start, self.end
        )
        return found and [self.part(*found.span(k + 1)) for k in range(len(found.groups()))]

    def split(self, separator: str) -> Iterator["Span"]:
        """The parts between separators that are outside brackets and strings. Empty ones are left out."""
        start = self.start
        for token, depth in self._tokens(f"|{separator}"):
            if token.lastgroup is None and depth == 0:
                if part := self.part(start, token.start()):
                    yield part
                start = token.end()
        if part := self.part(start, self.end):
            yield part

    def inside(self) -> "Span | None":
        """What is between the first and the last character, if those are a pair of brackets."""
        if self.end - self.start < 2 or self.source[self.start] + self.source[self.end - 1] not in (
            "()",
            "[]",
            "{}",
        ):
            return None
        return self.part(self.start + 1, self.end - 1) if self.closing() == self.end - 1 else None

    def closing(self) -> int:
        """Where the bracket that this starts with is closed."""
        return next(token.start() for token, depth in self._tokens("") if depth == 0)

    def _tokens(self, more: str) -> Iterator[tuple[re.Match[str], int]]:
        """Brackets, strings and the other tokens that are asked for, with the depth after each."""
        opened: list[int] = []
        for token in re.compile(_STRUCTURE + more).finditer(self.source, self.start, self.end):
            if token.lastgroup == "open":
                opened.append(token.end() - 1)
            elif token.lastgroup == "close":
                if opened and _CLOSERS[self.source[opened[-1]]] == token[0]:
                    opened.pop()
                elif token[0] != ">":
                    fail_at(self.source, token.start(), f"this {token[0]!r} closes nothing")
            yield token, len(opened)
        if opened:
            fail_at(self.source, opened[-1], f"this {self.source[opened[-1]]!r} is never closed")

    def fail(self, cause: str) -> NoReturn:
        fail_at(self.source, self.start, cause)

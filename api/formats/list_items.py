"""Where the polynomials of a list begin and end, and the labels that they may have."""

import re
from collections.abc import Iterator

from ..polynomials.expression import Parser
from ..polynomials.ring import SPELLING, plain_name
from ..polynomials.terms import Terms
from ..support.source import fail_at
from ..support.text import excerpt
from .reading import Reading

LINE = re.compile(r"\S[^\n]*")
SEPARATOR = re.compile(r";|,(?![0-9, ]{1,40}[\])])")
_LABEL = re.compile(rf"({SPELLING.pattern})\s*+(:=|:|=(?!=))\s*+")
# Each check searches the whole text, so only the first polynomials are checked.
MOST_LABELS_CHECKED = 50
# A writer that wraps its lines fills them at least this far.
WRAPPED_WIDTH = 60


class ListItems:
    """The part of a text from `start` to `end`, with separators between its polynomials or one to a line."""

    def __init__(self, text: str, start: int, end: int, reading: Reading, declared: bool) -> None:
        self._text, self._start, self._end = text, start, end
        self._reading, self._declared = reading, declared
        self._labels: list[str] = []
        self._first_label = 0
        self._numbers: list[tuple[int, int]] = []
        """The places and values of lines that hold only a number."""
        self._wraps = False
        """Whether some polynomial so far took several lines."""
        self.count = 0

    def separated(self, parser: Parser) -> Iterator[Terms]:
        text = self._text.replace(";", ",")
        return self._checked(parser.listed(text, self._start, self._end, lambda at: self._begin(parser, at)))

    def by_lines(self, parser: Parser) -> Iterator[Terms]:
        spans = self._logical_lines()
        return self._checked(parser.terms(self._text, self._begin(parser, at), end) for at, end in spans)

    def _checked(self, every: Iterator[Terms]) -> Iterator[Terms]:
        yield from every
        for at, number in self._numbers:
            if number == self.count - 1:
                fail_at(
                    self._text, at, "this number could be a count or an equation; remove it, or use commas"
                )
            self._reading.doubts.add(at, "this number is read as an equation, and may be a count; use commas")
        if self._labels and (len(set(self._labels)) != self.count):
            at = self._first_label
            name = excerpt(self._labels[0])
            fail_at(
                self._text,
                at,
                f"{name} is not a declared variable, and not every polynomial has a label",
                True,
            )
        if self._labels:
            self._reading.notes.append("the name before each polynomial was read as its label")

    def _begin(self, parser: Parser, at: int) -> int:
        """Where the polynomial starts, after its label if it has one."""
        self.count += 1
        label = _LABEL.match(self._text, at, self._end)
        if label is None:
            return at
        is_variable = parser.knows(label[1])
        if label[2] == "=" and is_variable:
            if not self._declared and self._stands_alone(label):
                self._reading.doubts.add(
                    at,
                    f"{excerpt(label[1])} is read as a variable, and may be a label; "
                    "declare the variables, with --variables or variables=",
                    "label",
                )
            return at
        if is_variable:
            fail_at(
                self._text,
                at,
                f"{excerpt(label[1])} is both a label and a variable; write the polynomials out",
            )
        if not self._labels:
            self._first_label = at
        self._labels.append(plain_name(label[1]))
        return label.end()

    def _stands_alone(self, label: re.Match[str]) -> bool:
        if self._reading.doubts.has("label") or self.count > MOST_LABELS_CHECKED:
            return False
        word = re.compile(rf"(?<![A-Za-z_]){re.escape(label[1])}(?![\w(\[])")
        places = (found.start() for found in word.finditer(self._text, self._start, self._end))
        return all(
            _LABEL.match(self._text, at, self._end)
            and self._text[max(at - 80, self._start) : at].rstrip(" \t")[-1:] in "\n,;"
            for at in places
        )

    def doubt_sections(self) -> None:
        """Some files have their variables, their equations and their answer, each closed by a semicolon."""
        body = self._text[self._start : self._end].rstrip().removesuffix(";")
        if (last := body.rfind(";")) < 0:
            return
        has_commas = any(found[0] == "," for found in SEPARATOR.finditer(body))
        if has_commas or re.fullmatch(r"\s*0*[1-9][0-9]*\s*", body[last + 1 :]):
            self._reading.doubts.add(
                self._start + len(body) - len(body[last + 1 :].lstrip()),
                "what follows this semicolon is read as equations, and may be a section of another kind; "
                "remove it, or use only commas",
            )

    def continues(self) -> bool:
        """Whether all the lines can be one polynomial, as msolve would read them."""
        doubt, before = None, ""
        for line in LINE.finditer(self._text, self._start, self._end):
            content = line[0].rstrip()
            if before and before[-1] not in "+-*/^=(\\" and content[0] not in "*/^=)":
                if content[0] not in "+-":
                    return False
                doubt = doubt or (content[0] == "-" and line.start())
            before = content
        if doubt:
            self._reading.doubts.add(
                doubt,
                "this line is read as going on from the last, and may be a polynomial of its own; "
                "put a comma between them, or the sign at the end of the last line",
            )
        return True

    def _logical_lines(self) -> Iterator[tuple[int, int]]:
        """A polynomial goes on after an operator, inside brackets, and on an indented line with a sign."""
        text, begun, last, indent, depth, unfinished, width = self._text, -1, 0, 0, 0, False, 0
        for line in LINE.finditer(text, self._start, self._end):
            content, margin = line[0].rstrip(), line.start() - text.rfind("\n", 0, line.start())
            signed = content[0] in "+-"
            joins = begun >= 0 and (unfinished or content[0] in "*/^=" or (signed and margin > indent))
            if begun >= 0 and not joins:
                if content[0] == "+" or content.startswith("- "):
                    cause = (
                        "this line could continue the last polynomial or start one; put commas between them"
                    )
                    fail_at(text, line.start(), cause)
                if signed and WRAPPED_WIDTH <= width <= 2 * WRAPPED_WIDTH + 20 and self._wraps:
                    message = (
                        "this line is read as a new polynomial, and may go on from the last; "
                        "put commas between them"
                    )
                    self._reading.doubts.add(line.start(), message)
                yield begun, last
            if not joins:
                begun, indent = line.start(), margin
                if re.fullmatch(r"[0-9]+", content) and int(content[:9]) > 1:
                    self._numbers.append((begun, int(content[:9])))
            self._wraps = self._wraps or joins
            depth += content.count("(") - content.count(")")
            last, unfinished, width = line.end(), depth > 0 or content[-1] in "+-*/^=\\", len(content)
        if begun >= 0:
            yield begun, last

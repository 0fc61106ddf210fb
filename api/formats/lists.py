"""Lists of polynomials: with msolve's two header lines, in algebraic normal form, or bare."""

import re
from collections.abc import Iterator

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..polynomials.expression import Parser
from ..polynomials.fields import as_field
from ..polynomials.ring import SPELLING, make_ring, variable_names
from ..polynomials.system import System, order_note, undeclared_variables
from ..support.source import blank, fail_at, on_line
from .reading import NO_FIELD_EQUATIONS, Overrides, finish

_LINE = re.compile(r"\S[^\n]*")
_FIELD_LINE = re.compile(r"([0-9]+(?:\s*(?:\^|\*\*)\s*[0-9]+)?|GF\s*\(.*\))\s*,?\s*")
_NAMES_LINE = re.compile(rf"(?:(?:{SPELLING.pattern})\s*+,\s*+)++(?:{SPELLING.pattern})?\s*")
# The comments of Bosphorus. A name and a word with only a space between them are never a polynomial.
_C_COMMENT = re.compile(r"^c(?:[ \t]++[^-+*^/=,\s][^\n]*|[ \t]++[-=*]{2}[^\n]*)$", re.MULTILINE)
_NUMBERED = r"x(?:[0-9]+|\([0-9]+\))"
_SEPARATOR = re.compile(r";|,(?![0-9, ]{1,40}[\])])")


def parse_list(text: str, overrides: Overrides) -> System:
    text = blank(text, r"#[^\n]*|//[^\n]*") if "#" in text or "//" in text else text
    first = _LINE.search(text)
    if first is None:
        raise InputError("line 1: the input is empty; expected a system")
    second = _LINE.search(text, first.end())
    stated = _FIELD_LINE.fullmatch(second[0]) if second else None
    names = _NAMES_LINE.fullmatch(first[0]) is not None
    plain = not re.search(r"[-+*^=]", first[0])
    # No field has one element, so a 1 there is a polynomial.
    if second and stated and plain and stated[1] != "1":
        with on_line(text, first.start()):
            declared = variable_names(first[0])
        with on_line(text, second.start()):
            field = overrides.field or as_field(stated[1])
        with on_line(text, first.start()):
            parser = Parser(make_ring(field, overrides.variables or declared))
        return finish(
            parser.algebra.polynomials(parser.listed(text, second.end(), len(text))),
            parser.ring,
            overrides,
            [],
        )
    if names and first[0].count(",") > first[0].rstrip().endswith(","):
        return _with_names(text, first, second, overrides)
    return _bare(text, first.start(), overrides)


def _is_anf(text: str, start: int, name: str) -> bool:
    return re.compile(rf"(?:{name}|[01](?![0-9])|[+*\s])*+").fullmatch(text, start) is not None


def _with_names(
    text: str, first: re.Match[str], second: re.Match[str] | None, overrides: Overrides
) -> System:
    """A line of variables and no field: libFES's format, if there is nothing but sums of products."""
    boolean = (
        second is not None
        and _is_anf(text, first.end(), SPELLING.pattern)
        and overrides.field in (None, Field(2))
    )
    if not boolean and overrides.field is None:
        fail_at(
            text,
            second.start() if second else first.end() + 1,
            "expected the size of the field; or give it with --field",
        )
    if not boolean and _SEPARATOR.search(text, first.end()) and first[0].rstrip().endswith(","):
        fail_at(
            text,
            first.start(),
            "these names could be the variables or polynomials; put the field on the next line",
        )
    with on_line(text, first.start()):
        parser = Parser(make_ring(overrides.field or Field(2), overrides.variables or first[0]))
    notes = ["the first line was read as the list of variables"] * (not boolean)
    return _finish_list(parser, text, first.end(), overrides, notes, boolean)


def _bare(text: str, start: int, overrides: Overrides) -> System:
    stripped, comments = _C_COMMENT.subn(lambda match: " " * len(match[0]), text)
    if comments:
        stripped = re.sub(r"(?m)^c[ \t]*$", lambda match: " " * len(match[0]), stripped)
    anf = _is_anf(stripped, start, _NUMBERED) and "x" in stripped
    boolean = anf and (overrides.field is None or (comments > 0 and overrides.field.order == 2))
    text = stripped if anf else text
    if overrides.field is None and not boolean:
        if re.compile(rf"(?:{SPELLING.pattern})\s*,?\s*?(?:\n|\Z)").match(text, start):
            second = _LINE.search(text, text.find("\n", start) % (len(text) + 1))
            fail_at(
                text,
                second.start() if second else len(text.rstrip()) + 1,
                "expected the size of the field; or give it with --field",
            )
        fail_at(
            text,
            start,
            "this is no known format; for a bare list of polynomials, give the field with --field",
        )
    field = overrides.field or Field(2)
    with on_line(text, start):
        parser = Parser(make_ring(field, overrides.variables or undeclared_variables([text], field)))
    return _finish_list(
        parser, text, start, overrides, [order_note(parser.ring)] * (not overrides.variables), boolean
    )


def _finish_list(
    parser: Parser, text: str, start: int, overrides: Overrides, notes: list[str], boolean: bool
) -> System:
    end = len(text)
    if brackets := re.compile(r"\s*[\[{](.*)[\]}]\s*[:;]?\s*", re.DOTALL).fullmatch(text, start):
        start, end = brackets.span(1)
    if _SEPARATOR.search(text, start, end):
        every = parser.listed(text.replace(";", ","), start, end)
    else:
        every = (parser.terms(text, *span) for span in _logical_lines(text, start, end))
    notes += [NO_FIELD_EQUATIONS] * (parser.ring.field.order == 2 and not boolean)
    return finish(parser.algebra.polynomials(every), parser.ring, overrides, notes, boolean)


def _logical_lines(text: str, start: int, end: int) -> Iterator[tuple[int, int]]:
    """A polynomial goes on after an operator, inside brackets, and on an indented line with a sign."""
    begun, last, indent, depth, unfinished = -1, 0, 0, 0, False
    for line in _LINE.finditer(text, start, end):
        content, margin = line[0].rstrip(), line.start() - text.rfind("\n", 0, line.start())
        joins = begun >= 0 and (
            unfinished or content[0] in "*/^=" or (content[0] in "+-" and margin > indent)
        )
        if begun >= 0 and not joins:
            if content[0] == "+" or content.startswith("- "):
                fail_at(
                    text,
                    line.start(),
                    "this line could continue the last polynomial or start one; put commas between them",
                )
            yield begun, last
        if not joins:
            begun, indent = line.start(), margin
        depth += content.count("(") - content.count(")")
        last, unfinished = line.end(), depth > 0 or content[-1] in "+-*/^="
    if begun >= 0:
        yield begun, last

"""Lists of polynomials: with msolve's two header lines, in algebraic normal form, named, or bare."""

import re
from dataclasses import replace
from itertools import accumulate

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..polynomials.expression import Parser
from ..polynomials.fields import (
    RESIDUES,
    SIZE,
    as_field,
    field_size,
    names_generator,
    prime_power,
    size_and_modulus,
)
from ..polynomials.integers import IntegerReading
from ..polynomials.polynomial import polynomials_of
from ..polynomials.ring import NAME, SPELLING, PlainRing, variable_names
from ..polynomials.system import System, order_note
from ..polynomials.undeclared import doubtful_names, undeclared_variables
from ..support.source import blank, fail_at, on_line
from ..support.text import excerpt
from .list_items import LINE, SEPARATOR, ListItems
from .printed import Printed, printed_system
from .reading import NO_FIELD_EQUATIONS, Reading

_FIELD_LINE = re.compile(rf"({SIZE}|GF\s*\(.*\)|QQ|{RESIDUES})\s*[,;]?\s*")
_NAMES = rf"(?:{SPELLING.pattern})(?:\s*+,\s*+(?:{SPELLING.pattern}))"
_NAMES_LINE = re.compile(rf"({_NAMES}++\s*+,?)\s*;?\s*|[\[{{(]\s*({_NAMES}++)\s*[\]}})][,;:]?\s*")
# PHCpack and others begin with the number of equations, and perhaps that of the variables.
_COUNT_LINE = re.compile(r"([0-9]{1,9})(?:[ \t]+([0-9]{1,9}))?\s*")
_NAMED_LIST = re.compile(rf"\s*+({NAME.pattern})\s*+:?=\s*+(?=[\[{{])")
_NAMED_VARIABLES = re.compile(rf"{_NAMED_LIST.pattern}[\[{{]\s*({_NAMES}*+)\s*[\]}}]\s*[:;,]?")
_ROUND_LIST = re.compile(r"\s*+(?:\w+\s*+=\s*+)?([Ii]deal\s*+)?[(<](.*)[)>]\s*;?\s*", re.DOTALL)
# The comments of Bosphorus. A name and a word with only a space between them are never a polynomial.
_C_COMMENT = r"(?m)^c(?:[ \t]++[^-+*^/=,:\s][^\n]*|[ \t]++[-=*]{2}[^\n]*)$"
_NUMBERED = r"x(?:[0-9]+|\([0-9]+\))"
_NEEDS_FIELD = "expected the size of the field; or give it with --field"
# A list without a field is tried over this one, so that --field is advised only where it would help.
_TRIAL_FIELD = Field(2**31 - 1)


def parse_list(text: str, reading: Reading) -> System:
    printed = printed_system(text)
    text = blank(text, r"#[^\n]*|//[^\n]*") if "#" in text or "//" in text else text
    if printed:
        return _as_printed(text, printed, reading)
    first = LINE.search(text)
    if first is None:
        raise InputError("line 1: the input is empty; expected a system")
    second = LINE.search(text, first.end())
    stated = _FIELD_LINE.fullmatch(second[0]) if second else None
    # No field has one element, so a 1 there is a polynomial, or a count.
    if second and stated and stated[1] != "1" and not re.search(r"[-+*^=]|^[0-9]|^[^,]*;", first[0]):
        return _with_header(text, first, second, stated[1].replace("QQ", "0"), reading)
    return _List(text, first.start(), reading).without_header()


def _with_header(
    text: str, first: re.Match[str], second: re.Match[str], size: str, reading: Reading
) -> System:
    with on_line(text, first.start()):
        declared = variable_names(first[0].rstrip().removesuffix(";"))
    with on_line(text, second.start()):
        field, named = reading.field or as_field(size), reading.generator_is_named
        if reading.field is None:
            named = names_generator(size)
        elif _is_extension(size):
            reading.check_replaced(*size_and_modulus(size), second.start())
    with on_line(text, first.start()):
        ring = reading.ring(field, reading.variables or declared, named)
    return _List(text, second.end(), reading).read(ring, declared=True, after_header=True)


def _as_printed(text: str, printed: Printed, reading: Reading) -> System:
    with on_line(text, printed.ring_at):
        field = reading.field or as_field(printed.size)
        field = replace(field, generator=printed.generator or field.generator)
        ring = reading.ring(field, reading.variables or variable_names(printed.variables))
    uses_generator = printed.generator in NAME.findall(text, printed.start, printed.end)
    if uses_generator and not reading.generator_is_named:
        message = f"the modulus is not printed, and the field is taken to be {field}; give it in --field"
        reading.doubts.add(printed.ring_at, message)
    return _List(text[: printed.end], printed.start, reading, printed.is_boolean).read(ring, True, True)


def _is_extension(size: str) -> bool:
    try:
        return prime_power(field_size(size))[1] > 1
    except InputError:  # the user's field replaces even one that does not exist
        return False


class _List:
    def __init__(self, text: str, start: int, reading: Reading, boolean: bool = False) -> None:
        self._text, self._start, self._end, self._reading = text, start, len(text), reading
        self._count: re.Match[str] | None = None
        self._boolean = boolean
        self._take_count()

    def _take_count(self) -> None:
        line = LINE.search(self._text, self._start)
        if self._count is None and line and LINE.search(self._text, line.end()):
            following = self._text[line.end() : line.end() + 200].lstrip()
            count = _COUNT_LINE.fullmatch(self._text, *line.span())
            # A coefficient may also end a line, as in a polynomial that is wrapped before each operator.
            if count and int(count[1]) > 0 and following[:1] not in ("*", "^", "/", ",", ";", "+"):
                self._count, self._start = count, line.end()

    def without_header(self) -> System:
        text, reading = self._text, self._reading
        line = LINE.search(text, self._start)
        assert line is not None
        if names := _NAMES_LINE.fullmatch(line[0]):
            if names[1] or LINE.search(text, line.end()):
                return self._with_names(line, names[1] or names[2])
        elif (named := _NAMED_VARIABLES.match(text, line.start())) and _NAMED_LIST.match(text, named.end()):
            reading.notes.append(f"{named[1]} was read as the list of variables")
            self._start = named.end()
            return self._declared(named[2], line.start(), named.end())
        return self._bare(line)

    def _with_names(self, line: re.Match[str], names: str) -> System:
        """A line of variables and no field: libFES's format, if there is nothing but sums of products."""
        text, reading = self._text, self._reading
        second, self._start = LINE.search(text, line.end()), line.end()
        self._boolean = (
            second is not None
            and _is_anf(text, line.end(), SPELLING.pattern)
            and reading.field in (None, Field(2))
        )
        if not self._boolean and names.rstrip().endswith(",") and SEPARATOR.search(text, line.end()):
            cause = "these names could be the variables or polynomials; put the field on the next line"
            fail_at(text, line.start(), cause)
        if not self._boolean:
            reading.notes.append("the first line was read as the list of variables")
            self._take_count()
        return self._declared(names, line.start(), second.start() if second else line.end() + 1)

    def _declared(self, names: str, at: int, field_at: int) -> System:
        reading = self._reading
        field = Field(2) if self._boolean else reading.field
        with on_line(self._text, at):
            variables = reading.variables or variable_names(names)
            ring = reading.ring(field or _TRIAL_FIELD, variables, reading.generator_is_named)
        system = self.read(ring, declared=True)
        return system if field else fail_at(self._text, field_at, _NEEDS_FIELD)

    def _bare(self, line: re.Match[str]) -> System:
        text, reading = self._text, self._reading
        stripped = blank(text, _C_COMMENT)
        commented = stripped != text
        stripped = blank(stripped, r"(?m)^c[ \t]*$") if commented else text
        if _is_anf(stripped, self._start, _NUMBERED) and "x" in stripped:
            self._text = text = stripped
            self._boolean = reading.field is None or (commented and reading.field.order == 2)
        field = Field(2) if self._boolean else reading.field
        second = LINE.search(text, line.end())
        lone = re.fullmatch(rf"(?:{SPELLING.pattern})\s*(,?)\s*", line[0])
        if field is None and lone and (second is None or second[0][0].isalnum()):
            fail_at(text, second.start() if second else line.end() + 1, _NEEDS_FIELD)
        if lone and not lone[1] and second and second[0][0] not in "+*^/=," and not self._boolean:
            self._doubt_lone_name(line)
        self._unwrap()
        system = self.read(self._guessed_ring(field or _TRIAL_FIELD), declared=bool(reading.variables))
        return (
            system
            if field
            else fail_at(text, line.start(), "a list of polynomials needs its field; give it with --field")
        )

    def _doubt_lone_name(self, line: re.Match[str]) -> None:
        if len(undeclared_variables([self._text], _TRIAL_FIELD)) == 1:
            self._reading.doubts.add(
                line.start(),
                f"{excerpt(line[0].strip())} is read as an equation, and may declare the variable; "
                "put the field on the next line, or a comma after each polynomial",
            )

    def _guessed_ring(self, field: Field) -> PlainRing:
        reading, start = self._reading, self._start
        if reading.variables:
            with on_line(self._text, start):
                return reading.ring(field, reading.variables, reading.generator_is_named)
        text = self._text[start : self._end]
        if ":" in text:  # what stands before := can only be a label
            text = blank(text, rf"(?:^|(?<=[\n,;]))\s*+(?:{SPELLING.pattern})\s*+:")
        with on_line(self._text, start):
            ring = reading.ring(field, undeclared_variables([text], field))
        reading.notes.append(order_note(ring))
        for _, at, message in doubtful_names([text], ring.variables, field, reading.generator_is_named):
            reading.doubts.add(start + at, message)
        return ring

    def _unwrap(self) -> None:
        """Leave out the brackets around the list, and its name."""
        named = _NAMED_LIST.match(self._text, self._start, self._end)
        inside = re.compile(r"\s*+[\[{](.*)[\]}]\s*[:;]?\s*", re.DOTALL)
        if brackets := inside.fullmatch(self._text, named.end() if named else self._start, self._end):
            self._start, self._end = brackets.span(1)
            self._reading.notes += [f"the system is the list {named[1]}"] if named else []
        elif brackets := _ROUND_LIST.fullmatch(self._text, self._start, self._end):
            is_list = brackets[1] or SEPARATOR.search(brackets[2])
            if is_list and _is_balanced(brackets[2]):
                self._start, self._end = brackets.span(2)
        if second := re.compile(rf"[\]}}]\s*+[:;]?{_NAMED_LIST.pattern}").search(self._text, self._start):
            fail_at(self._text, second.start(1), "there are several lists; keep the one that is the system")

    def read(self, ring: PlainRing, declared: bool, after_header: bool = False) -> System:
        text, reading = self._text, self._reading
        self._unwrap()
        parser = Parser(ring, IntegerReading(reading.integers, reading.doubts))
        items = ListItems(text, self._start, self._end, reading, declared)
        separator = SEPARATOR.search(text, self._start, self._end)
        one_ends_it = separator is not None and not text[separator.end() : self._end].strip()
        if after_header and (separator is None or one_ends_it):
            is_separated = items.continues() or one_ends_it
        else:
            is_separated = separator is not None
        polynomials = polynomials_of(
            parser.algebra, items.separated(parser) if is_separated else items.by_lines(parser)
        )
        items.doubt_sections()
        if count := self._count:
            stated = [int(number) for number in count.groups() if number]
            if items.count not in stated and stated != [len(ring.variables)]:
                cause = f"this could be a count or an equation, and {items.count:,} polynomials follow"
                fail_at(text, count.start(), f"{cause}; correct the count, or put a comma after the number")
            reading.notes.append(f"the line {excerpt(count[0].strip())} was read as a count")
        if ring.field.order == 2 and not (self._boolean or after_header):
            reading.notes.append(NO_FIELD_EQUATIONS)
        return reading.finish(polynomials, ring, self._boolean)


def _is_balanced(text: str) -> bool:
    return min(accumulate((1 if mark == "(" else -1 for mark in re.findall("[()]", text)), initial=0)) == 0


def _is_anf(text: str, start: int, name: str) -> bool:
    return re.compile(rf"(?:{name}|[01](?![0-9xX])|[+*\s])*+").fullmatch(text, start) is not None

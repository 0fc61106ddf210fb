"""What the four languages have in common: integers, fields, one ring, polynomials, and lists of them.

Every statement must be one of those declarations, or be made only of known names and of functions that change
nothing. Anything else could change the system, and is refused. The system is what a Gröbner basis is asked
of; or else the one list that no other includes; or else the polynomials that no other uses.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NoReturn

from ...engine.fields.field import Field
from ...engine.runtime.errors import InputError
from ...polynomials.expression import MOST_NESTING, Parser
from ...polynomials.fields import MOST_BITS, checked_field, field_with_modulus
from ...polynomials.ring import NAME, make_ring
from ...polynomials.system import System
from ...polynomials.terms import Terms
from ...support.checks import MOST_VARIABLES
from ...support.source import blank, on_line
from ...support.text import excerpt
from ..reading import Overrides, finish
from .spans import Span

N = NAME.pattern
MOST_POLYNOMIALS = 10_000_000


class Script(ABC):
    comments: str
    terminator = ";"
    wrappers: str
    """Functions that make an ideal or a list of their arguments."""
    solvers: tuple[str, ...]
    """Patterns whose group is what a Gröbner basis is asked of."""
    harmless: frozenset[str]
    """Functions, methods and options that change no polynomial."""
    first_index = 1
    argument_separator = ","

    def __init__(self, text: str, overrides: Overrides) -> None:
        self.text, self.overrides = blank(text, self.comments), overrides
        self.integers: dict[str, int] = {}
        self.fields: dict[str, Field] = {}
        self.lists: dict[str, tuple[Span, list[Terms]]] = {}
        self.polynomials: list[str] = []
        self.opaque: set[str] = set()
        """The names of results that we do not compute."""
        self.ring_name = ""
        self.notes: list[str] = []
        self._parser: Parser | None = None
        self._boolean = False
        self._included: set[str] = set()
        self._asked: list[Terms] | None = None

    @abstractmethod
    def statement(self, span: Span) -> None: ...

    def system(self) -> System:
        whole = Span(self.text, 0, len(self.text))
        for span in whole.split(self.terminator):
            with on_line(self.text, span.start):
                self.statement(span)
        last = whole.part(len(self.text.rstrip()), len(self.text.rstrip()))
        with on_line(self.text, last.start):
            parser, every = self.parser(), self._asked
            lists = [entry for name, entry in self.lists.items() if name not in self._included]
            if every is None and len(lists) > 1:
                lists[1][0].fail(
                    "there are several ideals, and the script asks for the Gröbner basis of none"
                )
            if every is None and not lists and not self.polynomials:
                raise InputError("the script declares no ideal and no polynomial")
            if every is None:
                every = (
                    lists[0][1]
                    if lists
                    else [parser.symbols[f] for f in self.polynomials if f not in parser.used]
                )
            return finish(
                parser.algebra.polynomials(every), parser.ring, self.overrides, self.notes, self._boolean
            )

    def parser(self) -> Parser:
        if self._parser is None:
            raise InputError("no polynomial ring has been declared")
        return self._parser

    def refuse(self, span: Span) -> NoReturn:
        shown = excerpt(" ".join(str(span)[:200].split()))
        span.fail(f"{shown} is not understood, and could change the system; a script is read, not run")

    def claim(self, name: str) -> None:
        symbols = self._parser.symbols if self._parser else {}
        if any(
            name in names for names in (self.integers, self.fields, self.lists, symbols, [self.ring_name])
        ):
            raise InputError(
                f"{name!r} is assigned again, which could change the system; a script is read, not run"
            )
        self.opaque.discard(name)

    def integer(self, span: Span) -> int | None:
        """Sums of products of powers, such as 2^31 - 1. None for anything else."""
        text = re.sub(r"\s", "", str(span.inside() or span)[:2000].replace("**", "^"))
        power = rf"(?:[0-9]{{1,1240}}|{N})(?:\^(?:[0-9]{{1,4}}|{N}))?"
        if (
            span.end - span.start > 2000
            or re.search(r"\w\s+\w", str(span))
            or not re.fullmatch(rf"-?{power}(?:[-+*]{power})*", text)
        ):
            return None
        if not set(NAME.findall(text)) <= set(self.integers):
            return None
        total = 0
        for sign, term in re.findall(r"([-+]?)([^-+]+)", text):
            product = 1
            for factor in term.split("*"):
                base, exponent = (int(self.integers.get(part, part)) for part in f"{factor}^1".split("^")[:2])
                if exponent < 0 or (base.bit_length() - 1) * exponent + product.bit_length() > 2 * MOST_BITS:
                    raise InputError(f"{excerpt(factor)} is not an integer of at most {2 * MOST_BITS} bits")
                product *= base**exponent
            total += -product if sign == "-" else product
        return total

    def count(self, span: Span) -> int:
        number = self.integer(span)
        if number is None or not 0 <= number <= MOST_VARIABLES:
            span.fail(f"expected a number of at most {MOST_VARIABLES:,}, but found {excerpt(str(span))}")
        return number

    def finite_field(self, order: int | None, generator: str, modulus: str | None = None) -> Field:
        """The user's field replaces it, but keeps the script's name for the generator."""
        if given := self.overrides.field:
            return checked_field(given.order, given.modulus or None, generator or given.generator)
        if order is None:
            raise InputError("the size of the field is not understood; give the field with --field")
        return (
            checked_field(order, None, generator or "a")
            if modulus is None
            else field_with_modulus(order, modulus, generator)
        )

    def extension(self, p: int, modulus: Span, generator: str) -> Field:
        name = next(iter(NAME.findall(str(modulus))), "a")
        prime = checked_field(p, None, "a")
        if prime.degree > 1:
            raise InputError(f"an extension of {prime} is not supported; write it over the prime field")
        degree = Parser(make_ring(prime, [name])).polynomial(str(modulus), "the modulus").degree
        return self.finite_field(p ** min(max(degree, 0), MOST_BITS + 1), generator, str(modulus))

    def declare_ring(
        self, name: str, field: Field, spellings: Iterable[str], drl: bool, boolean: bool = False
    ) -> None:
        # An earlier ring may have served to write a modulus, but no more than that.
        if self.polynomials or self.lists or self._asked is not None:
            raise InputError("a second ring is declared, so it is not clear which system is meant")
        self._parser, self.ring_name = None, ""
        self.claim(name)
        spellings = list(spellings)
        parser = Parser(make_ring(field, spellings))
        for spelling, variable in zip(spellings, parser.ring.variables, strict=True):
            self.claim(spelling)
            parser.symbols[spelling] = parser.symbols[variable]
        parser.integers, parser.guess_indices = self.integers, False
        self._parser, self.ring_name, self._boolean = parser, name, boolean
        self.name_variables(f"{name}.{{}}")
        for field_name, other in self.fields.items():
            if other == field and field.degree > 1:
                parser.symbols[f"{field_name}.{self.first_index}"] = parser.symbols[field.generator]
        self.notes = [] if drl else ["the term order in the script is not used"]

    def name_variables(self, template: str) -> None:
        parser = self.parser()
        for k, variable in enumerate(parser.ring.variables, self.first_index):
            parser.symbols[template.format(k)] = parser.symbols[variable]

    def assign(self, name: str, value: Span, is_list: bool = False) -> None:
        self.claim(name)
        if not is_list and (number := self.integer(value)) is not None:
            self.integers[name] = number
        elif self._is_computation(value):
            self.compute(value, kept=True)
            self.opaque.add(name)
        elif is_list or self._is_list(value):
            self.lists[name] = value, self.elements(value)
        else:
            parser = self.parser()
            parser.symbols[name] = parser.terms(self.text, value.start, value.end)
            self.polynomials.append(name)

    def _is_computation(self, span: Span) -> bool:
        names, parser = set(NAME.findall(str(span))), self._parser
        declared = {*self.integers, *self.lists, *(parser.symbols if parser else ())}
        return bool((names - declared) & (self.harmless | self.opaque))

    def compute(self, span: Span, kept: bool = False) -> None:
        """A statement that only computes or prints. A result that is `kept` must not be a new system."""
        text = re.sub(r""""[^"\n]*"|'[^'\n]*'""", lambda string: " " * len(string[0]), str(span))
        options = rf"[(,:]\s*({N})\s*:?=(?!=)>?"
        if "~" in text or re.search(r"(?<![=<>!])=(?![=>])", re.sub(options, ",", text)):
            self.refuse(span)
        symbols = {NAME.findall(symbol)[0] for symbol in (self._parser.symbols if self._parser else ())} - {
            self.ring_name
        }
        known = {*self.integers, *self.fields, *self.lists, *self.opaque, self.ring_name, *self.harmless}
        known |= symbols | set(re.findall(options, text))
        if not all(name in known or re.fullmatch(self.wrappers, name) for name in set(NAME.findall(text))):
            self.refuse(span)
        rest = text
        for pattern in self.solvers:
            for found in re.finditer(pattern, text):
                argument = self._argument(span, found)
                self._ask(argument)
                rest = (
                    rest[: argument.start - span.start]
                    + " " * (argument.end - argument.start)
                    + rest[argument.end - span.start :]
                )
        if kept and (
            symbols & set(NAME.findall(rest)) or re.search(r"[+*^]", rest) or len(list(span.split(","))) > 1
        ):
            self.refuse(span)

    def _argument(self, span: Span, found: re.Match[str]) -> Span:
        """The pattern's group, or else the first argument of the call that starts where it ends."""
        if found.groups():
            return span.part(span.start + found.start(1), span.start + found.end(1))
        rest = span.part(span.start + found.end(), span.end)
        if not str(rest).startswith("("):
            return rest
        inside = rest.part(rest.start + 1, rest.closing())
        return next(inside.split(self.argument_separator), inside)

    def _ask(self, argument: Span) -> None:
        if self._asked is not None and str(argument)[:200] in self.opaque:
            return  # a basis that is computed already
        asked = self.elements(argument)
        if self._asked not in (None, asked):
            argument.fail("the script asks for the Gröbner bases of several ideals; keep one")
        self._asked = asked

    def _is_list(self, span: Span) -> bool:
        start = re.compile(rf"[\[{{]|(?:{self.wrappers})(?!\w)|({N})").match(self.text, span.start, span.end)
        if start:
            return start[1] is None or start[1] in self.lists
        inside = span.inside()
        return inside is not None and (
            not inside or len(list(inside.split(","))) > 1 or str(inside).endswith(",")
        )

    def elements(self, span: Span, depth: int = 0) -> list[Terms]:
        """The polynomials in items with commas between them. An item is a polynomial or a sum of lists."""
        if depth > MOST_NESTING:
            span.fail(f"lists are nested more than {MOST_NESTING} deep")
        found: list[Terms] = []
        for item in span.split(","):
            if self._is_list(item):
                for part in item.split(r"\+|\bcat\b"):
                    found += self._list(part, depth + 1)
            elif str(item) != self.ring_name:
                found.append(self.parser().terms(self.text, item.start, item.end))
            if len(found) > MOST_POLYNOMIALS:
                item.fail(f"a list has more than {MOST_POLYNOMIALS:,} polynomials")
        return found

    def _list(self, span: Span, depth: int) -> list[Terms]:
        if span.end - span.start < 200 and str(span) in self.lists:
            self._included.add(str(span))
            return self.lists[str(span)][1]
        if parts := span.match(rf"(?:{self.wrappers}) < {N} \|(.*)>") or span.match(rf"\[ {N} \|(.*)\]"):
            return self.elements(parts[0], depth)
        if parts := span.match(rf"(?:{self.wrappers})\s ({N})"):
            return self.elements(parts[0], depth)
        if parts := span.match(rf"(?:{self.wrappers})(?!\w)(.+)"):
            return self._list(parts[0], depth + 1) if depth < MOST_NESTING else self.refuse(span)
        inside = span.inside()
        return self.refuse(span) if inside is None else self.elements(inside, depth)

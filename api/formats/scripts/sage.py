"""Sage."""

import re

from ...engine.fields.field import Field
from ...polynomials.fields import prime_power
from ..reading import Overrides
from .script import N, Script
from .spans import Span

_GROEBNER = r"\s*\.\s*(?:groebner_basis|variety)\b"


class Sage(Script):
    comments = r'#[^\n]*|""".*?"""|(?m:^(?:sage|\.\.\.\.):)'
    terminator = r";|(?<!\v)\n"
    wrappers = rf"(?:{N}\.)?ideal|Ideal|Sequence"
    solvers = (rf"(?<![\w.])({N}){_GROEBNER}", rf"((?<![\w.])(?:{wrappers})\s*\((?s:.*)\)){_GROEBNER}")
    harmless = frozenset(
        [
            "groebner_basis",
            "variety",
            "dimension",
            "vector_space_dimension",
            "degree",
            "degree_of_semi_regularity",
            "hilbert_series",
            "print",
            "show",
            "len",
            "time",
            "set_verbose",
            "True",
            "False",
        ]
    )
    first_index = 0

    def __init__(self, text: str, overrides: Overrides) -> None:
        super().__init__(text, overrides)
        # A backslash that joins two lines becomes a kind of space, which keeps the line numbers.
        self.text = self.text.replace("\\\n", "\v\n")

    def statement(self, span: Span) -> None:
        if (
            span.match(rf"(?:from|import)\s[\w\s.,*]+|{self.ring_name} \. inject_variables \([\w\s=]*\)")
            is not None
        ):
            return
        parts = span.match(rf"\(? ({N}(?: , {N})* ,?) \)? (?:\. <([^<>]*)>)? =(?!=)(.*)")
        if not parts:
            return self.compute(span)
        name, names, value = str(parts[0]), str(parts[1]), parts[2]
        if value.match(rf"{self.ring_name} \. gens \( \)") is not None:
            self._bind_generators(name, span)
        elif "," in name:
            self.refuse(span)
        elif ring := value.match(r"(Boolean)?PolynomialRing \((.*)\)"):
            self._ring(name, names, bool(ring[0]), list(ring[1].split(",")), span)
        elif field := self._field(value, names):
            self.claim(name)
            self.fields[name] = field
        elif (ring := value.match(r"""([^\[\]]+)\[((?:["'][^\[\]]*)?)\]""")) and self._field(ring[0], ""):
            self._ring(name, names, False, [ring[0], *ring[1].split(",")], span)
        elif names:
            self.refuse(span)
        else:
            self.assign(name, value)

    def _bind_generators(self, targets: str, span: Span) -> None:
        parser = self.parser()
        if "," not in targets:
            self.claim(targets)
            return self.name_variables(f"{targets}[{{}}]")
        names = [name.strip() for name in targets.strip(", ").split(",")]
        if len(names) != len(parser.ring.variables):
            span.fail(f"the ring has {len(parser.ring.variables)} variables, but {len(names)} names")
        for name, variable in zip(names, parser.ring.variables, strict=True):
            if name != variable:
                self.claim(name)
                parser.symbols[name] = parser.symbols[variable]

    def _field(self, span: Span, generator: str) -> Field | None:
        parts = span.match(r"(GF|FiniteField|Zmod|Integers|IntegerModRing) (\(.*\))")
        if not parts or (inside := parts[1].inside()) is None:
            if span.end - span.start > 200:
                return None
            return self.finite_field(0, "") if str(span) in ("QQ", "ZZ") else self.fields.get(str(span))
        size, *options = list(inside.split(",")) or self.refuse(span)
        order, modulus = self.integer(size), None
        for option in options:
            if named := option.match(rf"""(?:names? =)? ["']({N})["']"""):
                generator = generator or str(named[0])
            elif given := option.match(r"modulus =([^\[\"']*)"):
                modulus = str(given[0])
            elif option.match(r"""modulus = ["']conway["']|(?:impl|repr|proof) =.*""") is None:
                self.refuse(option)
        degree = prime_power(order)[1] if order and not self.overrides.field else 1
        if degree > 1 and str(parts[0]) not in ("GF", "FiniteField"):
            span.fail(f"the integers modulo {order} are not a field")
        return self.finite_field(order, generator or f"z{degree}" * (degree > 1), modulus)

    def _ring(self, name: str, names: str, boolean: bool, arguments: list[Span], span: Span) -> None:
        field = (
            self.finite_field(2, "")
            if boolean
            else (arguments and self._field(arguments.pop(0), "")) or self.refuse(span)
        )
        spellings, count, drl = re.findall(N, names), None, not boolean
        for argument in arguments:
            if order := argument.match(r"order =(.*)"):
                drl = "degrevlex" in str(order[0]) and "neg" not in str(order[0])
                if re.search(r"neg", str(order[0])):
                    argument.fail("a local order changes the ring, and is not supported")
            elif given := argument.match(r"""(?:names? =)? ([\[(]?(?: ["'][\w\s,]*["'] ,?)+ [\])]?)"""):
                spellings += [] if names else re.findall(N, str(given[0]))
            elif argument.match(r"(?:implementation|sparse) =.*") is None:
                count = self.count((argument.match(r"n =(.*)") or [argument])[0])
        if count is not None and len(spellings) == 1 and count != 1:
            spellings = [f"{spellings[0]}{k}" for k in range(count)]
        if count not in (None, len(spellings)):
            span.fail(f"the ring has {count} variables, but {len(spellings)} names")
        self.declare_ring(name, field, spellings, drl, boolean)

"""Macaulay2."""

import re

from ...engine.fields.field import Field
from .script import N, Script
from .spans import Span


class Macaulay2(Script):
    comments = r"--[^\n]*|-\*.*?\*-"
    # A line that ends in an operator goes on.
    terminator = r";|(?<=[^-+*/^=,\s])[ \t]*+\n"
    wrappers = "ideal"
    solvers = (r"\b(?:gb|groebnerBasis)\b",)
    harmless = frozenset(
        [
            "gb",
            "gens",
            "groebnerBasis",
            "print",
            "toString",
            "time",
            "elapsedTime",
            "dim",
            "degree",
            "codim",
            "regularity",
            "betti",
            "res",
            "resolution",
            "hilbertSeries",
            "leadTerm",
            "numgens",
            "flatten",
            "entries",
            "transpose",
            "needsPackage",
            "exit",
            "quit",
            "end",
        ]
    )
    first_index = 0

    def statement(self, span: Span) -> None:
        parts = span.match(rf"({N}) :?=(?![=>])(.*)")
        if not parts:
            if span.match(rf"use\s {self.ring_name}|gbTrace = [0-9]+") is None:
                self.compute(span)
            return
        name, value = str(parts[0]), parts[1]
        if name == "gbTrace":
            return
        if field := self._field(value):
            self.claim(name)
            self.fields[name] = field
        elif ring := value.match(
            r"((?:ZZ|QQ|GF|toField|\(|" + "|".join([*self.fields, "QQ"]) + r").*)\[([^\[\]]*)\]"
        ):
            self._ring(name, self._field(ring[0]) or self.refuse(ring[0]), ring[1])
        else:
            self.assign(name, value)

    def _field(self, span: Span) -> Field | None:
        span = span.inside() or span
        if parts := span.match(rf"(?:GF|toField) \( \(? ZZ /([^\[\])]*)\)? \[ ({N}) \] / (?:ideal)?(.*)\)"):
            return self.extension(self.integer(parts[0]) or 0, parts[2], str(parts[1]))
        if parts := span.match(r"ZZ /([^\[]*)"):
            field = self.finite_field(self.integer(parts[0]), "")
            if field.degree > 1 and not self.overrides.field:
                span.fail(f"the integers modulo {field.order} are not a field")
            return field
        if parts := span.match(rf"GF \(([^,\[]*)(?:, ([0-9]+))?(?: , Variable => ({N}))? \)") or span.match(
            r"GF ([0-9]+)()()"
        ):
            base = self.integer(parts[0])
            return self.finite_field(
                base and base ** (self.count(parts[1]) if parts[1] else 1), str(parts[2])
            )
        if span.end - span.start > 200:
            return None
        return self.finite_field(0, "") if str(span) in ("QQ", "ZZ") else self.fields.get(str(span))

    def _ring(self, name: str, field: Field, span: Span) -> None:
        variables, drl = [], True
        for item in span.split(","):
            if option := item.match(rf"({N}) =>(.*)"):
                if str(option[0]) not in ("MonomialOrder", "MonomialSize"):
                    self.refuse(item)
                drl &= str(option[0]) == "MonomialSize" or str(option[1]) == "GRevLex"
            else:
                variables += self._variables(item)
        self.declare_ring(name, field, variables, drl)
        self.name_variables(f"{name}_{{}}")

    def _variables(self, span: Span) -> list[str]:
        if ".." not in str(span):
            return [str(span).replace(" ", "")]
        if parts := span.match(r"([A-Za-z]) \.\. ([A-Za-z])"):
            return [chr(k) for k in range(ord(str(parts[0])), ord(str(parts[1])) + 1)]
        prefix, first, last = span.match(r"([A-Za-z]+_|[A-Za-z]+(?=[0-9]))(.*?) \.\. \1(.*)") or self.refuse(
            span
        )
        if not re.fullmatch(r"\w+|\([^,]*\)", str(first)):
            self.refuse(span)
        return [f"{prefix}{k}" for k in range(self.count(first), self.count(last) + 1)]

"""Singular."""

import re
from itertools import product

from ...polynomials.expression import Parser
from ...support.checks import MOST_VARIABLES
from .script import N, Script
from .spans import Span


class Singular(Script):
    comments = r"//[^\n]*|/\*.*?\*/"
    wrappers = "ideal"
    solvers = (r"\b(?:std|groebner|slimgb|sba|stdfglm|modStd)\b",)
    harmless = frozenset(
        [
            "std",
            "groebner",
            "slimgb",
            "sba",
            "stdfglm",
            "modStd",
            "option",
            "redSB",
            "redTail",
            "prot",
            "LIB",
            "print",
            "size",
            "dim",
            "vdim",
            "deg",
            "hilb",
            "lead",
            "kbase",
            "betti",
            "mres",
            "res",
            "regularity",
            "timer",
            "rtimer",
            "quit",
            "exit",
        ]
    )
    _pending: tuple[str, Span, list[str], bool] | None = None
    """A ring with a parameter, which is not a ring over a finite field until `minpoly` is given."""

    def statement(self, span: Span) -> None:
        if parts := span.match(r"minpoly =(.*)"):
            if self._pending is None:
                self.refuse(span)
            (name, coefficients, variables, drl), self._pending = self._pending, None
            p, generator = coefficients.split(",")
            modulus = re.sub(rf"(?<![A-Za-z_]){generator}([0-9]+)", rf"{generator}^\1", str(parts[0]))
            field = self.extension(self.integer(p) or 0, Span(modulus, 0, len(modulus)), str(generator))
            self.declare_ring(name, field, variables, drl)
        elif self._pending is not None:
            span.fail("the ring has a parameter and no minpoly, so its field is not finite")
        elif parts := span.match(rf"ring\s ({N}) =(.*)"):
            self._ring(str(parts[0]), parts[1])
        elif parts := span.match(rf"(int|bigint|number|poly|ideal|list|def)\s ({N}(?:\([0-9]+\))?) =(.*)"):
            kind, name, value = str(parts[0]), str(parts[1]), parts[2]
            if kind in ("int", "bigint") and self.integer(value) is None:
                self.claim(name)
                self.compute(value)
                self.opaque.add(name)
            elif kind == "poly" and self.integer(value) is not None:
                self.claim(name)
                self.parser().symbols[name] = self.parser().terms(self.text, value.start, value.end)
                self.polynomials.append(name)
            else:
                self.assign(name, value, is_list=kind == "ideal")
        elif span.match(r"short = [01]") is None:
            self.compute(span)

    def parser(self) -> Parser:
        parser = super().parser()
        parser.short_monomials = all(len(name) == 1 for name in parser.ring.variables)
        return parser

    def _ring(self, name: str, span: Span) -> None:
        parts = list(span.split(","))
        if len(parts) != 3:
            self.refuse(span)
        if re.search(r"\b(?:ls|ds|Ds|ws|Ws|rs|M)\b", str(parts[2])):
            parts[2].fail("a local or matrix order changes the ring, and is not supported")
        variables = [
            each for item in (parts[1].inside() or parts[1]).split(",") for each in self._variables(item)
        ]
        coefficients, drl = parts[0].inside() or parts[0], re.findall(r"\w\w+", str(parts[2])) == ["dp"]
        size, *rest = list(coefficients.split(",")) or self.refuse(span)
        order, generator = self.integer(size), str(rest[0]) if rest else ""
        if str(size) == "integer" and len(rest) == 1:
            order, generator = self.integer(rest[0]), ""
            if order and self.finite_field(order, "").degree > 1:
                size.fail(f"the integers modulo {order} are not a field")
        elif len(rest) > 1 or (rest and not re.fullmatch(N, generator)):
            self.refuse(coefficients)
        field = self.finite_field(0 if str(size) == "QQ" else order, generator)
        if generator and order == field.characteristic:
            self._pending = name, coefficients, variables, drl
        elif not generator and field.degree > 1 and not self.overrides.field:
            size.fail(f"Singular needs a name for the generator of {field}, as in ({order}, a)")
        else:
            self.declare_ring(name, field, variables, drl)

    def _variables(self, span: Span) -> list[str]:
        """x(1..3) is x(1), x(2), x(3)."""
        base, indices = span.match(rf"({N}) ((?:\([^()]*\) )*)") or self.refuse(span)
        ranges, size = [], 1
        for found in re.compile(r"\(([^.()]*)(?:\.\.([^()]*))?\)").finditer(
            self.text, indices.start, indices.end
        ):
            first, last = (self.count(indices.part(*found.span(k if found[k] else 1))) for k in (1, 2))
            ranges.append(range(first, last + 1) if first <= last else range(first, last - 1, -1))
            size *= len(ranges[-1])
        if size > MOST_VARIABLES or len(ranges) != str(indices).count("("):
            self.refuse(span)
        return [str(base) + "".join(f"({k})" for k in index) for index in product(*ranges)]

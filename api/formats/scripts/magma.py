"""Magma."""

from ...engine.fields.field import Field
from .script import N, Script
from .spans import Span


class Magma(Script):
    comments = r"//[^\n]*|/\*.*?\*/"
    argument_separator = ",|:(?!=)"
    wrappers = "Ideal|ideal"
    solvers = (r"\b(?:GroebnerBasis|Groebner|Variety|VarietySequence)\b",)
    harmless = frozenset(
        [
            "GroebnerBasis",
            "Groebner",
            "Variety",
            "VarietySequence",
            "VarietySizeOverAlgebraicClosure",
            "Dimension",
            "Degree",
            "Basis",
            "HilbertSeries",
            "LeadingMonomial",
            "TotalDegree",
            "IsZeroDimensional",
            "SetVerbose",
            "SetNthreads",
            "SetGPU",
            "SetSeed",
            "SetColumns",
            "SetMemoryLimit",
            "Cputime",
            "Realtime",
            "print",
            "printf",
            "time",
            "quit",
            "exit",
            "true",
            "false",
        ]
    )

    def statement(self, span: Span) -> None:
        parts = span.match(rf"(?:time\s)? ({N}(?: , {N})*) (?:<([^<>]*)>)? :=(.*)")
        if not parts:
            return self.compute(span)
        name, names, value = str(parts[0]), str(parts[1]), parts[2]
        if "," in name:
            self.compute(value, kept=True)
            for each in name.split(","):
                self.claim(each.strip())
                self.opaque.add(each.strip())
        elif ring := value.match(r"(Boolean)?Polynomial(?:Ring|Algebra) \((.*)\)"):
            self._ring(name, names, bool(ring[0]), ring[1])
        elif field := self._field(value, names):
            self.claim(name)
            self.fields[name] = field
        elif names:
            self.refuse(span)
        else:
            self.assign(name, value)

    def _field(self, span: Span, generator: str = "") -> Field | None:
        if parts := span.match(r"(?:GF|FiniteField|GaloisField) \(([^,]*)(?:,(.*))?\)"):
            base, power = self.integer(parts[0]), self.count(parts[1]) if parts[1] else 1
            return self.finite_field(base and base**power, generator)
        if parts := span.match(r"ext <([^|<]*)\|(.*)>"):
            base_field = self._field(parts[0]) or self.refuse(parts[0])
            if (degree := self.integer(parts[1])) is not None:
                return self.finite_field(base_field.order ** min(max(degree, 1), 4097), generator)
            return self.extension(base_field.order, parts[1], generator or "a")
        if span.match(r"(?:Rationals|RationalField|Integers|IntegerRing) \( \)") is not None:
            return self.finite_field(0, generator)
        return self.fields.get(str(span)) if span.end - span.start < 200 else None

    def _ring(self, name: str, names: str, boolean: bool, span: Span) -> None:
        arguments = list(span.split(","))
        if not arguments:
            self.refuse(span)
        field = self.finite_field(2, "") if boolean else self._field(arguments.pop(0)) or self.refuse(span)
        n = self.count(arguments.pop(0)) if arguments else 1
        if names.startswith("[") or not names:
            spellings = [f"{names.strip('[] ') or 'x'}[{k + 1}]" for k in range(n)]
        else:
            spellings = [each.strip() for each in names.split(",")]
        if len(spellings) != n:
            span.fail(f"the ring has {n} variables, but {len(spellings)} names")
        self.declare_ring(name, field, spellings, list(map(str, arguments)) == ['"grevlex"'], boolean)

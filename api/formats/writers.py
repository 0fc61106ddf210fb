"""A system as text for another program, so that our answers can be checked there."""

import re
from collections.abc import Callable, Iterable

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time, require_memory
from ..polynomials.polynomial import Polynomial, in_order
from ..polynomials.ring import PlainRing
from ..polynomials.system import System, as_system


def format_system(system: System, format: str = "msolve") -> str:
    """The system for "msolve", "magma", "singular" or "macaulay2". solvdeg reads all four back.

    In a script, a name could be a keyword or a command. So unless each is one letter and perhaps digits, the
    variables become x1, x2, …, and a comment lists the original names.
    """
    system = as_system(system)
    if format not in WRITERS:
        raise InputError(f"the format must be one of {', '.join(WRITERS)}, not {format!r}")
    return WRITERS[format](system)


def _joined(texts: Iterable[str]) -> str:
    lines = []
    for text in texts:
        check_time()
        lines.append(text)
    require_memory(3 * sum(map(len, lines)), "the text of the system")
    return ",\n".join(lines)


def _msolve(system: System) -> str:
    """An extension field is written as GF(p^k, modulus), which we read and msolve does not."""
    field = system.field
    lines = [",".join(system.variables), str(field.order if field.degree == 1 else field)]
    lines.append(_joined(str(in_order(f, "drl")).replace(" ", "") for f in system) or "0")
    return "\n".join(lines) + "\n"


def _safely_named(system: System, comment: str) -> tuple[Field, str, str, str]:
    """The field, a comment if one is needed, the variables, and the polynomials."""
    field, names, heading = system.field, system.variables, ""
    # Macaulay2 keeps o1, o2, … for its outputs.
    if not all(re.fullmatch(r"(?!o[0-9])[A-Za-z][0-9]*", name) for name in (*names, field.generator)):
        heading = f"{comment} x1 to x{len(names)} stand for {', '.join(names)}\n"
        field, names = (
            Field(field.characteristic, field.degree, field.modulus),
            tuple(f"x{k + 1}" for k in range(len(names))),
        )
    renamed = (Polynomial(PlainRing(field, names), f.exponents, f.coefficients) for f in system)
    return field, heading, ", ".join(names), _joined(f"  {f}" for f in renamed) or "  0"


def _magma(system: System) -> str:
    field, heading, names, polynomials = _safely_named(system, "//")
    declaration = f"Fld := GF({field.characteristic});"
    if field.degree > 1:
        modulus = Field(field.characteristic, generator="Gen").format(field.modulus)
        declaration = f"Uni<Gen> := PolynomialRing(GF({field.characteristic}));\n"
        declaration += f"Fld<{field.generator}> := ext<GF({field.characteristic}) | {modulus}>;"
    ring = f'Pol<{names}> := PolynomialRing(Fld, {len(system.variables)}, "grevlex");'
    return f"{heading}{declaration}\n{ring}\nSys := ideal<Pol |\n{polynomials}\n>;\nGroebnerBasis(Sys);\n"


def _singular(system: System) -> str:
    field, heading, names, polynomials = _safely_named(system, "//")
    p, minpoly = field.characteristic, ""
    coefficients = str(p) if p < 2**31 else f"(integer, {p})"
    if field.degree > 1:
        if p >= 2**31:
            raise InputError(f"Singular has no field {field}")
        coefficients, minpoly = f"({p}, {field.generator})", f"minpoly = {field.format(field.modulus)};\n"
    ring = f"ring Pol = {coefficients}, ({names}), dp;\n{minpoly}short = 0;\noption(redSB);"
    return f"{heading}{ring}\nideal Sys =\n{polynomials};\nstd(Sys);\n"


def _macaulay2(system: System) -> str:
    field, heading, names, polynomials = _safely_named(system, "--")
    if field.characteristic >= 2**64:
        raise InputError(f"Macaulay2 has no field {field}")
    declaration = f"ZZ/{field.characteristic}"
    if field.degree > 1:
        declaration = f"toField({declaration}[{field.generator}]/({field.format(field.modulus)}))"
    if max(system.degrees, default=0) == 0:  # constants alone would make an ideal of the integers
        polynomials += f" + 0*{names.split(',')[0]}"
    ring = f"Fld = {declaration};\nPol = Fld[{names}];"
    return f"{heading}{ring}\nSys = ideal(\n{polynomials});\nprint toString gens gb Sys;\n"


WRITERS: dict[str, Callable[[System], str]] = {
    "msolve": _msolve,
    "magma": _magma,
    "singular": _singular,
    "macaulay2": _macaulay2,
}

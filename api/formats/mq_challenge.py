"""The files of the Fukuoka MQ Challenge: a header, a line of stars, and each polynomial's coefficients.

They come in the order x1², x1x2, x2², x1x3, …, xn², x1, …, xn, 1, which is DRL, and end with a semicolon.
Over an extension of GF(2) they are hexadecimal.
"""

import re

import numpy as np

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time
from ..monomials.enumeration import Enumeration
from ..polynomials.expression import Parser
from ..polynomials.fields import as_field, field_with_modulus
from ..polynomials.polynomial import from_row
from ..polynomials.ring import PlainRing
from ..polynomials.system import System
from ..support.checks import MOST_VARIABLES
from ..support.source import blank, fail_at, on_line
from ..support.text import excerpt
from .reading import NO_FIELD_EQUATIONS, Reading

START = re.compile(r"\s*Galois\s+Field\s*:", re.IGNORECASE)


def parse_mq_challenge(text: str, reading: Reading) -> System:
    text = blank(text, r"#[^\n]*|//[^\n]*") if "#" in text or "//" in text else text
    stars = re.search(r"^[ \t]*\*{3,}[ \t]*$", text, re.MULTILINE)
    if stars is None:
        fail_at(text, len(text.rstrip()), "expected a line of stars after the header of an MQ Challenge file")

    def header(key: str, name: str) -> re.Match[str]:
        found = re.compile(rf"^[ \t]*{key}[^:\n]*:[ \t]*(.*)", re.IGNORECASE | re.MULTILINE).search(
            text, 0, stars.start()
        )
        return found or fail_at(text, stars.start(), f"the header does not give the {name}")

    def number(match: re.Match[str], least: int, most: int) -> int:
        if not re.fullmatch(r"[0-9]{1,9}\s*", match[1]) or not least <= int(match[1]) <= most:
            fail_at(
                text,
                match.start(1),
                f"expected a number from {least} to {most:,}, but found {excerpt(match[1])}",
            )
        return int(match[1])

    n = number(header(r"Number\s+of\s+variables", "number of variables"), 1, MOST_VARIABLES)
    count = header(r"Number\s+of\s+(?:polynomials|equations)", "number of polynomials")
    m, stated = number(count, 0, 10**9), header(r"Galois\s+Field", "field")
    if order := re.search(r"(?im)^[ \t]*Order[ \t]*:(?![ \t]*graded reverse lex)(.*)", text[: stars.start()]):
        fail_at(
            text,
            order.start(1),
            f"the coefficients must be in graded reverse lex order, not {excerpt(order[1].strip())}",
        )
    with on_line(text, stated.start(1)):
        field = _field(stated[1].strip())
        if (
            reading.field
            and (reading.field.degree > 1 or field.degree > 1)
            and reading.field.order != field.order
        ):
            raise InputError(f"coefficients in {field} cannot be moved to {reading.field}")
    if reading.field and field.degree > 1:
        reading.check_replaced(field.order, field.modulus, stated.start(1))
    field = reading.field or field

    size, rows = Enumeration.size(n, 2), []
    for line in re.compile(r"[^;\s][^;]*").finditer(text, stars.end()):
        check_time()
        tokens = line[0].split()
        if len(tokens) != size or line.end() == len(text):
            fail_at(
                text,
                line.start(),
                f"{n} variables need {size:,} coefficients and a ';', but here are {len(tokens):,}",
            )
        rows.append(_coefficients(text, line, tokens, field))
    if len(rows) != m:
        fail_at(text, count.start(1), f"the header says {m:,} polynomials, but the file has {len(rows):,}")
    ring = reading.ring(field, reading.variables or [f"x{k + 1}" for k in range(n)])
    if reading.variables and (
        len(ring.variables) != n or set(ring.variables) == {f"x{k + 1}" for k in range(n)}
    ):
        ring = reading.ring(
            field, [f"x{k + 1}" for k in range(n)]
        )  # the user reorders them, and does not rename them
    monomials = Enumeration(n, 2).descending(0, 2 if rows else 0)
    reading.notes += [NO_FIELD_EQUATIONS] * (field.order == 2)
    return reading.finish([from_row(ring, monomials, row) for row in rows], ring)


def _field(text: str) -> Field:
    quotient = re.fullmatch(r"GF\s*\(\s*2\s*\)\s*\[\s*([a-z])\s*\]\s*/(.*)", text)
    if quotient is None:
        field = as_field(text)
        if field.degree > 1 and field.characteristic > 2:
            raise InputError(f"this format has no way to write the elements of {field}")
        return field
    degree = int(
        Parser(PlainRing(Field(2), (quotient[1],))).arrays(quotient[2], "the modulus")[0].max(initial=-1)
    )
    return field_with_modulus(2 ** max(degree, 0), quotient[2], "a")


def _coefficients(text: str, line: re.Match[str], tokens: list[str], field: Field) -> np.ndarray:
    digit = r"[0-9a-fA-F]{1,1024}" if field.degree > 1 else r"-?[0-9]{1,1300}"
    good = re.compile(rf"(?:{digit}(?:\s++|\Z))*+").match(line[0])
    assert good is not None
    if good.end() < len(line[0]):
        fail_at(
            text,
            line.start() + good.end(),
            f"{excerpt(line[0][good.end() :].split()[0])} is not a coefficient in {field}",
        )
    if field.degree == 1:
        return np.array([int(token) % field.order for token in tokens], field.dtype)
    values = [int(token, 16) for token in tokens]
    if max(values) >= field.order:
        fail_at(text, line.start(), f"hexadecimal {max(values):x} is not an element of {field}")
    return np.array(values, field.dtype)

"""A system as another program prints it: with its ring in words or in comments, around a list."""

import re
from dataclasses import dataclass

_SAGE_RING = (
    r"\s*of\s+(?:(?:Multi|Uni)variate\s+Polynomial\s+Ring|(?P<boolean>Boolean\s+PolynomialRing))\s+in\s+"
    r"(?P<variables>[\w,\s]+?)(?:\s+over\s+(?:Finite\s+Field\s+(?:in\s+(?P<generator>\w+)\s+)?of\s+size\s+"
    r"(?P<size>[0-9^]+)(?:\s+\(using \w+\))?|(?P<rational>Rational\s+Field|Integer\s+Ring)))?\s*"
)
_FORMS = (
    # msolve's output
    r"(?:\s*#[^\n]*\n)*?#\s*field characteristic:\s*(?P<size>[0-9]+)\s*"
    r"#\s*variable order:(?P<variables>[^\n]*)(?P<list>.*)",
    # Sage's ideals
    rf"\s*(?:Principal\s+i|I)deal\s*\((?P<list>.*)\)(?=\s*of\s){_SAGE_RING}",
    # Magma's ideals
    r"\s*Ideal of Polynomial ring of rank [0-9]+ over GF\((?P<size>[0-9]+)\)\s*\n[^\n]*Order[^\n]*\s*"
    r"Variables:(?P<variables>[\w\[\], ]*(?:,\s*\n[\w\[\], ]*)*)\n[^\[]{0,200}?[Bb]asis:\s*(?P<list>\[.*)",
)


@dataclass(frozen=True)
class Printed:
    size: str
    """Of the field."""
    generator: str | None
    variables: str
    is_boolean: bool
    ring_at: int
    start: int
    end: int


def printed_system(text: str) -> Printed | None:
    for form in _FORMS:
        if found := re.fullmatch(form, text, re.DOTALL):
            parts = found.groupdict()
            is_boolean = bool(parts.get("boolean"))
            if size := parts["size"] or ("2" if is_boolean else parts.get("rational") and "0"):
                ring = size, parts.get("generator"), parts["variables"], is_boolean
                return Printed(*ring, found.start("variables"), *found.span("list"))
    return None

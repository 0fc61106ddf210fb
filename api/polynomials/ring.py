"""A polynomial ring: a field, and variables from the largest to the smallest."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ..checks import MOST_VARIABLES, excerpt
from ..engine.errors import InputError
from ..engine.field import Field

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


@dataclass(frozen=True)
class Ring:
    field: Field
    variables: tuple[str, ...]

    def format_monomial(self, exponents: Iterable[int]) -> str:
        pairs = zip(self.variables, exponents, strict=True)
        return "*".join(name if e == 1 else f"{name}^{e}" for name, e in pairs if e) or "1"


def variable_names(variables: str | Iterable[str]) -> tuple[str, ...]:
    """Checked names, from a list of them or from text with commas between them."""
    if isinstance(variables, str):
        text = variables.strip().removesuffix(",")
        variables = [name.strip() for name in text.split(",")] if text else []
    if not isinstance(variables, Iterable) or isinstance(variables, set | frozenset):
        raise InputError(f"variables must be a list of names, largest first, not {variables!r}")
    names = tuple(variables)
    if not 1 <= len(names) <= MOST_VARIABLES:
        raise InputError(f"a system has from 1 to {MOST_VARIABLES:,} variables, not {len(names):,}")
    for name in names:
        if not isinstance(name, str) or not NAME.fullmatch(name):
            raise InputError(
                f"{excerpt(str(name))} is not a variable name: use a letter, then letters, digits or _"
            )
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"the variable {name!r} is declared twice")
    return tuple(map(str, names))


def make_ring(field: Field, variables: str | Iterable[str]) -> Ring:
    names = variable_names(variables)
    if field.degree > 1 and field.generator in names:
        raise InputError(
            f"{field.generator!r} is both a variable and the generator of {field}; "
            "rename the variable, or write the modulus in another letter"
        )
    return Ring(field, names)

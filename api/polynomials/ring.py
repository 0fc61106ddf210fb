"""A polynomial ring: a field, and variables from the largest to the smallest."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..support.checks import MOST_VARIABLES
from ..support.text import excerpt

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_INDEX = r"\[ *[0-9]+(?: *, *[0-9]+)* *\]|\( *[0-9]+(?: *, *[0-9]+)* *\)"
# A name as other systems write it: x, x[1], x(1)(2), x_(1,2), and $.1 or R.1 for the first variable.
SPELLING = re.compile(rf"(?:\$|{NAME.pattern})\.[0-9]+|{NAME.pattern}(?:{_INDEX})*")


@dataclass(frozen=True)
class PlainRing:
    """The field and the names alone, with nothing checked. Users get a `Ring`."""

    field: Field
    variables: tuple[str, ...]

    def index(self, variable: object) -> int:
        """Of a variable that is given by its name, or by anything that prints as that."""
        name = str(variable)
        name = name if name in self.variables or not name[:1].isalpha() else plain_name(name)
        if name not in self.variables:
            raise InputError(
                f"{excerpt(str(variable))} is not one of the variables {', '.join(self.variables)}"
            )
        return self.variables.index(name)

    def format_monomial(self, exponents: Iterable[int]) -> str:
        pairs = zip(self.variables, exponents, strict=True)
        return "*".join(name if e == 1 else f"{name}^{e}" for name, e in pairs if e) or "1"


def plain_name(spelling: str) -> str:
    """Our name for a variable: x[1], x(1) and $.1 are x1, and x[1,2] is x1_2."""
    base, *indices = re.findall(r"\w+|\$", spelling)
    return base.replace("$", "x") + "_".join(index.lstrip("0") or "0" for index in indices)


def variable_names(variables: str | Iterable[str]) -> tuple[str, ...]:
    """Checked names, from a list of them or from text with commas between them."""
    if isinstance(variables, str):
        text = variables.strip().removesuffix(",")
        variables = [name.strip() for name in re.split(r",(?![0-9, ]{1,40}[\])])", text)] if text else []
    if not isinstance(variables, Iterable) or isinstance(variables, set | frozenset):
        raise InputError(f"variables must be a list of names, largest first, not {variables!r}")
    # The symbols and generators of other libraries print as their names.
    names = [str(name) for name in variables]
    if not 1 <= len(names) <= MOST_VARIABLES:
        raise InputError(f"a system has from 1 to {MOST_VARIABLES:,} variables, not {len(names):,}")
    for name in names:
        if not SPELLING.fullmatch(name):
            raise InputError(
                f"{excerpt(name)} is not a variable name: use a letter, then letters, digits or _"
            )
    names = [plain_name(name) for name in names]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"the variable {name!r} is declared twice")
    return tuple(names)


def make_ring(field: Field, variables: str | Iterable[str]) -> PlainRing:
    names = variable_names(variables)
    if field.degree > 1 and field.generator in names:
        raise InputError(
            f"{field.generator!r} is both a variable and the generator of {field}; "
            "rename the variable, or write the modulus in another letter"
        )
    return PlainRing(field, names)

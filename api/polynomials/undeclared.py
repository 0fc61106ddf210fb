"""The variables of polynomials that do not declare them, and the doubts about such a guess."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..support.checks import MOST_VARIABLES
from ..support.text import excerpt, natural_order
from .expression import HEXADECIMAL
from .ring import SPELLING, plain_name

_DECLARE = "declare the variables, with --variables or variables="
_CALL = re.compile(r"(?<![\w.])([A-Za-z_]\w*+)\( *([0-9]{1,1300}) *\)")
# Letters that people use together, so that a word made of them is more likely a product than a name.
_ALPHABETS = set("xyzwuvt"), set("abcd")


def undeclared_variables(texts: Iterable[str], field: Field) -> list[str]:
    """The names in some polynomials, in natural order."""
    spellings = {spelling for text in texts for spelling in _spellings(text)}
    names = {plain_name(spelling) for spelling in spellings} - (
        {field.generator} if field.degree > 1 else set()
    )
    # $.k is the k-th variable, whether or not the earlier ones occur.
    last = max((int(spelling[2:12]) for spelling in spellings if spelling[0] == "$"), default=0)
    if last and any(spelling[0] != "$" for spelling in spellings):
        raise InputError(
            "$.1 stands beside named variables, so it is not clear what it is; declare the variables"
        )
    if not names:
        raise InputError("there is no variable; declare them")
    return natural_order(names | {f"x{k + 1}" for k in range(min(last, MOST_VARIABLES + 1))})


def _spellings(text: str) -> set[str]:
    return set(SPELLING.findall(HEXADECIMAL.sub(" ", text) if "0x" in text or "0X" in text else text))


def doubtful_names(
    texts: Sequence[str], variables: Sequence[str], field: Field, generator_is_named: bool
) -> Iterator[tuple[int, int, str]]:
    """The number of a text, a position in it, and a doubt.

    `generator_is_named` if the user chose its name.
    """
    doubts = [_product(variables), _power(texts, variables)]
    yield from _call(texts, variables)
    if field.degree > 1:
        doubts.append(_generator(texts, variables, field, generator_is_named))
    for name, message in filter(None, doubts):
        if place := _first_place(texts, name):
            yield *place, message


def _first_place(texts: Sequence[str], name: str) -> tuple[int, int] | None:
    word = re.compile(rf"(?<![A-Za-z_]){name}(?![\w(\[])")
    return next(((k, found.start()) for k, text in enumerate(texts) if (found := word.search(text))), None)


def _call(texts: Sequence[str], variables: Sequence[str]) -> Iterator[tuple[int, int, str]]:
    """x(1), x(2), … are variables. K(6) more likely converts a number, and y(2) beside y may multiply."""
    families: dict[str, dict[int, tuple[int, int, str]]] = {}
    for k, text in enumerate(texts):
        for found in _CALL.finditer(text) if "(" in text else ():
            families.setdefault(found[1], {}).setdefault(int(found[2]), (k, found.start(), found[0]))
    for name, members in families.items():
        is_counted = name == "x" or (min(members) <= 1 and max(members) - min(members) < len(members))
        is_odd = name[0].isupper() and len(variables) > sum(map(len, families.values()))
        if not is_counted or is_odd or name in variables:
            k, at, call = next(iter(members.values()))
            yield k, at, f"{call} is read as a variable, and may be a call; write its value, or {_DECLARE}"
            return


def _product(variables: Sequence[str]) -> tuple[str, str] | None:
    single = {name[0] for name in variables if re.fullmatch(r"[A-Za-z]_?[0-9]*", name)}
    uses = Counter(letter for name in variables for letter in set(name))
    for name in variables:
        factors = re.findall(r"[A-Za-z]_?[0-9]*", name)
        letters = [factor[0] for factor in factors]
        if len(factors) < 2 or "".join(factors) != name:
            continue
        indexed = all(factor[-1].isdigit() for factor in factors)
        distinct = len(set(letters)) == len(letters)
        familiar = any(set(letters) <= alphabet for alphabet in _ALPHABETS)
        seen = set(letters) & single and all(letter in single or uses[letter] > 1 for letter in letters)
        if indexed or (distinct and (familiar or seen)):
            return (
                name,
                f"{excerpt(name)} is read as one variable, and may be a product; "
                f"write * in it, or {_DECLARE}",
            )
    return None


def _power(texts: Sequence[str], variables: Sequence[str]) -> tuple[str, str] | None:
    name = next(
        (name for name in variables if re.fullmatch(r"[A-Za-z][2-9]", name) and name[0] in variables), None
    )
    if name is None or f"{name[0]}1" in variables or any("^" in text or "*" in text for text in texts):
        return None
    return (
        name,
        f"{name!r} is read as one variable, and may be {name[0]}^{name[1]}; write that, or {_DECLARE}",
    )


def _generator(
    texts: Sequence[str], variables: Sequence[str], field: Field, named: bool
) -> tuple[str, str] | None:
    generator = field.generator
    if _first_place(texts, generator):
        message = f"{generator!r} is read as the generator of {field}, and may be a variable; {_DECLARE}"
        return None if named else (generator, message)
    usual = ["a", "alpha", "omega", "zeta", "gen", "g", "o"]
    usual += ["w"] * ("z" not in variables) + [f"z{field.degree}"] * ("z1" not in variables)
    if named or (name := next((name for name in usual if name in variables), None)) is None:
        return None
    return name, (
        f"{name!r} is read as a variable, and may be the generator of {field}; "
        f"write the field's modulus in {name}, or {_DECLARE}"
    )

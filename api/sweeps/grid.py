"""The instances of a sweep: what they are, and what identifies each."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from ..engine.runtime.errors import InputError
from ..families.catalog import FAMILIES
from ..formats.files import read_bounded
from ..polynomials.fields import as_field
from ..polynomials.integers import integer_mode
from ..support.checks import integer
from ..support.disk import PathLike, opened
from ..support.text import excerpt

Parameters = dict[str, Any]
MOST_POINTS = 1_000_000


def identity(parameters: Parameters, sample: int) -> int:
    """The same in every run, shard and version."""
    return int.from_bytes(
        hashlib.sha256(json.dumps([parameters, sample], sort_keys=True).encode()).digest()[:12]
    )


def fields_of(given: Any) -> list[str]:
    if isinstance(given, str):
        given = re.split(r",(?![^()]*\))", given)
    return [str(as_field(each)) for each in (given if isinstance(given, list | tuple | range) else [given])]


def integers_of(given: Any, name: str, n: int | None) -> Iterator[int]:
    """From a number, a list of them, or text such as "6,8", "6..12" and "n..2n+1"."""
    if not isinstance(given, str):
        check_size(len(given) if isinstance(given, range) else 0)
        yield from (integer(each, name) for each in (given if hasattr(given, "__iter__") else [given]))
        return

    def value(text: str) -> int:
        match = re.fullmatch(r"([0-9]{1,9})|([0-9]{0,9})\*?n([-+][0-9]{1,9})?", text.replace(" ", ""))
        if match is None or (n is None and not match[1]):
            raise InputError(
                f"{name} is {excerpt(given)}; write a number, 6,8, 6..12, or a function of n such as 2n+1"
            )
        return int(match[1]) if match[1] else int(match[2] or 1) * (n or 0) + int(match[3] or 0)

    for part in given.split(","):
        first, dots, last = part.partition("..")
        check_size(len(values := range(value(first), value(last if dots else first) + 1)))
        yield from values


def check_size(points: int) -> None:
    if points > MOST_POINTS:
        raise InputError(f"the grid has {points:,} points or more, and the limit is {MOST_POINTS:,}")


def family_grid(family: str, given: Mapping[str, Any]) -> list[Parameters]:
    if family not in FAMILIES:
        raise InputError(f"there is no family {family!r}; choose from {', '.join(FAMILIES)}, or files")
    known = {parameter.name: parameter for parameter in FAMILIES[family].parameters}
    given = {name: value for name, value in given.items() if value is not None and value is not False}
    missing = [
        name for name in ("field", *known) if name not in given and (name == "field" or known[name].required)
    ]
    if wrong := missing or [name for name in given if name not in ("field", *known)]:
        raise InputError(f"the family {family} {'needs' if missing else 'has no'} parameter {wrong[0]!r}")
    points: dict[str, Parameters] = {}
    for field, n in product(
        fields_of(given["field"]), integers_of(given["n"], "n", None) if "n" in known else [None]
    ):
        axes: dict[str, Any] = {"field": [field]} | ({} if n is None else {"n": [n]})
        for name in (name for name in known if name in given and name != "n"):
            kind, value = known[name].kind, given[name]
            axes[name] = (
                list(integers_of(value, name, n))
                if kind == "integer"
                else [list(integers_of(value, name, n)) if kind == "integers" else value]
            )
        check_size(len(points) + prod(map(len, axes.values())))
        for values in product(*axes.values()):
            points[repr(values)] = dict(zip(axes, values, strict=True))
    if not points:
        raise InputError("the grid is empty")
    return list(points.values())


def folder_grid(folder: PathLike, given: Mapping[str, Any], skip: Path) -> list[Parameters]:
    """A file that has changed is another instance."""
    root, points, field = Path(folder), [], given.get("field")
    chosen = {"integers": integer_mode(given.get("integers")), "strict": bool(given.get("strict"))}
    paths = sorted(path for path in root.rglob("*") if path.is_file() and path.resolve() != skip.resolve())
    for path in (
        path for path in paths if not any(part.startswith(".") for part in path.relative_to(root).parts)
    ):
        with opened(path) as file:
            point = {
                "file": path.relative_to(root).as_posix(),
                "sha256": hashlib.sha256(read_bounded(file)).hexdigest(),
                **{name: value for name, value in chosen.items() if value},
            }
        points += [point] if field is None else [{**point, "field": each} for each in fields_of(field)]
    if not points:
        raise InputError(f"{root} is not a folder with files in it")
    return points

"""A user's own function as the family of a sweep."""

import ast
import hashlib
import inspect
import json
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import product
from math import prod
from numbers import Integral, Real
from typing import Any

from ..engine.runtime.errors import InputError
from ..families.instance import Instance
from ..polynomials.system import System, as_system
from .grid import Parameters, check_size, fields_of, integers_of

Model = Callable[..., Any]
# These are keys of a row of results.
RESERVED = {
    "format",
    "family",
    "sample",
    "seed",
    "status",
    "unfinished",
    "version",
    "backend",
    "time",
    "parameters",
    "settings",
    "seconds",
    "proved",
    "message",
    "reasons",
    "limits",
    "lower_bound",
    "variables",
    "equation_degrees",
    "sha256",
}
_RANGE = re.compile(r"(?=.*[0-9])[0-9n*+, .-]+")


def model_settings(model: Model) -> dict[str, str]:
    """Its name, and a digest of its source without comments, so that a changed model does not resume."""
    inner = getattr(model, "func", model)
    settings = {"family": f"model {getattr(inner, '__name__', type(inner).__name__)}"}
    with suppress(OSError, TypeError, SyntaxError):
        source = (
            ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(inner))))
            if "<" not in settings["family"]
            else ""
        )
        settings["model_source"] = hashlib.sha256(source.encode()).hexdigest()[:16]
    return settings


def model_grid(model: Model, given: Mapping[str, Any], invariants: Iterable[str]) -> list[Parameters]:
    """A list or a range is an axis, and so is text such as "6..12" or "2n"."""
    if taken := sorted(set(given) & {*RESERVED, *invariants}):
        raise InputError(f"{taken[0]!r} is a key of the results; give the parameter another name")
    if not _takes(model, **given, seed=0) and not _takes(model, given, 0):
        raise InputError(f"the model must take the keywords {', '.join([*given, 'seed'])}")
    points: dict[str, Parameters] = {}
    for n in _axis("n", given["n"], None) if "n" in given else [None]:
        axes = {name: [n] if name == "n" else _axis(name, value, n) for name, value in given.items()}
        check_size(len(points) + prod(map(len, axes.values())))
        points |= {repr(values): dict(zip(axes, values, strict=True)) for values in product(*axes.values())}
    if not points:
        raise InputError("the grid is empty")
    return list(points.values())


def _takes(model: Model, /, *arguments: Any, **keywords: Any) -> bool:
    with suppress(TypeError):
        return bool(inspect.signature(model).bind(*arguments, **keywords))
    return False


def _axis(name: str, given: Any, n: Any) -> list[Any]:
    if isinstance(given, range) or (isinstance(given, str) and name != "field" and _RANGE.fullmatch(given)):
        return list(integers_of(given, name, n))
    values = (
        list(given)
        if isinstance(given, list | tuple) or (hasattr(given, "__array__") and given.ndim)
        else [given]
    )
    if name == "field":
        return [
            text
            for each in values
            for text in ([int(each)] if isinstance(each, Integral) else fields_of(each))
        ]

    def plain(value: Any) -> Any:
        if not isinstance(value, Real):
            raise InputError(f"{name} has {value!r}; a parameter is a number, text, or a list of them")
        return int(value) if isinstance(value, Integral) else float(value)

    return json.loads(json.dumps(values, default=plain))


def model_system(model: Model, parameters: Parameters, seed: int) -> System:
    found = (
        model(**parameters, seed=seed)
        if _takes(model, **parameters, seed=seed)
        else model(dict(parameters), seed)
    )
    return as_system(found.system if isinstance(found, Instance) else found)

"""The command invariants. One that is too costly is marked, and the others go on."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import solvdeg

from ..degrees.bounds import BOUNDS
from ..degrees.f4 import LOG_KEYS
from ..degrees.invariants import KEYS
from ..ideals.betti import betti_table
from ..ideals.display import value_text
from ..monomials.series import format_univariate
from ..support.checks import work_limits
from .common import heading, keywords, print_json, print_notes, read, watching

DEFAULT_TIMEOUT = 60
# Not null, which says that the system does not have the invariant.
TOO_COSTLY = "too costly"
SERIES_KEYS = ("hilbert_series", "hilbert_polynomial")


def invariants(arguments: Namespace) -> None:
    every = (*KEYS, *SERIES_KEYS, *LOG_KEYS)
    keys = [key.strip() for key in arguments.only.split(",")] if arguments.only else (*KEYS, *SERIES_KEYS)
    if unknown := [key for key in keys if key not in every]:
        raise solvdeg.InputError(f"there is no invariant {unknown[0]!r}; choose from {', '.join(every)}")
    timeout = DEFAULT_TIMEOUT if arguments.timeout is None else arguments.timeout
    system = read(arguments)
    reasons: dict[str, str] = {}

    def within_limits(name: str, compute: Callable[[], Any]) -> Any:
        try:
            with work_limits(timeout, arguments.memory, arguments.max_degree):
                return compute()
        except solvdeg.LimitError as error:
            reasons[name] = str(error)
            return TOO_COSTLY

    if not arguments.json:
        print(heading(system, arguments))
        print_notes(system)
    values = {}
    with watching(arguments) as watch:
        found = solvdeg.invariants(system, **keywords(arguments, watch))
        # The table comes last, since it is the costliest and takes several lines.
        for key in sorted(keys, key=lambda key: key == "betti"):
            values[key] = within_limits(key, partial(_value, found, key))
            if not arguments.json:
                watch.say(_line(key, values[key], reasons.get(key)))
    # Both sides of a bound are known by now, or were too costly.
    bounds = [
        bound(found)
        for name, bound in BOUNDS.items()
        if not arguments.only and not _NEEDS[name] & set(reasons)
    ]

    if arguments.json:
        listed = [{**asdict(bound), "satisfied": bound.satisfied} for bound in bounds]
        print_json(system, **values, bounds=listed, too_costly=reasons, proved=found.proved)
    else:
        _print_bounds(bounds)
    if reasons and not (arguments.timeout is arguments.memory is arguments.max_degree is None):
        raise solvdeg.LimitError(f"too costly for the limits: {', '.join(reasons)}")


_NEEDS = {
    "basis": {"max_gb_degree", "solving_degree"},
    "homogenized": {"solving_degree", "solving_degree_homogenized"},
    "regularity": {"solving_degree", "regularity", "generic_coordinates"},
    "macaulay": {"solving_degree", "degree_of_regularity"},
    "degree_of_regularity": {"max_gb_degree", "degree_of_regularity"},
}


def _value(found: "solvdeg.Invariants", key: str) -> Any:
    if key not in SERIES_KEYS:
        return getattr(found, key)
    series = found.homogenized.hilbert_series
    return str(series) if key == "hilbert_series" else format_univariate(series.polynomial, "d")


def _line(key: str, value: Any, reason: str | None) -> str:
    if reason is not None:
        return f"{key:<28}{TOO_COSTLY}: {reason}"
    return (
        f"\nBetti table of (F^h)\n{betti_table(value)}"
        if key == "betti"
        else f"{key:<28}{value_text(key, value)}"
    )


def _print_bounds(bounds: "list[solvdeg.Bound]") -> None:
    if bounds:
        print()
    for bound in bounds:
        sides = (
            "no such bound"
            if bound.bound is None
            else f"{bound.value} {'<=' if bound.satisfied else '>'} {bound.bound}"
        )
        verdict = "always holds"
        if bound.hypothesis != "none":
            verdict = f"hypothesis {'holds' if bound.hypothesis_holds else 'FAILS'}: {bound.hypothesis}"
        print(f"{bound.statement:<48}{sides:<15}{verdict}")

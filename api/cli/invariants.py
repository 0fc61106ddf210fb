"""The command invariants. One that is too costly is marked, and the others go on."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import solvdeg

from ..degrees.bounds import BOUNDS
from ..degrees.invariants import KEYS
from ..ideals.betti import betti_table
from ..monomials.series import format_univariate
from .common import heading, options, print_json, print_notes, read
from .live import live_progress

DEFAULT_TIMEOUT = 60
# Not null, which says that the system does not have the invariant.
TOO_COSTLY = "too costly"
SERIES_KEYS = ("hilbert_series", "hilbert_polynomial")


def invariants(arguments: Namespace) -> None:
    every = (*KEYS, *SERIES_KEYS)
    keys = [key.strip() for key in arguments.only.split(",")] if arguments.only else every
    if unknown := [key for key in keys if key not in every]:
        raise solvdeg.InputError(f"there is no invariant {unknown[0]!r}; choose from {', '.join(every)}")
    timeout = DEFAULT_TIMEOUT if arguments.timeout is None else arguments.timeout
    with solvdeg.limits(memory=arguments.memory):
        system = read(arguments)
    reasons: dict[str, str] = {}

    def within_limits(name: str, compute: Callable[[], Any]) -> Any:
        try:
            with solvdeg.limits(timeout=timeout, memory=arguments.memory, max_degree=arguments.max_degree):
                return compute()
        except solvdeg.LimitError as error:
            reasons[name] = str(error)
            return TOO_COSTLY

    with live_progress() as progress:
        found = solvdeg.invariants(system, progress=progress, **options(arguments))
        values = {key: within_limits(key, partial(_value, found, key)) for key in keys}
    # Both sides of a bound are known by now, or were too costly.
    bounds = [
        bound(found)
        for name, bound in BOUNDS.items()
        if not arguments.only and not _NEEDS[name] & set(reasons)
    ]

    if arguments.json:
        listed = [{**asdict(bound), "satisfied": bound.satisfied} for bound in bounds]
        print_json(system, **values, bounds=listed, too_costly=reasons)
    else:
        print(heading(system, arguments))
        print_notes(system)
        _print(values, reasons, bounds)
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


def _print(values: dict[str, Any], reasons: dict[str, str], bounds: "list[solvdeg.Bound]") -> None:
    words = {"None": "none", "True": "yes", "False": "no"}
    for key, value in values.items():
        if key in reasons:
            print(f"{key:<28}{TOO_COSTLY}: {reasons[key]}")
        elif key != "betti":
            infinite = key == "quotient_dimension" and value is None
            print(f"{key:<28}{'infinite' if infinite else words.get(str(value), value)}")
    if "betti" in values and "betti" not in reasons:
        print(f"\nBetti table of (F^h)\n{betti_table(values['betti'])}")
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

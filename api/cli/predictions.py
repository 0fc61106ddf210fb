"""The command estimate."""

import json
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from math import log2
from typing import Any

import solvdeg

from ..engine.runtime.limits import format_bytes
from ..polynomials.fields import field_size
from ..support.checks import integer
from ..support.watch import method_text
from .common import counted, read

MOST_EQUATIONS = 10**7


def _shape(arguments: Namespace) -> tuple[int, int, list[int], dict[str, Any]]:
    """n, q, the degrees, and what is to be said about a file."""
    sizes = arguments.n, arguments.m, arguments.degrees
    if arguments.file is not None:
        if sizes != (None, None, None):
            raise solvdeg.InputError("give a FILE, or -n with -m or --degrees, but not both")
        system = read(arguments)
        if min(system.degrees, default=0) == 0:
            raise solvdeg.InputError(
                f"{arguments.file}: an estimate needs equations, and none of them constant"
            )
        n, q = len(system.variables), system.field.order
        # The prediction adds field equations itself, with the syzygies that they bring.
        own = (
            set(solvdeg.System([], system.variables, system.field).with_field_equations())
            if q in system.degrees
            else set()
        )
        has_them = bool(own) and own < {f.monic() for f in system}
        kept = [f.degree for f in system if not (has_them and f.monic() in own)]
        return (
            n,
            q,
            kept,
            {"has_field_equations": has_them, "notes": system.notes, "warnings": system.warnings},
        )
    if arguments.field is None or arguments.n is None or sizes[1:] == (None, None):
        raise solvdeg.InputError("an estimate needs a FILE, or else --field, -n, and -m or --degrees")
    if arguments.degrees is None and integer(arguments.m, "m", 1) > MOST_EQUATIONS:
        raise solvdeg.InputError(f"an estimate takes at most {MOST_EQUATIONS:,} equations")
    return arguments.n, field_size(arguments.field), arguments.degrees or [arguments.degree] * arguments.m, {}


def estimate(arguments: Namespace) -> None:
    n, q, degrees, remarks = _shape(arguments)
    found, has_them = (
        solvdeg.estimate(n, q, degrees, workers=arguments.shards, omega=arguments.omega),
        remarks.get("has_field_equations"),
    )
    if arguments.json:
        print(json.dumps({"n": n, "m": len(degrees), "q": q, **asdict(found), **remarks}))
        return
    if remarks:
        besides = ", besides the field equations," * bool(has_them)
        print(f"{counted(len(degrees), 'equation')}{besides} in {counted(n, 'variable')} over GF({q})")
    print("Predictions for a semi-regular system. Nothing here is measured.")
    predictions = [each for each in (found.plain, found.with_field_equations) if each]
    print(
        f"{'':<36}{'without them' if has_them else 'as given':>16}"
        + f"{'with field equations':>24}" * (len(predictions) - 1)
    )
    for label, key, show in _ROWS:
        print(
            f"{label.format(found.workers):<36}"
            + "".join(f"{show(getattr(p, key)):>{16 + 8 * k}}" for k, p in enumerate(predictions))
        )
    wanted = ", for one point" * (len(degrees) < n)
    print(f"\nAttacks{wanted}" + ("" if arguments.omega is None else f", with omega = {arguments.omega:g}"))
    rows = [
        (
            method_text(attack.method, attack.parameters),
            _power(attack.log2_operations),
            _bytes(attack.log2_bytes),
            "not in solvdeg" if attack.log2_seconds is None else _time(attack.log2_seconds),
            attack.source,
        )
        for attack in found.attacks
    ]
    width = max(len(row[0]) for row in rows)
    for name, *costs, source in ("method", "operations", "memory", "on two cores", "source"), *rows:
        print(f"{name:<{width}}{costs[0]:>12}{costs[1]:>16}{costs[2]:>16}  {source}")


def _count(number: int | None) -> str:
    return "none" if number is None else f"{number:,}" if number < 10**12 else _power(log2(number))


def _power(exponent: float) -> str:
    return f"2^{exponent:.1f}"


def _bytes(exponent: float) -> str:
    return format_bytes(int(2**exponent)) if exponent < 70 else f"{_power(exponent)} bytes"


def _time(exponent: float) -> str:
    if exponent > 45:
        return f"{_power(exponent - 24.9)} years"
    units = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60))
    name, size = next(((name, size) for name, size in units if 2**exponent >= 2 * size), ("s", 1))
    return f"{2**exponent / size:,.0f} {name}" if exponent >= 0 else "under 1 s"


_ROWS: tuple[tuple[str, str, Callable[..., str]], ...] = (
    ("predicted degree of regularity", "predicted_degree_of_regularity", _count),
    ("predicted solving degree", "predicted_solving_degree", _count),
    ("Macaulay's bound", "macaulay_bound", _count),
    ("rows at that solving degree", "rows", _count),
    ("columns", "columns", _count),
    ("dense elimination: memory", "log2_dense_bytes", _bytes),
    ("dense elimination: multiply-adds", "log2_dense_operations", _power),
    ("solvdeg: memory", "log2_bytes", _bytes),
    ("  with --scratch: memory", "log2_least_bytes", _bytes),
    ("  with --scratch: disk", "log2_scratch_bytes", _bytes),
    ("  on {} workers: memory of each", "log2_worker_bytes", _bytes),
    ("solvdeg: multiply-adds", "log2_operations", _power),
    ("solvdeg: time on two cores", "log2_seconds", _time),
)

"""What each command does with its arguments."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import solvdeg

from .live import live_progress


def degree(arguments: Namespace) -> None:
    system = _read(arguments)
    from ..degrees.results import format_steps

    try:
        with live_progress() as progress:
            result = solvdeg.solving_degree(
                system, max_degree=arguments.max_degree, progress=progress, **_options(arguments)
            )
    except solvdeg.LimitError as error:
        steps = [asdict(step) for step in error.steps]
        report = {"solving_degree": None, "limit": str(error), "steps": steps, **_describe(system)}
        print(json.dumps(report) if arguments.json else format_steps(error.steps))
        raise
    if arguments.json:
        report = {
            "solving_degree": result.degree,
            "proved": result.proved,
            "steps": [asdict(step) for step in result.steps],
            **_describe(system),
            "backend": result.backend,
            "backend_reason": result.backend_reason,
            "seed": arguments.seed,
            "seconds": result.seconds,
        }
        print(json.dumps(report))
    else:
        sizes = f"{_count(len(system), 'equation')} in {_count(len(system.variables), 'variable')}"
        added = ", field equations included," if arguments.field_equations else ""
        print(f"{sizes}{added} over {system.field}, on the {result.backend.upper()}\n{result}")


def basis(arguments: Namespace) -> None:
    system = _read(arguments)
    with live_progress() as progress:
        result = solvdeg.groebner_basis(system, progress=progress, **_options(arguments))
    if arguments.json:
        report = {"basis": [str(f) for f in result], "proved": result.proved, **_describe(system)}
        report |= {"backend": result.backend, "backend_reason": result.backend_reason}
        print(json.dumps({**report, "seed": arguments.seed}))
    else:
        for f in result:
            print(f)


def generate(arguments: Namespace) -> None:
    instance = solvdeg.random_mq(
        arguments.n, arguments.m, arguments.field, seed=arguments.seed, planted=not arguments.unplanted
    )
    system = instance.system.with_field_equations() if arguments.field_equations else instance.system
    if arguments.json:
        report = {"polynomials": [str(f) for f in system], "solution": instance.solution, **_describe(system)}
        print(json.dumps({"family": arguments.family, **report, "seed": arguments.seed}))
    else:
        print(solvdeg.format_system(system), end="")


def doctor(arguments: Namespace) -> None:
    with live_progress():
        found = solvdeg.diagnose(backend=arguments.backend)
    if arguments.json:
        print(json.dumps(asdict(found)))
    else:
        print(f"backend    {found.backend} ({found.reason})")
        print(f"threads    {found.threads}")
        print(f"cache      {found.cache}")
        print(f"versions   {', '.join(f'{name} {number}' for name, number in found.versions.items())}")
        print(
            "kernels    " + "\n           ".join(f"{field}: {name}" for field, name in found.kernels.items())
        )
        print(f"self-test  {'failed' if found.failures else 'passed'}")
    if found.failures:
        raise solvdeg.BackendError(f"wrong answers in the self-test: {'; '.join(found.failures)}")


def _read(arguments: Namespace) -> "solvdeg.System":
    overrides = {"field": arguments.field, "variables": arguments.variables}
    if arguments.file != "-":
        system = solvdeg.read_system(arguments.file, **overrides)
    else:
        try:
            system = solvdeg.parse_system(sys.stdin.buffer.read() if sys.stdin else b"", **overrides)
        except solvdeg.InputError as error:
            raise solvdeg.InputError(f"standard input: {error}") from None
    return system.with_field_equations() if arguments.field_equations else system


def _options(arguments: Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("order", "backend", "seed", "certify")}


def _describe(system: "solvdeg.System") -> dict[str, Any]:
    return {"field": str(system.field), "variables": system.variables}


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


COMMANDS: dict[str, Callable[[Namespace], None]] = {
    "degree": degree,
    "basis": basis,
    "generate": generate,
    "doctor": doctor,
}

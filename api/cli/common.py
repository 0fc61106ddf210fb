"""What several commands share."""

import json
import sys
from argparse import Namespace
from typing import Any

import solvdeg

from ..polynomials.system import System


def read(arguments: Namespace) -> System:
    overrides = {"field": arguments.field, "variables": arguments.variables}
    if arguments.file != "-":
        system = solvdeg.read_system(arguments.file, **overrides)
    else:
        try:
            system = solvdeg.parse_system(sys.stdin.buffer.read() if sys.stdin else b"", **overrides)
        except solvdeg.InputError as error:
            raise solvdeg.InputError(f"standard input: {error}") from None
    return with_equations(system, arguments)


def with_equations(system: System, arguments: Namespace) -> System:
    system = system.with_field_equations() if arguments.field_equations else system
    return system.with_fake_weil_descent() if arguments.fake_weil_descent else system


def options(arguments: Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("backend", "seed", "certify")}


def heading(system: System, arguments: Namespace) -> str:
    sizes = f"{counted(len(system), 'equation')} in {counted(len(system.variables), 'variable')}"
    added = ", field equations included," if arguments.field_equations else ""
    return f"{sizes}{added} over {system.field}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def print_json(system: System, **report: Any) -> None:
    print(json.dumps({**report, "field": str(system.field), "variables": system.variables}))

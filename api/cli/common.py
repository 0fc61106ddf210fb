"""What several commands share."""

import io
import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, TextIO

import solvdeg

from ..engine.runtime.limits import check_time
from ..formats.files import load_system
from ..formats.reading import FILE_ORDER, NO_FIELD_EQUATIONS
from ..polynomials.system import BOOLEAN_NOTE, System, with_remarks
from ..support.disk import opened, replaced
from ..support.text import complain
from ..support.watch import Log, Watch


@contextmanager
def from_standard_input() -> Iterator[BinaryIO]:
    try:
        yield sys.stdin.buffer if sys.stdin else io.BytesIO()
    except solvdeg.InputError as error:
        raise solvdeg.InputError(f"standard input: {error}") from None


def read(arguments: Namespace) -> System:
    chosen = {name: getattr(arguments, name) for name in ("field", "variables", "integers", "strict")}
    with from_standard_input() if arguments.file == "-" else opened(arguments.file) as file:
        system = load_system(file, order=getattr(arguments, "order", "drl"), **chosen)
    if getattr(arguments, "order", None) == FILE_ORDER:
        arguments.order = system.declared_order or "drl"
    print_warnings(system.warnings, arguments)
    return with_equations(system, arguments)


def print_warnings(warnings: Iterable[str], arguments: Namespace) -> None:
    """They come before the work, which may be long."""
    for warning in warnings:
        name = "standard input" if arguments.file == "-" else arguments.file
        complain(f"warning: {name}: {warning}")


def with_equations(system: System, arguments: Namespace) -> System:
    notes, warnings = list(system.notes), system.warnings
    if arguments.field_equations and BOOLEAN_NOTE not in notes:
        system, notes = system.with_field_equations(), [note for note in notes if note != NO_FIELD_EQUATIONS]
    return with_remarks(
        system.with_fake_weil_descent() if arguments.fake_weil_descent else system, notes, warnings
    )


def print_notes(system: System, file: TextIO | None = None) -> None:
    for note in system.notes:
        print(f"note: {note}", file=file)


def write_system(system: System, arguments: Namespace) -> None:
    text = solvdeg.format_system(system, arguments.to)
    if arguments.out:
        with replaced(arguments.out) as file:
            file.write(text.encode())
    elif not arguments.json:
        print(text, end="")


def options(arguments: Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("backend", "seed", "certify")}


def keywords(arguments: Namespace, watch: Watch) -> dict[str, Any]:
    """Those of every computing call, as far as the command has flags for them."""
    given = {**options(arguments), "route": arguments.route, "progress": watch.progress}
    return given | (
        {"checkpoint": arguments.checkpoint, "scratch": arguments.scratch, "cluster": cluster(arguments)}
        if "checkpoint" in arguments
        else {}
    )


def cluster(arguments: Namespace) -> Any:
    return arguments.workers if arguments.scheduler is None else arguments.scheduler


def heading(system: System, arguments: Namespace) -> str:
    sizes = f"{counted(len(system), 'equation')} in {counted(len(system.variables), 'variable')}"
    added = ", field equations included," if arguments.field_equations else ""
    return f"{sizes}{added} over {system.field}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def print_json(system: System, **report: Any) -> None:
    about = {"field": str(system.field), "variables": system.variables}
    print_object(**report, **about, notes=system.notes, warnings=system.warnings)


def print_object(**report: Any) -> None:
    """As JSON. An iterator gives a long array in several lists, so that its text is never held whole."""
    for k, (key, value) in enumerate(report.items()):
        print(", " if k else "{", json.dumps(key), ": ", sep="", end="")
        if not isinstance(value, Iterator):
            print(json.dumps(value), end="")
            continue
        print("[", end="")
        for j, part in enumerate(filter(None, value)):
            check_time()
            print(", " * (j > 0), json.dumps(part)[1:-1], sep="", end="")
        print("]", end="")
    print("}")


@contextmanager
def watching(arguments: Namespace) -> Iterator[Watch]:
    """Afterwards the watch says whether the work is `proved`. Text that would not show it gets a note."""
    with solvdeg.certainty() as certainty, _watch(arguments) as watch:
        watch.certainty = certainty
        yield watch
    if not (certainty.proved or arguments.json or arguments.command in ("degree", "sweep")):
        print("note: probabilistic: wrong with probability below 2^-64; --certify proves it", file=sys.stderr)


@contextmanager
def _watch(arguments: Namespace) -> Iterator[Watch]:
    from ..engine.runtime.jit import is_first_run

    if is_first_run():
        print("solvdeg: compiling the kernels for this machine, once; this takes 20 to 30 s", file=sys.stderr)
    if arguments.verbose:
        log = Log()
        log.line(f"{arguments.command} started")
        yield log
        log.line(f"{arguments.command} done")
    elif sys.stderr.isatty():
        from .live import live_display

        with live_display() as display:
            yield display
    else:
        yield Watch()

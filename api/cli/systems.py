"""The commands degree, f4, basis, eliminant, solve and convert."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

import solvdeg

from ..degrees.f4 import LOG_KEYS, f4_cells
from ..degrees.steps import format_steps
from ..engine.runtime.limits import check_time, require_memory
from ..pictures import picture_format
from ..support.text import aligned
from ..support.watch import method_text
from .common import (
    counted,
    heading,
    keywords,
    print_json,
    print_notes,
    read,
    watching,
    write_system,
)


@contextmanager
def _within_limits(arguments: Namespace) -> Iterator["solvdeg.System"]:
    """The system, for a command whose limit on degrees is on any elimination."""
    with solvdeg.limits(max_degree=arguments.max_degree):
        yield read(arguments)


def degree(arguments: Namespace) -> None:
    if arguments.plot:
        picture_format(arguments.plot)
    system = read(arguments)
    try:
        with watching(arguments) as watch:
            chosen = arguments.order, arguments.mutants, arguments.max_degree
            result = solvdeg.solving_degree(system, *chosen, **keywords(arguments, watch))
    except solvdeg.LimitError as error:
        if arguments.json:
            steps = [asdict(step) for step in error.steps]
            print_json(
                system, solving_degree=None, lower_bound=error.lower_bound, limit=str(error), steps=steps
            )
        else:
            print(format_steps(error.steps))
            print(f"not finished: the solving degree is at least {error.lower_bound}")
        raise
    if arguments.json:
        steps = [asdict(step) for step in result.steps]
        names = "order", "mutants", "backend", "backend_reason", "seconds"
        rest = {name: getattr(result, name) for name in names}
        print_json(
            system,
            solving_degree=result.degree,
            proved=result.proved,
            steps=steps,
            seed=arguments.seed,
            **rest,
        )
    else:
        print(f"{heading(system, arguments)}, on the {result.backend.upper()}")
        print_notes(system)
        print(result)
    if arguments.plot:
        solvdeg.plot_steps(result, arguments.plot)


def f4(arguments: Namespace) -> None:
    if arguments.plot:
        picture_format(arguments.plot)
    with _within_limits(arguments) as system:
        try:
            with watching(arguments) as watch:
                log = solvdeg.f4_log(system, arguments.order, **keywords(arguments, watch))
        except solvdeg.LimitError as error:
            if arguments.json:
                print_json(
                    system, **dict.fromkeys(LOG_KEYS), limit=str(error), steps=list(map(asdict, error.steps))
                )
            else:
                print(aligned(f4_cells(error.steps)), "not finished", sep="\n")
            raise
    if arguments.json:
        degrees = {name: getattr(log, name) for name in LOG_KEYS}
        rest = {name: getattr(log.basis, name) for name in ("order", "proved", "backend", "backend_reason")}
        print_json(system, **degrees, steps=list(map(asdict, log.steps)), seed=arguments.seed, **rest)
    else:
        print(f"{heading(system, arguments)}, on the {log.basis.backend.upper()}")
        print_notes(system)
        print(log)
    if arguments.plot:
        solvdeg.plot_steps(log, arguments.plot)


def basis(arguments: Namespace) -> None:
    with _within_limits(arguments) as system, watching(arguments) as watch:
        result = solvdeg.groebner_basis(
            system,
            arguments.order,
            truncate=arguments.truncate,
            **keywords(arguments, watch),
        )
    if arguments.json:
        rest = {
            name: getattr(result, name)
            for name in ("order", "complete", "proved", "backend", "backend_reason")
        }
        print_json(system, basis=([str(f)] for f in result), seed=arguments.seed, **rest)
    else:
        print_notes(system, sys.stderr)
        if arguments.truncate is not None:
            verdict = (
                "and is complete" if result.complete else "with more still waiting, so it may not be complete"
            )
            print(f"note: the basis is truncated at degree {arguments.truncate}, {verdict}", file=sys.stderr)
        for f in result:
            check_time()
            print(f)


def eliminant(arguments: Namespace) -> None:
    with _within_limits(arguments) as system, watching(arguments) as watch:
        result = solvdeg.eliminant(
            system,
            arguments.variable,
            order=arguments.order,
            **keywords(arguments, watch),
        )
    if arguments.json:
        print_json(
            system,
            eliminant=str(result),
            variable=arguments.variable,
            degree=result.degree,
            proved=watch.proved,
            seed=arguments.seed,
        )
    else:
        print_notes(system, sys.stderr)
        print(result)


def solve(arguments: Namespace) -> None:
    with _within_limits(arguments) as system:
        with watching(arguments) as watch:
            names = "closure", "limit", "order", "method", "guess", "shard"
            given = {name: getattr(arguments, name) for name in names}
            result = solvdeg.find_points(system, **given, **keywords(arguments, watch))
        found = result.points
        require_memory(
            len(found) * (150 + 12 * len(system.variables) * arguments.json), "the text of the points"
        )
    points = (
        found if arguments.closure else [solvdeg.AlgebraicPoint(point, system.field, 1) for point in found]
    )
    if arguments.json:
        fields = {"fields": [str(p.field) for p in points], "embeddings": [p.embedding for p in points]}
        solutions = [p.coordinates for p in points]
        how = {"proved": watch.proved, "method": result.method, "parameters": result.parameters}
        print_json(system, solutions=solutions, **(fields if arguments.closure else {}), **how)
        return
    print_notes(system)
    place = "the algebraic closure" if arguments.closure else system.field
    place = f"{place}, in shard {arguments.shard}" if arguments.shard else place
    more = "; there may be more" if len(points) == arguments.limit else ""
    if result.method != "groebner":
        print(f"note: the method was {method_text(result.method, result.parameters)}", file=sys.stderr)
    print(f"{counted(len(points), 'solution')} over {place}{more}")
    for point in points:
        check_time()
        field = point.field
        line = ", ".join(
            f"{x} = {field.format(c)}" for x, c in zip(system.variables, point.coordinates, strict=True)
        )
        if field != system.field:
            line += f" in {field}"
            line += f", where {system.field.generator} = {field.format(point.embedding)}" * (
                system.field.degree > 1
            )
        print(line)


def convert(arguments: Namespace) -> None:
    system = read(arguments)
    write_system(system, arguments)
    if arguments.json:
        print_json(system, polynomials=([str(f)] for f in system))
    else:
        print_notes(system, sys.stderr)

"""The commands matrix, rank and rref."""

import json
import sys
from argparse import Namespace
from typing import Any

import solvdeg

from ..engine.fields.field import Field
from ..formats.matrix_files import load_matrix, matrix_format, store_matrix
from ..matrices.given import GivenMatrix
from ..pictures import PICTURE_SUFFIXES
from ..support.disk import opened
from .common import from_standard_input, options, print_json, print_notes, print_warnings, read, watching


def matrix(arguments: Namespace) -> None:
    drawn = bool(arguments.out) and arguments.out.lower().endswith(PICTURE_SUFFIXES)
    if not drawn:
        _check_output(arguments)
    with solvdeg.limits(timeout=arguments.timeout, memory=arguments.memory):
        system = read(arguments)
        result = solvdeg.macaulay_matrix(system, arguments.degree, homogeneous=arguments.homogeneous)
        if drawn:
            solvdeg.plot_matrix(result, arguments.out)
        else:
            _write(result, system.field, arguments)
        if arguments.json:
            labels = {"row_labels": result.row_labels, "column_labels": result.column_labels}
            print_json(system, degree=result.degree, rows=result.shape[0], columns=result.shape[1], **labels)
        else:
            print_notes(system, sys.stderr)
            print(result, file=sys.stdout if arguments.out else sys.stderr)


def rank(arguments: Namespace) -> None:
    with solvdeg.limits(timeout=arguments.timeout, memory=arguments.memory):
        given, field, warnings = _read(arguments)
        with watching(arguments) as watch:
            result = solvdeg.rank(given, field, progress=watch.progress, **options(arguments))
    print(json.dumps({"rank": result, **_describe(given, field, warnings)}) if arguments.json else result)


def rref(arguments: Namespace) -> None:
    _check_output(arguments)
    with solvdeg.limits(timeout=arguments.timeout, memory=arguments.memory):
        given, field, warnings = _read(arguments)
        with watching(arguments) as watch:
            form = solvdeg.rref(given, field, progress=watch.progress, **options(arguments))
        _write(form.matrix, field, arguments)
    if arguments.json:
        report = {"rank": form.rank, "pivots": form.pivots, "proved": form.proved, "backend": form.backend}
        if not arguments.out:
            listed = GivenMatrix(form.matrix, field).triples()
            report["entries"] = list(
                zip(listed.rows.tolist(), listed.columns.tolist(), listed.values.tolist(), strict=True)
            )
        print(json.dumps(report | _describe(given, field, warnings)))
    elif arguments.out:
        print(f"rank {form.rank}")


def _read(arguments: Namespace) -> tuple[Any, Field, tuple[str, ...]]:
    field = solvdeg.as_field(arguments.field)
    with from_standard_input() if arguments.file == "-" else opened(arguments.file) as file:
        given, warnings = load_matrix(file, field, arguments.strict)
    print_warnings(warnings, arguments)
    return given, field, warnings


def _check_output(arguments: Namespace) -> None:
    """A bad name is reported before the work, not after it."""
    if arguments.out:
        matrix_format(arguments.out)


def _write(result: Any, field: Field, arguments: Namespace) -> None:
    if arguments.out:
        solvdeg.write_matrix(result, arguments.out, field)
    elif not arguments.json:
        store_matrix(sys.stdout.buffer, GivenMatrix(result, field), "sms")


def _describe(given: Any, field: Field, warnings: tuple[str, ...]) -> dict[str, Any]:
    return {"rows": given.shape[0], "columns": given.shape[1], "field": str(field), "warnings": warnings}

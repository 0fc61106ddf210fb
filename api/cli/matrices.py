"""The commands matrix, hilbert, rank and rref."""

import json
import sys
from argparse import Namespace
from typing import Any

import solvdeg

from ..engine.fields.field import Field
from ..engine.runtime.limits import check_time
from ..formats.matrix_files import load_matrix, matrix_format, store_matrix
from ..matrices.given import GivenMatrix
from ..monomials.grading import Grading
from ..pictures import PICTURE_SUFFIXES
from ..support.disk import opened
from ..support.text import aligned
from .common import (
    from_standard_input,
    keywords,
    print_json,
    print_notes,
    print_object,
    print_warnings,
    read,
    watching,
)


def matrix(arguments: Namespace) -> None:
    if arguments.out and (arguments.rank or arguments.kernel):
        raise solvdeg.InputError("--out is for the matrix itself, and does not go with --rank or --kernel")
    drawn = bool(arguments.out) and arguments.out.lower().endswith(PICTURE_SUFFIXES)
    if not drawn:
        _check_output(arguments)
    system = read(arguments)
    degree = arguments.degree if arguments.blocks or len(arguments.degree) > 1 else arguments.degree[0]
    result = solvdeg.macaulay_matrix(
        system, degree, homogeneous=arguments.homogeneous, blocks=arguments.blocks, algebra=arguments.algebra
    )
    if arguments.rank or arguments.kernel:
        (_print_rank if arguments.rank else _print_kernel)(result, arguments)
        return
    if drawn:
        solvdeg.plot_matrix(result, arguments.out)
    else:
        _write(result, system.field, arguments)
    if arguments.json:
        labels = {"row_labels": result.row_labels, "column_labels": result.column_labels}
        _print_about(result, **labels)
    else:
        print_notes(system, sys.stderr)
        print(result, file=sys.stdout if arguments.out else sys.stderr)


def _print_about(matrix: "solvdeg.MacaulayMatrix", **report: Any) -> None:
    sizes = {"degree": matrix.degree, "rows": matrix.shape[0], "columns": matrix.shape[1]}
    print_json(matrix.system, **sizes, **({"blocks": matrix.blocks} if matrix.blocks else {}), **report)


def _print_rank(matrix: "solvdeg.MacaulayMatrix", arguments: Namespace) -> None:
    with watching(arguments) as watch:
        found = solvdeg.rank(matrix, **keywords(arguments, watch))
    if arguments.json:
        _print_about(matrix, rank=found, proved=watch.proved)
    else:
        print_notes(matrix.system, sys.stderr)
        print(f"{matrix}, rank {found:,}")


def _print_kernel(matrix: "solvdeg.MacaulayMatrix", arguments: Namespace) -> None:
    with watching(arguments) as watch:
        found = solvdeg.kernel(matrix, arguments.kernel, **keywords(arguments, watch))
    if arguments.json:
        _print_about(
            matrix,
            side=found.side,
            proved=watch.proved,
            labels=found.labels,
            vectors=([row.tolist()] for row in found.vectors),
        )
        return
    print_notes(matrix.system, sys.stderr)
    print(found)
    for k in range(found.dimension):
        check_time()
        terms = (
            (label if found.side == "right" else f"{label[0]}*f{label[1] + 1}", c)
            for label, c in found.terms(k).items()
        )
        print(", ".join(f"{name}: {matrix.field.format(c)}" for name, c in terms))


def hilbert(arguments: Namespace) -> None:
    system = read(arguments)
    blocks = arguments.blocks or [len(system.variables)]
    with watching(arguments) as watch:
        values = solvdeg.multigraded_hilbert_function(
            system, arguments.degree, blocks=blocks, **keywords(arguments, watch)
        )
    grading = Grading(blocks)
    degrees = [grading.degrees(f.exponents[:1])[0] for f in system]
    predicted, count = (
        solvdeg.predicted_hilbert_function(degrees, arguments.degree, blocks=blocks),
        grading.count,
    )
    rows: list[dict[str, Any]] = [
        {
            "degree": d,
            "columns": count(d),
            "rank": count(d) - value,
            "hilbert": value,
            "predicted": predicted[d],
        }
        for d, value in values.items()
    ]
    if arguments.json:
        print_json(system, blocks=blocks, values=rows, proved=watch.proved)
    else:
        print_notes(system, sys.stderr)
        cells = ([",".join(map(str, d)), *(f"{x:,}" for x in rest)] for d, *rest in map(dict.values, rows))
        print(aligned([list(rows[0]), *cells]))


def rank(arguments: Namespace) -> None:
    given, field, warnings = _read(arguments)
    with watching(arguments) as watch:
        result = solvdeg.rank(given, field, **keywords(arguments, watch))
    print(
        json.dumps({"rank": result, "proved": watch.proved, **_describe(given, field, warnings)})
        if arguments.json
        else result
    )


def rref(arguments: Namespace) -> None:
    _check_output(arguments)
    given, field, warnings = _read(arguments)
    with watching(arguments) as watch:
        form = solvdeg.rref(given, field, **keywords(arguments, watch))
    _write(form.matrix, field, arguments)
    if arguments.json:
        report = {"rank": form.rank, "pivots": form.pivots, "proved": form.proved, "backend": form.backend}
        if not arguments.out:
            report["entries"] = GivenMatrix(form.matrix, field).entry_lists()
        print_object(**report, **_describe(given, field, warnings))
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

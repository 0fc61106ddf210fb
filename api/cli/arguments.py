"""The command's arguments. Nothing heavy is imported, so that --help answers at once."""

import argparse
from dataclasses import replace
from typing import Any

import solvdeg

from ..families.catalog import FAMILIES, Parameter

FIELD_HELP = "a size such as 31, or 'GF(2^8)', or 'GF(2^8, a^8+a^4+a^3+a+1)'"
ORDER_HELP = (
    "drl (the default), lex, weights as in wdrl:1,3,9, blocks as in block:2,3, or file for a script's own"
)
BLOCKS_HELP = "the sizes of the runs of variables in which the system is homogeneous, such as 4,5"


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *ignored: Any) -> None:
        print(f"solvdeg {solvdeg.__version__}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    # No abbreviations: one that works today would break when a similar flag is added.
    parser = argparse.ArgumentParser(
        prog="solvdeg",
        description="Measure the solving degree of a polynomial system over a finite field.",
        epilog="Exit status: 0 done, 2 bad input or no such backend, 3 a limit was reached, 130 interrupted.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _add_system_commands(commands)
    _add_estimate(commands)
    _add_matrix_commands(commands)
    _add_generate(commands)
    _add_sweeps(commands)
    doctor = _command(
        commands, "doctor", "machine", "the backend and kernels of this machine, and a self-test"
    )
    _add_backend(doctor)
    _add_verbose(doctor)
    doctor.add_argument(
        "--bench", action="store_true", help="time the CPU against the GPU, for about a minute"
    )
    return parser


def _add_system_commands(commands: Any) -> None:
    degree = _system_command(
        commands, "degree", "the solving degree, with the size and rank of each Macaulay matrix"
    )
    degree.add_argument("--mutants", action="store_true", help="multiply fallen rows again within the degree")
    basis = _system_command(commands, "basis", "the reduced Gröbner basis")
    eliminant = _system_command(
        commands, "eliminant", "the polynomial in one variable that generates those of the ideal"
    )
    eliminant.add_argument("--variable", required=True, metavar="X", help="the one that is kept")
    basis.add_argument("--truncate", type=int, metavar="D", help="reduce no pair or input above this degree")
    f4 = _system_command(commands, "f4", "the log of F4 with the normal strategy, a row for each step")
    f4.add_argument("--plot", metavar="FILE", help="draw the steps: .png, .pdf or .svg")
    degree.add_argument("--plot", metavar="FILE", help="draw the ranks, falls and times: .png, .pdf or .svg")
    solve = _system_command(commands, "solve", "the solutions")
    solve.add_argument("--limit", type=int, metavar="K", help="at most K of them, found by fixing variables")
    solve.add_argument(
        "--closure", action="store_true", help="over the algebraic closure, each with its field"
    )
    solve.add_argument(
        "--method",
        default="auto",
        help="auto (the default), groebner, hybrid, crossbred, exhaustive or tower",
    )
    solve.add_argument(
        "--guess", type=int, metavar="K", help="fix so many variables, for hybrid or crossbred"
    )
    solve.add_argument("--shard", metavar="I/K", help="search only part I of K, counting from 1")
    for parser in (degree, basis, f4, eliminant, solve):
        parser.add_argument("--order", default="drl", help=ORDER_HELP)
    invariants = _system_command(
        commands, "invariants", "the invariants, and the bounds with their hypotheses"
    )
    invariants.add_argument("--only", metavar="KEY,...", help="just these invariants, and no bounds")
    invariants.epilog = "Here --timeout is for each invariant, and is 60 by default."
    convert = _command(commands, "convert", "systems", "a system for another program")
    _add_input(convert)
    _add_system_output(convert)
    _add_limits(convert)


def _add_matrix_commands(commands: Any) -> None:
    matrix = _command(commands, "matrix", "matrices", "the Macaulay matrix of a system")
    _add_input(matrix)
    matrix.add_argument(
        "--degree", type=integers, required=True, metavar="D", help="of the matrix; one for each block"
    )
    matrix.add_argument("--blocks", type=integers, metavar="N,...", help=BLOCKS_HELP)
    instead = matrix.add_mutually_exclusive_group()
    instead.add_argument("--rank", action="store_true", help="print its rank, without writing it out")
    instead.add_argument(
        "--kernel", choices=["right", "left"], help="print a basis of that kernel, with labels"
    )
    hilbert = _command(
        commands, "hilbert", "matrices", "the multigraded Hilbert function, its prediction, and the ranks"
    )
    _add_input(hilbert)
    hilbert.add_argument(
        "--degree", type=integers, required=True, metavar="D,...", help="the last multidegree"
    )
    hilbert.add_argument("--blocks", type=integers, metavar="N,...", help=BLOCKS_HELP)
    _add_computing(hilbert)
    _add_long_run(hilbert)
    matrix.add_argument(
        "--homogeneous", action="store_true", help="only the rows and columns of degree exactly D"
    )
    matrix.add_argument(
        "--algebra", default="commutative", help="or boolean or exterior, for square-free rows and columns"
    )
    rank = _command(commands, "rank", "matrices", "the rank of a matrix")
    rref = _command(commands, "rref", "matrices", "the reduced row echelon form of a matrix")
    for parser in (rank, rref):
        parser.add_argument(
            "file",
            metavar="FILE",
            help="dense text, SMS, Matrix Market, .npy or .npz, or - for standard input",
        )
        parser.add_argument("--field", required=True, help=FIELD_HELP)
        _add_strict(parser)
        _add_computing(parser)
        _add_route(parser)
    for parser in (matrix, rref):
        parser.add_argument(
            "--out", metavar="FILE", help=".sms, .mtx, .npy or .npz; for matrix also a picture, such as .png"
        )
    _add_computing(matrix)
    _add_long_run(matrix)


def _add_estimate(commands: Any) -> None:
    parser = _command(commands, "estimate", "predictions", "predicted degrees, matrix sizes, memory and time")
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="a system, which gives the field, n and the degrees"
    )
    parser.add_argument("--field", metavar="Q", help="the size of the field")
    parser.add_argument("-n", type=int, help="the number of variables")
    equations = parser.add_mutually_exclusive_group()
    equations.add_argument("-m", type=int, help="the number of equations, all of one degree")
    equations.add_argument("--degrees", type=integers, help="of the equations, such as 2,2,3")
    parser.add_argument("--degree", type=int, default=2, help="with -m (default: 2)")
    parser.add_argument(
        "--workers",
        dest="shards",
        type=int,
        default=4,
        metavar="K",
        help="that share the memory (default: 4)",
    )
    parser.add_argument(
        "--omega", type=float, help="the exponent of linear algebra, for the textbook formulas"
    )
    parser.add_argument("--variables", metavar="X,Y,...", help="with FILE: use these variables")
    _add_integers(parser)
    _add_strict(parser)
    parser.set_defaults(field_equations=False, fake_weil_descent=False)


def _add_generate(commands: Any) -> None:
    generate = commands.add_parser("generate", help="a system from a family", allow_abbrev=False)
    families = generate.add_subparsers(dest="family", required=True, metavar="FAMILY")
    for name, family in FAMILIES.items():
        parser = _command(families, name, "generation", family.summary)
        parser.add_argument("--field", required=True, help=FIELD_HELP)
        for parameter in family.parameters:
            _add_parameter(parser, parameter)
        if family.seeded:
            parser.add_argument(
                "--seed", type=int, default=0, help="the same seed gives the same system (default: 0)"
            )
        if family.can_be_unplanted:
            parser.add_argument("--unplanted", action="store_true", help="plant no solution")
        _add_equations(parser)
        _add_system_output(parser)


def _add_sweeps(commands: Any) -> None:
    sweep = commands.add_parser(
        "sweep", help="invariants of many instances, on a cluster", allow_abbrev=False
    )
    sources = sweep.add_subparsers(dest="family", required=True, metavar="FAMILY")
    for name, family in (*FAMILIES.items(), ("files", None)):
        parser = _command(
            sources, name, "sweeps", f"a sweep over {family.summary if family else 'a folder of systems'}"
        )
        parser.epilog = "A number may be a list 6,8, a range 6..12, or a function of n such as 2n+1."
        parser.add_argument(
            "--field", required=family is not None, help="one field, or several with commas between"
        )
        if family is None:
            parser.add_argument("folder", metavar="FOLDER")
            _add_integers(parser)
            _add_strict(parser)
        for parameter in family.parameters if family else ():
            _add_parameter(
                parser, replace(parameter, kind="text") if parameter.kind == "integer" else parameter
            )
        if family and family.can_be_unplanted:
            parser.add_argument("--unplanted", action="store_true", help="plant no solution")
        parser.add_argument(
            "--out", required=True, metavar="FILE", help="JSON lines; running again continues it"
        )
        parser.add_argument("--samples", type=int, default=1, help="for each point of the grid (default: 1)")
        parser.add_argument(
            "--invariants", default="solving_degree", metavar="KEY,...", help="default: solving_degree"
        )
        parser.add_argument("--shard", metavar="I/K", help="do only part I of K, counting from 1")
        parser.add_argument(
            "--max-degree", type=int, metavar="D", help="a limit for each instance, as are the next two"
        )
        parser.add_argument("--field-equations", action="store_true", help="add x^q - x for each variable")
        _add_computing(parser)
        _add_cluster(parser)
        _add_summary(parser)
    summary = _command(
        commands, "summary", "sweeps", "the distribution of each degree in the results of a sweep"
    )
    merge = _command(commands, "merge", "sweeps", "the summary of some shards, after joining them")
    merge.add_argument(
        "--out", required=True, metavar="FILE", help="gets the instances that it does not have"
    )
    for parser in (summary, merge):
        parser.add_argument("files", nargs="+", metavar="FILE")
        _add_summary(parser)


def _add_summary(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=["text", "csv", "latex"], default="text", help="of the summary")
    parser.add_argument("--plot", metavar="FILE", help="draw measured against predicted: .png, .pdf or .svg")


def _add_long_run(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--checkpoint", metavar="DIR", help="save the work there, and resume from it")
    parser.add_argument("--scratch", metavar="DIR", help="what does not fit in --memory goes to files there")
    _add_cluster(parser)
    _add_route(parser)


def _add_route(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--route", default="auto", help="auto (the default), or blocks, sparse or falls wherever it can serve"
    )


def _add_cluster(parser: argparse.ArgumentParser) -> None:
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "--scheduler", "--scheduler-file", metavar="ADDRESS", help="of Dask, or its scheduler file"
    )
    choice.add_argument(
        "--workers", type=int, metavar="K", help="start so many one-thread workers on this machine"
    )


def _add_system_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--to", default="msolve", help="msolve (the default), magma, singular or macaulay2")
    parser.add_argument("--out", metavar="FILE", help="write there, and not to standard output")


def _add_parameter(parser: argparse.ArgumentParser, parameter: Parameter) -> None:
    if parameter.kind == "switch":
        parser.add_argument(parameter.flag, action="store_true", help=parameter.help)
    else:
        kind: Any = {"integer": int, "integers": integers, "text": str}[parameter.kind]
        parser.add_argument(parameter.flag, type=kind, required=parameter.required, help=parameter.help)


def integers(text: str) -> list[int]:
    return [int(part) for part in text.split(",")]


def _command(commands: Any, name: str, module: str, summary: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=f"Print {summary}.", allow_abbrev=False)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(module=module)
    return parser


def _system_command(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser = _command(commands, name, "invariants" if name == "invariants" else "systems", summary)
    _add_input(parser)
    parser.add_argument("--max-degree", type=int, metavar="D", help="stop with status 3 if more is needed")
    _add_computing(parser)
    _add_long_run(parser)
    return parser


def _add_computing(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="of the random combinations of rows (default: 0)")
    parser.add_argument("--certify", action="store_true", help="go on until the result is proved")
    _add_limits(parser)
    _add_backend(parser)
    _add_verbose(parser)


def _add_verbose(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--verbose", action="store_true", help="write timed lines of progress to standard error"
    )


def _add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a system, or - for standard input")
    parser.add_argument("--field", help=f"use this field and not the file's: {FIELD_HELP}")
    parser.add_argument("--variables", metavar="X,Y,...", help="use these variables, largest first")
    _add_integers(parser)
    _add_strict(parser)
    _add_equations(parser)


def _add_integers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--integers",
        choices=["prime", "elements"],
        help="over GF(p^k): reduced modulo p (the default), or the elements with those digits",
    )


def _add_strict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--strict", action="store_true", help="refuse a file whose meaning is in doubt")


def _add_limits(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="stop with status 3 after this time")
    parser.add_argument(
        "--memory", metavar="SIZE", help="such as 4G (default: 90%% of the machine or its cgroup)"
    )


def _add_backend(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backend", default="auto", help="auto (the default), cpu, gpu, or gpu:N for GPU number N"
    )


def _add_equations(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--field-equations", action="store_true", help="add x^q - x for each variable")
    parser.add_argument("--fake-weil-descent", action="store_true", help="add x1^p - x2, ..., xn^p - x1")

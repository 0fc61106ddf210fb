"""The command's arguments. Nothing heavy is imported, so that --help answers at once."""

import argparse
from typing import Any

import solvdeg

FIELD_HELP = "a size such as 31, or 'GF(2^8)', or 'GF(2^8, a^8+a^4+a^3+a+1)'"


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

    degree = _command(
        commands, "degree", "the solving degree, with the size and rank of each Macaulay matrix"
    )
    _add_system(degree)
    degree.add_argument(
        "--max-degree", type=int, metavar="D", help="stop with status 3 if the answer is above D"
    )

    _add_system(_command(commands, "basis", "the reduced Gröbner basis"))

    generate = commands.add_parser("generate", help="write a random system", allow_abbrev=False)
    families = generate.add_subparsers(dest="family", required=True, metavar="FAMILY")
    mq = _command(families, "mq", "dense random quadrics, with a planted solution")
    mq.add_argument("--field", required=True, help=FIELD_HELP)
    mq.add_argument("-n", type=int, required=True, help="the number of variables")
    mq.add_argument("-m", type=int, required=True, help="the number of equations")
    mq.add_argument("--seed", type=int, default=0, help="the same seed gives the same system (default: 0)")
    mq.add_argument("--unplanted", action="store_true", help="plant no solution")
    _add_field_equations(mq)

    _add_backend(_command(commands, "doctor", "the backend and kernels of this machine, and a self-test"))
    return parser


def _command(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=f"Print {summary}.", allow_abbrev=False)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _add_backend(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backend", default="auto", help="auto (the default), cpu, gpu, or gpu:N for GPU number N"
    )


def _add_field_equations(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--field-equations", action="store_true", help="add x^q - x for each variable")


def _add_system(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a system in msolve's format, or - for standard input")
    parser.add_argument("--field", help=f"use this field and not the file's: {FIELD_HELP}")
    parser.add_argument("--variables", metavar="X,Y,...", help="use these variables, largest first")
    _add_field_equations(parser)
    parser.add_argument("--order", default="drl", help="the term order; only drl so far")
    parser.add_argument("--seed", type=int, default=0, help="of the random combinations of rows (default: 0)")
    parser.add_argument("--certify", action="store_true", help="go on until the result is proved")
    _add_backend(parser)

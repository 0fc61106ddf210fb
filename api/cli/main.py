"""The entry point: from arguments to an exit status."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from ..engine.runtime.errors import BackendError, InputError, LimitError, SolvdegError
from .arguments import build_parser

FAILED, BAD_INPUT, LIMIT, INTERRUPTED, CLOSED_PIPE = 1, 2, 3, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # batch jobs often run in an ASCII locale
    sys.set_int_max_str_digits(0)  # the size of a matrix can have thousands of digits
    arguments = build_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(
                f"solvdeg: warning: {message}", file=sys.stderr
            )
            getattr(import_module(f".{arguments.module}", __package__), arguments.command)(arguments)
        sys.stdout.flush()
    except (InputError, BackendError) as error:
        return _fail(error, BAD_INPUT)
    except LimitError as error:
        return _fail(error, LIMIT)
    except MemoryError:
        return _fail("the memory ran out", LIMIT)
    except SolvdegError as error:
        return _fail(error, FAILED)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except OSError as error:
        # Python would try the same write again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE if isinstance(error, BrokenPipeError) else _fail(error, FAILED)
    return 0


def _fail(cause: object, status: int) -> int:
    print(f"solvdeg: {cause}", file=sys.stderr)
    return status

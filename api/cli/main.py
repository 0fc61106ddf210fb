"""The entry point: from arguments to an exit status."""

import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module

from ..engine.runtime.clock import work_clock
from ..engine.runtime.errors import BackendError, InputError, LimitError, SolvdegError
from ..engine.runtime.limits import limited
from ..support.checks import checked_limits
from ..support.text import complain
from .arguments import build_parser
from .watchdog import watched

FAILED, BAD_INPUT, LIMIT, INTERRUPTED, CLOSED_PIPE = 1, 2, 3, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # batch jobs often run in an ASCII locale
    sys.set_int_max_str_digits(0)  # the size of a matrix can have thousands of digits
    arguments = build_parser().parse_args(argv)
    status = _status(arguments, owns_process=argv is None)
    if argv is None and status == LIMIT and work_clock.is_paused:
        sys.stdout.flush()
        os._exit(status)  # Python would wait for the thread that is still compiling
    return status


def _run(arguments: Namespace, owns_process: bool) -> None:
    """The limits of a sweep are for each instance, and the time of `invariants` is for each invariant."""
    timeout = None if arguments.command in ("sweep", "invariants") else getattr(arguments, "timeout", None)
    memory = None if arguments.command == "sweep" else getattr(arguments, "memory", None)
    timeout, memory, _ = checked_limits(timeout, memory, None)
    with watched(timeout, memory) if owns_process else nullcontext():
        with work_clock.paused():
            command = getattr(import_module(f".{arguments.module}", __package__), arguments.command)
        with limited(timeout, memory, None):
            command(arguments)


def _status(arguments: Namespace, owns_process: bool) -> int:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            _run(arguments, owns_process)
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
    complain(cause)
    return status

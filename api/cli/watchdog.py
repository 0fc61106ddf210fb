"""The last resort behind --timeout and --memory.

The work looks at its limits as it goes, but it cannot do so inside one long call of FLINT or NumPy. So a
small second process watches it, and ends it with the status of a limit once it is clearly past one.
"""

import ctypes
import os
import select
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import inf
from time import monotonic

from ..engine.runtime import errors
from ..engine.runtime.clock import work_clock
from ..engine.runtime.limits import format_bytes
from ..engine.runtime.machine import resident_bytes

# The work gets so much room to notice a limit by itself, which lets it report and save what it has.
GRACE_SECONDS, GRACE_SHARE, POLL_SECONDS = 1.0, 0.05, 0.01
SHOW_CURSOR = "\x1b[?25h"


@contextmanager
def watched(timeout: float | None, memory: int | None) -> Iterator[None]:
    """No thread may have started yet. Time is not held against the work while it imports or compiles."""
    if timeout is memory is None or not hasattr(os, "fork"):
        yield
        return
    (heard, told), work = os.pipe(), os.getpid()
    if (watchdog := os.fork()) == 0:
        try:
            os.close(told)
            _watch(work, heard, timeout or inf, memory or inf)
        finally:
            os._exit(0)
    os.close(heard)

    def tell(word: bytes) -> None:
        if os.getpid() == work:
            with suppress(OSError):
                os.write(told, word)

    # Python's own handlers wait for the call to return. C's _exit, as a handler, takes the number of the
    # signal for the status, and that of SIGQUIT is the status of a limit.
    libc = ctypes.CDLL(None)
    libc.signal(int(signal.SIGQUIT), libc._exit)
    work_clock.on_change = lambda is_paused: tell(b"p" if is_paused else b"r")
    errors.on_limit = lambda: tell(b"q")
    try:
        yield
    finally:
        tell(b"q")
        work_clock.on_change = errors.on_limit = None
        os.close(told)
        os.waitpid(watchdog, 0)


def _watch(work: int, heard: int, timeout: float, memory: float) -> None:
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGUSR1:
        signal.signal(number, signal.SIG_IGN)
    deadline = due = monotonic() + timeout
    while True:
        if select.select([heard], [], [], POLL_SECONDS)[0]:
            words = os.read(heard, 1 << 16)
            if not words or b"q" in words:
                return
            due = inf if words.endswith(b"p") else max(deadline, monotonic())
        if monotonic() > due + GRACE_SECONDS + GRACE_SHARE * timeout:
            cause = f"the time limit of {timeout:g} s was reached"
        elif memory < inf and resident_bytes(work) > (1 + GRACE_SHARE) * memory:
            cause = f"the memory in use passed the {format_bytes(int(memory))} allowed"
        else:
            continue
        os.write(2, f"{SHOW_CURSOR * sys.stderr.isatty()}solvdeg: {cause}\n".encode())
        os.kill(work, signal.SIGQUIT)
        return

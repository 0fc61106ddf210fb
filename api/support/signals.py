"""Signals, which only the main thread can hear."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from ..engine.runtime.errors import LimitError


@contextmanager
def handling(name: str, handler: Callable[[], object]) -> Iterator[None]:
    """Nothing happens on a system that lacks the signal."""
    if not hasattr(signal, name) or threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(getattr(signal, name), lambda *_: handler())
    try:
        yield
    finally:
        signal.signal(getattr(signal, name), before or signal.SIG_DFL)


def stopping_on_sigterm(message: str) -> AbstractContextManager[None]:
    """The work then ends as at a limit, and so can save and tidy up."""

    def stop() -> None:
        raise LimitError(message)

    return handling("SIGTERM", stop)

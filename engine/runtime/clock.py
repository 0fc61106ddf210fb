"""A clock that stands still while any thread compiles, or loads compiled code."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic


class WorkClock:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self.on_change: Callable[[bool], None] | None = None
        """Is told whether the clock now stands still."""
        self._state: tuple[float, float | None] = 0.0, None
        """The seconds lost so far, and since when it has stood still. One read gets both."""

    def __call__(self) -> float:
        lost, since = self._state
        return (monotonic() if since is None else since) - lost

    @property
    def is_paused(self) -> bool:
        return self._pauses > 0

    def pause(self) -> None:
        with self._lock:
            self._pauses += 1
            if self._pauses == 1:
                self._state = self._state[0], monotonic()
                self._tell()

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            lost, since = self._state
            if self._pauses == 0 and since is not None:
                self._state = lost + monotonic() - since, None
                self._tell()

    def _tell(self) -> None:
        if self.on_change is not None:
            self.on_change(self._pauses > 0)

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()


work_clock = WorkClock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=work_clock.reset)  # the thread that paused it may not be there

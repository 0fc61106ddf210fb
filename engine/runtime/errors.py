"""The exceptions that solvdeg raises on purpose."""

from collections.abc import Callable, Iterable
from typing import Any


class SolvdegError(Exception):
    """Base class of every error that solvdeg raises on purpose."""


class InputError(SolvdegError, ValueError):
    """The input is malformed or not supported. The message names the cause and the place."""


class InputWarning(UserWarning):
    """The input has two plausible readings.

    The message gives the line, the one taken, and how to settle it.
    """


class BackendError(SolvdegError):
    """The requested backend, or its kernels, cannot run on this machine."""


class LimitError(SolvdegError):
    """A limit on degree, memory or time was reached.

    From `solving_degree`, `steps` holds the degrees that were finished, and `lower_bound` is what they prove
    the solving degree to be at least.
    """

    def __init__(self, message: str, steps: Iterable[Any] = (), lower_bound: int = 0) -> None:
        super().__init__(message)
        self.steps = tuple(steps)
        self.lower_bound = lower_bound
        self._reached: dict[str, float] = {}


on_limit: Callable[[], None] | None = None
"""The command's watchdog is told that the work has noticed a limit by itself."""


def reached(error: LimitError, **limit: float) -> LimitError:
    """Note which of the user's limits it was, so that a sweep can tell whether a higher one is worth a
    try.
    """
    error._reached = limit
    if on_limit is not None:
        on_limit()
    return error


class WorkerLost(BackendError):
    """A worker of a cluster is gone, and its shards with it. The others can start the computation again."""


class DeviceFailure(Exception):
    """A GPU could not do its part of a job, which the CPU still may. The one argument is the cause."""

    def __str__(self) -> str:
        return f'{self.args[0]}; try the CPU, with backend="cpu" or --backend cpu'


class DeviceError(DeviceFailure, BackendError):
    pass


class DeviceMemoryError(DeviceFailure, MemoryError):
    pass


class DeviceLimitError(DeviceFailure, LimitError):
    pass

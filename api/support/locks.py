"""Keeping two runs from writing to the same place. The system lets go of a lock when its process dies."""

import warnings
from typing import IO, Any

from ..engine.runtime.errors import InputError


def try_lock(file: IO[Any]) -> bool:
    """False if another process holds it, or if there are no locks here."""
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (ImportError, OSError):
        return False
    return True


def lock(file: IO[Any], name: str) -> None:
    """Windows has no such locks, nor have some parallel and network file systems, each with its own errno."""
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{name} is being written by another run") from None
    except (ImportError, OSError) as error:
        message = f"{name} cannot be locked ({error}); going on unguarded, so let no other run write to it"
        warnings.warn(message, RuntimeWarning, stacklevel=2)

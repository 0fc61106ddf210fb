"""Keeping two runs from writing to the same place. The system lets go of a lock when its process dies."""

import errno
from typing import IO, Any

from ..engine.runtime.errors import InputError


def lock(file: IO[Any], name: str) -> None:
    try:
        import fcntl
    except ImportError:  # Windows has none, and a run goes on unguarded there
        return
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{name} is being written by another run") from None
    except OSError as error:
        # Some parallel file systems are mounted without locks. The run goes on unguarded there.
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise

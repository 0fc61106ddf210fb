"""Opening files, so that errors name them and no output is ever half written."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..engine.runtime.errors import InputError, SolvdegError

PathLike = str | os.PathLike[str]


def checked_name(path: PathLike) -> str:
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise InputError(f"{path!r} cannot be read or written: it is not the path of a file")
    return os.fspath(path)


@contextmanager
def opened(path: PathLike) -> Iterator[BinaryIO]:
    name = checked_name(path)
    try:
        with open(name, "rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


@contextmanager
def replaced(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete.

    Until then, and on any error, the old one stays.
    """
    name = checked_name(path)
    target = Path(os.path.realpath(name))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        if os.path.exists(name) and not os.path.isfile(name):  # a pipe or a device cannot be replaced
            with open(name, "wb") as file:
                yield file
            return
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        kind = (
            InputError
            if isinstance(error, FileNotFoundError | PermissionError | IsADirectoryError | NotADirectoryError)
            else SolvdegError
        )
        raise kind(f"{name}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()

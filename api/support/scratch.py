"""A job's own folder among the scratch files, and the removal of those that killed jobs left.

A folder is a job's if it has our form of name and our mark. The job holds a lock on the mark while it lives.
"""

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import spilling
from ..engine.runtime.paging import SUFFIX, Pager
from .disk import PathLike, checked_name
from .locks import try_lock
from .signals import stopping_on_sigterm

_MARK, _CONTENT = (
    "solvdeg-scratch",
    b"Scratch files of solvdeg, format 1. They are of no use once their job has ended.\n",
)
_NAME = re.compile(r"solvdeg-[0-9a-f]{16}")


@contextmanager
def scratch_files(path: PathLike) -> Iterator[Pager]:
    root = Path(checked_name(path))
    folder = root / f"solvdeg-{secrets.token_hex(8)}"
    try:
        root.mkdir(parents=True, exist_ok=True)
        _remove_the_dead(root)
        folder.mkdir(mode=0o700)
        mark = open(folder / _MARK, "xb", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{root}: cannot be used for scratch files: {error.strerror}") from None
    with mark:
        try:
            # A mark without its content is never taken for a dead job's, so it stays empty if it has no lock.
            if try_lock(mark):
                with suppress(OSError):
                    mark.write(_CONTENT)
            pager = Pager(folder)
            with stopping_on_sigterm("stopped by SIGTERM"), spilling(pager):
                yield pager
        finally:
            _remove(folder)


def _remove_the_dead(root: Path) -> None:
    for folder in root.iterdir():
        if _NAME.fullmatch(folder.name) and not folder.is_symlink():
            with suppress(OSError), open(folder / _MARK, "r+b") as mark:
                if mark.read(len(_CONTENT) + 1) == _CONTENT and try_lock(mark):
                    _remove(folder)


def _remove(folder: Path) -> None:
    """Only the files that are ours. With any other, the folder stays."""
    with suppress(OSError):
        for file in folder.iterdir():
            if file.suffix == SUFFIX and file.stem.isdigit():
                file.unlink(missing_ok=True)
        (folder / _MARK).unlink()
        folder.rmdir()

"""The folder of a checkpoint: its manifest, its lock, and the signals that save to it."""

import json
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..engine.runtime.errors import InputError, SolvdegError
from ..polynomials.system import System
from ..support.disk import PathLike, opened, replaced
from ..support.locks import lock
from ..support.signals import handling, stopping_on_sigterm
from .files import FORMAT
from .journal import FileJournal, system_digest

_MANIFEST, _LOCK = "checkpoint.json", "lock"
_STOPPED = "stopped by SIGTERM; the checkpoint is saved, and the same command resumes it"


@contextmanager
def open_journal(path: PathLike, system: System) -> Iterator[FileJournal]:
    folder, digest = Path(path), system_digest(system)
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _check_manifest(folder, digest)
            lock(stack.enter_context(open(folder / _LOCK, "a")), str(folder))
        except OSError as error:
            raise InputError(f"{folder}: cannot be used for a checkpoint: {error.strerror}") from None
        found = _check_manifest(folder, digest)
        # The files of an older checkpoint stay as they are. An older release is told that it cannot go on.
        began_as = FORMAT if found is None else found.get("began_as", found["format"])
        if found is None or found["format"] != FORMAT:
            with replaced(folder / _MANIFEST) as file:
                file.write(
                    json.dumps({"format": FORMAT, "system": digest, "began_as": began_as}).encode() + b"\n"
                )
        for draft in folder.glob(".*.tmp"):  # left by a run that was killed
            draft.unlink()
        journal = FileJournal(folder, system, digest, began_as == 1)
        stack.enter_context(handling("SIGUSR1", journal.save))
        stack.enter_context(stopping_on_sigterm(_STOPPED))
        try:
            yield journal
        except BaseException:
            try:
                journal.save()
            except SolvdegError as error:  # there may be no room, or no sound scratch file, left for it
                message = f"the step that was under way is not in the checkpoint: {error}"
                warnings.warn(message, RuntimeWarning, stacklevel=1)
            raise


def _check_manifest(folder: Path, digest: str) -> dict[str, Any] | None:
    """The manifest, if the folder has a checkpoint. It must be this system's."""
    if not (folder / _MANIFEST).exists():
        if any(
            entry.name != _LOCK and not entry.name.startswith(f".{_MANIFEST}.") for entry in folder.iterdir()
        ):
            raise InputError(f"{folder} is not empty, and is not a checkpoint: it has no {_MANIFEST}")
        return None
    with opened(folder / _MANIFEST) as file:
        try:
            manifest = json.load(file)
            format, system = manifest["format"], manifest["system"]
        except (ValueError, TypeError, KeyError):
            raise InputError("the checkpoint is damaged") from None
        if format not in (1, FORMAT):
            raise InputError(
                f"the checkpoint has format {format!r}, and this version knows {FORMAT}; upgrade solvdeg"
            )
        if system != digest:
            raise InputError("the checkpoint belongs to another system")
    return manifest

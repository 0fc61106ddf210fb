"""The layers of the step that is under way. Each is written once, to a file of its own.

A job that is short of memory reads them back from these files, and gives them no scratch file.
"""

import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.interface.backend import Backend
from ..engine.runtime.errors import InputError
from ..groebner.journal import Snapshot
from .files import matrix_offset, read_snapshot, write_snapshot

SUFFIX = ".layer"


@dataclass(frozen=True)
class _Saved:
    tail: Any
    backend: Backend[Any]
    path: Path
    checksum: str


class LayerFiles:
    def __init__(self, folder: Path) -> None:
        self._folder, self._saved = folder, dict[int, _Saved]()

    def save(self, key: str, backend: Backend[Any], tail: Any) -> list[Any]:
        """Return how a `.partial` file lists it: its name, its checksum and its columns."""
        if id(tail) not in self._saved:
            path, width = self._folder / f"{key}-{secrets.token_hex(4)}{SUFFIX}", backend.file_columns(tail)
            checksum = write_snapshot(path, Snapshot({}, [], [tail], backend), width)
            self._saved[id(tail)] = _Saved(tail, backend, path, checksum)
            if width is not None:
                backend.rely_on(tail, path, matrix_offset(path))
        saved = self._saved[id(tail)]
        return [saved.path.name, saved.checksum, tail.columns]

    def read(self, backend: Backend[Any], name: str, checksum: str, columns: int) -> Any:
        path = self._folder / Path(name).name
        if (found := read_snapshot(path, backend)) is None or found[1] != checksum:
            raise InputError(
                f"{path}: this part of the checkpoint is missing, or was replaced; "
                f"delete {name.partition('-')[0]}.partial to compute that step again"
            )
        tail = padded = found[0].matrices.pop()
        tail = backend.kept(
            backend.take_columns(tail, np.arange(columns)) if tail.columns > columns else tail
        )
        self._saved[id(tail)] = _Saved(tail, backend, path, checksum)
        if backend.file_columns(tail) == padded.columns:
            backend.rely_on(tail, path, matrix_offset(path))
        return tail

    def keep_only(self, key: str, tails: list[Any]) -> None:
        """Remove the other files of a step. Those that an earlier run left go too."""
        kept = {id(tail): self._saved[id(tail)] for tail in tails}
        users = {saved.path: saved.backend for saved in self._saved.values()}
        self._saved = kept
        for path in set(self._folder.glob(f"{key}-*{SUFFIX}")) - {saved.path for saved in kept.values()}:
            if path in users:
                users[path].give_up(path)
            path.unlink(missing_ok=True)

"""The results of a sweep: a line of JSON for each instance. Format 1 is described in docs/cluster.md."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from ..engine.runtime.errors import InputError
from ..support.compression import unpacked
from ..support.disk import PathLike, opened
from ..support.locks import lock
from .grid import identity

FORMAT = 1
Row = dict[str, Any]
_START = b'{"format": '
_KINDS = {"settings": dict, "parameters": dict, "sample": int, "status": str}


def _rows(file: BinaryIO) -> Iterator[tuple[Row, int]]:
    """Each row, and where it ends. The torn last line of a run that was killed is passed over."""
    end = 0
    for number, line in enumerate(file, 1):
        end += len(line)
        text = line.removeprefix(b"\xef\xbb\xbf").strip()
        try:
            row = json.loads(text) if text else None
        except (ValueError, RecursionError):
            if text.count(_START) > 1:
                raise InputError(f"line {number}: several rows, with no line feed between them") from None
            if not line.endswith(b"\n") and _START.startswith(text.rstrip(b"\0")[: len(_START)]):
                return
            row = ()
        if row is None:
            continue
        if isinstance(row, dict) and row.get("format", FORMAT) != FORMAT:
            raise InputError(f"line {number}: format {row['format']!r} is not known; upgrade solvdeg")
        if not (
            isinstance(row, dict)
            and "format" in row
            and all(isinstance(row.get(key), kind) for key, kind in _KINDS.items())
        ):
            raise InputError(f"line {number}: this is not a result of solvdeg sweep")
        yield row, end


def read_results(*paths: PathLike) -> Iterator[Row]:
    """The rows of some results files of one sweep, each instance once."""
    seen: set[int] = set()
    settings = None
    for path in paths:
        with opened(path) as file:
            for row, _ in _rows(unpacked(file)):
                _require_same(settings := settings or row["settings"], row["settings"])
                if (key := identity(row["parameters"], row["sample"])) not in seen:
                    seen.add(key)
                    yield row


def _require_same(wanted: Row, found: Row) -> None:
    if differing := [key for key in (*wanted, *found) if wanted.get(key) != found.get(key)]:
        key = differing[0]
        raise InputError(
            f"it belongs to other settings: its {key} is {found.get(key)!r}, not {wanted.get(key)!r}"
        )


class ResultsFile:
    def __init__(self, file: BinaryIO, settings: Row | None) -> None:
        self._file, self._settings = file, settings
        self.done: set[int] = set()
        file.seek(0)
        end = 0
        for row, end in _rows(file):  # noqa: B007
            self._admit(row)
        # Only now is the file known to be ours, and changed.
        file.truncate(end)
        file.seek(max(end - 1, 0))
        if file.read(1) not in (b"", b"\n"):
            file.write(b"\n")

    def _admit(self, row: Row) -> bool:
        self._settings = self._settings or row["settings"]
        _require_same(self._settings, row["settings"])
        key, before = identity(row["parameters"], row["sample"]), len(self.done)
        self.done.add(key)
        return len(self.done) > before

    def add(self, rows: Iterable[Row]) -> None:
        self._file.writelines(json.dumps(row).encode() + b"\n" for row in rows if self._admit(row))
        self._file.flush()
        os.fsync(self._file.fileno())


@contextmanager
def appending(path: PathLike, settings: Row | None) -> Iterator[ResultsFile]:
    name = os.fspath(path)
    try:
        file = open(name, "a+b")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{name}: cannot be written: {error.strerror}") from None
    with file:
        lock(file, name)
        try:
            results = ResultsFile(file, settings)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        yield results


def merge_results(paths: Iterable[PathLike], out: PathLike) -> None:
    """Add to `out` the instances of other results files that it does not have. Their settings must agree."""
    paths = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    settings = None
    for row in read_results(*paths):  # all are checked before anything is written
        settings = row["settings"]
    with appending(out, settings) as results:
        results.add(read_results(*(path for path in paths if not os.path.samefile(path, out))))

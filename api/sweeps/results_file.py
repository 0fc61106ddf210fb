"""The results of a sweep: a line of JSON for each instance. Format 1 is described in docs/cluster.md."""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import Any, BinaryIO

from ..engine.runtime.errors import InputError
from ..support.compression import unpacked
from ..support.disk import PathLike, opened
from ..support.doubts import warn
from ..support.locks import lock
from .grid import identity
from .outcomes import CONFLICT, Row, additions, combined

FORMAT = 1
# Rows are set aside until all of an instance's are known: so many bytes in memory, and the rest on disk.
SPOOL_BYTES = 1 << 24
_START = b'{"format": '
_KINDS = {"settings": dict, "parameters": dict, "sample": int, "status": str}
_OPTIONAL_KINDS: dict[str, Any] = {
    "unfinished": list,
    "limits": dict,
    "time": int | float,
    "lower_bound": int,
}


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
            and all(isinstance(row[key], kind) for key, kind in _OPTIONAL_KINDS.items() if key in row)
        ):
            raise InputError(f"line {number}: this is not a result of solvdeg sweep")
        yield row, end


def _instances(paths: Iterable[PathLike]) -> Iterator[list[tuple[int, Row]]]:
    """The rows of each instance, with the numbers of their files.

    All are checked before the first is given.
    """
    places: dict[int, tuple[int, ...]] = {}
    settings = None
    with SpooledTemporaryFile(SPOOL_BYTES) as spool:
        for number, path in enumerate(paths):
            with opened(path) as file:
                for row, _ in _rows(unpacked(file)):
                    _require_same(settings := settings or row["settings"], row["settings"])
                    key = identity(row["parameters"], row["sample"])
                    # Of a file's versions, the one that was seen last comes last.
                    earlier = places.pop(key, ()) if "sha256" in row else places.get(key, ())
                    places[key] = (*earlier, spool.tell())
                    spool.write(json.dumps([number, row]).encode() + b"\n")
        for offsets in places.values():
            yield [json.loads(spool.readline()) for _ in map(spool.seek, offsets)]


def read_results(*paths: PathLike) -> Iterator[Row]:
    """The rows of some results files of one sweep, each instance once.

    Of an instance that was tried several times, what was finished counts. If finished rows disagree, its
    status is "conflict", and there is an `InputWarning`.
    """
    for rows in _instances(paths):
        row = combined([row for _, row in rows])
        if row["status"] == CONFLICT:
            warn([f"{json.dumps(row['parameters'])}, sample {row['sample']}: {row.get('message')!a}"])
        yield row


def _require_same(wanted: Row, found: Row) -> None:
    if differing := [key for key in (*wanted, *found) if wanted.get(key) != found.get(key)]:
        key = differing[0]
        raise InputError(
            f"it belongs to other settings: its {key} is {found.get(key)!r}, not {wanted.get(key)!r}"
        )


class ResultsFile:
    def __init__(self, file: BinaryIO, settings: Row | None, seen: Callable[[Row], object]) -> None:
        self._file = file
        file.seek(0)
        end = 0
        for row, end in _rows(file):  # noqa: B007
            _require_same(settings := settings or row["settings"], row["settings"])
            seen(row)
        # Only now is the file known to be ours, and changed.
        file.truncate(end)
        file.seek(max(end - 1, 0))
        if file.read(1) not in (b"", b"\n"):
            file.write(b"\n")

    def add(self, rows: Iterable[Row]) -> None:
        self._file.writelines(json.dumps(row).encode() + b"\n" for row in rows)
        self._file.flush()
        os.fsync(self._file.fileno())


@contextmanager
def appending(
    path: PathLike, settings: Row | None, seen: Callable[[Row], object] = lambda _: None
) -> Iterator[ResultsFile]:
    """`seen` is shown each row that the file has."""
    name = os.fspath(path)
    try:
        file = open(name, "a+b")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{name}: cannot be written: {error.strerror}") from None
    with file:
        lock(file, name)
        try:
            results = ResultsFile(file, settings, seen)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        results.add([])
        yield results


def merge_results(paths: Iterable[PathLike], out: PathLike) -> None:
    """Add to `out` the rows of other results files that tell it something new. Their settings must agree."""
    paths = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    first = next(_instances(paths), None)  # all are checked before anything is written
    with appending(out, first[0][1]["settings"] if first else None) as results:
        results.add(
            row
            for rows in _instances([out, *paths])
            for row in additions([row for k, row in rows if k == 0], [row for k, row in rows if k])
        )

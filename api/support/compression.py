"""Reading a file that may be compressed with gzip, xz or bzip2. Its first bytes tell which."""

import io
import re
from importlib import import_module
from typing import Any, BinaryIO

from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time, require_memory

_MODULES = {"gzip": rb"\x1f\x8b", "lzma": rb"\xfd7zXZ\x00", "bz2": rb"BZh[1-9](?:1AY&SY|\x17rE8P)"}
MOST_LINE_BYTES = 1 << 30
# No system, and no line of a matrix, that is this long packs this well.
SUSPECT_BYTES, SUSPECT_RATIO = 1 << 25, 300


class _Stream(io.RawIOBase):
    """Some bytes that were read ahead, and then the rest of a file."""

    def __init__(self, start: bytes, file: Any) -> None:
        self._start, self._file, self.taken = start, file, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self._piece(len(buffer))
        buffer[: len(piece)] = piece
        self.taken += len(piece)
        return len(piece)

    def _piece(self, size: int) -> bytes:
        piece, self._start = self._start[:size], self._start[size:]
        return piece + self._file.read(size - len(piece))


class _Unpacking(_Stream):
    """A small file can unpack without end, so the limits are looked at on the way."""

    def __init__(self, module: str, packed: _Stream, is_bounded: bool) -> None:
        super().__init__(b"", import_module(module).open(packed, "rb"))
        self._packed, self._is_bounded, self._line, self._is_array = packed, is_bounded, 0, False

    def _piece(self, size: int) -> bytes:
        check_time()
        try:
            piece: bytes = self._file.read(size)
        except MemoryError:
            raise
        except Exception as error:  # each library has its own for a damaged or cut file
            raise InputError(f"the compressed file is damaged: {error}") from None
        self._line = self._line + len(piece) if (end := piece.rfind(b"\n")) < 0 else len(piece) - end
        if self._line > MOST_LINE_BYTES:
            raise InputError(f"once unpacked, a line may take at most {MOST_LINE_BYTES >> 30} GiB")
        self._is_array |= not self.taken and piece.startswith((b"\x93NUMPY", b"PK"))
        held = self.taken if self._is_bounded else 0 if self._is_array else self._line
        if held > max(SUSPECT_BYTES, SUSPECT_RATIO * self._packed.taken):
            raise InputError(
                f"the file unpacks to over {SUSPECT_RATIO} times its size; if that is meant, unpack it first"
            )
        require_memory(2 * self._line, "a line of the unpacked file")
        return piece


def unpacked(file: BinaryIO, is_bounded: bool = False) -> io.BufferedReader:
    """`is_bounded` if the caller will hold all of it, and not a line at a time."""
    start, again = file.read(10), file
    if file.seekable():
        file.seek(-len(start), io.SEEK_CUR)
    else:
        again = io.BufferedReader(_Stream(start, file))
    for name, magic in _MODULES.items():
        if re.match(magic, start):
            return io.BufferedReader(_Unpacking(name, _Stream(b"", again), is_bounded), 1 << 16)
    return again if isinstance(again, io.BufferedReader) else io.BufferedReader(_Stream(b"", again))

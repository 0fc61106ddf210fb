"""Reading a file that may be compressed with gzip, xz or bzip2. Its first bytes tell which."""

import io
import re
from importlib import import_module
from typing import Any, BinaryIO

from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time, require_memory

_MODULES = {"gzip": rb"\x1f\x8b", "lzma": rb"\xfd7zXZ\x00", "bz2": rb"BZh[1-9](?:1AY&SY|\x17rE8P)"}
MOST_LINE_BYTES = 1 << 30


class _Stream(io.RawIOBase):
    """Some bytes that were read ahead, and then the rest of a file."""

    def __init__(self, start: bytes, file: Any) -> None:
        self._start, self._file = start, file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self._piece(len(buffer))
        buffer[: len(piece)] = piece
        return len(piece)

    def _piece(self, size: int) -> bytes:
        piece, self._start = self._start[:size], self._start[size:]
        return piece + self._file.read(size - len(piece))


class _Unpacking(_Stream):
    """A small file can unpack without end, so the limits are looked at on the way."""

    _line = 0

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
        require_memory(2 * self._line, "a line of the unpacked file")
        return piece


def unpacked(file: BinaryIO) -> io.BufferedReader:
    start, again = file.read(10), file
    if file.seekable():
        file.seek(-len(start), io.SEEK_CUR)
    else:
        again = io.BufferedReader(_Stream(start, file))
    for name, magic in _MODULES.items():
        if re.match(magic, start):
            return io.BufferedReader(_Unpacking(b"", import_module(name).open(again, "rb")), 1 << 16)
    return again if isinstance(again, io.BufferedReader) else io.BufferedReader(_Stream(b"", again))

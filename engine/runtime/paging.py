"""Bytes that keep their addresses while their pages go to files and come back.

A page is *held* while it is used. When a request for memory would pass the limit, pages that nobody holds are
written out, if they have changed, and dropped. Elimination reads its pages in cycles, in which the one that
was used longest ago is needed soonest. So the one to go is the one whose rhythm says it is needed last.
"""

import errno
import os
import threading
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from math import inf
from mmap import PAGESIZE
from pathlib import Path

import numpy as np

from .address_space import commit, decommit, reserve, trim_heap
from .arrays import Array, round_up
from .errors import LimitError, SolvdegError
from .jit import jit_in_place
from .limits import available_memory, format_bytes, require_memory
from .threads import run_tasks, thread_count

SUFFIX = ".pages"
# The memory that is free at the start makes about so many pages, and a window of them is this share of it.
PAGES, WINDOWS = 256, 24
LEAST_PAGE, MOST_PAGE = 1 << 14, 1 << 26
# Less is read sooner than a thread wakes.
THREADED_BYTES = 1 << 20


@dataclass(slots=True)
class _Page:
    holds: int = 0
    is_resident: bool = False
    is_changed: bool = False
    place: int | None = None
    """In the file, once it has been written."""
    checksum: int = 0
    used: int = 0
    """The pager's clock when it was last held."""
    period: float = inf
    loading: threading.RLock = field(default_factory=threading.RLock)


class Pager:
    """Of one job, whose files it keeps in a folder of their own."""

    def __init__(self, folder: Path) -> None:
        free = max(available_memory(), 0)
        self.page_bytes = min(max(1 << (free // PAGES).bit_length() >> 1, LEAST_PAGE), MOST_PAGE)
        self.window_bytes = min(max(free // WINDOWS, 2 * self.page_bytes), 4 * MOST_PAGE)
        """So much is held for the kernels at a time."""
        self.large_bytes = max(free // 12, self.window_bytes)
        """A matrix of this size is paged even if it is not to be kept."""
        self.free_bytes = free
        self.bytes_read = self.bytes_written = 0
        self.folder, self.lock, self.clock, self.names = folder, threading.RLock(), 0, count()
        self.regions = weakref.WeakSet[Region]()

    def spare_bytes(self) -> int:
        with self.lock:
            return sum(len(region.piece(k)) for region, k, _ in self._spare())

    def release(self, size: int) -> None:
        """Drop about so many bytes, or all that are not held."""

        def next_use(entry: tuple[Region, int, _Page]) -> tuple[float, int]:
            idle, page = self.clock - entry[2].used, entry[2]
            return abs(page.period - idle), page.used  # one that is overdue may not come at all

        with self.lock:
            for region, number, page in sorted(self._spare(), key=next_use, reverse=True):
                if size <= 0:
                    break
                if page.is_resident:  # unless the handler of a signal came in between
                    size -= region.drop(number)
        if size > 0:
            trim_heap()

    def _spare(self) -> "Iterator[tuple[Region, int, _Page]]":
        return ((r, k, page) for r in list(self.regions) for k, page in r.resident.items() if not page.holds)


class Region:
    """`data` may be touched only where it is held. It starts as zeros."""

    def __init__(self, pager: Pager, size: int) -> None:
        self.pager, self.page_bytes, self.size = pager, pager.page_bytes, size
        self.data = reserve(round_up(max(size, 1), PAGESIZE))
        self._pages: dict[int, _Page] = {}
        self.resident: dict[int, _Page] = {}
        self._path, self._file_bytes = pager.folder / f"{next(pager.names)}{SUFFIX}", 0
        self._source = self._path
        """Where its pages are read from."""
        weakref.finalize(self, _remove, self._path, os.getpid())
        with pager.lock:
            pager.regions.add(self)

    @property
    def is_resident(self) -> bool:
        return len(self.resident) == len(self._pages)

    def pages_of(self, start: int, stop: int) -> range:
        return range(start // self.page_bytes, -(-stop // self.page_bytes) if stop > start else 0)

    def piece(self, number: int) -> Array:
        return self.data[number * self.page_bytes : (number + 1) * self.page_bytes]

    def hold(self, numbers: Sequence[int], changes: bool = False) -> None:
        pager = self.pager
        with pager.lock:
            pager.clock += len(numbers)
            pages = [self._pages.setdefault(number, _Page()) for number in numbers]
            for page in pages:
                if page.used and not page.holds:
                    gap = pager.clock - page.used
                    page.period = gap if page.period == inf else max(gap, 0.75 * page.period)
                page.holds, page.used = page.holds + 1, pager.clock
        try:
            if missing := [
                number for number, page in zip(numbers, pages, strict=True) if not page.is_resident
            ]:
                require_memory(sum(len(self.piece(k)) for k in missing), "a window on the scratch files")
                threads = thread_count() if len(missing) * self.page_bytes >= THREADED_BYTES else 1
                run_tasks(lambda _, number: self._load(number), missing, threads)
        except BaseException:
            self.let_go(numbers)
            raise
        for page in pages:
            page.is_changed |= changes

    def let_go(self, numbers: Iterable[int]) -> None:
        with self.pager.lock:
            for number in numbers:
                self._pages[number].holds -= 1

    @contextmanager
    def held(self, numbers: Sequence[int], changes: bool = False) -> Iterator[None]:
        self.hold(numbers, changes)
        try:
            yield
        finally:
            self.let_go(numbers)

    def in_turn(self, windows: Sequence[Sequence[int]], changes: bool = False) -> Iterator[int]:
        """Hold each window while its number is yielded. The system reads the next from the disk meanwhile."""
        for k, window in enumerate(windows):
            with self.held(window, changes):
                self._announce(windows[k + 1] if k + 1 < len(windows) else ())
                yield k

    def _announce(self, numbers: Sequence[int]) -> None:
        pages = [page for k in numbers if (page := self._pages.get(k)) and not page.is_resident]
        if pages and hasattr(os, "posix_fadvise"):
            with suppress(OSError), open(self._source, "rb", buffering=0) as file:
                for page in pages:
                    os.posix_fadvise(file.fileno(), page.place or 0, self.page_bytes, os.POSIX_FADV_WILLNEED)

    def _load(self, number: int) -> None:
        page, piece = self._pages[number], self.piece(number)
        with page.loading:  # the handler of a signal may want the same page
            if page.is_resident:
                return
            commit(piece)
            if page.place is not None and (cause := self._read(number, page, piece)):
                decommit(piece)
                raise SolvdegError(
                    f"{self._source}: rows that were put aside cannot be read: {cause}; run the job again"
                )
            page.is_resident = True
        with self.pager.lock:
            self.resident[number] = page
            self.pager.bytes_read += len(piece) * (page.place is not None)

    def _read(self, number: int, page: _Page, piece: Array) -> str | None:
        """What went wrong, if anything did."""
        try:
            with open(self._source, "rb", buffering=0) as file:
                file.seek(page.place or 0)
                used = piece[: self.size - number * self.page_bytes]
                is_whole = file.readinto(used.data) == len(used)
        except OSError as error:
            return str(error.strerror)
        return None if is_whole and _checksum(piece.view(np.uint64)) == page.checksum else "it is damaged"

    def rely_on(self, path: Path, offset: int) -> None:
        """Another file has all the bytes, which no longer change. Its own file goes."""
        with self.pager.lock:
            for number, page in self._pages.items():
                if page.is_resident:
                    page.checksum = _checksum(self.piece(number).view(np.uint64))
                page.place, page.is_changed = offset + number * self.page_bytes, False
            self._source, self._file_bytes = path, 0
            _remove(self._path, os.getpid())

    def give_up(self, path: Path) -> None:
        """If it relies on that file, it writes its own again."""
        if self._source != path:
            return
        for number, page in self._pages.items():
            with self.held([number], changes=True):
                page.place = None
                self.drop(number)
        self._source = self._path

    def drop(self, number: int) -> int:
        page, piece = self._pages[number], self.piece(number)
        if page.is_changed:
            place = self._file_bytes if page.place is None else page.place
            try:
                with open(self._path, "r+b" if self._file_bytes else "wb") as file:
                    file.seek(place)
                    file.write(piece.data)
            except OSError as error:
                kind = (
                    LimitError if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) else SolvdegError
                )
                used = format_bytes(sum(region._file_bytes for region in self.pager.regions))
                raise kind(
                    f"{self._path}: cannot be written, with {used} of scratch in use: {error.strerror}"
                ) from None
            page.place, page.checksum, page.is_changed = place, _checksum(piece.view(np.uint64)), False
            self._file_bytes = max(self._file_bytes, place + len(piece))
            self.pager.bytes_written += len(piece)
        page.is_resident = False
        del self.resident[number]
        decommit(piece)
        return len(piece)


def _remove(path: Path, owner: int) -> None:
    if os.getpid() == owner:  # and not a child of a fork
        with suppress(OSError):
            path.unlink()


@jit_in_place
def _checksum(words: Array) -> int:
    """Four sums run side by side. Each step is a bijection, so a change to one word always shows."""
    odd, half = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)
    a, b, c, d = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    for k in range(0, len(words) - 3, 4):
        a, b = (a ^ a >> half ^ words[k]) * odd, (b ^ b >> half ^ words[k + 1]) * odd
        c, d = (c ^ c >> half ^ words[k + 2]) * odd, (d ^ d >> half ^ words[k + 3]) * odd
    return int(np.int64(((a * odd ^ b) * odd ^ c) * odd ^ d))

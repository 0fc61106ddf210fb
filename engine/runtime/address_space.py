"""Addresses that are reserved at once, and given memory or relieved of it a piece at a time.

A piece without memory cannot be touched at all. So a kernel that strays into one ends the process, and never
computes with zeros.
"""

import ctypes
import mmap
import sys
import weakref

import numpy as np

from .arrays import Array

HUGE_PAGE = 1 << 21
_FIXED, _ANONYMOUS = 0x10, mmap.MAP_PRIVATE | mmap.MAP_ANON
_libc = ctypes.CDLL(None)
_libc.mmap.restype = ctypes.c_ssize_t
_libc.mmap.argtypes = (
    ctypes.c_void_p,
    ctypes.c_size_t,
    ctypes.c_int,
    ctypes.c_int,
    ctypes.c_int,
    ctypes.c_int64,
)
_libc.munmap.argtypes = ctypes.c_void_p, ctypes.c_size_t
_libc.madvise.argtypes = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int


def reserve(size: int) -> Array:
    """Bytes that start on a huge page. The addresses are given back when the last view of them is gone."""
    start = _map(0, size + HUGE_PAGE, 0, _ANONYMOUS)
    owner = (ctypes.c_uint8 * size).from_address(start + -start % HUGE_PAGE)
    weakref.finalize(owner, _libc.munmap, start, size + HUGE_PAGE).atexit = False
    return np.frombuffer(memoryview(owner), np.uint8)


def commit(piece: Array) -> None:
    """Make whole pages of the system usable, and zero."""
    _map(piece.ctypes.data, len(piece), mmap.PROT_READ | mmap.PROT_WRITE, _ANONYMOUS | _FIXED)
    if sys.platform == "linux" and len(piece) >= HUGE_PAGE:
        _libc.madvise(piece.ctypes.data, len(piece), mmap.MADV_HUGEPAGE)


def decommit(piece: Array) -> None:
    _map(piece.ctypes.data, len(piece), 0, _ANONYMOUS | _FIXED)


def trim_heap() -> None:
    """The C library keeps what was freed, and the system counts that."""
    if hasattr(_libc, "malloc_trim"):
        _libc.malloc_trim(0)


def _map(address: int, size: int, protection: int, flags: int) -> int:
    if (start := int(_libc.mmap(address, size, protection, flags, -1, 0))) == -1:
        raise MemoryError
    return start

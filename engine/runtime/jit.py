"""Numba compilation, and the folder of its cache. `compile_cache.py` says why Numba's own is not used."""

import contextlib
import hashlib
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from .clock import work_clock

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """Compile on first use, without the global interpreter lock."""
    return _compiled(function)


def jit_in_place(function: Function) -> Function:
    """As `jit`, for a function that makes no array. It counts no references, which slow inner loops."""
    return _compiled(function, _nrt=False)


def _compiled(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    # If a later Numba lays its cache out differently, we only lose the cache.
    with contextlib.suppress(Exception):
        from .compile_cache import Cache

        dispatcher._cache = Cache(function, _cache_folder)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """A helper of compiled functions, which becomes part of each caller."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def is_first_run() -> bool:
    """Whether nothing has been compiled yet for this version on this kind of machine."""
    return not _cache_folder().exists()


def cache_root() -> Path:
    if chosen := os.environ.get("SOLVDEG_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "solvdeg"


@cache
def _cache_folder() -> Path:
    versions = (sys.version, numba.__version__, llvmlite.__version__, os.environ.get("NUMBA_BOUNDSCHECK"))
    digest = hashlib.sha256(repr((versions, cpu_target.target_context.codegen().magic_tuple())).encode())
    engine = Path(__file__).parent.parent
    package = Path(sys.modules["solvdeg"].__path__[0])
    texts = {path: path.read_bytes() for root in (engine, package) for path in root.rglob("*.py")}
    # A compiled function reads its own file, and constants and layouts from those that the file imports.
    users = {text for text in texts.values() if b"jit import" in text}
    imported = {name.decode() for text in users for name in re.findall(rb"from \.[\w.]*?(\w+) import", text)}
    for text in sorted(users | {text for path, text in texts.items() if path.stem in imported}):
        digest.update(text)
    return cache_root() / digest.hexdigest()[:24]


class _Pauser(event.Listener):
    def on_start(self, event: Any) -> None:
        work_clock.pause()

    def on_end(self, event: Any) -> None:
        work_clock.resume()


event.register("numba:compiler_lock", _Pauser())

if hasattr(os, "register_at_fork"):
    # A child has none of the other threads, so a fork waits until they have finished compiling.
    _lock = global_compiler_lock._lock
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)

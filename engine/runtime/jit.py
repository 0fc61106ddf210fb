"""Numba compilation, and the folder of its cache. `compile_cache.py` says why Numba's own is not used."""

import contextlib
import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
from numba.core import event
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
    texts = {path.read_bytes() for root in (engine, package) for path in root.rglob("*.py")}
    # Compiled functions read nothing but the files that use this module, and the layout of a plan.
    for text in sorted(text for text in texts if b"jit import" in text or b"class Plan" in text):
        digest.update(text)
    return cache_root() / digest.hexdigest()[:24]


class _Pauser(event.Listener):
    def on_start(self, event: Any) -> None:
        work_clock.pause()

    def on_end(self, event: Any) -> None:
        work_clock.resume()


event.register("numba:compiler_lock", _Pauser())

"""Numba compilation, with a cache on disk that suits clusters.

Numba's own cache falls short in three ways. It sits beside the source, which may be read-only. It
notices a change only in the file of the function itself, not in one that was inlined. And processes
that start together can pair the index of one signature or CPU with the code of another. So the
folder here is named for the sources, the CPU and the versions, and each signature has its own files.
A cache that cannot be read or written is passed over.
"""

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
from numba.core import caching
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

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
        dispatcher._cache = _Cache(function)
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


class _Locator(caching._CacheLocator):
    def get_cache_path(self) -> str:
        return str(_cache_folder())

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return ""

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls()


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    _impl_class = _Implementation

    def _choose_files(self, signature: Any) -> None:
        name = repr((self._py_func.__module__, signature))
        stem = f"{self._py_func.__name__}-{hashlib.sha256(name.encode()).hexdigest()[:16]}"
        self._cache_file = caching.IndexDataCacheFile(self._cache_path, stem, 0)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            self._choose_files(signature)
            # Numba's own method first imports all of its compiler, which takes most of a second. Code
            # that is compiled already needs only the allocator.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            self._choose_files(signature)
            os.makedirs(self._cache_path, mode=0o700, exist_ok=True)
            self._cache_file.flush()  # replaces an index that was damaged
            super().save_overload(signature, result)

"""A cache of compiled code that suits clusters. It rests on Numba's private interfaces.

Numba's own falls short in four ways. It sits beside the source, which may be read-only. It notices a change
only in the file of the function itself, not in one that was inlined. Processes that start together can pair
the index of one signature or CPU with the code of another. And it runs a damaged file. So the folder here is
named for the sources, the CPU and the versions, and each signature has one file, which ends with its SHA-256.
A file that cannot be read, written or trusted is passed over.
"""

import contextlib
import hashlib
import os
import pickle
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys


class Cache(caching.NullCache):
    def __init__(self, function: Any, folder: Callable[[], Path]) -> None:
        self._function, self._folder = function, folder

    def _path(self, signature: Any) -> Path:
        name = repr((self._function.__module__, self._function.__qualname__, signature))
        return (
            self._folder() / f"{self._function.__name__}-{hashlib.sha256(name.encode()).hexdigest()[:16]}.nbc"
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            path = self._path(signature)
            content = path.read_bytes()
            if _digest(path, content[:-32]) != content[-32:]:
                return None
            # Numba's own cache first imports all of its compiler, which takes most of a second. Code that is
            # compiled already needs only the allocator.
            rtsys.initialize(context)
            return compiler.CompileResult._rebuild(context, *pickle.loads(content[:-32]))
        except Exception:
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            if result.library.has_dynamic_globals:  # it holds addresses of this process
                return
            path, body = self._path(signature), serialize.dumps(result._reduce())
            os.makedirs(path.parent, mode=0o700, exist_ok=True)
            draft = path.with_suffix(f".{secrets.token_hex(4)}")
            try:
                draft.write_bytes(body + _digest(path, body))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)


def _digest(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()

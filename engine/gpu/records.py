"""What tuning found, kept in the cache.

Reading it needs no CUDA, so a small job can tell that it is small.
"""

import hashlib
import json
import os
import platform
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

from ..fields.field import Field
from ..runtime.jit import cache_root
from ..runtime.threads import thread_count
from .source import cuda_source

VERSION = 1


@dataclass(frozen=True)
class Tuning:
    device: str
    """What was measured, with its CuPy and the routes that it could try. Another is measured anew."""
    route: str
    least_work: float
    """As in `Program`. It is infinite if the GPU never wins."""
    cpu_rate: float
    """Multiply-adds a second in an elimination, on this machine's threads."""


def _path(field: Field, index: int | None) -> Path:
    """Machines often share a home folder."""
    machine = platform.node(), os.environ.get("CUDA_VISIBLE_DEVICES"), index or 0, thread_count()
    return cache_root() / "gpu" / _name(machine, field)


@cache
def _name(machine: object, field: Field) -> str:
    return hashlib.sha256(repr((machine, cuda_source(field))).encode()).hexdigest()[:24] + ".json"


def load(field: Field, index: int | None) -> Tuning | None:
    """A record that is missing, damaged or of another version is none."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        found = json.loads(_path(field, index).read_text())
        tuning = Tuning(found["device"], found["route"], float(found["least_work"]), float(found["cpu_rate"]))
        if found["version"] == VERSION and tuning.least_work >= 0 and tuning.cpu_rate >= 0:
            return tuning
    return None


def save(field: Field, index: int, tuning: Tuning) -> None:
    path = _path(field, index)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps({"version": VERSION, **asdict(tuning)}))
        draft.replace(path)


def forget(field: Field, index: int | None) -> None:
    with suppress(OSError):
        _path(field, index).unlink()

"""The choice of a backend."""

from dataclasses import dataclass
from typing import Any

from .backend import Backend
from .errors import BackendError, InputError
from .field import Field

BACKEND_NAMES = ("auto", "cpu", "gpu")


@dataclass(frozen=True)
class Selection:
    backend: Backend[Any]
    reason: str


def select_backend(name: str, field: Field) -> Selection:
    if name not in BACKEND_NAMES:
        raise InputError(f"backend must be 'auto', 'cpu' or 'gpu', not {name!r}")
    if name == "gpu":
        raise BackendError("this version of solvdeg has no GPU backend; use backend 'cpu' or 'auto'")
    from .cpu.backend import CpuBackend

    return Selection(CpuBackend(field), "requested" if name == "cpu" else "this version has no GPU backend")
